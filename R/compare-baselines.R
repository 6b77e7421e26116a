# FORMULA (Xu, Zhou and Tan), a baseline of nested_cv(): each sample's model is a non-negative
# mixture of a few sparse base models. The loop is in src/reference/factorized.c.

# The grid over which FORMULA is tuned, relative to the problem's scale.
#
# Rescaling the factors trades one l1 weight for the other, so only their product matters. Each
# path starts dense, because the empty model is a local minimum that no warm start leaves.
factorized_grid <- function() {
  expand.grid(sparsity = 2^(-8:-1), smoothness = 10^(-1:2))
}

# Held-out predictions of FORMULA, which are link-weighted means of training models.
# `grid`: the cells of one path, with one `smoothness` and rising `sparsity`.
factorized_path <- function(holdout, grid, control) {
  holdout <- absorb_factors(holdout)
  problem <- holdout$problem
  problem$graph <- as_sparse(problem$graph, control)
  links <- as_sparse(holdout$links, control)
  family <- problem$response$family
  input <- factorized_input(problem)
  x <- cbind(if (problem$intercept) 1, holdout$x / input$x_unit)
  slopes <- problem$intercept + which(problem$role == "feature")
  reach <- Matrix::rowSums(links)
  residuals <- plain_residuals(problem$response, problem$response$offset)
  steepest <- max(abs(crossprod(input$x, input$weights * residuals))) / input$y_unit
  cells <- vector("list", nrow(grid))
  for (cell in seq_along(cells)) {
    input$base_penalty <- grid$sparsity[cell] * steepest
    input$mixture_penalty <- input$base_penalty / nrow(input$x)
    input$smoothness <- grid$smoothness[cell] * family$curvature
    fit <- .Call(ffi_factorized, input, control)
    input[c("bases", "mixtures")] <- fit[c("bases", "mixtures")]
    mixtures <- as.matrix(links %*% fit$mixtures) / reach
    mixtures[reach == 0, ] <- rep(colMeans(fit$mixtures), each = sum(reach == 0))
    used <- fit$bases[slopes, colSums(fit$mixtures) > 0, drop = FALSE] != 0
    cells[[cell]] <- list(
      eta = holdout$offset + input$y_unit * rowSums(x %*% fit$bases * mixtures),
      features = sum(rowSums(used) > 0), converged = fit$converged
    )
  }
  cells
}

# The input of `ffi_factorized` without its penalties, on a unit scale.
# `rank`: how many base models there are.
factorized_input <- function(problem, rank = 3) {
  binomial <- !problem$response$family$additive
  x_unit <- typical_size(problem$x)
  y_unit <- if (binomial) 1 else typical_size(problem$response$y - problem$response$offset)
  x <- cbind(if (problem$intercept) 1, problem$x / x_unit)
  degree <- Matrix::colSums(problem$graph)
  contrast <- (Matrix::Diagonal(x = degree) - problem$graph) %*%
    Matrix::Diagonal(x = ifelse(degree > 0, 1 / degree, 0))
  contrast <- methods::as(contrast, "generalMatrix")
  list(
    x = x, y = problem$response$y / y_unit, x_unit = x_unit, y_unit = y_unit, binomial = binomial,
    weights = problem$response$weights / typical_size(problem$response$weights),
    offset = problem$response$offset / y_unit,
    contrast_start = contrast@p, contrast_row = contrast@i, contrast_value = contrast@x,
    bases = matrix(0, ncol(x), rank), mixtures = starting_mixtures(contrast, rank),
    tol = 1e-3, max_sweeps = 1000
  )
}

# Mixtures that differ from each other and vary smoothly over the graph, with no random draw.
# `contrast`: i - L.
# `rank`: how many base models there are.
starting_mixtures <- function(contrast, rank) {
  waves <- sin(outer(seq_len(nrow(contrast))^2, seq_len(rank)))
  for (step in 1:30) waves <- waves - as.matrix(Matrix::crossprod(contrast, waves)) / 2
  exp(tanh(sweep(waves, 2, apply(waves, 2, typical_size), `/`))) / rank
}

# The baselines of nested_cv() that take no graph. Each is a grid and a path, for cross_validate().

# The grid of the elastic net: for each `alpha`, from the empty model down, as in glmnet.
# `alpha`: the shares of the l1 penalty.
glmnet_grid <- function(problem, alpha = c(0.1, 0.3, 0.5, 0.7, 0.9)) {
  share <- problem$response$weights / sum(problem$response$weights)
  training <- list(problem = problem, x = problem$x, offset = problem$response$offset)
  eta <- unpenalized_eta(training, column_factors(problem) == 0)$training
  residuals <- plain_residuals(problem$response, eta)
  slopes <- abs(drop(crossprod(problem$x, share * residuals)))
  decades <- if (nrow(problem$x) < ncol(problem$x)) 2 else 4
  do.call(rbind, lapply(graph_factors(problem), function(graph_factor) {
    factors <- column_factors(problem, graph_factor)
    steepest <- function(least) typical_size(max(0, (slopes / pmax(factors, least))[factors > 0]))
    # Columns with small factors enter early, and must not end the path before the others do.
    lambda <- 10^seq(log10(steepest(0)), log10(steepest(1)) - decades, length.out = 100)
    grid <- expand.grid(lambda = lambda, alpha = alpha, graph_factor = graph_factor)
    grid$lambda <- grid$lambda / grid$alpha
    grid
  }))
}

# Fit one `alpha` with glmnet.
# `cells`: data frame of `lambda`, `alpha` and `graph_factor`.
glmnet_path <- function(holdout, cells, control) {
  problem <- holdout$problem
  family <- problem$response$family
  factors <- column_factors(problem, cells$graph_factor[1])
  rows <- problem$response$weights > 0
  used <- is.finite(factors)
  x <- problem$x[rows, used, drop = FALSE]
  y <- take_rows(problem$response$y, rows)
  offset <- problem$response$offset[rows]
  if (family$additive) {
    y <- y - offset
    offset <- NULL
  }
  # glmnet stops at a flat response and at flat features, where the empty model is the answer.
  residuals <- plain_residuals(problem$response, null_eta(problem))[rows]
  if (is_flat(y) || is_flat(x) || all(residuals == 0)) {
    eta <- unpenalized_eta(holdout, factors == 0)$held_out
    return(rep(list(list(eta = eta, features = 0, converged = TRUE)), nrow(cells)))
  }
  # It also refuses one column, clips extreme values, and rescales the factors to a mean of 1. Its
  # warnings are read from `jerr`.
  x_unit <- typical_size(x)
  y_unit <- if (family$additive) typical_size(y) else 1
  factors <- c(factors[used], 1)
  fit <- suppressWarnings(glmnet::glmnet(
    cbind(x / x_unit, 0), family$glmnet_response(y / y_unit),
    family = family$name, weights = problem$response$weights[rows], offset = offset,
    alpha = cells$alpha[1], lambda = cells$lambda * mean(factors) / x_unit / y_unit,
    penalty.factor = factors, intercept = problem$intercept, standardize = FALSE
  ))
  eta <- as.matrix(cbind(holdout$x[, used, drop = FALSE] / x_unit, 0) %*% fit$beta)
  counts <- Matrix::colSums(fit$beta[which(problem$role[used] == "feature"), , drop = FALSE] != 0)
  lapply(seq_len(nrow(cells)), function(cell) {
    reached <- min(cell, ncol(eta))
    list(
      eta = y_unit * (eta[, reached] + (fit$a0[[reached]] %||% 0)) + holdout$offset,
      features = as.double(counts[[reached]]), converged = fit$jerr == 0 || cell == reached
    )
  })
}

# Whether all rows are equal.
is_flat <- function(values) {
  all(values == rep(take_rows(values, 1), each = NROW(values)))
}

# The grid of kernel ridge regression. Bandwidths are multiples of the typical distance.
kernel_grid <- function(problem) {
  do.call(rbind, lapply(graph_factors(problem), function(graph_factor) {
    x <- divide_by_factors(problem$x, column_factors(problem, graph_factor))
    distance <- typical_size(sweep(x, 2, colMeans(x))) * sqrt(2 * ncol(x))
    expand.grid(
      ridge = 10^seq(2, -5, by = -0.5), bandwidth = distance * 2^(-3:3), graph_factor = graph_factor
    )
  }))
}

# Fit Gaussian kernel ridge regression, or its form for another loss, at one bandwidth.
# `cells`: data frame of `ridge`, `bandwidth` and `graph_factor`.
kernel_path <- function(holdout, cells, control) {
  holdout <- absorb_factors(holdout, cells$graph_factor[1])
  problem <- holdout$problem
  n <- nrow(problem$x)
  check_allocation(40 * n^2, "The method \"kernel\"", "leave it out of `methods`", control)
  centre <- colMeans(problem$x)
  points <- function(x) sweep(x, 2, centre) / cells$bandwidth[1]
  training <- points(problem$x)
  gram <- gaussian_kernel(training, training)
  cross <- gaussian_kernel(points(holdout$x), training)
  features <- as.double(sum(problem$role == "feature"))
  lapply(cells$ridge, function(ridge) {
    fit <- kernel_ridge(gram, problem, ridge)
    eta <- holdout$offset + drop(cross %*% fit$dual)
    list(eta = eta, features = features, converged = fit$converged)
  })
}

# The Gaussian kernel of bandwidth 1 between two sets of rows.
gaussian_kernel <- function(from, to) {
  exp(tcrossprod(from, to) - outer(rowSums(from^2), rowSums(to^2), `+`) / 2)
}

# Find the kernel's coefficients by Newton's method, which takes one step for the squared error.
# `gram`: the kernel between the training samples.
kernel_ridge <- function(gram, problem, ridge) {
  response <- problem$response
  family <- response$family
  # The ridge is relative to half the squared error.
  response$weights <- response$weights / typical_size(response$weights) / (1 + family$additive)
  fitted <- numeric(nrow(gram))
  for (step in 1:50) {
    slopes <- loss_slopes(response, response$offset + fitted)
    root <- sqrt(slopes$curvature)
    target <- root^2 * fitted + slopes$score
    factor <- chol(gram * tcrossprod(root) + diag(ridge, nrow(gram)))
    solved <- backsolve(factor, backsolve(factor, root * gram %*% target, transpose = TRUE))
    dual <- drop(target - root * solved) / ridge
    change <- drop(gram %*% dual) - fitted
    converged <- family$additive || max(abs(change)) < 1e-4
    if (converged) break
    # A full step can overshoot where the loss is nearly flat.
    fitted <- fitted + change / max(1, max(abs(change)) / 4)
  }
  list(dual = dual, converged = converged)
}
