# How much of the held-out variation a fit explains, and whether that is more than luck.

# The best setting of a grid seldom gains this much on noise. bench/noise.R measures how seldom.
lucky_gain <- 10
# Twice the log of a likelihood ratio of 20, which new samples of noise reach at most 1 time in 20.
clear_gain <- 2 * log(20)

# Hold a tuned fit's out-of-fold linear predictor against the mean and the graph alone.
tuning_skill <- function(held_out, problem, holdouts, related, control) {
  rows <- unlist(lapply(holdouts, `[[`, "rows"))
  eta <- list(
    fit = held_out[rows], mean = unlist(lapply(holdouts, mean_eta)),
    graph = problem$model$graph_alone(problem, holdouts, control)[rows]
  )
  compare_skill(response_rows(problem$response, rows), eta, related[rows], lucky_gain)
}

# Compare the held-out `eta` of the `fit`, the `mean` and the `graph` alone.
# Returns each one's mean `error`, and whether the fit `beats_mean` and `beats_graph` by `least`.
compare_skill <- function(response, eta, units, least) {
  response$weights <- response$weights / typical_size(response$weights)
  beats <- function(reference) isTRUE(scaled_gain(response, eta$fit, reference, units) > least)
  list(
    error = vapply(eta, function(eta) sum(sample_losses(response, eta)), 0) / sum(response$weights),
    beats_mean = beats(eta$mean), beats_graph = beats(eta$graph)
  )
}

# The fall in held-out loss from a reference, on the scale of a likelihood-ratio statistic.
#
# It is divided by a dispersion, so that neither overdispersion, nor unequal noise, nor samples
# that share a unit pass for evidence.
scaled_gain <- function(response, eta, reference, units) {
  gain <- sum(sample_losses(response, reference) - sample_losses(response, eta))
  slopes <- loss_slopes(response, eta)
  change <- (eta - reference) / typical_size(eta - reference)
  information <- sum(slopes$curvature * change^2)
  terms <- slopes$score * change
  variance <- max(
    sum((terms - mean(terms))^2), information * sum(slopes$score^2) / sum(slopes$curvature)
  )
  # Small risk sets give small residuals without low noise, so the information is a floor.
  if (response$family$relative) variance <- max(variance, information)
  if (anyDuplicated(units) > 0) {
    pairs <- function(values) sum(rowsum(values, units)^2) - sum(values^2)
    shared_noise <- function(slopes) {
      max(0, pairs(slopes$score) / pairs(slopes$curvature), na.rm = TRUE)
    }
    # A few units can be fitted by luck, so mix in the reference's estimate, worth two units.
    share <- 2 / (2 + length(unique(units)))
    shared <- (1 - share) * shared_noise(slopes) +
      share * shared_noise(loss_slopes(response, reference))
    variance <- variance + shared * max(0, pairs(slopes$curvature * change))
  }
  2 * gain * information / variance
}

# Fit the intercept and the flagged `columns` with no penalty, and give the linear predictors of
# the `training` and the `held_out` rows, offsets included.
unpenalized_eta <- function(holdout, columns) {
  problem <- holdout$problem
  design <- function(x) {
    cbind(rep(problem$intercept, nrow(x)) + 0, as.matrix(x[, columns, drop = FALSE]))
  }
  x <- design(problem$x)
  coef <- c(null_predictor(problem$response, problem$intercept), double(sum(columns)))
  if (any(columns)) coef <- newton_descent(x, problem$response, coef)
  list(
    training = drop(x %*% coef) + problem$response$offset,
    held_out = drop(design(holdout$x) %*% coef) + holdout$offset
  )
}

# Minimise a response's loss over the coefficients of a few columns.
newton_descent <- function(x, response, coef) {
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
