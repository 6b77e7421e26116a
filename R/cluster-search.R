# Choosing a clustering without labels: the candidates along paths of lambda1, and their scores.

# A tree costs the square of its distinct centres. A path skips those that cost more than this for
# each sample, so that the search grows in step with the samples, and skips none of up to this many.
tree_budget <- 400

# No skipped tree of more distinct centres than this is taken up again.
most_tree_leaves <- 4000

# Cut and score every candidate, and fit the best that a cold start confirms. A warm start can leave
# centres that should be fused apart by less than the tolerance, and their cut is then no property
# of the lambdas. The table of `candidates` has the sparsest and most fused first.
choose_clustering <- function(problem, n_clusters, choices, control) {
  lambda1 <- sort(unique(choices$lambda1 %||% (c(0, 2^(-3:12)) * fusion_scale(problem))))
  lambda2 <- choices$lambda2 %||% penalties[[problem$penalty]]$clustering_grid(problem$x)
  cells <- unlist(recursive = FALSE, map_tasks(
    sort(unique(lambda2), decreasing = TRUE), clustering_path, lambda1, problem, n_clusters,
    choices$linkage, control = control, label = "Clusterings"
  ))
  enough <- vapply(cells, function(cell) cell$table$groups[1] >= (n_clusters[1] %||% 1), NA)
  if (any(enough)) cells <- cells[enough]
  cuts <- unlist(lapply(cells, `[[`, "cuts"), recursive = FALSE)
  table <- do.call(rbind, lapply(cells, `[[`, "table"))
  table$clusters <- vapply(cuts, max, 0)
  table <- cbind(table, score_clusterings(cuts, problem, n_clusters))
  ranking <- order(-table$score)
  for (row in ranking[!duplicated(table[ranking, c("lambda1", "lambda2")])]) {
    found <- solve_clustering(problem, n_clusters, table[row, ], control)
    if (adjusted_rand_index(found$cluster, cuts[[row]]) > 0.9) break
  }
  found$cuts <- c(found$cuts, cuts)
  c(found, list(candidates = table))
}

# The lambda1 near which linked samples fuse: their mean distance, on a 5-neighbour graph.
fusion_scale <- function(problem) {
  edges <- graph_edges(problem$graph)
  squares <- 0
  for (k in seq_len(ncol(problem$x))) {
    squares <- squares + (problem$x[edges$from, k] - problem$x[edges$to, k])^2
  }
  distance <- stats::weighted.mean(sqrt(squares), edges$weight)
  if (isTRUE(distance > 0)) 5 * distance * nrow(problem$x) / sum(edges$weight) else 1
}

# Raise lambda1 with warm starts, until no more may fuse, and cut each solution.
# Returns a list of cells, last first. Each has `cuts` and a `table` with a row for each.
clustering_path <- function(lambda2, lambda1, problem, n_clusters, linkage, control) {
  cut_cell <- function(solution, lambda1, linkage) {
    groups <- max(solution$groups)
    list(
      table = data.frame(lambda1, lambda2, linkage, groups, converged = solution$converged),
      cuts = cut_models(solution, problem, n_clusters, linkage, control)
    )
  }
  skipped <- new.env()
  read <- function(solution, path, lambda1, last) {
    groups <- solution$groups
    if (!last && !is.null(n_clusters) && max(groups)^2 > tree_budget * length(groups)) {
      cell <- if (max(groups) <= most_tree_leaves) list(solution, lambda1, linkage[1])
      assign("cell", cell, skipped)
      return(NULL)
    }
    # Overlapping clusters fuse all at once, so cut the last skipped solution too.
    has_collapsed <- !is.null(skipped$cell) && max(tabulate(groups)) > length(groups) / 2
    before <- if (has_collapsed) list(do.call(cut_cell, skipped$cell))
    assign("cell", NULL, skipped)
    c(before, list(cut_cell(solution, lambda1, linkage)))
  }
  few_enough <- function(solution) max(solution$groups) <= (n_clusters[1] %||% 1)
  paths <- new_paths(list(problem), list(lambda1), lambda2, control)
  rev(unlist(walk_paths(paths, read, few_enough)[[1]], recursive = FALSE))
}

# Score rival `cuts`, whose clusters are numbered by first appearance. Modularity alone favours
# clusters of equal size, and agreement alone favours whatever the over-fused candidates share;
# their product does neither.
score_clusterings <- function(cuts, problem, n_clusters) {
  cuts <- lapply(cuts, as.vector)
  distinct <- unique(cuts)
  kind <- vapply(cuts, function(cut) Position(function(other) identical(cut, other), distinct), 0)
  modularity <- vapply(distinct, graph_modularity, 0, edges = graph_edges(problem$graph))
  votes <- tabulate(kind) * pmax(modularity, 1e-3)^4
  index <- diag(length(distinct))
  for (i in seq_along(distinct)) {
    for (j in seq_len(i - 1)) {
      index[i, j] <- index[j, i] <- adjusted_rand_index(distinct[[i]], distinct[[j]])
    }
  }
  agreement <- drop(index %*% votes) / sum(votes)
  score <- pmax(modularity, 0, na.rm = TRUE) * agreement
  # Where the data choose the count, clusters that are distinct beat all that are not.
  if (length(n_clusters) > 1) {
    score <- score - !vapply(distinct, \(cut) judge_cuts(problem, cbind(cut))["distinct", ], NA)
  }
  data.frame(modularity = modularity[kind], agreement = agreement[kind], score = score[kind])
}

# Solve at one pair of lambdas, and cut by the linkage that scores best.
solve_clustering <- function(problem, n_clusters, choices, control) {
  solution <- solve_at(problem, choices, control)
  cuts <- cut_models(solution, problem, n_clusters, choices$linkage, control)
  best <- which.max(score_clusterings(cuts, problem, n_clusters)$score)
  list(
    solution = solution, lambda1 = choices$lambda1, lambda2 = choices$lambda2,
    linkage = choices$linkage[best], cluster = as.vector(cuts[[best]]), cuts = cuts
  )
}
