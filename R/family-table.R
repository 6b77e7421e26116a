# What tuning needs to know of each family: its held-out loss, and its model with no features.

#' The weighted sum of squared errors or log losses on held-out rows.
#' @param eta Double vector. Their linear predictor.
#' @param holdout List from [make_holdout()].
#' @noRd
holdout_loss <- function(eta, holdout) {
  loss <- switch(holdout$problem$family,
    gaussian = (holdout$y - eta)^2,
    binomial = -stats::plogis((2 * holdout$y - 1) * eta, log.p = TRUE)
  )
  sum(holdout$weights * loss)
}

#' The linear predictor of the model with no features. It is finite even with one class.
#' @param problem List from [make_problem()].
#' @noRd
null_predictor <- function(problem) {
  if (!problem$intercept || !any(problem$weights > 0)) return(0)
  mean <- stats::weighted.mean(problem$y, problem$weights / max(problem$weights))
  if (problem$family == "gaussian") return(mean)
  least <- 0.5 / length(problem$y)
  stats::qlogis(min(max(mean, least), 1 - least))
}

#' The response less its mean under the model with no features.
#' @inheritParams null_predictor
#' @noRd
null_residuals <- function(problem) {
  eta <- null_predictor(problem)
  problem$y - if (problem$family == "binomial") stats::plogis(eta) else eta
}

#' The largest second derivative of a family's loss.
#' @param family String.
#' @noRd
loss_curvature <- function(family) {
  c(gaussian = 2, binomial = 0.25)[[family]]
}

#' A root mean square that does not overflow, as a unit of measure: it is 1 if all values are 0.
#' @param values Double vector or matrix.
#' @noRd
typical_size <- function(values) {
  largest <- max(abs(values), 0)
  if (largest == 0) 1 else largest * sqrt(mean((values / largest)^2))
}
