# The baselines of nested_cv() that ignore the graph. Each is a grid and a path; see R/search.R.

#' The cells of the elastic net: for each `alpha`, from the empty model down, as in glmnet.
#' @param problem List from [make_problem()].
#' @param alpha Double vector. The shares of the l1 penalty.
#' @noRd
glmnet_grid <- function(problem, alpha = c(0.1, 0.3, 0.5, 0.7, 0.9)) {
  share <- problem$weights / sum(problem$weights)
  steepest <- typical_size(max(abs(crossprod(problem$x, share * null_residuals(problem)))))
  decades <- if (nrow(problem$x) < ncol(problem$x)) 2 else 4
  grid <- expand.grid(lambda = steepest * 10^seq(0, -decades, length.out = 100), alpha = alpha)
  grid$lambda <- grid$lambda / grid$alpha
  grid
}

#' Fit one `alpha` with glmnet.
#' @inheritParams localized_path
#' @param cells Data frame of `lambda` and `alpha`.
#' @noRd
glmnet_path <- function(holdout, cells, control) {
  problem <- holdout$problem
  x <- problem$x[problem$weights > 0, , drop = FALSE]
  y <- problem$y[problem$weights > 0]
  # glmnet stops at a flat response and at flat features, where the empty model is the answer.
  if (all(y == y[1]) || all(x == rep(x[1, ], each = nrow(x)))) {
    eta <- rep(null_predictor(problem), nrow(holdout$x))
    return(rep(list(list(eta = eta, features = 0, converged = TRUE)), nrow(cells)))
  }
  # It also refuses one column, and clips extreme values. Its warnings are read from `jerr`.
  family <- get_family(problem$family)
  x_unit <- typical_size(x)
  y_unit <- if (family$additive) typical_size(y) else 1
  fit <- suppressWarnings(glmnet::glmnet(
    cbind(x / x_unit, 0), family$glmnet_response(y / y_unit),
    family = problem$family, weights = problem$weights[problem$weights > 0],
    alpha = cells$alpha[1], lambda = cells$lambda / x_unit / y_unit,
    intercept = problem$intercept, standardize = FALSE
  ))
  eta <- as.matrix(cbind(holdout$x / x_unit, 0) %*% fit$beta)
  lapply(seq_len(nrow(cells)), function(cell) {
    reached <- min(cell, ncol(eta))
    list(
      eta = y_unit * (eta[, reached] + fit$a0[[reached]]), features = fit$df[reached],
      converged = fit$jerr == 0 || cell == reached
    )
  })
}

#' The cells of kernel ridge regression. Bandwidths are multiples of the typical distance.
#' @inheritParams glmnet_grid
#' @noRd
kernel_grid <- function(problem) {
  centred <- sweep(problem$x, 2, colMeans(problem$x))
  distance <- typical_size(centred) * sqrt(2 * ncol(centred))
  expand.grid(ridge = 10^seq(2, -5, by = -0.5), bandwidth = distance * 2^(-3:3))
}

#' Fit Gaussian kernel ridge regression, or its logistic form, at one bandwidth.
#' @inheritParams localized_path
#' @param cells Data frame of `ridge` and `bandwidth`.
#' @noRd
kernel_path <- function(holdout, cells, control) {
  problem <- holdout$problem
  n <- nrow(problem$x)
  check_allocation(40 * n^2, "The method \"kernel\"", "leave it out of `methods`", control)
  centre <- colMeans(problem$x)
  points <- function(x) sweep(x, 2, centre) / cells$bandwidth[1]
  training <- points(problem$x)
  gram <- gaussian_kernel(training, training)
  cross <- gaussian_kernel(points(holdout$x), training)
  lapply(cells$ridge, function(ridge) {
    fit <- kernel_ridge(gram, problem, ridge)
    eta <- null_predictor(problem) + drop(cross %*% fit$dual)
    list(eta = eta, features = ncol(problem$x), converged = fit$converged)
  })
}

#' The Gaussian kernel of bandwidth 1 between two sets of rows.
#' @param from,to Double matrices.
#' @noRd
gaussian_kernel <- function(from, to) {
  exp(tcrossprod(from, to) - outer(rowSums(from^2), rowSums(to^2), `+`) / 2)
}

#' Find the kernel's coefficients by Newton's method, which takes one step for the squared error.
#' @param gram Double matrix. The kernel between the training samples.
#' @param ridge Number.
#' @inheritParams glmnet_grid
#' @noRd
kernel_ridge <- function(gram, problem, ridge) {
  family <- get_family(problem$family)
  # The ridge is relative to half the squared error.
  weights <- problem$weights / typical_size(problem$weights) / (1 + family$additive)
  offset <- null_predictor(problem)
  fitted <- numeric(nrow(gram))
  for (step in 1:50) {
    slopes <- family$derivatives(problem$y, offset + fitted, weights)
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
