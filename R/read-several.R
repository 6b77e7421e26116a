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
#' @order 1
NULL

# Apply a function to each fit. A warning or message that all fits give is shown once.
each_fit <- function(fits, read, ...) {
  c(settle_attempts(lapply(fits, function(fit) attempt(read(fit, ...))), needs_all = TRUE))
}

# The word for what each fit is of.
fit_noun <- function(fits) {
  if (inherits(fits, "localized_classes")) "class" else "response"
}

# Stack the fits' named tables, under a first column that names the fit.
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
bind_values <- function(values) {
  if (!is.null(dim(values[[1]]))) return(values)
  if (any(vapply(values, is.factor, NA))) return(data.frame(values, check.names = FALSE))
  do.call(cbind, values)
}

# Pad the fits' vectors for their own samples, which may differ, to the samples of all.
align_samples <- function(values, fits) {
  rows <- lapply(fits, function(fit) fit$dataset$rows)
  # The lengths differ where na.exclude has put the missing samples back already.
  if (!is.null(dim(values[[1]])) || !identical(lengths(rows), lengths(values))) return(values)
  every <- unique(unlist(rows))
  if (length(unique(rows)) > 1) every <- sort(every)
  labels <- unlist(lapply(values, names), use.names = FALSE)[match(every, unlist(rows))]
  Map(function(own, rows) stats::setNames(own[match(every, rows)], labels), values, rows)
}

#' @export
`[.localized_fits` <- function(x, i) {
  fits <- unclass(x)[i]
  if (length(fits) == 0 || anyNA(names(fits))) {
    abort("Choose fits among %s.", enumerate(names(x), "\"", 10))
  }
  structure(fits, class = "localized_fits")
}

#' @export
formula.localized_fits <- function(x, ...) {
  formula <- attr(x, "formula") %||% abort("The fits were not made from a formula.")
  environment(formula) <- parent.frame()
  formula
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
