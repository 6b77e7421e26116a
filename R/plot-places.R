# Where the samples lie, for the pictures of the map and the graph.

# The samples' `points`, their `shapes` if they are polygons, and the `aspect` of y to x, or `NA`.
# `coordinates`: see plot.localized_lasso().
# Returns that list, or `NULL` if nothing gives the samples a place.
sample_places <- function(fit, coordinates) {
  places <- if (is.null(coordinates)) fit_map(fit) else given_places(coordinates, fit)
  if (is.null(places)) return(NULL)
  # A degree of longitude shrinks away from the equator.
  shrink <- if (places$lonlat) max(cospi(mean(range(places$points[, 2])) / 180), 0.05) else 1
  spans <- apply(places$points, 2, function(axis) diff(range(axis)))
  is_map <- places$lonlat || !is.null(places$shapes) || max(spans) <= longest_map * min(spans)
  c(places, list(aspect = if (is_map) 1 / shrink else NA))
}

# Axes whose ranges differ by more than this factor, as dose and time do, each get their own scale.
longest_map <- 10

# Check the places that the user gave, and put them in the order of the fit's samples.
given_places <- function(coordinates, fit) {
  places <- geometry_map(coordinates, "coordinates")
  if (is.null(places)) {
    points <- read_points(coordinates, "coordinates")
    if (ncol(points) != 2) abort("`coordinates` has %d columns; give two.", ncol(points))
    places <- points_map(points)
    names <- rownames(points)
  } else {
    check_finite(places$points, "coordinates")
    names <- if (is.data.frame(coordinates) && .row_names_info(coordinates) > 0) {
      rownames(coordinates)
    }
  }
  rows <- sample_positions(names, nrow(places$points), fit, "coordinates")
  places[c("points", "shapes")] <- lapply(places[c("points", "shapes")], take_rows, rows)
  places
}

# The training samples' places, as from geometry_map(), or `NULL` if the fit has none.
fit_map <- function(fit) {
  dataset <- fit$dataset
  points <- dataset$side$degrees %||% dataset$side$points
  shapes <- Filter(is_geometry, dataset$columns)
  in_graph <- intersect(dataset$blueprint$side$inputs, names(shapes))
  if (length(shapes) > 0 && (length(in_graph) > 0 || NCOL(points) != 2)) {
    return(geometry_map(shapes[[c(in_graph, dataset$blueprint$geometry)[1]]], "geometry"))
  }
  if (NCOL(points) == 2) points_map(points, on_sphere(dataset$rule))
}

# Two columns as a map, with north second.
# `lonlat`: whether they are known to be longitude and latitude, in this order.
points_map <- function(points, lonlat = FALSE) {
  order <- lonlat_order(colnames(points))
  in_range <- !is.null(order) && all(abs(points[, order]) <= rep(c(360, 90), each = nrow(points)))
  north_first <- isTRUE(grepl("north|^y$", colnames(points)[1], ignore.case = TRUE))
  order <- order %||% if (north_first && !lonlat) 2:1 else 1:2
  list(points = points[, order, drop = FALSE], lonlat = lonlat || in_range, shapes = NULL)
}
