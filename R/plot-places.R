# Where the samples lie, for the pictures of the map and the graph.

#' The samples' `points`, their sf `geometry` if they have one, and the `aspect` of y to x.
#' @param fit A `localized_lasso`.
#' @param coordinates Any object. See [plot.localized_lasso()].
#' @return That list, or `NULL` if nothing gives the samples a place.
#' @noRd
sample_places <- function(fit, coordinates) {
  side <- fit$dataset$side
  if (inherits(coordinates, c("sf", "sfc"))) {
    check_installed("sf", "to draw a geometry")
    geometry <- sf::st_geometry(coordinates)
    names <- if (is.data.frame(coordinates) && .row_names_info(coordinates) > 0) {
      rownames(coordinates)
    }
    return(geometry_places(geometry[sample_positions(names, length(geometry), fit, "coordinates")]))
  }
  if (!is.null(coordinates)) {
    points <- read_points(coordinates, "coordinates")
    if (ncol(points) != 2) abort("`coordinates` has %d columns; give two.", ncol(points))
    rows <- sample_positions(rownames(points), nrow(points), fit, "coordinates")
    return(point_places(points[rows, , drop = FALSE]))
  }
  if (NCOL(side$points) != 2) return(NULL)
  if (identical(fit$graph_rule$distance, "great_circle")) return(point_places(side$points, TRUE))
  # As on a map, north goes up.
  upward <- grepl("^(lat|north|y$)", colnames(side$points), ignore.case = TRUE)
  point_places(side$points[, order(upward)])
}

#' The places of plain points. A degree of longitude shrinks away from the equator.
#' @param points Double matrix with two columns.
#' @param degrees Flag. Whether they are longitude and latitude; by default their names tell.
#' @noRd
point_places <- function(points, degrees = NULL) {
  named <- grepl("^(lon|lng).* lat", paste(colnames(points), collapse = " "), ignore.case = TRUE)
  degrees <- degrees %||% (named && all(abs(points[, 2]) <= 90))
  shrink <- if (degrees) max(cospi(mean(range(points[, 2])) / 180), 0.05) else 1
  list(points = points, aspect = 1 / shrink)
}

#' The places of an sf geometry. A shape's point is the middle of its box.
#' @param geometry An `sfc`.
#' @noRd
geometry_places <- function(geometry) {
  if (any(sf::st_is_empty(geometry))) {
    abort("`coordinates` has an empty geometry; give a place for every sample.")
  }
  degrees <- isTRUE(sf::st_is_longlat(geometry))
  is_points <- inherits(geometry, "sfc_POINT")
  points <- if (is_points) {
    sf::st_coordinates(geometry)[, 1:2, drop = FALSE]
  } else {
    boxes <- t(vapply(geometry, function(shape) as.double(sf::st_bbox(shape)), double(4)))
    (boxes[, 1:2, drop = FALSE] + boxes[, 3:4, drop = FALSE]) / 2
  }
  colnames(points) <- if (degrees) c("longitude", "latitude") else c("x", "y")
  c(point_places(points, degrees), list(geometry = if (!is_points) geometry))
}

#' The size of a sample's dot.
#' @param count Whole number. How many there are.
#' @noRd
dot_size <- function(count) {
  min(1.5, max(0.3, 25 / sqrt(count)))
}

#' Draw and name the axes of coordinates.
#' @param names Two strings, or `NULL`.
#' @noRd
draw_place_axes <- function(names) {
  for (side in 1:2) graphics::axis(side, cex.axis = label_size, mgp = c(0, 0.6, 0))
  graphics::title(xlab = names[1], ylab = names[2], line = 1.8, cex.lab = label_size)
  graphics::box(col = "grey60")
}
