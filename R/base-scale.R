# The working scale, on which the objective, the neighbours and the Weber point are defined.

# Find each column's scale, and its centre if the columns are to be centred.
learn_scaling <- function(x, center, control = NULL) {
  moments <- .Call(ffi_moments, list(x = x), control)
  scale <- moments$deviation
  # A constant column becomes 0, or else 1 so that it can stand in for the intercept.
  if (!center) scale[scale == 0] <- abs(moments$mean[scale == 0])
  scale[scale == 0] <- Inf
  list(center = moments$mean * center, scale = scale)
}

# Put features on the working scale.
apply_scaling <- function(x, scaling) {
  if (is.null(scaling)) return(x)
  if (is_view(x)) return(utils::modifyList(x, scaling))
  if (!isS4(x) || any(scaling$center != 0)) {
    return(.Call(ffi_scale, c(list(x = as.matrix(x)), scaling), NULL))
  }
  x@x <- x@x / rep.int(scaling$scale, diff(x@p))
  x
}

# Multiply each column by a number.
scale_columns <- function(x, factors) {
  apply_scaling(x, list(center = numeric(length(factors)), scale = 1 / factors))
}

# A view of a matrix: some of its rows, perhaps scaled, without a copy. Folds thus share one `x`.
# The C code reads a view as it is, and `[` and as.matrix() give plain values.
row_view <- function(x) {
  structure(list(matrix = x, rows = seq_len(nrow(x))), class = "localized_view")
}

# Whether an object is a view.
is_view <- function(x) {
  inherits(x, "localized_view")
}

# Whether a matrix, or the one behind a view, is sparse.
is_sparse <- function(x) {
  isS4(if (is_view(x)) x$matrix else x)
}

#' @export
dim.localized_view <- function(x) {
  c(length(x$rows), ncol(x$matrix))
}

#' @export
dimnames.localized_view <- function(x) {
  list(rownames(x$matrix)[x$rows], colnames(x$matrix))
}

#' @export
`[.localized_view` <- function(x, i, j, drop = FALSE) {
  if (!missing(i)) x$rows <- x$rows[i]
  columns <- stats::setNames(seq_len(ncol(x)), colnames(x$matrix))
  if (!missing(j)) columns <- columns[j]
  # A sparse matrix is never centred, so that it stays sparse.
  if (is_sparse(x)) {
    part <- x$matrix[, columns, drop = FALSE]
    if (!is.null(x$scale)) part <- apply_scaling(part, list(scale = x$scale[columns]))
    return(part[x$rows, , drop = drop])
  }
  part <- .Call(ffi_dense, list(x = x, columns = columns), NULL)
  if (!is.null(dimnames(x$matrix))) dimnames(part) <- list(rownames(x), names(columns))
  if (drop) drop(part) else part
}

#' @method as.matrix localized_view
#' @export
as.matrix.localized_view <- function(x, ...) {
  .Call(ffi_dense, list(x = x), NULL)
}
