# The simplest model that a fit is held against: the mean, with the covariates and the offset.

# Fit the intercept and some columns with no penalty, and predict the training and held-out rows.
# `columns`: logical vector with an entry for each column of `x`.
# Returns a list of the linear predictors `training` and `held_out`, offsets included.
unpenalized_eta <- function(holdout, columns) {
  problem <- holdout$problem
  design <- function(x) {
    cbind(rep(problem$intercept, nrow(x)) + 0, as.matrix(x[, columns, drop = FALSE]))
  }
  x <- design(problem$x)
  coef <- c(null_predictor(problem), double(sum(columns)))
  if (any(columns)) coef <- newton_descent(x, problem, coef)
  list(
    training = drop(x %*% coef) + problem$response$offset,
    held_out = drop(design(holdout$x) %*% coef) + holdout$offset
  )
}

# Minimise a problem's loss over the coefficients of a few columns.
newton_descent <- function(x, problem, coef) {
  response <- problem$response
  response$weights <- response$weights / typical_size(response$weights)
  eta <- function(coef) drop(x %*% coef) + response$offset
  loss <- function(coef) sum(sample_losses(response, eta(coef)))
  now <- start <- loss(coef)
  for (iteration in 1:100) {
    slopes <- loss_slopes(response, eta(coef))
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

# The held-out linear predictor of the mean, adjusted for the covariates and the offset.
mean_eta <- function(holdout) {
  unpenalized_eta(holdout, holdout$problem$role == "covariate")$held_out
}
