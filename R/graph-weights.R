# The search for nearest neighbours, and the links that a rule makes of them.

# The graph that a rule gives, and the rule with its bandwidth filled in.
# `points`: finite double matrix, one row a sample.
rule_graph <- function(rule, points, control) {
  if (rule$kernel == "tapered") {
    return(list(graph = symmetric_graph(tapered_entries(rule, NULL, points, control)), rule = rule))
  }
  found <- rule_nearest(rule, NULL, points, control)
  rule <- with_bandwidth(rule, found$distances)
  graph <- symmetric_graph(list(
    i = col(found$rows), j = found$rows + 1L, x = kernel_weights(rule, found$distances),
    dim = rep(nrow(points), 2)
  ))
  warn_underflow(graph, rule, found)
  list(graph = graph, rule = rule)
}

# Links from new samples, scaled so that each one's strongest is 1 and so cannot underflow.
# `rule`: a `knn_rule` from `rule_graph()`.
# `new_points`, `points`: finite double matrices with the same columns.
rule_links <- function(rule, new_points, points, control) {
  if (rule$kernel == "tapered") {
    return(do.call(sparse_matrix, tapered_entries(rule, new_points, points, control)))
  }
  found <- rule_nearest(rule, new_points, points, control)
  closest <- rep(found$distances[1, ], each = nrow(found$distances))
  link_matrix(found$rows, kernel_weights(rule, found$distances, closest), nrow(points))
}

# Give a Gaussian rule the default bandwidth, if it has none.
# `distances`: from the training samples to their neighbours.
with_bandwidth <- function(rule, distances) {
  if (rule$kernel == "gaussian" && is.null(rule$bandwidth)) {
    rule$bandwidth <- if (any(distances > 0)) stats::median(distances[distances > 0]) else 1
  }
  rule
}

# The kernel at `distances` over the kernel at `closest`.
# `rule`: a `knn_rule` with its bandwidth.
kernel_weights <- function(rule, distances, closest = 0) {
  if (rule$kernel == "binary") {
    return(rep(1, length(distances)))
  }
  exponent <- (distances - closest) / rule$bandwidth * ((distances + closest) / rule$bandwidth)
  exponent[distances == closest] <- 0
  as.vector(exp(-exponent / 2))
}

# A sparse queries x points matrix with no stored zeros.
link_matrix <- function(rows, weights, point_count) {
  sparse_matrix(col(rows), rows + 1L, weights, c(ncol(rows), point_count))
}

# Warn of samples that have neighbours but no link to them.
# `links`: sparse matrix, one row a sample.
# `rule`: a `knn_rule` with its bandwidth.
warn_underflow <- function(links, rule, found) {
  lost <- if (rule$kernel == "gaussian" && nrow(found$rows) > 0) which(Matrix::rowSums(links) == 0)
  if (length(lost) > 0) {
    warn(
      paste(
        "The Gaussian weights of %d of %d samples underflow to zero, so they have no links:",
        "`bandwidth` is %.3g and their nearest neighbours are up to %.3g away.",
        "Give a larger `bandwidth`, or kernel = \"binary\"."
      ),
      length(lost), nrow(links), rule$bandwidth, max(found$distances[1, lost])
    )
  }
}
