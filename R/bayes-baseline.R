# The terms that give each level, unit or region an intercept. A map or a graph is covered by
# overlapping regions at several scales. Each is a radial basis function about a knot, so that
# predictions are continuous in the coordinates.

# A region ends this many of its scale's spacings from its knot.
region_reach <- 2.2

# On a map the noise may differ between the regions of the first scale that has this many.
noisy_regions <- 6

# Where samples lie, as the C code takes it: their points, or the lengths of a graph's links.
region_space <- function(points, graph = NULL) {
  if (!is.null(points)) return(list(samples = nrow(points), points = points))
  # A link's weight is a precision, as in the multilevel lasso, and its length a standard deviation.
  graph@x <- pmin(sqrt(max(graph@x) / graph@x), 1e6)
  list(samples = nrow(graph), lengths = graph)
}

# The scales of a space, from coarse to fine, with at `most` so many knots in all. Each halves the
# spacing of the knots, starting from `widest`, by default the space's radius.
# `rank`: which of equally good samples to take first.
# Returns a list of scales, each with its `knots` (points or samples), `reach` and `shares`.
region_scales <- function(space, rank, most, control, widest = NULL) {
  # A scale with a knot for nearly every sample would only be noise.
  finest <- min(most, 0.75 * space$samples)
  found <- .Call(ffi_regions, c(space, list(rank = rank, most = floor(finest) + 1)), control)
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
    scale <- list(knots = knots, reach = region_reach * spacing)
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
region_shares <- function(scale, space, control) {
  near <- .Call(ffi_regions, c(space, scale[c("knots", "reach")]), control)
  # Wendland's function.
  heights <- (1 - near$x)^4 * (4 * near$x + 1)
  shares <- methods::new("dgCMatrix",
    i = near$i, p = near$p, x = heights^2, Dim = as.integer(c(space$samples, NROW(scale$knots)))
  )
  shares@x <- heights / sqrt(Matrix::rowSums(shares) + 0.01)[near$i + 1L]
  shares
}

# Intercepts for the levels of each factor and of their combinations, or for the pieces of a graph.
group_terms <- function(training) {
  factors <- training$side$factors
  if (!is.null(training$graph)) {
    piece <- numbered(breadth_first(training$graph)$component)
    terms <- list(list(role = "baseline", shares = indicators(piece)))
  } else {
    sets <- unique(c(as.list(names(factors)), if (!is.null(factors)) list(names(factors))))
    terms <- lapply(sets, function(names) {
      level <- as.integer(side_levels(list(factors = factors[names])))
      levels <- `rownames<-`(factors[!duplicated(level), names, drop = FALSE], NULL)
      list(role = "baseline", shares = indicators(level), levels = levels)
    })
  }
  # A nested factor already has the combinations.
  counts <- member_counts(terms)
  repeats <- seq_along(terms) == length(terms) & duplicated(counts) & length(terms) > 2
  terms[counts > 1 & counts < nrow(training$x) & !repeats]
}

# An intercept for each unit of replication, in a list; or `NULL`.
unit_term <- function(units) {
  if (anyDuplicated(units) > 0) list(list(role = "units", shares = indicators(numbered(units))))
}

# The baseline over a map or along a graph's links, with at `most` so many knots. With factors, a
# second one is within each level.
region_terms <- function(training, most, control) {
  points <- training$side$points
  graph <- training$graph
  if (is.null(points) && (is.null(graph) || length(graph@x) == 0)) return(list())
  rank <- seq_len(nrow(training$x))
  if (!is.null(points)) {
    points <- points - rep(colMeans(points), each = nrow(points))
    keys <- round(cbind(rowSums(points^2) / typical_size(points), points) / typical_size(points), 7)
    rank <- order(do.call(order, asplit(keys, 2)))
  }
  level <- side_levels(training$side)
  if (!is.null(level)) most <- most / 2
  scales <- region_scales(region_space(training$side$points, graph), rank, most, control)
  if (!is.null(level) && length(scales) > 0) {
    widest <- 2 * scales[[1]]$reach / region_reach
    apart <- list(levels = take_rows(training$side$factors, !duplicated(level)), gap = 100 * widest)
    space <- region_space(points_by_level(training$side, apart))
    rank <- order(order(rank, as.character(level)))
    within <- region_scales(space, rank, most, control, widest)
    scales <- c(scales, lapply(within, c, list(apart = apart)))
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

# Number the terms whose members may differ in noise, in their field `noise`: the single factors or
# the pieces, and then one scale of the regions.
mark_noisy <- function(terms) {
  knots <- vapply(terms, function(term) NROW(term$knots), 0)
  factors <- lengths(lapply(terms, `[[`, "levels"))
  is_factor <- term_roles(terms) == "baseline" & knots == 0 & factors <= 1
  chosen <- c(which(is_factor), utils::head(which(knots >= noisy_regions), 1))
  for (k in seq_along(chosen)) terms[[chosen[k]]]$noise <- k
  terms
}

# The terms of `baseline` that a model keeps. In a Cox model a free intercept for each stratum
# stands for not knowing its hazard. If the levels are strata, theirs replace the factors' terms.
baseline_terms <- function(baseline, training, intercept) {
  baseline <- Filter(function(term) intercept || term$role == "units", baseline)
  if (!training$response$family$relative) return(baseline)
  by_level <- which(have(baseline, "levels"))
  if (!is.null(training$pooled) && length(by_level) > 0) {
    finest <- baseline[[by_level[which.max(member_counts(baseline[by_level]))]]]
    baseline <- c(baseline[-by_level], list(c(finest, prior = "flat")))
  }
  if (intercept && is.null(strata_of(training$pooled %||% training$response$y))) return(baseline)
  stratum <- numbered(strata_of(training$response$y) %||% rep(1, nrow(training$x)))
  c(baseline, list(list(role = "strata", shares = indicators(stratum))))
}

# Some samples' rows of the design matrix (`shares`) of a baseline term or of local slopes.
# `fit`: list with the `posterior`, the `graph` and the training `dataset`.
# `rows`: list of the samples' `x` and `side`; and their `links` to the training samples if those
#   are to be used, or else the flag `is_training`.
graph_shares <- function(term, fit, rows = fit$dataset, control = fit$control) {
  side <- rows$side
  if (!is.null(side) && !is.null(term$knots)) {
    return(region_shares(term, region_space(points_by_level(side, term$apart)), control))
  }
  if (!is.null(side)) {
    side <- list(factors = side$factors[names(term$levels)])
    level <- side_levels(side, list(factors = term$levels))
    return(indicators(as.integer(level), nrow(term$levels)))
  }
  counted <- fit$posterior$rows
  own <- term$shares %||%
    graph_shares(term, fit, list(side = lapply(fit$dataset$side, take_rows, counted)), control)
  links <- rows$links
  if (isTRUE(rows$is_training)) {
    # A sample without weight is placed like a new one.
    is_counted <- seq_len(nrow(rows$x)) %in% counted
    links <- fit_graph(fit) * (1 - is_counted) + Matrix::Diagonal(x = is_counted + 0)
  }
  links <- as_sparse(links, control)[, counted, drop = FALSE]
  (links / pmax(Matrix::rowSums(links), .Machine$double.xmin)) %*% own
}
