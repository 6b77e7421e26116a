# The models that a fit is held against: the mean, and the graph alone.

#' Fit the intercept and some columns with no penalty, and predict the training and held-out rows.
#' @param holdout List from [make_holdout()].
#' @param columns Logical vector with an entry for each column of `x`.
#' @return A list of the linear predictors `training` and `held_out`, offsets included.
#' @noRd
unpenalized_eta <- function(holdout, columns) {
  problem <- holdout$problem
  design <- function(x) cbind(rep(problem$intercept, nrow(x)) + 0, x[, columns, drop = FALSE])
  x <- design(problem$x)
  coef <- c(null_predictor(problem), double(sum(columns)))
  if (any(columns)) coef <- newton_descent(x, problem, coef)
  list(
    training = drop(x %*% coef) + (problem$offset %||% 0),
    held_out = drop(design(holdout$x) %*% coef) + (holdout$offset %||% 0)
  )
}

#' Minimise a problem's loss over the coefficients of a few columns.
#' @param x Double matrix. Those columns.
#' @param problem List from [make_problem()].
#' @param coef Double vector. The start.
#' @noRd
newton_descent <- function(x, problem, coef) {
  family <- get_family(problem$family)
  weights <- problem$weights / typical_size(problem$weights)
  eta <- function(coef) drop(x %*% coef) + (problem$offset %||% 0)
  loss <- function(coef) sum(family$losses(problem$y, eta(coef), weights))
  now <- start <- loss(coef)
  for (iteration in 1:100) {
    slopes <- family$derivatives(problem$y, eta(coef), weights)
    root <- sqrt(slopes$curvature)
    step <- qr.coef(qr(root * x), ifelse(root > 0, slopes$score / root, 0))
    step[is.na(step)] <- 0
    share <- Find(function(share) isTRUE(loss(coef + share * step) < now), 2^-(0:20))
    if (is.null(share)) break
    coef <- coef + share * step
    before <- now
    now <- loss(coef)
    if (before - now < 1e-10 * start) break
  }
  unname(coef)
}

#' Whether each column of a problem is a covariate.
#' @inheritParams newton_descent
#' @noRd
is_covariate <- function(problem) {
  seq_len(ncol(problem$x)) > ncol(problem$x) - length(problem$covariates)
}

#' The held-out linear predictor of the mean, adjusted for the covariates and the offset.
#' @inheritParams unpenalized_eta
#' @noRd
mean_eta <- function(holdout) {
  unpenalized_eta(holdout, is_covariate(holdout$problem))$held_out
}

#' Tune the smooth baseline of the multilevel lasso with the covariates, and no features.
#' @inheritParams tune_multilevel
#' @param ... Further arguments of [tune_multilevel()].
#' @noRd
tune_graph_alone <- function(problem, holdouts, control, ...) {
  tune_multilevel(
    without_features(list(problem = problem))$problem, lapply(holdouts, without_features),
    list(lambda_shared = Inf, lambda1 = Inf, lambda2 = Inf), control, ...
  )
}

#' Keep only the covariates of a holdout. One feature stays, left out, so that `x` has a column.
#' @inheritParams unpenalized_eta
#' @noRd
without_features <- function(holdout) {
  problem <- holdout$problem
  kept <- c(1, which(is_covariate(problem)))
  problem$x <- problem$x[, kept, drop = FALSE]
  problem[c("penalty_factor", "alpha")] <- list(c(Inf, problem$penalty_factor[kept[-1]]), 1)
  holdout[c("problem", "x")] <- list(problem, holdout[["x"]][, kept, drop = FALSE])
  holdout
}
