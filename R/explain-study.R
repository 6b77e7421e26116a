#' Missing values, and a second study
#'
#' A signature is worth something once it holds in someone else's data.
#' `held_out(fit, newdata, y, impute = TRUE, align = TRUE)` predicts a study from another platform
#' and scores it.
#'
#' @section Missing values:
#' `impute = TRUE` fills in a missing feature value from the sample's other features, by up to 40
#' factors of the training data. A feature that they explain no better than chance gets its mean.
#' The response is not used, and every fold learns the factors again. Values are taken to be missing
#' at random, which those below a detection limit are not. In training, a missing response,
#' covariate or input of `poly()` is still left to `na.action`. Tests and intervals of slopes take
#' the filled values as measured.
#'
#' In `predict()` it also fills in absent features, and gives a missing covariate its mean.
#' Intervals widen, and a message says what share of the model was filled in: the features' part in
#' the variance of the training predictions, curves aside. Absent features are an error if over
#' three quarters of that variance cannot be recovered, or if they are over three quarters of both
#' the features and the model. A sample that lacks that much gets `NA`.
#'
#' A covariate's new level, such as a new batch, gets the training levels' average effect, with a
#' warning. Intervals then allow for the differences between levels.
#'
#' @section Another platform:
#' New data get a warning if their features' means or spreads differ from the training data's by
#' much, and by more than chance. With fewer than 10 features that takes 20 new samples.
#'
#' `align = TRUE` moves each feature from the new study's mean and standard deviation to those of
#' the training data. Covariates, factors and columns of 0 and 1 stay as they are. **This supposes a
#' like mix of samples**: a study of tumours alone, aligned to one of tumours and controls, would
#' seem to hold both. Each prediction depends on the other new samples, so give the whole study at
#' once; fewer than 10 samples are refused.
#'
#' @section Scores:
#' | Response | Scores |
#' |---|---|
#' | Numbers | `correlation`, `rmse`, `explained`, `slope`, `bias` |
#' | Two classes | `auc`, `accuracy`, `log_loss`, `explained`, `slope`, `bias` |
#' | Several classes | Mean `auc`, `accuracy`, `log_loss` |
#' | Counts | `deviance`, `explained`, `slope`, `bias` |
#' | Survival | `concordance`, `slope` |
#'
#' `explained` is the share of the deviance that is saved against the new study's own mean. `slope`
#' is that of the response on the linear predictor: below 1 the predictions are too extreme. `bias`
#' is the mean of predicted minus observed. If the response was measured in another way, only
#' `correlation`, `auc` and `concordance` compare. Intervals come from the jackknife over samples or
#' `units`, and are for this fit in that population.
#'
#' @param object,x The result of [held_out()] with `newdata`.
#' @param level Number. The intervals' coverage.
#' @param main String. A title.
#' @param ... Must be empty.
#' @return `summary()` gives the table of `scores` (`score`, `estimate`, `lower`, `upper`), each
#'   estimate under its own name, and any `confusion` table. `plot()` and `autoplot()` draw the
#'   predictions and their calibration.
#' @examples
#' ccle <- example_ccle()
#' nci60 <- example_nci60()
#' fit <- multilevel_lasso(ccle$x, ccle$samples$tp53_mutant, NULL, family = "binomial",
#'                         lambda_shared = 20)
#' new <- !nci60$samples$in_ccle
#' scored <- held_out(fit, nci60$x[new, ], nci60$samples$tp53_mutant[new], align = TRUE)
#' summary(scored)
#' plot(scored)
#' @name second_study
NULL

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
  if (!is.null(newdata)) return(score_study(fit, newdata, y, ..., env = parent.frame()))
  if (!is.null(y)) abort("`y` is for a second study; give `newdata` too, or remove it.")
  UseMethod("held_out")
}

# Predict and score a second study. The table keeps a `study` for each response, which is a list of
# the scored samples' `response`, `eta` and `units`; for several classes `y` and `eta` are matrices
# of members and probabilities.
score_study <- function(fit, newdata, y, ..., env) {
  if (inherits(fit, "localized_fits") && !inherits(fit, "localized_classes")) {
    results <- c(settle_attempts(needs_all = TRUE, Map(function(own, y) {
      attempt(study_of(own, newdata, y, ..., env = env))
    }, as.list(fit), split_new_responses(y, names(fit)))))
    table <- stack_tables(lapply(results, `[[`, "table"), fit)
  } else {
    results <- list(study_of(fit, newdata, y, ..., env = env))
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

# The `table` and the `study` of one response.
study_of <- function(fit, newdata, y, ..., data = NULL, assay = NULL, offset = NULL, strata = NULL,
                     weights = NULL, units = NULL, env) {
  check_dots_among(..., .known = c("links", "impute", "align"))
  by_class <- inherits(fit, "localized_classes")
  first <- upgrade_fit(if (by_class) fit[[1]] else fit)
  if (!is_regression(first)) {
    abort("`fit` is a clustering, which predicts nothing; give a regression fit.")
  }
  eta <- predict(
    fit, newdata, ..., type = if (by_class) "response" else "link", data = data, assay = assay,
    offset = offset
  )
  source <- response_source(first, newdata, data, assay)
  rows <- seq_len(source$n)
  classes <- if (by_class) levels(attr(fit, "observed")) else first$dataset$classes
  new <- read_new_response(
    first, source, y %||% own_response(first, source, env), classes,
    read_per_sample(weights, "weights", source, rows)
  )
  new$y <- with_new_strata(new$y, first$dataset$blueprint$strata, strata, source)
  new$offset <- new_offset(first$dataset$blueprint$offset, offset, source)
  units <- read_per_sample(units, "units", source, rows) %||% rows
  known <- which(stats::complete.cases(new$y, eta, units) & new$weights > 0)
  if (length(known) < 3) {
    abort("`newdata` has %d sample(s) with a response and a prediction; give 3.", length(known))
  }
  dataset <- list(rows = source$names %||% rows, y = new$y, classes = first$dataset$classes)
  response <- new_response(new, first$family)
  if (by_class) {
    observed <- factor(classes[new$y + 1], classes, ordered = is.ordered(attr(fit, "observed")))
    response$y <- `colnames<-`(diag(length(classes))[new$y + 1, ], classes)
  }
  list(
    table = if (by_class) {
      class_table(dataset, rows, observed, eta)
    } else {
      prediction_table(dataset, rows, eta, first$family)
    },
    study = list(
      response = replace(response_rows(response, known), "family", first$family),
      eta = take_rows(eta, known), units = units[known], classes = classes,
      name = first$dataset$blueprint$response
    )
  )
}

# Reject the arguments in `...` but the `.known` ones.
check_dots_among <- function(..., .known) {
  names <- ...names() %||% character(...length())
  others <- stats::setNames(nm = names[!names %in% .known])
  do.call(check_dots, c(as.list(others), list(.known = c(.known, names(formals(study_of))))))
}

#' @method as.data.frame second_study
#' @export
as.data.frame.second_study <- function(x, ...) {
  structure(x, studies = NULL, class = "data.frame")
}

# The scores are of the whole study, so a part of it is a plain data frame.
#' @method [ second_study
#' @export
`[.second_study` <- function(x, ...) {
  as.data.frame(x)[...]
}

#' @method print second_study
#' @export
print.second_study <- function(x, ...) {
  print(noted_table(as.data.frame(x), "", most = 6), ...)
  print(summary(x))
  invisible(x)
}

#' @rdname second_study
#' @method summary second_study
#' @export
summary.second_study <- function(object, level = 0.95, ...) {
  check_dots(...)
  studies <- attr(object, "studies")
  tables <- lapply(studies, study_scores, check_level(level))
  result <- if (is.null(names(studies))) {
    c(
      list(scores = tables[[1]], confusion = study_confusion(studies[[1]])),
      stats::setNames(as.list(tables[[1]]$estimate), tables[[1]]$score)
    )
  } else {
    list(scores = stack_tables(tables, NULL))
  }
  samples <- vapply(studies, function(study) length(study$units), 0)
  structure(c(result, list(samples = samples, level = level)), class = "summary.second_study")
}

#' @method print summary.second_study
#' @export
print.summary.second_study <- function(x, ...) {
  cat(sprintf(
    "Scores on %s new samples, with %g%% intervals:\n",
    paste(unique(range(x$samples)), collapse = " to "), 100 * x$level
  ))
  numbers <- c("estimate", "lower", "upper")
  x$scores[numbers] <- lapply(x$scores[numbers], formatC, digits = 3, format = "g")
  print(x$scores, row.names = FALSE)
  write_scores(x["confusion"])
  invisible(x)
}
