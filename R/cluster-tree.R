# Agglomerative clustering of the rows of W. Fused rows are equal, so only one of each is measured.

linkages <- c("ward.D2", "average", "complete", "single")

# The distances between the rows of a matrix, as dist() gives them but faster on wide data.
# They are multiples of the attribute `unit`, since very large ones can crash hclust().
row_distances <- function(points, control) {
  count <- nrow(points)
  what <- sprintf("A tree of %d distinct models", count)
  check_allocation(24 * count^2, what, "raise `lambda1` so that more samples fuse", control)
  points <- t(points[, colSums(points != 0) > 0, drop = FALSE])
  # A power of two changes no digit.
  unit <- 2^ceiling(log2(max(abs(points), .Machine$double.xmin)))
  distances <- .Call(ffi_distances, list(points = points / unit), control)
  structure(distances, Size = count, unit = unit, class = "dist")
}

# The tree of two or more fused groups of some `sizes`, equal to that of all their samples.
group_tree <- function(distances, sizes, linkage) {
  if (linkage == "ward.D2") {
    later <- rev(seq_len(length(sizes) - 1))
    inverse <- 1 / sizes
    pairs <- rep(inverse[seq_along(later)], later) + inverse[sequence(later, seq_along(later) + 1)]
    distances <- distances * sqrt(2 / pairs)
  }
  tree <- stats::hclust(distances, linkage, members = sizes)
  tree$height <- tree$height * attr(distances, "unit")
  tree
}

# The order in which samples join their fused group at height zero: most typical first.
joining_order <- function(x, groups) {
  order(rowSums(within_groups(x, groups)^2))
}

# Cut the rows of W once for each linkage, into `n_clusters` clusters or one of several counts. The
# clusters are numbered by first appearance, and the data decide between tied merges.
cut_models <- function(solution, problem, n_clusters, linkage, control) {
  groups <- solution$groups
  surplus <- max(groups) - (n_clusters[1] %||% max(groups))
  if (surplus > 0) {
    distances <- row_distances(solution$models, control)
    return(lapply(linkage, function(method) {
      tree <- group_tree(distances, tabulate(groups), method)
      if (length(n_clusters) == 1) return(stats::cutree(tree, n_clusters)[groups])
      choose_cut(tree, groups, n_clusters, problem)
    }))
  }
  if (surplus < 0) {
    joining <- joining_order(problem$x, groups)
    last <- utils::tail(joining[duplicated(groups[joining])], -surplus)
    groups[last] <- -last
  }
  rep(list(numbered(groups)), length(linkage))
}

#' @rdname localized_clustering
#' @importFrom stats as.hclust
#' @export
as.hclust.localized_clustering <- function(x, ...) {
  check_dots(...)
  groups <- x$groups
  top <- if (max(groups) > 1) {
    group_tree(row_distances(x$models, x$control), tabulate(groups), x$linkage)
  } else {
    list(merge = matrix(0L, 0, 2), order = 1L)
  }
  joining <- joining_order(x$dataset$x, groups)
  is_first <- !duplicated(groups[joining])
  node <- -joining[is_first][order(groups[joining[is_first]])]
  ties <- cbind(-joining[!is_first], integer(sum(!is_first)))
  for (step in seq_len(nrow(ties))) {
    group <- groups[-ties[step, 1]]
    ties[step, 2] <- node[group]
    node[group] <- step
  }
  above <- ifelse(top$merge < 0, node[abs(top$merge)], top$merge + nrow(ties))
  structure(list(
    merge = rbind(ties, above), height = c(numeric(nrow(ties)), top$height),
    order = order(order(top$order)[groups], -order(joining)), labels = rownames(x$dataset$x),
    method = x$linkage, call = x$call, dist.method = "euclidean"
  ), class = "hclust")
}

#' Agreement between two clusterings
#'
#' The adjusted Rand index of Hubert and Arabie is 1 for equal clusterings, and 0 on average for
#' unrelated ones.
#'
#' @param a,b Vectors or factors with a label for each sample and no `NA`. If both have the same
#'   unique names, they are matched by name.
#' @return A number, at most 1.
#' @examples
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
  if (in_both == in_a && in_both == in_b) return(1)
  expected <- in_a * in_b / choose(length(a), 2)
  (in_both - expected) / ((in_a + in_b) / 2 - expected)
}
