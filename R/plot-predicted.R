# Figures of predictions against what was observed, in held-out samples or in a second study.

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
  if (is_binary(family$name)) return(class_figure(cbind(y), cbind(predicted), weights))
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
  panels <- lapply(attr(table, "studies"), study_panels)
  calibration <- function(own, name) replace(own[[2]], "title", name)
  panels <- if (length(panels) == 1) panels[[1]] else Map(calibration, panels, names(panels))
  list(data = as.data.frame(table), panels = unname(panels))
}

# The two panels of one response. Those of classes include their calibration already.
study_panels <- function(study) {
  panels <- outcome_figure(study)$panels
  if (length(panels) == 2) return(panels)
  score <- point_scores(study)[1]
  panels[[1]]$title <- sprintf("New samples: %s %.2f", names(score), score)
  c(panels, list(means_panel(study)))
}

# Observed against predicted means, with 95% intervals, in five groups by prediction. For survival
# both are events, over those that are expected if all samples have the same risk.
means_panel <- function(study) {
  response <- new_response(study$response, study$response$family)
  eta <- study$eta
  weights <- response$weights
  is_relative <- response$family$relative
  observed <- if (is_relative) response$y[, 2] else response$y
  expected <- function(eta) observed - plain_residuals(response, eta)
  exposure <- if (is_relative) expected(0 * eta) else 1
  count <- min(5, length(eta) %/% 3)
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
  calibration_panel(t(points), range(points), "Calibration", what, what)
}

# A panel of `points`, whose columns are the predicted, the observed, and the ends of its interval.
calibration_panel <- function(points, limits, title, predicted, observed) {
  all <- rbind(
    marks("line", points[, 1], points[, 3], yend = points[, 4], colour = "grey30"),
    marks("point", points[, 1], points[, 2], colour = "grey15")
  )
  square_panel(
    all, limits, title = title, xlab = paste("Predicted", predicted),
    ylab = paste("Observed", observed)
  )
}

# A square panel with the line of equality, and any further fields.
square_panel <- function(all, limits, ...) {
  list(
    marks = rbind(marks("guide", limits[1], limits[1], limits[2], limits[2]), all),
    is_square = TRUE, ...
  )
}

# Points, coloured by the levels of the graph's factor.
value_figure <- function(y, predicted, weights, level, name) {
  fill <- if (is.null(level)) list(colours = mark_colours[["blue"]]) else annotation_colours(level)
  size <- min(1, 12 / sqrt(length(y)) + 0.15)
  panel <- square_panel(
    marks("point", predicted, y, colour = fill$colours, size = size), range(y, predicted),
    xlab = "Predicted", ylab = paste("Observed", name), key = fill$key
  )
  note <- "Each sample is predicted without its own response; RMSE %.3g"
  rmse <- sqrt(stats::weighted.mean((y - predicted)^2, weights))
  list(panels = list(panel), note = sprintf(note, rmse))
}

# The ROC curve and the calibration, for one event or for each of several classes.
class_figure <- function(y, predicted, weights) {
  colours <- if (ncol(y) == 1) mark_colours[["blue"]] else class_palette(ncol(y))
  curves <- do.call(rbind, lapply(seq_len(ncol(y)), function(k) {
    curve <- roc_curve(y[, k], predicted[, k], weights)
    marks("path", curve$x, curve$y, colour = colours[k])
  }))
  areas <- class_areas(y, predicted, weights)
  roc <- square_panel(curves, 0:1, xlab = "1 - specificity", ylab = "Sensitivity")
  score <- if (ncol(y) == 1) "AUC" else "mean AUC"
  roc$title <- sprintf("Held-out ROC curve: %s %.2f", score, mean(areas))
  if (ncol(y) > 1) {
    roc$key <- stats::setNames(colours, sprintf("%s, %.2f", short_labels(names(areas)), areas))
  }
  list(panels = list(roc, shares_panel(c(y), c(predicted), rep(weights, ncol(y)))))
}

# The share of events, with its interval, in equally wide bins of the predicted probability.
shares_panel <- function(y, predicted, weights) {
  bins <- if (length(y) < 500) 5 else 10
  total <- function(values) c(rowsum(weights * values, pmin(floor(bins * predicted), bins - 1)))
  # The weights of proportions are their numbers of trials.
  trials <- if (any(y > 0 & y < 1)) total(1) else total(1)^2 / total(weights)
  share <- total(y) / total(1)
  ends <- cbind(wilson_bound(-2, share, trials), wilson_bound(2, share, trials))
  points <- cbind(total(predicted) / total(1), share, ends)
  calibration_panel(points, 0:1, "Held-out calibration", "probability", "share")
}

# Kaplan-Meier curves for the thirds of the held-out risk.
risk_figure <- function(y, predicted, weights) {
  third <- ceiling(3 * rank(predicted, ties.method = "first") / length(predicted))
  key <- colour_key(Low = "blue", Middle = "grey", High = "orange")
  names(key) <- sprintf("%s risk (%d)", names(key), tabulate(third, 3))
  curves <- lapply(unique(third), function(k) {
    own <- y[third == k, !seq_len(ncol(y)) %in% match("stratum", colnames(y)), drop = FALSE]
    steps <- breslow(own, 0, weights[third == k])$log_steps
    times <- c(0, rep(sort(unique(own[own[, 2] == 1, 1])), each = 2), max(own[, 1]))
    marks("path", times, rep(cumprod(c(1, pmax(1 - exp(steps), 0))), each = 2), colour = key[k])
  })
  curves <- do.call(rbind, c(curves, list(marks("line", 0, 0, colour = NA))))
  panel <- list(marks = curves, xlab = "Time", ylab = "Share without an event", key = key)
  note <- "Samples by their held-out risk; concordance %.2f"
  list(panels = list(panel), note = sprintf(note, concordance(y, predicted, weights)))
}
