# The baselines of nested_cv() that take no graph. Each is a grid and a path, for cross_validate().

# The grid of the elastic net: for each share `alpha` of the l1 penalty, from the empty model down.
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

# Fit the `cells` of that grid for one `alpha` with glmnet.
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
  residuals <- plain_residuals(problem$response, null_eta(problem$response, problem$intercept))
  if (is_flat(y) || is_flat(x) || all(residuals[rows] == 0)) {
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
kernel_path <- function(holdout, cells, control) {
  holdout <- absorb_factors(holdout, cells$graph_factor[1])
  problem <- holdout$problem
  n <- nrow(problem$x)
  check_allocation(40 * n^2, "The method \"kernel\"", "leave it out of `methods`", control)
  centre <- colMeans(problem$x)
  points <- function(x) sweep(x, 2, centre) / cells$bandwidth[1]
  training <- points(problem$x)
  kernel <- function(from) {
    exp(tcrossprod(from, training) - outer(rowSums(from^2), rowSums(training^2), `+`) / 2)
  }
  gram <- kernel(training)
  cross <- kernel(points(holdout$x))
  features <- as.double(sum(problem$role == "feature"))
  lapply(cells$ridge, function(ridge) {
    fit <- kernel_ridge(gram, problem, ridge)
    eta <- holdout$offset + drop(cross %*% fit$dual)
    list(eta = eta, features = features, converged = fit$converged)
  })
}

# Find the kernel's coefficients by Newton's method, which takes one step for the squared error.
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
