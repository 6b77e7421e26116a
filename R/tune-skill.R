# How much of the held-out variation a tuned fit explains, and whether that is more than luck.

# The best cell of a grid seldom gains this much on noise. bench/noise.R measures how seldom.
lucky_gain <- 10

#' Hold the out-of-fold predictions of a tuned fit against the mean and the graph alone.
#' @param held_out Double vector. The out-of-fold linear predictor of each sample.
#' @param dataset List from [read_dataset()].
#' @param problem List from [make_problem()], for all samples.
#' @inheritParams cross_validate
#' @return A list of the mean held-out `error` of the `fit`, the `mean` and the `graph` alone, and
#'   the flags `beats_mean` and `beats_graph`.
#' @noRd
held_out_skill <- function(held_out, dataset, problem, holdouts, control) {
  family <- get_family(problem$family)
  rows <- unlist(lapply(holdouts, `[[`, "rows"))
  y <- take_rows(dataset$y, rows)
  weights <- dataset$weights[rows] / typical_size(dataset$weights)
  eta <- list(fit = held_out[rows], mean = unlist(lapply(holdouts, mean_eta)))
  eta$graph <- tune_graph_alone(problem, holdouts, control, solve = FALSE)$held_out[rows]
  beats <- function(reference) {
    gain <- scaled_gain(family, y, weights, eta$fit, reference, dataset$foldid[rows])
    isTRUE(gain > lucky_gain)
  }
  list(
    error = vapply(eta, function(eta) sum(family$losses(y, eta, weights)) / sum(weights), 0),
    beats_mean = beats(eta$mean), beats_graph = beats(eta$graph)
  )
}

#' The fall in held-out loss from a reference, on the scale of a likelihood-ratio statistic.
#'
#' It is divided by a dispersion, so that neither overdispersion, nor unequal noise, nor samples
#' that share a unit pass for evidence.
#' @param family List from [get_family()].
#' @param y Double vector or matrix. The response.
#' @param weights,eta,reference Double vectors.
#' @param units Vector of each sample's unit of replication, or `NULL`.
#' @noRd
scaled_gain <- function(family, y, weights, eta, reference, units) {
  gain <- sum(family$losses(y, reference, weights) - family$losses(y, eta, weights))
  slopes <- family$derivatives(y, eta, weights)
  change <- (eta - reference) / typical_size(eta - reference)
  information <- sum(slopes$curvature * change^2)
  terms <- slopes$score * change
  variance <- max(
    sum((terms - mean(terms))^2), information * sum(slopes$score^2) / sum(slopes$curvature)
  )
  if (anyDuplicated(units) > 0) {
    pairs <- function(values) sum(rowsum(values, units)^2) - sum(values^2)
    shared_noise <- function(slopes) {
      max(0, pairs(slopes$score) / pairs(slopes$curvature), na.rm = TRUE)
    }
    # A few units can be fitted by luck, so the reference's residuals count as two more.
    share <- 2 / (2 + length(unique(units)))
    shared <- (1 - share) * shared_noise(slopes) +
      share * shared_noise(family$derivatives(y, reference, weights))
    variance <- variance + shared * max(0, pairs(slopes$curvature * change))
  }
  2 * gain * information / variance
}
