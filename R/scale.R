# The working scale, on which the objective, the neighbours and the Weber point are defined.

#' Find each column's centre and scale.
#' @param x Finite double matrix.
#' @param center Flag. Whether columns are to be centred.
#' @noRd
learn_scaling <- function(x, center) {
  means <- unname(colMeans(x))
  centred <- x - by_column(means, nrow(x))
  size <- unname(colMeans(abs(centred)))
  constant <- size <= 4 * .Machine$double.eps * abs(means)
  size[constant] <- 1
  scale <- size * sqrt(unname(colMeans((centred / by_column(size, nrow(x)))^2)))
  scale[constant] <- if (center) Inf else ifelse(means == 0, Inf, abs(means))[constant]
  list(center = if (center) means else 0 * means, scale = scale)
}

#' Put features on the working scale.
#' @param x Double matrix.
#' @param scaling List from [learn_scaling()], or `NULL` to leave them as they are.
#' @noRd
apply_scaling <- function(x, scaling) {
  if (is.null(scaling)) return(x)
  (x - by_column(scaling$center, nrow(x))) / by_column(scaling$scale, nrow(x))
}

#' Repeat one value for each column down its rows.
#' @param values Double vector.
#' @param n Whole number. The number of rows.
#' @noRd
by_column <- function(values, n) {
  rep.int(values, rep.int(n, length(values)))
}

#' Lay out working-scale models like `coef()`, in the user's units.
#' @param fit List from [new_fit()].
#' @param models Double matrix with the columns `fit$active`.
#' @noRd
original_units <- function(fit, models) {
  if (!is.null(fit$scaling)) {
    scale <- c(if (fit$intercept) 1, fit$scaling$scale)[fit$active]
    models <- models / by_column(scale, nrow(models))
    if (fit$intercept) models[, 1] <- models[, 1] - models %*% c(0, fit$scaling$center)[fit$active]
  }
  all_columns(fit, models)
}
