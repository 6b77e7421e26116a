# FORMULA (Xu, Zhou and Tan), a baseline of nested_cv(): each sample's model is a non-negative
# mixture of a few sparse base models. The loop is in src/reference/factorized.c.

# The grid over which FORMULA is tuned, relative to the problem's scale.
# Rescaling the factors trades one l1 weight for the other, so only their product matters. Each
# path starts dense, because the empty model is a local minimum that no warm start leaves.
factorized_grid <- function(problem) {
  expand.grid(sparsity = 2^(-8:-1), smoothness = 10^(-1:2))
}

# Held-out predictions of FORMULA, which are link-weighted means of training models.
# `grid`: the cells of one path, with one `smoothness` and rising `sparsity`.
factorized_path <- function(holdout, grid, control) {
  holdout <- absorb_factors(holdout)
  problem <- holdout$problem
  problem$graph <- as_sparse(problem$graph, control)
  links <- as_sparse(holdout$links, control)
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
    input$smoothness <- grid$smoothness[cell] * problem$response$family$curvature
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

# The input of `ffi_factorized` for `rank` base models, on a unit scale and without its penalties.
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
# `contrast` takes from each sample's value the mean of its neighbours'.
starting_mixtures <- function(contrast, rank) {
  waves <- sin(outer(seq_len(nrow(contrast))^2, seq_len(rank)))
  for (step in 1:30) waves <- waves - as.matrix(Matrix::crossprod(contrast, waves)) / 2
  exp(tanh(sweep(waves, 2, apply(waves, 2, typical_size), `/`))) / rank
}
