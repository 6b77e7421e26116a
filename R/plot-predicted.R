# Figures of predictions against what was observed, in held-out samples or in a second study.

# Calibration is shown for this many groups of samples, by their predictions.
calibration_groups <- 5

# The figure of a fit's held-out predictions.
predicted_figure <- function(fit) {
  if (!is_regression(fit)) abort("`type = \"predicted\"` needs a regression fit, not a clustering.")
  study <- held_out_study(fit)
  c(outcome_figure(study, ordered_levels(fit, 8)[study$units]), list(data = held_out(fit)))
}

# A study's observed against its predicted values, in the form that suits the response.
outcome_figure <- function(study, level = NULL) {
  family <- get_family(study$response$family)
  y <- study$response$y
  weights <- study$response$weights
  if (is.matrix(study$eta)) {
    seen <- colSums(y) > 0
    return(class_figure(y[, seen, drop = FALSE], study$eta[, seen, drop = FALSE], weights))
  }
  predicted <- family$inverse_link(study$eta)
  if (family$link == "logit") return(class_figure(cbind(y), cbind(predicted), weights))
  if (family$relative) return(risk_figure(y, predicted, weights))
  value_figure(y, predicted, weights, level, study$name)
}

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

# The two panels of one response. Those of classes include their calibration already.
study_panels <- function(study) {
  panels <- outcome_figure(study)$panels
  if (length(panels) == 2) return(panels)
  score <- point_scores(study)[1]
  panels[[1]]$title <- sprintf("New samples: %s %.2f", names(score), score)
  c(panels, list(calibration_panel(study)))
}

# Observed against predicted means, with 95% intervals, in groups by prediction. For survival both
# are events, over those that are expected if all samples have the same risk.
calibration_panel <- function(study) {
  response <- new_response(study$response, study$response$family)
  eta <- study$eta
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

# A square panel with the line of equality.
# `...`: further fields of the panel.
square_panel <- function(all, limits, ...) {
  list(
    marks = rbind(marks("guide", limits[1], limits[1], limits[2], limits[2]), all),
    is_square = TRUE, ...
  )
}

# Points, coloured by the levels of the graph's factor.
value_figure <- function(y, predicted, weights, level, name) {
  strip <- if (!is.null(level)) annotation_colours(level)
  points <- marks(
    "point", predicted, y, colour = strip$colours %||% mark_colours[["blue"]],
    size = min(1, 12 / sqrt(length(y)) + 0.15)
  )
  list(
    note = sprintf(
      "Each sample is predicted without its own response; RMSE %.3g",
      sqrt(stats::weighted.mean((y - predicted)^2, weights))
    ),
    panels = list(
      square_panel(
        points, range(y, predicted), xlab = "Predicted", ylab = paste("Observed", name),
        key = strip$key
      )
    )
  )
}

# The ROC curve and the calibration, for one event or for each of several classes.
class_figure <- function(y, predicted, weights) {
  colours <- if (ncol(y) == 1) mark_colours[["blue"]] else class_palette(ncol(y))
  curves <- do.call(rbind, lapply(seq_len(ncol(y)), function(k) {
    curve <- roc_curve(y[, k], predicted[, k], weights)
    marks("path", curve$x, curve$y, colour = colours[k])
  }))
  areas <- class_areas(y, predicted, weights)
  # Bins of equal width, with Wilson's interval for each one's share of events.
  bin <- pmin(floor(c(predicted) * if (length(y) < 500) 5 else 10), if (length(y) < 500) 4 else 9)
  sums <- rowsum(weights * cbind(1, c(predicted), c(y)), bin)
  count <- sums[, 1]^2 / rowsum(rep_len(weights, length(y))^2, bin)[, 1]
  if (any(y > 0 & y < 1)) count <- sums[, 1]
  x <- sums[, 2] / sums[, 1]
  share <- sums[, 3] / sums[, 1]
  middle <- (share * count + 2) / (count + 4)
  margin <- 2 * sqrt(count * share * (1 - share) + 1) / (count + 4)
  bins <- rbind(
    marks("line", x, middle - margin, yend = middle + margin, colour = "grey30"),
    marks("point", x, share, colour = "grey15")
  )
  key <- if (ncol(y) > 1) {
    stats::setNames(colours, sprintf("%s, %.2f", short_labels(colnames(y)), areas))
  }
  list(panels = list(
    square_panel(
      curves, 0:1,
      title = sprintf(
        "Held-out ROC curve: %sAUC %.2f", if (ncol(y) > 1) "mean " else "", mean(areas)
      ),
      xlab = "1 - specificity", ylab = "Sensitivity", key = key
    ),
    square_panel(
      bins, 0:1, title = "Held-out calibration", xlab = "Predicted probability",
      ylab = "Observed share"
    )
  ))
}

# Kaplan-Meier curves for the thirds of the held-out risk.
risk_figure <- function(y, predicted, weights) {
  third <- ceiling(3 * rank(predicted, ties.method = "first") / length(predicted))
  key <- stats::setNames(
    mark_colours[c("blue", "grey", "orange")],
    sprintf("%s risk (%d)", c("Low", "Middle", "High"), tabulate(third, 3))
  )
  curves <- lapply(unique(third), function(k) {
    own <- y[third == k, !seq_len(ncol(y)) %in% match("stratum", colnames(y)), drop = FALSE]
    steps <- breslow(own, 0, weights[third == k])$log_steps
    times <- c(0, rep(sort(unique(own[own[, 2] == 1, 1])), each = 2), max(own[, 1]))
    marks("path", times, rep(cumprod(c(1, pmax(1 - exp(steps), 0))), each = 2), colour = key[k])
  })
  curves <- do.call(rbind, c(curves, list(marks("line", 0, 0, colour = NA))))
  list(
    note = sprintf(
      "Samples by their held-out risk; concordance %.2f", concordance(y, predicted, weights)
    ),
    panels = list(list(marks = curves, xlab = "Time", ylab = "Share without an event", key = key))
  )
}
