# Plain coordinates, as knn_graph(), knn_links() and weber_point() take them.

#' A finite double matrix, one row a point.
#' @param value Any object. The argument's value; a vector is one column.
#' @param name String. The argument's name.
#' @param min_rows Whole number. The fewest rows allowed.
#' @noRd
read_points <- function(value, name, min_rows = 1) {
  if (inherits(value, "Matrix")) value <- as.matrix(value)
  if (is.data.frame(value)) {
    others <- names(Filter(Negate(is_numbers), value))
    if (length(others) > 0) abort("Column `%s` of `%s` is not numeric; drop it.", others[1], name)
  } else if (!is_numbers(value) || length(dim(value)) > 2 || inherits(value, "dist")) {
    abort("`%s` is %s; give a numeric matrix or data frame.", name, describe(value))
  }
  points <- as.matrix(value)
  if (!is.double(points)) storage.mode(points) <- "double"
  if (nrow(points) < min_rows || ncol(points) == 0) {
    abort("`%s` is %s; give at least one row and one column.", name, describe(value))
  }
  check_finite(points, name)
}

#' `newx` as points with the columns of `x`.
#' @param newx Any object. The argument's value.
#' @param x Double matrix from `read_points()`.
#' @noRd
read_new_points <- function(newx, x) {
  if (is.numeric(newx) && is.null(dim(newx)) && ncol(x) > 1) newx <- t(newx)
  if (!is.null(colnames(x)) && !is.null(colnames(newx))) {
    newx <- newx[, match_names(colnames(newx), colnames(x), "newx"), drop = FALSE]
  }
  newx <- read_points(newx, "newx", min_rows = 0)
  if (ncol(newx) != ncol(x)) {
    abort("`newx` has %d columns and `x` has %d; give the same columns.", ncol(newx), ncol(x))
  }
  newx
}

#' Where each wanted name is among the given ones.
#' @param given,wanted Character vectors.
#' @param name String. The argument that has the `given` names.
#' @noRd
match_names <- function(given, wanted, name) {
  if (identical(given, wanted)) {
    return(seq_along(given))
  }
  repeated <- c(wanted[duplicated(wanted)], given[duplicated(given)])
  unclear <- c(setdiff(wanted, given), intersect(repeated, wanted))
  if (length(unclear) > 0) {
    abort("In `%s` the name `%s` is missing or repeated; correct the names.", name, unclear[1])
  }
  match(wanted, given)
}
