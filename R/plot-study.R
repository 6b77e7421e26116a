# The figure of a second study: its predictions, and their calibration.

# Calibration is shown for this many groups of samples, by their predictions.
calibration_groups <- 5

#' @rdname second_study
#' @export
plot.second_study <- function(x, ..., main = NULL) {
  check_dots(...)
  draw_figure(titled(study_figure(x), main))
}

# The figure of held_out() on new data; for several responses, a panel of calibration for each.
study_figure <- function(table) {
  studies <- attr(table, "studies")
  panels <- lapply(studies, study_panels)
  if (length(studies) > 1) {
    panels <- list(Map(function(own, name) replace(own[[2]], "title", name), panels, names(panels)))
  }
  list(data = as.data.frame(table), panels = unname(panels[[1]]))
}

# The two panels of one response.
study_panels <- function(study) {
  response <- study$response
  family <- response$family <- get_family(response$family)
  y <- response$y
  weights <- response$weights
  if (is.matrix(study$eta)) {
    seen <- colSums(y) > 0
    return(class_figure(y[, seen, drop = FALSE], study$eta[, seen, drop = FALSE], weights)$panels)
  }
  predicted <- family$inverse_link(study$eta)
  if (family$link == "logit") return(class_figure(cbind(y), cbind(predicted), weights)$panels)
  first <- if (family$relative) {
    risk_figure(y, predicted, weights)
  } else {
    value_figure(y, predicted, weights, NULL, study$name)
  }
  score <- point_scores(study, seq_along(weights))[1]
  list(
    replace(first$panels[[1]], "title", sprintf("New samples: %s %.2f", names(score), score)),
    calibration_panel(response, study$eta)
  )
}

# Observed against predicted means, with 95% intervals, in groups by prediction. For survival both
# are events, over those that are expected if all samples have the same risk.
calibration_panel <- function(response, eta) {
  weights <- response$weights
  is_relative <- response$family$relative
  observed <- if (is_relative) response$y[, 2] else response$y
  expected <- function(eta) observed - plain_residuals(response, eta)
  exposure <- if (is_relative) expected(0 * eta) else 1
  count <- min(calibration_groups, length(eta) %/% 3)
  group <- ceiling(count * rank(eta) / length(eta))
  points <- vapply(split(seq_along(eta), group), function(own) {
    total <- function(values) sum((weights * values)[own])
    means <- c(total(expected(eta)), total(observed)) / total(exposure)
    if (is_relative) {
      events <- sum(observed[own])
      return(c(means, stats::qgamma(c(0.025, 0.975), events + 0:1) / sum(exposure[own])))
    }
    variance <- total(weights * (observed - means[2])^2) / total(1)^2
    degrees <- max(length(own) - 1, 1)
    c(means, means[2] + stats::qt(c(0.025, 0.975), degrees) * sqrt(variance * (1 + 1 / degrees)))
  }, numeric(4))
  points <- points[, is.finite(colSums(points)), drop = FALSE]
  what <- if (is_relative) "relative hazard" else "mean"
  square_panel(
    rbind(
      marks("line", points[1, ], points[3, ], yend = points[4, ], colour = "grey30"),
      marks("point", points[1, ], points[2, ], colour = "grey15")
    ),
    range(points), title = "Calibration", xlab = paste("Predicted", what),
    ylab = paste("Observed", what)
  )
}
