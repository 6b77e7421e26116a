#' A fit as tidy tables
#'
#' Methods for `tidy()`, `glance()` and `augment()` of the generics package, which broom and
#' tidymodels use. They need the tibble package.
#'
#' @param x A fit from [localized_lasso()], [cv_localized_lasso()] or [localized_clustering()].
#' @param return_zeros Flag. Whether to list the coefficients that are zero as well.
#' @param data Data frame with a row for each training sample, to add the columns to. Row names are
#'   matched. `NULL` takes the fit's features. With `newdata`, it is passed to `predict()`.
#' @param newdata New samples to predict, in any form that `predict()` takes, or `NULL`. The columns
#'   of a data frame or matrix are kept in the result.
#' @param ... For `augment()` with `newdata`, other arguments of
#'   [predict()][predict.localized_lasso()], such as `links` and `interval`. Otherwise empty.
#' @return A tibble.
#' * `tidy()` has a row for each coefficient: `sample`, its fused `group`, `term` and `estimate`.
#' * `glance()` has one row: the lambdas, the numbers of selected `features` and fused `groups`, the
#'   certificate, and `nobs`.
#' * `augment()` has a row for each sample. Training samples get `.group`, and `.fitted` and
#'   `.resid` or `.cluster`. New samples get `.fitted` or `.cluster`, and with an interval `.lower`
#'   and `.upper`. Sample names are in `.rownames`.
#' @examplesIf requireNamespace("generics") && requireNamespace("tibble")
#' fit <- localized_lasso(mpg ~ wt + hp, mtcars[-(1:3), ], lambda1 = 5, lambda2 = 0.1)
#' generics::tidy(fit)
#' generics::glance(fit)
#' generics::augment(fit)
#' generics::augment(fit, newdata = mtcars[1:3, c("wt", "hp")], interval = "prediction")
#' @exportS3Method generics::tidy
tidy.localized_lasso <- function(x, return_zeros = FALSE, ...) {
  check_dots(...)
  models <- t(coef(x))
  cells <- unname(which(models != 0 | check_flag(return_zeros, "return_zeros"), arr.ind = TRUE))
  tidy_table(list(
    sample = colnames(models)[cells[, 2]], group = x$groups[cells[, 2]],
    term = rownames(models)[cells[, 1]], estimate = models[cells]
  ))
}

#' @rdname tidy.localized_lasso
#' @exportS3Method generics::glance
glance.localized_lasso <- function(x, ...) {
  check_dots(...)
  tidy_table(c(
    x[c("lambda1", "lambda2")],
    features = length(selected_features(x)), groups = max(x$groups),
    x[c("objective", "lower_bound", "gap", "converged", "iterations")], nobs = nobs(x)
  ))
}

#' @rdname tidy.localized_lasso
#' @exportS3Method generics::augment
augment.localized_lasso <- function(x, data = NULL, newdata = NULL, ...) {
  is_clustering <- !is_regression(check_fit(x, "x"))
  if (is.null(newdata)) {
    check_dots(...)
    table <- training_table(x, data)
    added <- if (is_clustering) {
      list(.cluster = x$cluster)
    } else {
      x$dataset$na.action <- NULL
      list(.fitted = fitted(x), .resid = residuals(x))
    }
    added$.group <- x$groups
  } else {
    predictions <- predict(x, newdata, data = data, ...)
    if (is.matrix(predictions) && !identical(colnames(predictions), c("fit", "lwr", "upr"))) {
      abort("augment() adds predictions, not coefficients; leave `type` out, or use predict().")
    }
    added <- as.list(data.frame(unname(predictions)))
    names <- c(if (is_clustering) ".cluster" else ".fitted", ".lower", ".upper")
    names(added) <- names[seq_along(added)]
    is_table <- is.data.frame(newdata) || is.matrix(newdata)
    table <- if (is_table) newdata else cbind(predictions)[, 0, drop = FALSE]
  }
  columns <- c(list(.rownames = row_labels(table)), as.data.frame(table))
  columns[names(added)] <- lapply(added, unname)
  tidy_table(Filter(Negate(is.null), columns))
}

#' The rows of a table that belong to a fit's samples, or else its features.
#' @param fit List from [new_fit()].
#' @param data Any object. The argument's value.
#' @noRd
training_table <- function(fit, data) {
  if (is.null(data)) return(fit$dataset$x)
  if (!is.data.frame(data)) abort("`data` is %s; give a data frame.", describe(data))
  as.data.frame(data)[sample_positions(row_labels(data), nrow(data), fit, "data"), , drop = FALSE]
}

#' Make a tibble.
#' @param columns Named list of vectors of one length.
#' @noRd
tidy_table <- function(columns) {
  check_installed("tibble", "for tidy(), glance() and augment()")
  tibble::as_tibble(columns)
}
