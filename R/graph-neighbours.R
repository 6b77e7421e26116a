# The exact search for nearest neighbours.

# The neighbours as from nearest(), at the distances that a rule measures.
rule_nearest <- function(rule, queries, points, control) {
  search <- attr(rule, "search")
  found <- once_for(
    search, list(queries, points), nearest(queries, points, search$k %||% rule$k, control)
  )
  if (nrow(found$rows) > rule$k) found <- lapply(found, take_rows, seq_len(rule$k))
  if (on_sphere(rule)) found$distances <- arc_lengths(found$distances)
  found
}

# Matrices of the `rows` (from 0) and `distances` of neighbours: a column a query, nearest first.
# `queries`: finite double matrix, or `NULL` for each point's nearest other points.
# `points`: each may also be sparse, or a view.
# `k`: the neighbours wanted.
nearest <- function(queries, points, k, control) {
  k <- min(k, nrow(points) - is.null(queries))
  links <- k * as.numeric(nrow(if (is.null(queries)) points else queries))
  what <- sprintf("A graph with `k` = %d, and so %.3g links,", k, links)
  check_allocation(150 * links, what, "lower `k`", control)
  if (2 * links > .Machine$integer.max) abort("%s does not fit in a Matrix; lower `k`.", what)
  .Call(ffi_nearest, list(queries = queries, points = points, k = as.integer(k)), control)
}

# The tapered kernel. Samples at one place form a site, which its first sample stands for. A site's
# weights fall to 0 at the first site that is left out, so no tie and no order of rows matters.

# A new sample leans on a site the more, the more samples that site's model rests on. The model of a
# lone sample is noisy, and counts alone only this near.
lone_pull <- 0.01

# Number the distinct places among some points. Those that differ only by rounding are one.
number_sites <- function(points, control) {
  if (ncol(points) <= 10) {
    ends <- apply(points, 2, range)
    # An irrational step, so that round numbers do not fall on its borders.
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
# `distances`: double matrix with a column for each query, nearest first.
# `complete`: whether no site was left out of it.
# `pull`: within this share of the radius a weight grows as the inverse square of the distance, so
#   that predictions are continuous.
tapered_weights <- function(distances, complete, pull = 0) {
  count <- nrow(distances)
  if (count == 0) return(double())
  reach <- distances / rep(distances[count, ], each = count)
  # With no site left out, the farthest needs a weight too.
  if (complete && any(pull > 0)) reach <- reach / 2
  room <- 1 - reach
  # Distances that differ only by rounding are ties.
  weights <- ifelse(!is.na(room) & room > 1e-9, (room * pmax(pull / pmax(reach, 1e-100), 1))^2, 0)
  at_site <- distances[1, ] == 0
  weights[, at_site] <- distances[, at_site] == 0
  if (complete) weights[, colSums(weights) == 0] <- 1
  c(weights) / rep(pmax(colSums(weights), .Machine$double.xmin), each = count)
}

# The tapered links from some queries, or from the sites themselves, as entries.
# `queries`: finite double matrix, or `NULL` for the graph.
tapered_entries <- function(rule, queries, points, control) {
  site <- number_sites(points, control)
  sites <- which(!duplicated(site))
  rule$k <- rule$k + 1
  distinct <- if (length(sites) < nrow(points)) take_rows(points, sites) else points
  found <- rule_nearest(rule, queries, distinct, control)
  entries <- list(
    i = c(col(found$rows)), j = sites[found$rows + 1L],
    x = tapered_weights(
      found$distances, nrow(found$rows) == length(sites) - is.null(queries),
      if (is.null(queries)) 0 else pmax(1 - 1 / tabulate(site)[found$rows + 1L], lone_pull)
    )
  )
  if (!is.null(queries)) return(c(entries, list(dim = c(nrow(queries), nrow(points)))))
  others <- setdiff(seq_along(site), sites)
  list(
    i = c(sites[entries$i], others), j = c(entries$j, sites[site[others]]),
    x = c(entries$x, rep(2, length(others))), dim = rep(nrow(points), 2)
  )
}
