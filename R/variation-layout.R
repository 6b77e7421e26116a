# What test_variation() sees of a graph of any form. A layout has
#   level       each sample's piece of the graph, which gets a baseline of its own
#   neighbours  the links, where the pieces have an inner structure; else NULL
#   baseline    columns that span the smooth part of the baseline inside the pieces
#   patterns    columns, each a way in which a slope might vary
#   half        where the pieces are too many for a pattern each: the side, 1 or 2, of each sample

most_level_patterns <- 24

#' Lay the samples out.
#' @param level Vector or `NULL`. The factor that the graph was built on.
#' @param points Double matrix or `NULL`. The coordinates that it was built on.
#' @param graph Symmetric `dgCMatrix`, or `NULL` for a factor alone.
#' @param unit Integer vector. Each sample's unit of replication, numbered from 1.
#' @param size Number. How many samples' worth of information the response holds.
#' @noRd
variation_layout <- function(level, points, graph, unit, size) {
  if (is.null(level) && is.null(points)) {
    level <- breadth_first(graph)$component
    points <- graph_coordinates(graph, numbered(level), min(6, ceiling(size / 25)))
  }
  level <- numbered(level %||% rep(1L, length(unit)))
  layout <- c(list(level = level), level_patterns(level, unit))
  if (!is.null(points)) points <- principal_axes(points)
  if (length(points) == 0) return(layout)
  splits <- split_regions(points, level, floor(min(size / 10, 100)))
  list(
    level = level, neighbours = graph, baseline = spline_basis(points, level, splits),
    patterns = cbind(layout$patterns, trend_patterns(points), region_patterns(points, splits))
  )
}

#' Fixed numbers between -0.5 and 0.5 that look random, whatever the state of R's generator.
#' @param count Whole number.
#' @noRd
scrambled <- function(count) {
  (1e4 * sqrt(seq_len(count) + 0.5) + 1e4 * sin(seq_len(count))) %% 1 - 0.5
}

#' One pattern for each of the largest levels, and halves of all levels if some are left over.
#' @param level Integer vector, numbered from 1.
#' @inheritParams variation_layout
#' @noRd
level_patterns <- function(level, unit) {
  cell <- unit_cells(unit, level)
  cell_level <- level[!duplicated(cell)]
  sizes <- tabulate(cell_level)
  usable <- sum(sizes >= 4)
  # Of two levels, the second repeats the first's contrast.
  count <- min(usable, most_level_patterns, if (length(sizes) <= 2) length(sizes) - 1)
  result <- list(patterns = 1 * outer(level, order(-sizes)[seq_len(count)], "=="))
  if (usable > most_level_patterns && max(cell) == max(unit)) {
    result$half <- (rank(cell_level, ties.method = "first") %% 2 + 1)[cell]
  }
  result
}

#' Centre and rotate points, longest axis first, and drop the axes without extent.
#' @param points Double matrix.
#' @noRd
principal_axes <- function(points) {
  points <- points - rep(points[1, ], each = nrow(points))
  axes <- svd(scale(points / typical_size(points), scale = FALSE), nv = 0)
  kept <- utils::head(which(axes$d > 1e-8 * axes$d[1]), 6)
  axes$u[, kept, drop = FALSE] %*% diag(axes$d[kept] / axes$d[1], length(kept))
}

#' Cut the widest region in two across its longest axis, again and again.
#' @param points Double matrix.
#' @param level Integer vector, numbered from 1. The regions to start from.
#' @param count Whole number. The most cuts.
#' @return A list with, for each cut, the rows of all regions that cuts have made so far.
#' @noRd
split_regions <- function(points, level, count) {
  centred <- function(rows) scale(points[rows, , drop = FALSE], scale = FALSE)
  width <- function(rows) if (length(rows) < 8) 0 else sum(centred(rows)^2)
  regions <- unname(split(seq_along(level), level))
  widths <- vapply(regions, width, 0)
  is_cut <- logical(length(regions))
  splits <- list()
  while (length(splits) < count && max(widths) > 1e-12) {
    widest <- which.max(widths)
    along <- svd(centred(regions[[widest]]), nu = 1, nv = 0)$u[, 1]
    places <- c(widest, length(regions) + 1)
    regions[places] <- split(regions[[widest]], along > 0)
    widths[places] <- vapply(regions[places], width, 0)
    is_cut[places] <- TRUE
    splits <- c(splits, list(regions[is_cut]))
  }
  splits
}

#' The squared distances of all points from the centre of some.
#' @param rows Integer vector.
#' @param points Double matrix.
#' @noRd
squared_distances <- function(rows, points) {
  colSums((t(points) - colMeans(points[rows, , drop = FALSE]))^2)
}

#' Thin-plate splines with a knot in each of the finest regions, level by level.
#' @inheritParams split_regions
#' @param splits List from [split_regions()].
#' @noRd
spline_basis <- function(points, level, splits) {
  regions <- unlist(utils::tail(splits, 1), recursive = FALSE)
  owner <- level[vapply(regions, `[`, 0L, 1)]
  knots <- vapply(regions, function(rows) {
    squared <- squared_distances(rows, points)
    squared * log(squared + 1e-300) * (level == level[rows[1]])
  }, double(length(level)))
  planes <- lapply(which(tabulate(owner) > ncol(points)), function(one) points * (level == one))
  do.call(cbind, c(list(points, knots), planes))
}

#' Soft steps along each axis, and along the diagonals of the first two.
#' @param points Double matrix from [principal_axes()].
#' @noRd
trend_patterns <- function(points) {
  standard <- function(axes) scale(axes, apply(axes, 2, stats::median), apply(axes, 2, stats::sd))
  axes <- standard(points)
  if (ncol(axes) > 1) axes <- cbind(axes, standard(axes[, 1:2] %*% rbind(1, c(1, -1))))
  tanh(1.5 * axes)
}

#' Soft memberships of a few large regions, and of a dozen smaller ones.
#' @inheritParams spline_basis
#' @noRd
region_patterns <- function(points, splits) {
  cuts <- c(3, 11)
  memberships <- lapply(splits[cuts[cuts <= length(splits) / 2]], function(regions) {
    regions <- utils::head(regions[order(-lengths(regions))], 12)
    squared <- vapply(regions, squared_distances, double(nrow(points)), points)
    nearest <- do.call(pmin, asplit(squared, 2))
    closeness <- exp(-(squared - c(nearest)) / (mean(nearest) + 1e-300))
    closeness / rowSums(closeness)
  })
  do.call(cbind, memberships)
}

#' Coordinates for a graph that has none: the smoothest functions on it that are not constant in
#' each piece, found by subspace iteration with Chebyshev filters. `NULL` if none is smooth.
#' @param graph Symmetric `dgCMatrix`.
#' @param piece Integer vector, numbered from 1.
#' @param count Whole number. The most coordinates.
#' @noRd
graph_coordinates <- function(graph, piece, count) {
  count <- min(count, length(piece) - max(piece))
  if (count < 1) return(NULL)
  graph@x <- graph@x / max(graph@x)
  root <- sqrt(Matrix::rowSums(graph))
  inverse <- ifelse(root > 0, 1 / root, 0)
  constant <- level_constants(root, piece)
  step <- function(vectors) inverse * as.matrix(graph %*% (inverse * vectors))
  vectors <- matrix(scrambled(length(piece) * (count + 4)), length(piece))
  values <- 0
  for (round in seq_len(40)) {
    vectors <- orthonormal(absorb(vectors, constant, piece), vectors)
    ritz <- eigen(crossprod(vectors, step(vectors)), symmetric = TRUE)
    vectors <- vectors %*% ritz$vectors
    change <- abs(ritz$values[1] - values[1]) + abs(sum(ritz$values) - sum(values))
    values <- ritz$values
    if (change < 0.01 * (1 - values[1]) || round == 40) break
    vectors <- chebyshev_filter(vectors, step, max(min(values), -0.5))
  }
  # Where there are pieces to compare, structure that random links would also give only costs power.
  degree <- max(length(graph@x) / length(piece), 2)
  least <- if (sum(tabulate(piece) >= 4) > 1) min(2.2 * sqrt(degree - 1) / degree, 0.9) else 0
  smooth <- utils::head(which(values > max(least, 0.1)), count)
  if (length(smooth) == 0) return(NULL)
  reach <- 1 / sqrt(pmax(1 - values[smooth], 1e-8))
  inverse * vectors[, smooth, drop = FALSE] %*% diag(reach, length(smooth))
}

#' Amplify the parts of some vectors whose eigenvalues lie above a bound, by at most about 1,000.
#' @param vectors Double matrix.
#' @param step Function that multiplies by a matrix with eigenvalues between -1 and 1.
#' @param bound Number.
#' @noRd
chebyshev_filter <- function(vectors, step, bound) {
  shifted <- function(vectors) (2 * step(vectors) + (1 - bound) * vectors) / (1 + bound)
  degree <- min(ceiling(7 / acosh(max((3 - bound) / (1 + bound), 1))), 50)
  previous <- vectors
  vectors <- shifted(vectors)
  for (power in seq_len(degree - 1)) {
    following <- 2 * shifted(vectors) - previous
    previous <- vectors
    vectors <- following
  }
  vectors
}
