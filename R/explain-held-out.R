# The table and the scores of held-out predictions.

#' @export
held_out.default <- function(fit, newdata = NULL, y = NULL, ...) {
  check_dots(...)
  fit <- upgrade_fit(fit)
  if (!is_regression(fit)) {
    abort("`fit` is a clustering, which predicts nothing; give a regression fit.")
  }
  prediction_table(fit$dataset, seq_along(fit$groups), held_out_link(fit), fit$family)
}

# Each sample's held-out linear predictor.
held_out_link <- function(fit) {
  held_out_record(fit)$eta
}

# Some samples' observed and predicted responses.
prediction_table <- function(dataset, rows, eta, family) {
  y <- take_rows(dataset$y, rows)
  is_class <- !is.null(dataset$classes)
  list2DF(c(
    list(
      sample = rownames(dataset$x)[rows] %||% as.character(dataset$rows[rows]),
      observed = unname(if (is_class) dataset$classes[1 + y] else as.matrix(y)[, 1]),
      predicted = unname(get_family(family)$inverse_link(eta))
    ),
    if (is.matrix(y)) list(status = unname(y[, 2]))
  ))
}

# The area under the ROC curve.
area_under_curve <- function(y, score, weights) {
  curve <- roc_curve(y, score, weights)
  sum(diff(curve$x) * (curve$y[-1] + curve$y[-nrow(curve)]) / 2)
}

# The share of the others, `x`, and of the events, `y`, above each threshold.
roc_curve <- function(y, score, weights) {
  counts <- unname(rowsum(weights * cbind(1 - y, y), -score))
  data.frame(
    x = c(0, cumsum(counts[, 1])) / sum(counts[, 1]),
    y = c(0, cumsum(counts[, 2])) / sum(counts[, 2])
  )
}

# What a fit's held-out predictions say of its ranking and its classes.
# Returns a list with `auc` and `confusion`, or `concordance`; or an empty one.
held_out_scores <- function(fit) {
  eta <- if (is_scored(fit)) held_out_link(fit)
  known <- which(!is.na(eta) & fit$dataset$weights > 0)
  if (length(known) == 0) return(list())
  y <- take_rows(fit$dataset$y, known)
  weights <- fit$dataset$weights[known]
  if (is.matrix(y)) return(list(concordance = concordance(y, eta[known], weights)))
  if (fit$family != "binomial") return(list())
  classes <- as.character(fit$dataset$classes)
  code <- function(events) factor(classes[1 + events], classes)
  list(
    auc = area_under_curve(y, eta[known], weights),
    confusion = if (length(classes) == 2) {
      table(observed = code(y), predicted = code(eta[known] > 0))
    }
  )
}

# Print those scores.
write_scores <- function(scores) {
  if (!is.null(scores$concordance)) {
    cat(sprintf("\nHeld-out concordance: %.2f\n", scores$concordance))
  }
  if (!is.null(scores$auc)) cat(sprintf("\nHeld-out AUC: %.2f\n", mean(scores$auc)))
  if (!is.null(scores$confusion)) {
    cat(
      sprintf(
        "Held out, %d of %d samples are classified correctly:\n", sum(diag(scores$confusion)),
        sum(scores$confusion)
      )
    )
    print(scores$confusion)
  }
}

# The scores of a second study, with intervals from the jackknife.

# Samples are left out in at most this many groups, which gives a standard error to within a tenth.
jackknife_groups <- 50

# The scores of some rows of a study; see score_study().
point_scores <- function(study, rows) {
  response <- response_rows(study$response, rows)
  family <- response$family <- get_family(response$family)
  y <- response$y
  weights <- response$weights
  eta <- take_rows(study$eta, rows)
  average <- function(values) stats::weighted.mean(values, weights)
  if (is.matrix(eta)) {
    areas <- vapply(seq_len(ncol(y)), function(k) area_under_curve(y[, k], eta[, k], weights), 0)
    return(c(
      auc = mean(areas[colSums(study$response$y) > 0]),
      accuracy = average(max.col(y) == max.col(eta, "first")),
      log_loss = -average(log(rowSums(y * eta)))
    ))
  }
  own <- stats::setNames(family$score(y, eta, weights), family$labels$column)
  slope <- calibration_slope(response, eta - response$offset)
  if (family$relative) return(c(own, slope = slope))
  null <- null_eta(list(response = response, intercept = TRUE))
  c(
    if (family$additive) {
      pair <- cbind(y, eta) - response$offset
      c(correlation = if (is.na(slope)) NA else stats::cov.wt(pair, weights, TRUE)$cor[1, 2])
    },
    if (family$link == "logit") c(auc = area_under_curve(y, eta, weights)),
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
  start <- null_eta(list(response = response, intercept = TRUE))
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
  estimates <- point_scores(study, seq_along(group))
  count <- length(unique(group))
  others <- vapply(unique(group), function(left) {
    if (count > 2) point_scores(study, group != left) else NA * estimates
  }, estimates)
  # A rare outcome says no more than its own samples do.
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
  }, numeric(2))
  table <- data.frame(score = names(estimates), estimate = unname(estimates))
  table[c("lower", "upper")] <- list(unname(ends[1, ]), unname(ends[2, ]))
  replace(table, is.na(table), NA)
}

# One score's interval, from its values with each group left out, on a near normal scale.
score_interval <- function(name, estimate, others, reach, fewest) {
  error <- function(values) sqrt(stats::var(values) * (length(values) - 1)^2 / length(values))
  around <- function(to, back, least = 0) back(to(estimate) + reach * max(error(to(others)), least))
  if (name %in% c("auc", "accuracy", "concordance")) {
    # Wilson's interval, for as many trials as would give this standard error.
    variance <- estimate * (1 - estimate)
    trials <- if (isTRUE(error(others) < 1e-12)) fewest else variance / error(others)^2
    middle <- estimate * trials + reach^2 / 2
    return((middle + reach * sqrt(trials * variance + reach^2 / 4)) / (trials + reach^2))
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
