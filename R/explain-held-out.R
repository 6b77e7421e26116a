#' Predictions of samples that the fit has not seen
#'
#' A fit predicts its own samples too well, often perfectly. `held_out()` predicts each without its
#' own response, or those of its unit of replication. `plot(fit, type = "predicted")` draws the
#' result, and `summary()` gives its AUC and confusion table, or its concordance.
#'
#' The model is fitted again without each of 5 or 10 folds, and a tuned lasso chooses its penalties
#' again too. That costs as many fits, once in a session. The folds balance classes and levels,
#' never split units, matched sets or repeated rows, and follow `foldid` if it has three labels or
#' more. Predicted odds are corrected to the whole study's class proportions. With fewer samples to
#' learn from, the refits predict a little worse than the fit itself.
#'
#' With `newdata` the fit itself predicts a second study, and the result has its own `summary()` and
#' `plot()`: see [second_study].
#'
#' @param fit A regression fit.
#' @param newdata New samples, as for [predict()][predict.localized_lasso()], or `NULL`.
#' @param y Their responses, in any form that a fit takes; by default the fit's own columns. Missing
#'   ones are not scored.
#' @param ... With `newdata`: `impute`, `align`, `data`, `assay`, `links` and `offset` as for
#'   `predict()`; and the new samples' `weights`, `units` and `strata`.
#' @return A data frame of each `sample`, its `observed` response, and the `predicted` value,
#'   probability, count or relative hazard. For survival, `observed` is the time, beside its
#'   `status`. For several classes `predicted` is the likeliest, beside a `probability_` for each.
#' @examples
#' fit <- multilevel_bayes(am ~ wt + hp + qsec, mtcars, family = "binomial")
#' head(held_out(fit))
#' plot(fit, type = "predicted")
#' @export
held_out <- function(fit, newdata = NULL, y = NULL, ...) {
  if (!is.null(newdata)) return(score_second_study(fit, newdata, y, ..., env = parent.frame()))
  if (!is.null(y)) abort("`y` is for a second study; give `newdata` too, or remove it.")
  UseMethod("held_out")
}

#' @export
held_out.default <- function(fit, newdata = NULL, y = NULL, ...) {
  check_dots(...)
  own <- scored_fit(fit)
  prediction_table(own$dataset, seq_along(own$groups), held_out_predictions(fit), own$family)
}

#' @export
held_out.localized_classes <- held_out.default

#' @export
held_out.localized_fits <- function(fit, newdata = NULL, y = NULL, ...) {
  stack_tables(each_fit(fit, held_out.default, ...), fit)
}

# Each sample's held-out linear predictor, or its probabilities of several classes.
held_out_predictions <- function(fit) {
  if (fit_noun(fit) == "class") held_out_classes(fit) else held_out_link(upgrade_fit(fit))
}

# The held-out probabilities of all classes. Each fold is calibrated on the others.
held_out_classes <- function(fits) {
  links <- each_fit(fits, held_out_link)
  observed <- attr(fits, "observed")
  dataset <- replace(fits[[1]]$dataset, "y", list(as.double(observed)))
  folds <- held_out_folds(dataset, fits[[1]]$family, 5)
  shares <- vapply(split(dataset$weights, observed), sum, 0) / sum(dataset$weights)
  parts <- lapply(split(seq_along(folds), folds), function(test) {
    # Reweight the other folds to the class proportions of the whole study.
    weights <- replace(dataset$weights, test, 0)
    weights <- weights * shares[observed] / pmax(stats::ave(weights, observed, FUN = sum), 1e-300)
    calibration <- learn_classes(links, observed, weights, has_posterior(fits[[1]]))
    calibration$shares <- shares
    class_probabilities(do.call(cbind, links)[test, , drop = FALSE], calibration)
  })
  do.call(rbind, parts)[order(order(folds)), , drop = FALSE]
}

# The study of a fit's own samples, each held out.
held_out_study <- function(fit) {
  new_study(scored_fit(fit), held_out_predictions(fit))
}

# What a fit's held-out predictions say of its ranking and its classes.
# Returns a list with `auc` and, if asked for, `confusion`; with `concordance`; or an empty one.
held_out_scores <- function(fit, confusion = TRUE) {
  study <- if (is_scored(fit)) held_out_study(fit)
  if (length(study$units) == 0) return(list())
  y <- study$response$y
  weights <- study$response$weights
  if (is.matrix(y)) return(list(concordance = concordance(y, study$eta, weights)))
  if (!is_binary(fit$family)) return(list())
  scores <- list(auc = area_under_curve(y, study$eta, weights))
  if (confusion) c(scores, list(confusion = study_confusion(study))) else scores
}

# The held-out `log_loss` of several classes, each one's `auc`, and the `confusion` table.
class_scores <- function(fits) {
  study <- held_out_study(fits)
  list(
    log_loss = point_scores(study)[["log_loss"]],
    auc = class_areas(study$response$y, study$eta, study$response$weights)[names(fits)],
    confusion = study_confusion(study)
  )
}

# The share of the variation that a fit explains, by its `skill`; or `NULL` without one.
explained_share <- function(skill) {
  if (!is.null(skill)) 1 - skill$error[["fit"]] / skill$error[["mean"]]
}
