#' Predictions of samples that the fit has not seen
#'
#' A fit predicts its own samples too well, often perfectly. `held_out()` predicts each without its
#' own response, or those of its unit of replication. `plot(fit, type = "predicted")` draws the
#' result, and `summary()` gives its AUC and confusion table, or its concordance.
#'
#' The model is fitted again without each of 5 or 10 folds, and a tuned lasso chooses its penalties
#' again too. That costs as many fits, once in a session. The folds share out classes and levels
#' evenly, keep units, matched sets and repeated rows whole, and follow `foldid` if it has three
#' labels or more. Each fold's odds are moved to the class shares of the whole study. With fewer
#' samples to learn from, the refits predict a little worse than the fit itself.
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
  if (!is.null(newdata)) return(second_study(fit, newdata, y, ..., env = parent.frame()))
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

# The regression whose samples are scored. For several classes it is the first, with all of them.
scored_fit <- function(fit) {
  observed <- attr(fit, "observed")
  fit <- upgrade_fit(if (is.null(observed)) fit else fit[[1]])
  if (!is_regression(fit)) {
    abort("`fit` is a clustering, which predicts nothing; give a regression fit.")
  }
  replace(fit, "dataset", list(with_classes(fit$dataset, observed)))
}

# A dataset whose response is the `observed` classes, if there are any, numbered from 0.
with_classes <- function(dataset, observed) {
  if (is.null(observed)) return(dataset)
  replace(dataset, c("y", "classes"), list(as.integer(observed) - 1, each_class(observed)))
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
    # The other folds' classes weigh what they do in the whole study.
    weights <- replace(dataset$weights, test, 0)
    weights <- weights * shares[observed] / pmax(stats::ave(weights, observed, FUN = sum), 1e-300)
    calibration <- learn_classes(links, observed, weights, has_posterior(fits[[1]]))
    calibration$shares <- shares
    class_probabilities(do.call(cbind, links)[test, , drop = FALSE], calibration)
  })
  do.call(rbind, parts)[order(order(folds)), , drop = FALSE]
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

# Predict and score a second study. The table keeps a study for each response.
second_study <- function(fit, newdata, y, ..., env) {
  if (inherits(fit, "localized_fits") && !inherits(fit, "localized_classes")) {
    results <- c(settle_attempts(needs_all = TRUE, Map(function(own, y) {
      attempt(predict_study(own, newdata, y, ..., env = env))
    }, as.list(fit), split_new_responses(y, names(fit)))))
    table <- stack_tables(lapply(results, `[[`, "table"), fit)
  } else {
    results <- list(predict_study(fit, newdata, y, ..., env = env))
    table <- results[[1]]$table
  }
  structure(
    table, studies = lapply(results, `[[`, "study"), class = c("second_study", "data.frame")
  )
}

# The `y` of each of several responses.
split_new_responses <- function(y, names) {
  if (is.null(y)) return(vector("list", length(names)))
  given <- if (length(dim(y)) == 2) colnames(y) else if (is.character(y)) names(y) %||% y
  count <- if (length(dim(y)) == 2) ncol(y) else if (is.character(y)) length(y) else 1
  places <- match(names, given)
  if (all(is.na(places)) && count == length(names)) places <- seq_along(names)
  if (anyNA(places)) {
    abort("`y` lacks the response(s) %s; give a column for each.", enumerate(names[is.na(places)]))
  }
  lapply(places, function(k) if (is.null(dim(y))) y[[k]] else y[, k, drop = FALSE])
}

# The `table` and the `study` of one response in new data.
predict_study <- function(fit, newdata, y, ..., data = NULL, assay = NULL, offset = NULL,
                          strata = NULL, weights = NULL, units = NULL, env) {
  check_study_dots(...)
  own <- scored_fit(fit)
  type <- if (fit_noun(fit) == "class") "response" else "link"
  eta <- predict(fit, newdata, ..., type = type, data = data, assay = assay, offset = offset)
  source <- response_source(own, newdata, data, assay)
  rows <- seq_len(source$n)
  new <- read_new_response(
    own, source, y %||% own_response(own, source, env),
    weights = read_per_sample(weights, "weights", source, rows)
  )
  blueprint <- own$dataset$blueprint
  own$dataset <- list(
    y = with_new_strata(new$y, blueprint$strata, strata, source), weights = new$weights,
    offset = new_offset(blueprint$offset, offset, source), rows = source$names %||% rows,
    classes = own$dataset$classes, blueprint = blueprint
  )
  study <- new_study(own, eta, read_per_sample(units, "units", source, rows))
  if (NROW(study$eta) < 3) {
    abort("`newdata` has %d sample(s) with a response and a prediction; give 3.", NROW(study$eta))
  }
  list(table = prediction_table(own$dataset, rows, eta, own$family), study = study)
}

# Reject the arguments in `...` but those that go on to predict().
check_study_dots <- function(..., links, impute, align) {
  check_dots(..., .known = c("links", "impute", "align", names(formals(predict_study))))
}
