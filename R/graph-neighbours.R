# The exact search for nearest neighbours, and the links that a rule makes of them. `points` and
# `queries` are finite double matrices with a row for each sample.

# Matrices of the `rows` (from 0) and `distances` of `k` neighbours: a column a query, nearest
# first. Without queries, they are each point's nearest others. Both may also be sparse, or views.
nearest <- function(queries, points, k, control) {
  k <- min(k, nrow(points) - is.null(queries))
  links <- k * as.numeric(nrow(if (is.null(queries)) points else queries))
  what <- sprintf("A graph with `k` = %d, and so %.3g links,", k, links)
  check_allocation(150 * links, what, "lower `k`", control)
  if (2 * links > .Machine$integer.max) abort("%s does not fit in a Matrix; lower `k`.", what)
  .Call(ffi_nearest, list(queries = queries, points = points, k = as.integer(k)), control)
}

# The neighbours as from nearest(), at the distances that a rule measures: arcs, on a sphere.
rule_nearest <- function(rule, queries, points, control) {
  search <- attr(rule, "search")
  found <- once_for(
    search, list(queries, points), nearest(queries, points, search$k %||% rule$k, control)
  )
  if (nrow(found$rows) > rule$k) found <- lapply(found, take_rows, seq_len(rule$k))
  if (on_sphere(rule)) {
    found$distances <- 2 * earth_radius * asin(pmin(found$distances / (2 * earth_radius), 1))
  }
  found
}

# The neighbours' `rows` from nearest() as a sparse matrix, queries by points.
link_matrix <- function(rows, weights, point_count, symmetric = FALSE) {
  sparse_matrix(col(rows), rows + 1L, weights, c(ncol(rows), point_count), symmetric)
}

# The graph that a rule gives, and the rule with its bandwidth filled in.
rule_graph <- function(rule, points, control) {
  if (rule$kernel == "tapered") {
    return(list(graph = tapered_links(rule, NULL, points, control), rule = rule))
  }
  found <- rule_nearest(rule, NULL, points, control)
  rule <- with_bandwidth(rule, found$distances)
  weights <- kernel_weights(rule, found$distances)
  graph <- link_matrix(found$rows, weights, nrow(points), symmetric = TRUE)
  warn_underflow(graph, rule, found)
  list(graph = graph, rule = rule)
}

# Links from new samples, by a rule from rule_graph(). If `is_relative`, each sample's strongest
# link is 1, and so cannot underflow.
rule_links <- function(rule, new_points, points, control, is_relative = TRUE) {
  if (rule$kernel == "tapered") return(tapered_links(rule, new_points, points, control))
  found <- rule_nearest(rule, new_points, points, control)
  closest <- if (is_relative) found$distances[1, col(found$distances)] else 0
  links <- link_matrix(found$rows, kernel_weights(rule, found$distances, closest), nrow(points))
  warn_underflow(links, rule, found)
  links
}

# Give a Gaussian rule without a bandwidth one from the `distances` between neighbours.
with_bandwidth <- function(rule, distances) {
  if (rule$kernel == "gaussian" && is.null(rule$bandwidth)) {
    rule$bandwidth <- if (any(distances > 0)) stats::median(distances[distances > 0]) else 1
  }
  rule
}

# The kernel at `distances` over the kernel at `closest`.
kernel_weights <- function(rule, distances, closest = 0) {
  if (rule$kernel == "binary") return(rep(1, length(distances)))
  exponent <- (distances - closest) / rule$bandwidth * ((distances + closest) / rule$bandwidth)
  exponent[distances == closest] <- 0
  as.vector(exp(-exponent / 2))
}

# Warn of samples that have neighbours but no link to them.
warn_underflow <- function(links, rule, found) {
  lost <- if (rule$kernel == "gaussian" && nrow(found$rows) > 0) which(Matrix::rowSums(links) == 0)
  if (length(lost) > 0) {
    warn(
      "The Gaussian weights of %d of %d samples underflow to zero, so they have no links:
      `bandwidth` is %.3g and their nearest neighbours are up to %.3g away. Give a larger
      `bandwidth`, or kernel = \"binary\".",
      length(lost), nrow(links), rule$bandwidth, max(found$distances[1, lost])
    )
  }
}

# Close to a site, its tapered weight grows without bound. That zone widens with the site's number
# of samples. One sample's model is noisy, so its zone is only this share of the radius.
lone_reach <- 0.01

# Number the distinct places among some points. Those that differ only by rounding are one.
number_sites <- function(points, control) {
  if (ncol(points) <= 10) {
    ends <- apply(points, 2, range)
    # Round to a grid with an irrational step, so that no round number lies between two cells.
    step <- pi * 1e-11 * (ends[2, ] - ends[1, ]) + .Machine$double.xmin
    points <- round(apply_scaling(points + 0, list(center = ends[1, ], scale = step)))
  }
  equal_rows(points, control)
}

# Number the sites of a tapered rule; for other rules, `NULL`.
rule_sites <- function(rule, x, side, control) {
  points <- if (is.null(side)) x else side$points
  if (!identical(rule$kernel, "tapered") || is.null(points)) return(NULL)
  if (!is.null(side$factors)) points <- cbind(points, as.integer(side_levels(side)))
  number_sites(points, control)
}

# Weights that sum to 1 over each query's neighbours, or that are all 0 if no neighbour stands out.
# `complete`: whether no site was left out of the `distances`.
# `near`: within this share of the radius a weight grows as the inverse square of the distance, so
#   that predictions are continuous.
tapered_weights <- function(distances, complete, near) {
  count <- nrow(distances)
  if (count == 0) return(double())
  reach <- distances / rep(distances[count, ], each = count)
  # If every site is a neighbour, double the radius so that the farthest has a weight too.
  if (complete && any(near > 0)) reach <- reach / 2
  room <- 1 - reach
  # Distances that differ only by rounding are ties.
  weights <- ifelse(!is.na(room) & room > 1e-9, (room * pmax(near / pmax(reach, 1e-100), 1))^2, 0)
  at_site <- distances[1, ] == 0
  weights[, at_site] <- distances[, at_site] == 0
  if (complete) weights[, colSums(weights) == 0] <- 1
  c(weights) / rep(pmax(colSums(weights), .Machine$double.xmin), each = count)
}

# The tapered links from some queries, or without those, the graph. Samples at one place form a
# site, which its first sample stands for. A site's weights fall to 0 at the first site that is left
# out, so no tie and no order of rows matters.
tapered_links <- function(rule, queries, points, control) {
  site <- number_sites(points, control)
  sites <- which(!duplicated(site))
  rule$k <- rule$k + 1
  distinct <- if (length(sites) < nrow(points)) take_rows(points, sites) else points
  found <- rule_nearest(rule, queries, distinct, control)
  neighbours <- found$rows + 1L
  near <- if (is.null(queries)) 0 else pmax(1 - 1 / tabulate(site)[neighbours], lone_reach)
  complete <- nrow(neighbours) == length(sites) - is.null(queries)
  weights <- tapered_weights(found$distances, complete, near)
  from <- col(neighbours)
  to <- sites[neighbours]
  if (!is.null(queries)) return(sparse_matrix(from, to, weights, c(nrow(queries), nrow(points))))
  others <- setdiff(seq_along(site), sites)
  sparse_matrix(
    c(sites[from], others), c(to, sites[site[others]]), c(weights, rep(2, length(others))),
    rep(nrow(points), 2), symmetric = TRUE
  )
}
