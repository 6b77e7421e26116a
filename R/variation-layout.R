# The shapes that a baseline and a slope may take over the samples' places. A layout has
#   level       each sample's piece of the graph, which gets a baseline of its own
#   neighbours  the links, where the pieces have an inner structure; else NULL
#   baseline    columns that span the smooth part of the baseline inside the pieces
#   patterns    columns, each a way in which a slope might vary
#   half        where the levels are too many for a pattern each: the side, 1 or 2, of each sample

most_level_patterns <- 24

#' Lay the samples out.
#' @param places List from [find_places()].
#' @param unit Integer vector. Each sample's unit of replication, numbered from 1.
#' @param size Number. How many samples' worth of information the response holds.
#' @noRd
variation_layout <- function(places, unit, size) {
  level <- places$level
  points <- places$points
  layout <- c(list(level = places$piece), level_patterns(level, unit))
  if (length(points) == 0) return(layout)
  splits <- split_regions(points, level, floor(min(size / 10, 100)))
  list(
    level = places$piece, neighbours = places$graph, baseline = spline_basis(points, level, splits),
    patterns = cbind(layout$patterns, trend_patterns(points), region_patterns(points, splits))
  )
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

#' A column for each of the 300 largest districts, or `NULL`. A district is a linked set of samples
#' with the same values of the patchy features, such as a town with its tax rate. A baseline that
#' changes at the same borders would pass for variation in those features' slopes.
#' @param x Double matrix. The features.
#' @param graph Symmetric `dgCMatrix`, or `NULL`.
#' @noRd
district_columns <- function(x, graph) {
  if (is.null(graph) || length(graph@x) == 0) return(NULL)
  ends <- matrix_entries(graph)
  is_inside <- NULL
  for (feature in seq_len(ncol(x))) {
    value <- numbered(x[, feature])
    is_equal <- value[ends$i] == value[ends$j]
    chance <- sum((tabulate(value) / nrow(x))^2)
    if (mean(is_equal) - chance > 0.3 * (1 - chance)) is_inside <- is_equal & (is_inside %||% TRUE)
  }
  if (!any(is_inside)) return(NULL)
  inside <- sparse_matrix(ends$i[is_inside], ends$j[is_inside], ends$x[is_inside], dim(graph))
  district <- numbered(breadth_first(inside)$component)
  sizes <- tabulate(district)
  1 * outer(district, order(-sizes)[seq_len(min(sum(sizes > 1), 300))], "==")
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

#' Thin-plate splines with a knot in each of the finest regions: one for all levels, one for each.
#' @inheritParams split_regions
#' @param splits List from [split_regions()].
#' @noRd
spline_basis <- function(points, level, splits) {
  regions <- unlist(utils::tail(splits, 1), recursive = FALSE)
  owner <- level[vapply(regions, `[`, 0L, 1)]
  squared <- vapply(regions, squared_distances, double(length(level)), points)
  knots <- squared * log(squared + 1e-300)
  if (max(level) == 1) return(cbind(points, knots))
  planes <- lapply(which(tabulate(owner) > ncol(points)), function(one) points * (level == one))
  do.call(cbind, c(list(points, knots, knots * outer(level, owner, "==")), planes))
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
