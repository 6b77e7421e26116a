# How many clusters a tree holds. Any cloud can be cut, so a cut counts only if its clusters are
# more distinct than the parts of a normal cloud, and some cut also stands apart from a flat one.

# The counts that the data choose from by default.
default_counts <- 1:30

# Fewer samples than this have no spread to judge their distance from others by.
smallest_cluster <- 3

# The gap between two clusters is the distance between their means, in standard deviations within
# them. These are the gaps between the halves of a normal cloud, and of a flat one.
normal_gap <- 2 * sqrt(2 / (pi - 2))
flat_gap <- sqrt(12)

# The standard errors by which a gap must pass those, since the best of many cuts is judged.
gap_margin <- 3

# Clusters of any shape also stand apart if none of their samples has another's among this many
# nearest. With fewer, chance gaps would break up a cloud on a line.
isolating_neighbours <- 10

# Check the counts to choose from. `NULL` stands for the fused groups.
check_counts <- function(n_clusters, lambda1, samples) {
  if (is.null(n_clusters)) return(if (is.null(lambda1)) default_counts)
  values <- if (is.numeric(n_clusters) && length(n_clusters) > 1) n_clusters else list(n_clusters)
  sort(unique(vapply(values, check_number, 0, "n_clusters", 1, samples, whole = TRUE)))
}

# Cut a tree of fused `groups` at the one of several `counts` that keeps most links within clusters,
# among the distinct ones, or else at the smallest. Attribute `apart` says if any cut stands apart.
choose_cut <- function(tree, groups, counts, problem) {
  cuts <- cbind(stats::cutree(tree, counts[counts <= max(groups)]))[groups, , drop = FALSE]
  verdicts <- judge_cuts(problem, cuts)
  open <- cuts[, if (any(verdicts["distinct", ])) verdicts["distinct", ] else 1, drop = FALSE]
  best <- order(-apply(open, 2, graph_modularity, graph_edges(problem$graph)))[1]
  structure(open[, best], apart = any(verdicts["apart", ]))
}

# What judge_cuts() reads of the data: x `centred`, and a column of the samples `near` each.
cloud_shape <- function(x, control) {
  centred <- x / typical_size(x)
  centred <- centred - rep(colMeans(centred), each = nrow(x))
  # Equal samples would fill each other's lists, so the search is among the distinct ones.
  same <- equal_rows(x, control)
  first <- which(!duplicated(same))
  near <- if (length(first) > 1) {
    nearest(NULL, centred[first, , drop = FALSE], isolating_neighbours, control)$rows + 1
  }
  near <- rbind(seq_along(first), near)[, same, drop = FALSE]
  list(centred = centred, near = array(first[near], dim(near)))
}

# Whether all clusters are `distinct`, and stand `apart`, in each column of `cuts`. Later columns
# divide earlier ones, so the products with the sums of the last one's clusters serve them all.
judge_cuts <- function(problem, cuts) {
  x <- problem$shape$centred
  near <- problem$shape$near
  finest <- cuts[, ncol(cuts)]
  products <- tcrossprod(rowsum(x, finest), x)
  first <- match(seq_len(max(finest)), finest)
  squares <- rowSums(x^2)
  apply(cuts, 2, function(cluster) {
    is_open <- max(cluster) > 1 && min(tabulate(cluster)) >= smallest_cluster
    if (!is_open) return(c(distinct = FALSE, apart = FALSE))
    with_means <- t(rowsum(products, cluster[first]) / tabulate(cluster))
    mean_squares <- diag(rowsum(with_means, cluster)) / tabulate(cluster)
    distances <- outer(squares, mean_squares, "+") - 2 * with_means
    touch <- diag(0, max(cluster))
    touch[cbind(cluster[near], cluster[col(near)])] <- 1
    linked <- touch + t(touch) > 0 & upper.tri(touch)
    vapply(have_gaps(distances, cluster, ncol(x)), function(wide) isTRUE(all(wide[linked])), NA)
  })
}

# Which pairs of clusters have a wide gap, and differ by more than any split of noise would.
# `distances` are the squared ones from each sample to each mean, over d features.
have_gaps <- function(distances, cluster, d) {
  sizes <- tabulate(cluster)
  both <- outer(sizes, sizes, "+")
  sums <- rowsum(distances, cluster)
  between <- (sums - diag(sums)) * (both - sizes) / both
  within <- outer(diag(sums), diag(sums), "+")
  # In unit noise, the best split's sum of squares has a root of up to sqrt(d) + sqrt(2 log splits).
  chance <- within / (both - 2) / d * (sqrt(d) + sqrt(pmin(2 * lchoose(both, sizes), both)))^2
  margin <- gap_margin * sqrt(outer(1 / sizes, 1 / sizes, "+"))
  gaps <- cluster_gaps(distances, cluster)
  distinct <- between > chance & gaps > normal_gap + margin
  # Sums of many features are near normal, so only one dominant direction can look uniform.
  list(distinct = distinct, apart = distinct & gaps > flat_gap + margin / (1 + within / between))
}

# The gaps between all pairs of clusters, along the lines that join their means.
cluster_gaps <- function(distances, cluster) {
  sizes <- tabulate(cluster)
  # A sample is left out of its own mean, or among many features any cut would seem clear.
  own <- distances[cbind(seq_along(cluster), cluster)] * (sizes / (sizes - 1))[cluster]^2
  means <- rowsum(distances - own, cluster) / sizes
  variances <- rowsum(within_groups(distances - own, cluster)^2, cluster) / (sizes - 1)
  # Rounding must not give equal samples a spread of 0 and unequal means.
  variances <- variances + (1e-8 * max(distances))^2
  pooled <- (sizes * variances + t(sizes * variances)) / outer(sizes, sizes, "+")
  # The plain mean of the variances guards against a cloud's long tail, and the pooled against a
  # tight knot in it.
  (means + t(means)) / sqrt(pmax((variances + t(variances)) / 2, pooled))
}

# The clusters `found` among several `counts`, or one if no cut that was tried stood apart.
confirm_clusters <- function(found, counts, problem) {
  needed <- if (any(unlist(lapply(found$cuts, attr, "apart")))) "distinct" else "apart"
  if (judge_cuts(problem, cbind(found$cluster))[needed, ]) return(found$cluster)
  if (counts[1] == 1) {
    inform("No groups of samples stand apart, so there is one cluster; `n_clusters` forces a cut.")
    return(rep(1L, length(found$cluster)))
  }
  warn("No count in `n_clusters` gives clusters that stand apart, so these %d may be arbitrary;
    leave it out to allow one cluster.", max(found$cluster))
  found$cluster
}

# The share of the weight of some `edges` that lies within clusters, less what chance puts there.
graph_modularity <- function(cluster, edges) {
  share <- edges$weight / sum(edges$weight)
  ends <- rowsum(c(share, share) / 2, cluster[c(edges$from, edges$to)])
  sum(share[cluster[edges$from] == cluster[edges$to]]) - sum(ends^2)
}
