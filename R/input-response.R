# The response, as each family codes it, and the samples' weights.

#' Code the response for the solver.
#' @param y Vector without NA, or `NULL` for clustering.
#' @param name String. What the user calls the response.
#' @param family String.
#' @return A list with `y` (doubles) and, for two classes, `classes` in the user's own type.
#' @noRd
code_response <- function(y, name, family) {
  switch(family,
    gaussian = list(y = numeric_response(y, name)),
    binomial = binary_response(y, name),
    clustering = list()
  )
}

#' Check a numeric response.
#' @inheritParams code_response
#' @noRd
numeric_response <- function(y, name) {
  if (is_text(y)) check_not_numbers(y, name)
  if (!is_numbers(y)) {
    abort(
      "`%s` is of class %s; give numbers, or use `family = \"binomial\"` for two classes.",
      name, class(y)[1]
    )
  }
  y <- check_finite(as.double(y), name)
  if (sum(y^2) == Inf) {
    abort("`%s` reaches %g, so its squared errors overflow; rescale it.", name, max(abs(y)))
  }
  y
}

#' Code two classes as 0 and 1.
#' @inheritParams code_response
#' @noRd
binary_response <- function(y, name) {
  if (is_text(y)) {
    if (nlevels(y) != 2) y <- factor(y)
    classes <- factor(levels(y), levels(y), ordered = is.ordered(y))
  } else if (is.logical(y)) {
    classes <- c(FALSE, TRUE)
  } else {
    classes <- c(if (is.numeric(y) && any(y == -1)) -1 else 0, 1)
  }
  codes <- match(y, classes)
  if (length(classes) != 2 || anyNA(codes)) {
    abort(
      "`%s` takes the value(s) %s, but `family = \"binomial\"` needs two classes; %s.",
      name, enumerate(sort(unique(y)), ""), "give 0 and 1, TRUE and FALSE, or a two-level factor"
    )
  }
  list(y = codes - 1, classes = classes)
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
  weights <- check_finite(as.double(weights), "weights")
  if (any(weights < 0)) {
    abort("`weights` has the negative value %g; give numbers of at least 0.", min(weights))
  }
  if (all(weights == 0)) abort("`weights` are all 0; give some samples a positive weight.")
  weights
}
