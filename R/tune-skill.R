# How much of the held-out variation a fit explains, and whether that is more than luck.

# The best setting of a grid seldom gains this much on noise. bench/noise.R measures how seldom.
lucky_gain <- 10
# Twice the log of a likelihood ratio of 20, which new samples of noise reach at most 1 time in 20.
clear_gain <- 2 * log(20)

# Hold the out-of-fold predictions of a tuned fit against the mean and the graph alone.
# `held_out`: the out-of-fold linear predictor of each sample.
# Returns a list of the mean held-out `error` of the `fit`, the `mean` and the `graph` alone, and
#   the flags `beats_mean` and `beats_graph`.
tuning_skill <- function(held_out, problem, holdouts, related, control) {
  rows <- unlist(lapply(holdouts, `[[`, "rows"))
  solvers <- lapply(holdouts, baseline_solver, control)
  alone <- score_paths(list(baseline_grid(problem)), solvers, holdouts, fold_control(control))$cv
  eta <- list(
    fit = held_out[rows], mean = unlist(lapply(holdouts, mean_eta)),
    graph = alone$held_out[[which.min(alone$error)]][rows]
  )
  compare_skill(response_rows(problem$response, rows), eta, related[rows], lucky_gain)
}

# Compare held-out predictions.
# `eta`: list of the linear predictors of the `fit`, the `mean` and the `graph` alone.
# `least`: the smallest gain that counts.
compare_skill <- function(response, eta, units, least) {
  response$weights <- response$weights / typical_size(response$weights)
  beats <- function(reference) {
    isTRUE(scaled_gain(response, eta$fit, reference, units) > least)
  }
  list(
    error = vapply(eta, function(eta) sum(sample_losses(response, eta)), 0) / sum(response$weights),
    beats_mean = beats(eta$mean), beats_graph = beats(eta$graph)
  )
}

# The fall in held-out loss from a reference, on the scale of a likelihood-ratio statistic.
#
# It is divided by a dispersion, so that neither overdispersion, nor unequal noise, nor samples
# that share a unit pass for evidence.
# `units`: vector of each sample's unit of replication, or `NULL`.
scaled_gain <- function(response, eta, reference, units) {
  gain <- sum(sample_losses(response, reference) - sample_losses(response, eta))
  slopes <- loss_slopes(response, eta)
  change <- (eta - reference) / typical_size(eta - reference)
  information <- sum(slopes$curvature * change^2)
  terms <- slopes$score * change
  variance <- max(
    sum((terms - mean(terms))^2), information * sum(slopes$score^2) / sum(slopes$curvature)
  )
  # Small risk sets leave less residual than the curvature says, which is no sign of low noise.
  if (response$family$relative) variance <- max(variance, information)
  if (anyDuplicated(units) > 0) {
    pairs <- function(values) sum(rowsum(values, units)^2) - sum(values^2)
    shared_noise <- function(slopes) {
      max(0, pairs(slopes$score) / pairs(slopes$curvature), na.rm = TRUE)
    }
    # A few units can be fitted by luck, so the reference's residuals count as two more.
    share <- 2 / (2 + length(unique(units)))
    shared <- (1 - share) * shared_noise(slopes) +
      share * shared_noise(loss_slopes(response, reference))
    variance <- variance + shared * max(0, pairs(slopes$curvature * change))
  }
  2 * gain * information / variance
}
