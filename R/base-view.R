# A view is some rows of a matrix, perhaps scaled, without a copy of it. Folds thus share one `x`.
# The C code reads a view as it is, and `[` and as.matrix() give plain values.

# View a matrix.
row_view <- function(x) {
  structure(list(matrix = x, rows = seq_len(nrow(x))), class = "localized_view")
}

# Whether an object is a view.
is_view <- function(x) {
  inherits(x, "localized_view")
}

# A view as a plain list, whose matrix run_chunks() sends to a worker only once.
bare_view <- function(x) {
  if (is_view(x)) unclass(x) else x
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
  if (missing(j)) j <- seq_len(ncol(x))
  part <- x$matrix[, j, drop = FALSE]
  if (is.null(x$scale)) return(part[x$rows, , drop = drop])
  scaled <- if (isS4(part)) {
    methods::`slot<-`(part, "x", value = part@x / rep.int(x$scale[j], diff(part@p)))
  } else {
    .Call(ffi_scale, list(x = part, center = x$center[j], scale = x$scale[j]), NULL)
  }
  scaled[x$rows, , drop = drop]
}

#' @method as.matrix localized_view
#' @export
as.matrix.localized_view <- function(x, ...) {
  .Call(ffi_dense, list(x = x), NULL)
}
