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
