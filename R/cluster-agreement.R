#' Agreement between two partitions
#'
#' The adjusted Rand index of Hubert and Arabie is the share of pairs of samples on which two
#' partitions agree, rescaled so that equal partitions score 1 and unrelated ones 0 on average.
#'
#' @param a,b Vectors or factors of one length, with a label for each sample and no `NA`. Only
#'   equality of labels matters. If both have the same unique names, they are matched by name.
#' @return A number, at most 1. Equal partitions give 1, also when they have one cluster or only
#'   single samples.
#' @examples
#' adjusted_rand_index(c(1, 1, 2, 2), c("b", "b", "a", "a"))
#' adjusted_rand_index(iris$Species, iris$Petal.Length > 2)
#' @export
adjusted_rand_index <- function(a, b) {
  a <- decode_categories(plain_values(a))
  b <- decode_categories(plain_values(b))
  check_labels(a, "a")
  check_labels(b, "b")
  if (length(a) != length(b)) {
    abort("`a` has %d labels and `b` has %d; give both one label a sample.", length(a), length(b))
  }
  if (!is.null(names(a)) && !anyDuplicated(names(a)) && setequal(names(a), names(b))) {
    b <- b[match(names(a), names(b))]
  }
  a <- if (is_text(a)) match_text(a, a) else match(a, a)
  b <- if (is_text(b)) match_text(b, b) else match(b, b)
  # Counting only the cells that occur avoids a table of all pairs of labels.
  pairs <- function(labels) sum(choose(tabulate(match(labels, labels)), 2))
  in_a <- pairs(a)
  in_b <- pairs(b)
  in_both <- pairs(a + as.numeric(length(a)) * b)
  if (in_both == in_a && in_both == in_b) {
    return(1)
  }
  expected <- in_a * in_b / choose(length(a), 2)
  (in_both - expected) / ((in_a + in_b) / 2 - expected)
}
