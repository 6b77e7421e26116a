# Predictions beside their responses, and their scores with intervals from the jackknife.

# The regression whose samples are scored. For several classes it is the first, with all of them.
scored_fit <- function(fit) {
  observed <- attr(fit, "observed")
  if (!is.null(observed)) fit <- fit[[1]]
  fit <- regression_fit(fit, "give a regression fit", "predicts nothing")
  replace(fit, "dataset", list(with_classes(fit$dataset, observed)))
}

# A dataset whose response is the `observed` classes, if there are any, numbered from 0.
with_classes <- function(dataset, observed) {
  if (is.null(observed)) return(dataset)
  replace(dataset, c("y", "classes"), list(as.integer(observed) - 1, each_class(observed)))
}

# Some samples' observed and predicted responses.
# `eta`: their linear predictors, or a matrix of their probabilities of several classes.
prediction_table <- function(dataset, rows, eta, family) {
  y <- unname(take_rows(dataset$y, rows))
  table <- data.frame(
    sample = rownames(dataset$x)[rows] %||% as.character(dataset$rows[rows]),
    observed = if (is.null(dataset$classes)) as.matrix(y)[, 1] else dataset$classes[1 + y]
  )
  if (is.matrix(eta)) {
    dimnames(eta) <- list(NULL, paste0("probability_", dataset$classes))
    return(cbind(table, predicted = likeliest_class(dataset$classes, eta), eta))
  }
  table$predicted <- unname(get_family(family)$inverse_link(eta))
  if (is.matrix(y)) table$status <- y[, 2]
  table
}

# A study holds the samples of a fit's dataset that have a weight, a response and a prediction:
#   response   as from new_response(), but with only the family's name
#   eta        the linear predictors. For several classes this and the response's `y` are matrices,
#              of probabilities and of members
#   units      the units of replication; by default the samples' positions in the dataset
#   classes, name   the response's
new_study <- function(fit, eta, units = NULL) {
  dataset <- fit$dataset
  units <- units %||% seq_len(NROW(eta))
  known <- which(stats::complete.cases(dataset$y, eta, units) & dataset$weights > 0)
  response <- replace(new_response(dataset, fit$family), "family", fit$family)
  if (is.matrix(eta)) response$y <- class_members(dataset$classes[1 + dataset$y])
  list(
    response = response_rows(response, known), eta = take_rows(eta, known), units = units[known],
    classes = colnames(eta) %||% dataset$classes, name = dataset$blueprint$response
  )
}

# The area under the ROC curve.
area_under_curve <- function(y, score, weights) {
  curve <- roc_curve(y, score, weights)
  sum(diff(curve$x) * (curve$y[-1] + curve$y[-nrow(curve)]) / 2)
}

# That area for each column of `y` and `score`.
class_areas <- function(y, score, weights) {
  columns <- stats::setNames(seq_len(ncol(y)), colnames(y))
  vapply(columns, function(k) area_under_curve(y[, k], score[, k], weights), 0)
}

# The share of the others, `x`, and of the events, `y`, above each threshold.
roc_curve <- function(y, score, weights) {
  counts <- unname(rowsum(weights * cbind(1 - y, y), -score))
  data.frame(
    x = c(0, cumsum(counts[, 1])) / sum(counts[, 1]),
    y = c(0, cumsum(counts[, 2])) / sum(counts[, 2])
  )
}

# Samples are left out in at most this many groups, which gives a standard error to within a tenth.
jackknife_groups <- 50

# The scores of some rows of a study.
point_scores <- function(study, rows = seq_along(study$units)) {
  response <- response_rows(study$response, rows)
  family <- response$family <- get_family(response$family)
  y <- response$y
  weights <- response$weights
  eta <- take_rows(study$eta, rows)
  average <- function(values) stats::weighted.mean(values, weights)
  if (is.matrix(eta)) {
    return(c(
      auc = mean(class_areas(y, eta, weights)[colSums(study$response$y) > 0]),
      accuracy = average(max.col(y) == max.col(eta, "first")),
      log_loss = -average(log(rowSums(y * eta)))
    ))
  }
  own <- stats::setNames(family$score(y, eta, weights), family$labels$column)
  slope <- calibration_slope(response, eta - response$offset)
  if (family$relative) return(c(own, slope = slope))
  null <- null_eta(response)
  c(
    if (family$additive) {
      pair <- cbind(y, eta) - response$offset
      c(correlation = if (is.na(slope)) NA else stats::cov.wt(pair, weights, TRUE)$cor[1, 2])
    },
    if (is_binary(family$name)) c(auc = area_under_curve(y, eta, weights)),
    if (length(study$classes) == 2) c(accuracy = average(y == (eta > 0))), own,
    explained = 1 - sum(sample_losses(response, eta)) / sum(sample_losses(response, null)),
    slope = slope, bias = average(family$inverse_link(eta) - y)
  )
}

# The slope of a response on a linear predictor, or NA if that is constant.
calibration_slope <- function(response, eta) {
  weights <- response$weights / sum(response$weights)
  response$weights <- weights
  spread <- sqrt(sum(weights * (eta - sum(weights * eta))^2))
  if (spread <= 1e-12 * max(abs(eta))) return(NA_real_)
  z <- (eta - sum(weights * eta)) / spread
  if (response$family$additive) return(sum(weights * z * (response$y - response$offset)) / spread)
  start <- null_eta(response)
  at <- function(line) start + line[1] + line[2] * z
  found <- stats::optim(
    c(0, 0), function(line) sum(sample_losses(response, at(line))),
    function(line) -crossprod(cbind(1, z), loss_slopes(response, at(line))$score),
    method = "BFGS", control = list(reltol = 1e-12)
  )
  # Where the predictions separate the outcomes, no slope is steep enough.
  is_endless <- sum(sample_losses(response, at(2 * found$par))) < found$value - 1e-12
  if (is_endless) sign(found$par[2]) * Inf else found$par[2] / spread
}

# Each score's `estimate`, with the `lower` and `upper` end of its interval.
study_scores <- function(study, level) {
  group <- numbered(study$units) %% jackknife_groups
  estimates <- point_scores(study)
  count <- length(unique(group))
  others <- vapply(unique(group), function(left) {
    if (count > 2) point_scores(study, group != left) else NA * estimates
  }, estimates)
  # The count of the rarest outcome limits how precise a score can be.
  y <- study$response$y
  outcomes <- if (is.matrix(study$eta)) {
    colSums(y)
  } else if (is.matrix(y)) {
    sum(y[, 2])
  } else if (length(study$classes) == 2) {
    c(sum(y), sum(1 - y))
  }
  fewest <- min(length(unique(study$units)), outcomes[outcomes > 0])
  reach <- stats::qt((1 + level) / 2, max(min(count, fewest) - 1, 1)) * c(-1, 1)
  ends <- vapply(names(estimates), function(name) {
    score_interval(name, estimates[[name]], others[name, ], reach, fewest)
  }, c(lower = 0, upper = 0))
  table <- data.frame(score = names(estimates), estimate = estimates, t(ends), row.names = NULL)
  replace(table, is.na(table), NA)
}

# One score's interval, from its values with each group left out, on a near normal scale.
score_interval <- function(name, estimate, others, reach, fewest) {
  error <- function(values) sqrt(stats::var(values) * (length(values) - 1)^2 / length(values))
  around <- function(to, back, least = 0) back(to(estimate) + reach * max(error(to(others)), least))
  if (name %in% c("auc", "accuracy", "concordance")) {
    # Treat the score as a proportion of as many trials as would give its standard error.
    trials <- estimate * (1 - estimate) / error(others)^2
    return(wilson_bound(reach, estimate, if (isTRUE(error(others) < 1e-12)) fewest else trials))
  }
  switch(name,
    # A skewed response can make the jackknife's error less than Fisher's for unrelated variables.
    correlation = around(
      function(value) atanh(pmax(pmin(value, 1), -1)), tanh, 1 / sqrt(max(fewest - 3, 0))
    ),
    explained = around(function(value) -log1p(-value), function(value) -expm1(-value)),
    slope = , bias = around(identity, identity),
    around(log, exp)
  )
}

# The end of Wilson's interval for a share that lies `z` standard errors from it.
wilson_bound <- function(z, share, trials) {
  (share * trials + z^2 / 2 + z * sqrt(trials * share * (1 - share) + z^2 / 4)) / (trials + z^2)
}

# The observed against the likeliest classes, or NULL if the response has none.
study_confusion <- function(study) {
  classes <- as.character(study$classes)
  if (length(classes) == 0) return(NULL)
  code <- function(values, cut) {
    number <- if (is.matrix(values)) max.col(values, "first") else 1 + (values > cut)
    factor(classes[number], classes)
  }
  table(observed = code(study$response$y, 0.5), predicted = code(study$eta, 0))
}

# Print a list's `concordance`, `auc` and `confusion`, where it has them.
write_scores <- function(scores) {
  cat(sprintf("\nHeld-out concordance: %.2f\n", scores$concordance))
  if (!is.null(scores$auc)) cat(sprintf("\nHeld-out AUC: %.2f\n", mean(scores$auc)))
  if (is.null(scores$confusion)) return(invisible())
  correct <- sprintf("%d of %d samples", sum(diag(scores$confusion)), sum(scores$confusion))
  cat("Held out,", correct, "are classified correctly:\n")
  print(scores$confusion)
}
