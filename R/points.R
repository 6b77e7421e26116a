# Plain coordinates, as knn_graph(), knn_links() and weber_point() take them.

#' A finite double matrix, one row a point.
#' @param value Any object. The argument's value; a vector is one column.
#' @param name String. The argument's name.
#' @param min_rows Whole number. The fewest rows allowed.
#' @noRd
read_points <- function(value, name, min_rows = 1) {
  if (is.data.frame(value)) {
    is_number <- vapply(value, function(column) is.numeric(column) || is.logical(column), NA)
    if (!all(is_number)) {
      abort("Column `%s` of `%s` is not numeric; drop it.", names(value)[!is_number][1], name)
    }
  } else if (!(is.numeric(value) || is.logical(value) || inherits(value, "Matrix")) ||
    length(dim(value)) > 2) {
    abort("`%s` is %s; give a numeric matrix or data frame.", name, describe(value))
  }
  points <- as.matrix(value)
  storage.mode(points) <- "double"
  if (nrow(points) < min_rows || ncol(points) == 0) {
    abort("`%s` is %s; give at least one row and one column.", name, describe(value))
  }
  if (!all(is.finite(points))) {
    at <- which(!is.finite(points), arr.ind = TRUE)[1, ]
    abort(
      "`%s` has %s in row %d, column %d; remove or replace such values.",
      name, points[at[1], at[2]], at[1], at[2]
    )
  }
  points
}

#' `newx` as points with the columns of `x`.
#' @param newx Any object. The argument's value.
#' @param x Double matrix from `read_points()`.
#' @noRd
read_new_points <- function(newx, x) {
  if (is.numeric(newx) && is.null(dim(newx)) && ncol(x) > 1) newx <- t(newx)
  wanted <- colnames(x)
  if (!is.null(wanted) && !is.null(colnames(newx)) && !identical(colnames(newx), wanted)) {
    unclear <- c(
      setdiff(wanted, colnames(newx)), wanted[duplicated(wanted)],
      intersect(wanted, colnames(newx)[duplicated(colnames(newx))])
    )
    if (length(unclear) > 0) {
      abort("Column `%s` is missing or repeated; give `newx` the columns of `x`.", unclear[1])
    }
    newx <- newx[, match(wanted, colnames(newx)), drop = FALSE]
  }
  newx <- read_points(newx, "newx", min_rows = 0)
  if (ncol(newx) != ncol(x)) {
    abort("`newx` has %d columns and `x` has %d; give the same columns.", ncol(newx), ncol(x))
  }
  newx
}
