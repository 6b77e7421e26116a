# A map or a graph as overlapping regions at several scales. A region is a smooth bump about a knot,
# so predictions are continuous in the coordinates.

# A bump ends this many of its scale's spacings from its knot.
bump_reach <- 2.2

# Where samples lie, as the C code takes it: their points, or the lengths of a graph's links.
region_space <- function(points, graph = NULL) {
  if (!is.null(points)) return(list(samples = nrow(points), points = points))
  # A link's weight is a precision, as in the multilevel lasso, and its length a standard deviation.
  graph@x <- pmin(sqrt(max(graph@x) / graph@x), 1e6)
  list(samples = nrow(graph), lengths = graph)
}

# The scales of a space, from coarse to fine. Each halves the spacing of the knots.
# `rank`: which of equally good samples to take first.
# `most`: the most knots in all.
# `widest`: twice the coarsest spacing, by default the space's radius.
# Returns a list of scales, each with its `knots` (points or samples), `reach` and `shares`.
region_scales <- function(space, rank, most, control, widest = NULL) {
  # A scale with a knot for nearly every sample would only be noise.
  finest <- min(most, 0.75 * space$samples)
  found <- .Call(ffi_bumps, c(space, list(rank = rank, most = floor(finest) + 1)), control)
  gaps <- found$gaps * (1 + 1e-6)
  spacing <- widest %||% max(0, gaps[is.finite(gaps)]) / (1 + 1e-6)
  scales <- list()
  used <- count <- 0
  detail <- 1
  while (spacing > 0 && count < length(gaps)) {
    spacing <- spacing / 2
    if (sum(gaps >= spacing) == count) next
    count <- sum(gaps >= spacing)
    if (count > finest || used + count > most) break
    knots <- found$knots[seq_len(count)]
    if (!is.null(space$points)) knots <- space$points[knots + 1, , drop = FALSE]
    scale <- list(knots = knots, reach = bump_reach * spacing)
    scale$shares <- region_shares(scale, space, control)
    # A few outlying samples add knots, but no detail where the others are.
    sizes <- Matrix::colSums(scale$shares^2)
    if (sum(sizes)^2 / sum(sizes^2) < 1.3 * detail) next
    detail <- sum(sizes)^2 / sum(sizes^2)
    used <- used + count
    scales <- c(scales, list(scale))
  }
  scales
}

# Each sample's shares in the regions of one scale. Their squares sum to about 1, or fade to 0 away
# from all knots.
# `scale`: list with `knots` and `reach`.
region_shares <- function(scale, space, control) {
  near <- .Call(ffi_bumps, c(space, scale[c("knots", "reach")]), control)
  # Wendland's function.
  heights <- (1 - near$x)^4 * (4 * near$x + 1)
  shares <- methods::new("dgCMatrix",
    i = near$i, p = near$p, x = heights^2, Dim = as.integer(c(space$samples, NROW(scale$knots)))
  )
  shares@x <- heights / sqrt(Matrix::rowSums(shares) + 0.01)[near$i + 1L]
  shares
}

# The parts that give each level, unit or region an intercept.

# On a map the noise may differ between the regions of the first scale that has this many.
noisy_regions <- 6

# An intercept for each level of each factor and of their combinations, or for each piece of a
# graph.
group_parts <- function(training) {
  factors <- training$side$factors
  if (is.null(training$side) && !is.null(training$graph)) {
    piece <- numbered(breadth_first(training$graph)$component)
    parts <- list(list(role = "baseline", shares = indicators(piece)))
  } else {
    sets <- unique(c(as.list(names(factors)), if (!is.null(factors)) list(names(factors))))
    parts <- lapply(sets, function(names) {
      level <- as.integer(side_levels(list(factors = factors[names])))
      list(
        role = "baseline", shares = indicators(level),
        levels = `rownames<-`(factors[!duplicated(level), names, drop = FALSE], NULL)
      )
    })
  }
  # A nested factor already has the combinations.
  counts <- member_counts(parts)
  repeats <- seq_along(parts) == length(parts) & duplicated(counts) & length(parts) > 2
  parts[counts > 1 & counts < nrow(training$x) & !repeats]
}

# An intercept for each unit of replication, in a list; or `NULL`.
unit_part <- function(units) {
  if (anyDuplicated(units) > 0) list(list(role = "units", shares = indicators(numbered(units))))
}

# The baseline over a map or along a graph's links. With factors, a second one is within each
# level.
# `most`: the most knots.
region_parts <- function(training, most, control) {
  points <- training$side$points
  graph <- if (is.null(training$side)) training$graph
  if (is.null(points) && (is.null(graph) || length(graph@x) == 0)) return(list())
  rank <- seq_len(nrow(training$x))
  if (!is.null(points)) {
    points <- points - rep(colMeans(points), each = nrow(points))
    keys <- round(cbind(rowSums(points^2) / typical_size(points), points) / typical_size(points), 7)
    rank <- order(do.call(order, asplit(keys, 2)))
  }
  level <- side_levels(training$side)
  share <- if (is.null(level)) 1 else 0.5
  scales <- region_scales(region_space(training$side$points, graph), rank, share * most, control)
  if (!is.null(level) && length(scales) > 0) {
    widest <- 2 * scales[[1]]$reach / bump_reach
    apart <- list(levels = take_rows(training$side$factors, !duplicated(level)), gap = 100 * widest)
    space <- region_space(points_by_level(training$side, apart))
    rank <- order(order(rank, as.character(level)))
    scales <- c(
      scales,
      lapply(region_scales(space, rank, share * most, control, widest), c, list(apart = apart))
    )
  }
  lapply(scales, c, role = "baseline")
}

# Points with one more coordinate, which sets the levels far apart.
# `apart`: list of the training `levels` and the `gap` between them, or `NULL` to add none.
points_by_level <- function(side, apart) {
  if (is.null(apart)) return(side$points)
  level <- as.integer(side_levels(side, list(factors = apart$levels)))
  cbind(side$points, apart$gap * replace(level, is.na(level), 0L))
}

# Number the parts whose members may differ in noise, in their field `noise`: the factors or
# pieces, and then one scale of the regions.
# `parts`: list of the groups' parts and then the regions'.
mark_noisy <- function(parts) {
  is_factor <- function(part) {
    part$role == "baseline" && is.null(part$knots) && length(part$levels) <= 1
  }
  areas <- which(vapply(parts, function(part) NROW(part$knots) >= noisy_regions, NA))
  chosen <- c(which(vapply(parts, is_factor, NA)), utils::head(areas, 1))
  for (k in seq_along(chosen)) parts[[chosen[k]]]$noise <- k
  parts
}

# The parts of `baseline` that a model keeps. In a Cox model a free intercept for each stratum
# stands for not knowing its hazard. If the levels are strata, theirs take the place of the factors'
# parts.
baseline_parts <- function(baseline, training, intercept) {
  baseline <- Filter(function(part) intercept || part$role == "units", baseline)
  if (!training$response$family$relative) return(baseline)
  by_level <- which(!vapply(baseline, function(part) is.null(part$levels), NA))
  if (!is.null(training$pooled) && length(by_level) > 0) {
    finest <- baseline[[by_level[which.max(member_counts(baseline[by_level]))]]]
    baseline <- c(baseline[-by_level], list(c(finest, prior = "flat")))
  }
  if (intercept && is.null(strata_of(training$pooled %||% training$response$y))) return(baseline)
  stratum <- numbered(strata_of(training$response$y) %||% rep(1, nrow(training$x)))
  c(baseline, list(list(role = "strata", shares = indicators(stratum))))
}
