# A line for each of several fits.

# The skill of each fit, and how many features it selects.
# `refits`: whether to measure the held-out skill, or only to report the tuning's.
skill_table <- function(fits, refits = TRUE) {
  table <- stack_tables(fits = fits, each_fit(fits, function(fit) {
    skill <- if (refits) fit_skill(fit) else tuned_skill(fit)
    scores <- if (refits) held_out_scores(fit) else list()
    list2DF(c(
      samples = nobs(fit),
      if (!has_posterior(fit)) list(panel = length(selected_features(fit))),
      if (has_posterior(fit) && !refits) list(in_signals = length(selected_features(fit))),
      if (!is.null(skill)) {
        stats::setNames(
          list(1 - skill$error[["fit"]] / skill$error[["mean"]], skill$beats_graph),
          c(if (refits) "held_out" else "tuning", "predicts")
        )
      },
      scores[names(scores) != "confusion"]
    ))
  }))
  if (fit_noun(fits) == "class") table$samples <- c(table(attr(fits, "observed")))[names(fits)]
  table
}

# What the columns of that table mean, and which fits failed.
skill_notes <- function(table, fits) {
  failed <- attr(fits, "failed")
  c(
    if (!is.null(table$panel)) {
      "panel: the features selected for prediction, which are not findings."
    },
    if (!is.null(table$held_out)) {
      paste(
        "held_out: the share of the variation that is explained in held-out samples.",
        "predicts: whether the features add to that beyond chance."
      )
    },
    if (!is.null(table$tuning)) {
      paste(
        "tuning: the share of the variation that is explained in the folds that chose the",
        "penalties, which flatters them. predicts: whether the features add to that beyond chance."
      )
    },
    if (!is.null(table$in_signals)) "in_signals: the features that stand out; see signals().",
    if (!is.null(c(table$tuning, table$in_signals))) "summary() measures the held-out skill.",
    sprintf("There is no fit for %s: %s", names(failed), failed)
  )
}

#' @method print localized_fits
#' @export
print.localized_fits <- function(x, ...) {
  is_classes <- fit_noun(x) == "class"
  cat(sprintf(
    "%s: %s\n", fit_model(x[[1]])$title,
    if (is_classes) {
      sprintf("%d classes, each against the rest", nlevels(attr(x, "observed")))
    } else {
      sprintf("%d %s response(s)", length(x), x[[1]]$family)
    }
  ))
  dropped <- min(vapply(x, function(fit) length(fit$dataset$na.action), 0))
  if (dropped > 0) cat(sprintf("%d sample(s) dropped from all, for missing values\n", dropped))
  table <- skill_table(x, refits = FALSE)
  print(noted_table(table, skill_notes(table, x)), row.names = FALSE, digits = 2)
  invisible(x)
}

#' @rdname several_responses
#' @method summary localized_fits
#' @export
summary.localized_fits <- function(object, ..., labels = NULL) {
  check_dots(...)
  table <- skill_table(object)
  found <- signals(object, labels = labels)
  sets <- split(as.data.frame(found), factor(found[[1]], names(object)))
  table$signals <- unname(vapply(sets, function(set) length(unique(set$signal)), 0L))
  table$leading <- unname(vapply(sets, function(set) {
    if (nrow(set) == 0) return("")
    others <- sum(set$signal == set$signal[1]) - 1
    paste0(
      (set$label %||% set$feature)[1], if (others > 0) sprintf(" or %d more", others),
      if (!is.na(set$where[1])) sprintf(" (%s)", set$where[1])
    )
  }, ""))
  noted_table(table, skill_notes(table, object))
}

#' Several responses in one call
#'
#' Give any model several responses: as column names (`y = c("ALT", "AST")`), a matrix, a data
#' frame, or `cbind(ALT, AST) ~ .`. The data are read once, and the fits run under your
#' [future plan][future::plan()]. Each is the fit that its response would get alone, from the same
#' seed. A missing response drops that sample for that response only, and one that cannot be fitted
#' is left out with a warning. With `family = "binomial"` a matrix of two columns means successes
#' and failures, as in [glm()]; use a data frame for two responses.
#'
#' The result is a named list of class `localized_fits`, and `fits[["ALT"]]` is an ordinary fit.
#' [signals()], [top_features()], [held_out()], `tidy()` and `glance()` stack the fits' tables, with
#' a column `response`. Their error rates hold for each response, so among many expect a false
#' signal now and then. `plot()` and `autoplot()` show features by responses: a dot is a signal, and
#' a ring an association at a false discovery rate of 5%.
#'
#' @param object,x Several fits.
#' @param ... Passed to each fit's method.
#' @param max_features Whole number. The most features to show.
#' @param labels Names to show, as for [signals()].
#' @param main String. A title.
#' @return `predict()`, `fitted()` and `residuals()` give a column for each response, or a list if
#'   one fit gives a matrix; so does `coef()`. `summary()` has a row for each: its `samples`, the
#'   share of its variation that is explained `held_out`, whether the features `predict` it beyond
#'   chance, its number of `signals`, and the `leading` one. `plot()` returns what it shows.
#' @examples
#' fits <- multilevel_bayes(cbind(mpg, qsec) ~ wt + hp + disp + drat, mtcars)
#' summary(fits)
#' signals(fits)
#' plot(fits)
#' predict(fits, mtcars[1:3, ])
#' @name several_responses
NULL

# Apply a function to each fit, and say once what all of them say.
each_fit <- function(fits, read, ...) {
  c(settle_attempts(lapply(fits, function(fit) attempt(read(fit, ...))), needs_all = TRUE))
}

# The word for what each fit is of.
fit_noun <- function(fits) {
  if (inherits(fits, "localized_classes")) "class" else "response"
}

# Stack the fits' tables, under a first column that names the fit.
# `tables`: named list of data frames.
stack_tables <- function(tables, fits) {
  tables <- lapply(tables, as.data.frame)
  names <- unique(unlist(lapply(tables, names)))
  columns <- lapply(stats::setNames(nm = names), function(name) {
    parts <- lapply(tables, function(table) table[[name]] %||% rep(NA, nrow(table)))
    is_mixed <- length(unique(vapply(parts, is.factor, NA))) > 1
    bind <- if (length(dim(parts[[1]])) == 2) rbind else c
    do.call(bind, unname(if (is_mixed) lapply(parts, as.character) else parts))
  })
  label <- paste0(if (fit_noun(fits) %in% names) ".", fit_noun(fits))
  owners <- rep(names(tables), vapply(tables, nrow, 0))
  structure(
    c(stats::setNames(list(owners), label), columns),
    class = "data.frame", row.names = .set_row_names(length(owners))
  )
}

# Bind the fits' vectors as columns, or leave matrices in their list.
# `is_training`: whether they are for the fits' own samples, which may differ.
bind_values <- function(values, fits, is_training = FALSE) {
  if (!is.null(dim(values[[1]]))) return(values)
  if (is_training) {
    rows <- lapply(fits, function(fit) fit$dataset$rows)
    every <- unique(unlist(rows))
    if (length(unique(rows)) > 1) every <- sort(every)
    labels <- unlist(lapply(values, names), use.names = FALSE)[match(every, unlist(rows))]
    # na.exclude has put the missing samples back already.
    if (identical(lengths(rows), lengths(values))) {
      values <- Map(function(own, rows) {
        stats::setNames(own[match(every, rows)], labels)
      }, values, rows)
    }
  }
  if (any(vapply(values, is.factor, NA))) {
    data.frame(values, check.names = FALSE)
  } else {
    do.call(cbind, values)
  }
}

#' @method [ localized_fits
#' @export
`[.localized_fits` <- function(x, i) {
  fits <- unclass(x)[i]
  if (length(fits) == 0 || anyNA(names(fits))) {
    abort("Choose fits among %s.", enumerate(names(x), "\"", 10))
  }
  structure(fits, class = "localized_fits")
}

#' @rdname several_responses
#' @export
predict.localized_fits <- function(object, ...) {
  bind_values(each_fit(object, predict, ...), object, is_training = !has_new_data(...))
}

# Whether the arguments of `predict()` hold new data.
has_new_data <- function(newdata = NULL, ..., newx = NULL) {
  !is.null(newdata) || !is.null(newx)
}

#' @export
fitted.localized_fits <- function(object, ...) {
  bind_values(each_fit(object, fitted, ...), object, is_training = TRUE)
}

#' @export
residuals.localized_fits <- function(object, ...) {
  bind_values(each_fit(object, residuals, ...), object, is_training = TRUE)
}

#' @export
coef.localized_fits <- function(object, ...) {
  values <- each_fit(object, coef, ...)
  if (length(unique(lapply(values, names))) > 1) values else bind_values(values, object)
}

#' @export
nobs.localized_fits <- function(object, ...) {
  unlist(each_fit(object, nobs, ...))
}

#' @export
confint.localized_fits <- function(object, ...) {
  each_fit(object, confint, ...)
}

#' @export
deviance.localized_fits <- function(object, ...) {
  unlist(each_fit(object, deviance, ...))
}

#' @export
weights.localized_fits <- function(object, ...) {
  bind_values(each_fit(object, weights, ...), object, is_training = TRUE)
}

#' @export
formula.localized_fits <- function(x, ...) {
  formula <- attr(x, "formula") %||% abort("The fits were not made from a formula.")
  environment(formula) <- parent.frame()
  formula
}

#' @method model.frame localized_fits
#' @export
model.frame.localized_fits <- function(formula, ...) {
  upgrade_fit(formula, "formula")
}

#' @method update localized_fits
#' @export
update.localized_fits <- function(object, ...) {
  call <- attr(object, "call") %||%
    abort("`object` is a part of several fits; update the whole, or one fit.")
  env <- parent.frame()
  stand_in <- object[[1]]
  stand_in$call <- call
  stand_in$one_class <- NULL
  if (!is.null(stand_in$dataset$blueprint$formula)) {
    stand_in$dataset$blueprint$formula <- attr(object, "formula")
  }
  again <- match.call()
  again[1:2] <- list(update.localized_lasso, stand_in)
  eval(again, env)
}

#' @export
signals.localized_fits <- function(fit, level = 0.95, ..., labels = NULL) {
  tables <- each_fit(fit, signals, level, ..., labels = labels)
  # A signal's number is its own among all responses.
  before <- cumsum(c(0L, vapply(tables, function(table) max(0L, table$signal), 0L)))
  table <- stack_tables(tables, fit)
  table$signal <- table$signal + before[match(table[[1]], names(fit))]
  table$signal <- unname(table$signal)
  empty <- setdiff(names(fit), table[[1]])
  noted_table(table, c(
    if (nrow(table) > 0) {
      sprintf("In each signal one feature acts, with a probability of at least %g%%.", 100 * level)
    },
    if (length(empty) > 0) {
      sprintf(
        paste(
          "No feature stands out for %s. signals(fit[[\"%s\"]]) says how",
          "large an effect could have been found."
        ),
        enumerate(empty, "", 10), empty[1]
      )
    }
  ))
}

#' @export
top_features.localized_fits <- function(fit, level = 0.95, ..., by_level = FALSE, labels = NULL) {
  tables <- each_fit(fit, top_features, level, ..., by_level = by_level, labels = labels)
  table <- stack_tables(tables, fit)
  if (by_level) return(noted_table(table, attr(tables[[1]], "notes"), attr(tables[[1]], "most")))
  table <- `rownames<-`(table[order(table$lfsr, -table$probability, table$p_marginal), ], NULL)
  counts <- tapply(table$q_marginal <= 0.05, table[[1]], sum)[names(fit)]
  noted_table(table, most = 10, sprintf(
    paste(
      "Features associated on their own, at a false discovery rate",
      "of 5%% for each %s (q_marginal): %s."
    ),
    fit_noun(fit), toString(paste(names(fit), counts))
  ))
}

#' @export
top_sets.localized_fits <- function(fit, sets, labels = NULL) {
  sets_table(stack_tables(each_fit(fit, top_sets, sets, labels), fit))
}

#' @export
held_out.localized_fits <- function(fit, newdata = NULL, y = NULL, ...) {
  stack_tables(each_fit(fit, held_out.default, ...), fit)
}

#' @exportS3Method generics::tidy
tidy.localized_fits <- function(x, ...) {
  tidy_table(stack_tables(each_fit(x, tidy.localized_lasso, ...), x))
}

#' @exportS3Method generics::glance
glance.localized_fits <- function(x, ...) {
  tidy_table(stack_tables(each_fit(x, glance.localized_lasso, ...), x))
}
