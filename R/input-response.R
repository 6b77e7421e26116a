# The response, as each family codes it, and the samples' weights.

#' Code the response for the solver.
#' @param y Vector without NA, or `NULL` for clustering.
#' @param name String. What the user calls the response.
#' @param family String.
#' @return A list with `y` (doubles) and, for two classes, `classes` in the user's own type.
#' @noRd
code_response <- function(y, name, family) {
  family <- get_family(family)
  if (family$supervised) family$code_response(y, name)
}

#' Object to a response that has one class, or that is among the features.
#' @param dataset List from [read_dataset()].
#' @param name String. What the user calls the response.
#' @param is_table Flag. Whether `x` was a table, in which the response is easily left.
#' @noRd
check_response <- function(dataset, name, is_table) {
  y <- dataset$y
  seen <- if (!is.null(dataset$classes)) unique(y[dataset$weights > 0])
  if (length(seen) == 1) {
    abort(
      "`%s` has only the class %s among the samples in use; give samples of both classes.",
      name, format(dataset$classes[1 + seen])
    )
  }
  if (!is.null(dataset$blueprint$formula) && name %in% colnames(dataset$x)) {
    abort("The response `%s` is also a feature; take it off the formula's right side.", name)
  }
  copies <- if (is_table && !is.null(y)) colnames(dataset$x)[colSums(dataset$x != y) == 0]
  if (length(copies) > 0) {
    warn("The feature `%s` equals the response; drop it, or give its name as `y`.", copies[1])
  }
}

#' Check the samples' weights.
#' @param weights Vector without NA, or `NULL` for equal weights.
#' @param n Whole number. The number of samples.
#' @noRd
check_weights <- function(weights, n) {
  if (is.null(weights)) return(rep(1, n))
  if (!is.numeric(weights)) {
    abort("`weights` is of class %s; give numbers of at least 0.", class(weights)[1])
  }
  bad <- which(!is.finite(weights) | weights < 0)[1]
  if (!is.na(bad)) {
    abort(
      "`weights` has the %s value of a sample: `weights[%d]` is %g; give numbers of at least 0.",
      if (is.finite(weights[bad])) "negative" else "non-finite", bad, weights[bad]
    )
  }
  if (all(weights == 0)) {
    abort("`weights` are all 0, and with all zero nothing counts; give some a positive weight.")
  }
  as.double(weights)
}
