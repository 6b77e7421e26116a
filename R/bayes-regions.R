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
