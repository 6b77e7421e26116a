#' The paper's two toy problems
#'
#' Both have three groups of consecutive samples, as equal in size as `n` allows, and features
#' that are uniform on (-1, 1) unless stated.
#'
#' In `toy_regression()` the groups follow the models `5 x1 + x2 - x3`, `x2 - 5 x3 + x4` and
#' `0.5 x4 - 0.5 x5`, and the graph links a random share of the pairs within each group.
#'
#' In `toy_clustering()` one feature sets each group apart: `x1` is shifted by -2 in the first,
#' `x2` by 2 in the second and `x3` by 3 in the third.
#'
#' @param n Whole number. The number of samples, at least 3.
#' @param d Whole number. The number of features, at least 5 for regression and 3 for clustering.
#' @param noise Number. The standard deviation of the normal noise in `y`.
#' @param linked Number from 0 to 1. The share of each group's pairs that the graph links.
#' @param seed Whole number, which fixes the data and leaves R's random stream as it was, or
#'   `NULL` to draw from that stream.
#' @return A list with the matrix `x`, the integer `group` of each sample, and the matrix `coef`
#'   of true models or cluster centres, one row a sample. For regression it also has the response
#'   `y` and the sparse, symmetric `graph`.
#' @examples
#' toy <- toy_regression(seed = 1)
#' unique(toy$coef)
#' table(toy_clustering(seed = 1)$group)
#' @export
toy_regression <- function(n = 30, d = 10, noise = 0.1, linked = 0.4, seed = NULL) {
  noise <- check_number(noise, "noise")
  linked <- check_number(linked, "linked", max = 1)
  models <- rbind(c(5, 1, -1, 0, 0), c(0, 1, -5, 1, 0), c(0, 0, 0, 0.5, -0.5))
  with_seed(seed, {
    toy <- toy_samples(n, d, models)
    toy$y <- rowSums(toy$x * toy$coef) + stats::rnorm(n, sd = noise)
    toy$graph <- toy_graph(toy$group, linked)
    toy[c("x", "y", "graph", "group", "coef")]
  })
}

#' @rdname toy_regression
#' @export
toy_clustering <- function(n = 90, d = 10, seed = NULL) {
  toy <- with_seed(seed, toy_samples(n, d, diag(c(-2, 2, 3))))
  toy$x <- toy$x + toy$coef
  toy
}

# Draw uniform features and give each sample its group's model.
# `n`, `d`: the user's numbers of samples and features.
# `models`: one row a group, one column a leading feature.
toy_samples <- function(n, d, models) {
  n <- check_number(n, "n", nrow(models), .Machine$integer.max, whole = TRUE)
  d <- check_number(d, "d", ncol(models), .Machine$integer.max, whole = TRUE)
  group <- sort(rep_len(seq_len(nrow(models)), n))
  x <- coef <- matrix(0, n, d, dimnames = list(NULL, paste0("x", seq_len(d))))
  x[] <- stats::runif(n * d, -1, 1)
  coef[, seq_len(ncol(models))] <- models[group, ]
  list(x = x, group = group, coef = coef)
}

# Link a random share of the pairs within each group, without listing all pairs.
# `group`: each sample's group.
# `linked`: the share to link.
toy_graph <- function(group, linked) {
  pairs <- do.call(rbind, lapply(split(seq_along(group), group), function(members) {
    pairs_before <- choose(seq_along(members), 2)
    count <- max(pairs_before)
    chosen <- sample.int(count, round(linked * count)) - 1
    column <- findInterval(chosen, pairs_before)
    cbind(members[chosen - pairs_before[column] + 1], members[column + 1])
  }))
  Matrix::sparseMatrix(c(pairs), c(pairs[, 2:1]), x = 1, dims = rep(length(group), 2))
}
