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
