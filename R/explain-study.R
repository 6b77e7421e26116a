#' Missing values, and a second study
#'
#' `held_out(fit, newdata, y, impute = TRUE, align = TRUE)` predicts a study from another platform
#' and scores it.
#'
#' @section Missing values:
#' `impute = TRUE` fills in a missing feature value from the sample's other features, by a factor
#' analysis of the training data (up to 40 factors). A feature that they explain no better than
#' chance gets its mean. The response is not used, and every fold learns the factors again. Values
#' are taken to be missing at random, which those below a detection limit are not. In training, a
#' missing response, covariate or input of `poly()` is still left to `na.action`. Tests and
#' intervals of slopes take the filled values as measured.
#'
#' In `predict()` it also fills in absent features, and gives a missing covariate its mean.
#' Intervals widen, and a message gives those features' share of the variance of the training
#' predictions, without curves. Absent features are an error if over three quarters of that variance
#' cannot be recovered, or if they make up over three quarters of both it and the features. A sample
#' that lacks that much gets `NA`.
#'
#' A covariate's new level, such as a new batch, gets the training levels' average effect, with a
#' warning. Intervals then allow for the differences between levels.
#'
#' @section Another platform:
#' New data get a warning if their features' means or spreads differ from the training data's by
#' much, and by more than chance. With fewer than 10 features that takes 20 new samples.
#'
#' `align = TRUE` moves each feature from the new study's mean and standard deviation to those of
#' the training data. Covariates, factors and columns of 0 and 1 stay as they are. **This assumes a
#' similar mix of samples**: a study of tumours alone, aligned to one of tumours and controls, would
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
#' `explained` is like R squared: the share of the deviance around the new study's mean that is
#' explained. `slope` regresses the response on the linear predictor: below 1 the predictions are
#' too extreme. `bias` is the mean of predicted minus observed. If the response was measured in
#' another way, only `correlation`, `auc` and `concordance` are meaningful. Intervals come from
#' leaving out each sample or unit, and are for this fit in that population.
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

# Predict and score a second study. The table keeps a study for each response.
score_second_study <- function(fit, newdata, y, ..., env) {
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
predict_study <- function(fit, newdata, y, ..., links = NULL, impute = NULL, align = FALSE,
                          data = NULL, assay = NULL, offset = NULL, strata = NULL, weights = NULL,
                          units = NULL, env) {
  check_dots(...)
  own <- scored_fit(fit)
  eta <- predict(fit, newdata,
    type = if (fit_noun(fit) == "class") "response" else "link", links = links, impute = impute,
    align = align, data = data, assay = assay, offset = offset
  )
  source <- response_source(own, newdata, data, assay)
  rows <- seq_len(source$n)
  y <- y %||% own_response(own, source, env)
  new <- read_new_response(own, source, y, read_per_sample(weights, "weights", source, rows))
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

#' @export
as.data.frame.second_study <- function(x, ...) {
  structure(x, studies = NULL, class = "data.frame")
}

# The scores are of the whole study, so a part of it is a plain data frame.
#' @export
`[.second_study` <- `[.noted_table`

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
