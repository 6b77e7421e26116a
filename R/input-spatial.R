# Geometries of the sf and sp packages, as points.

# Whether an object is one of sp's.
is_sp <- function(x) {
  identical(attr(class(x), "package"), "sp")
}

# Turn an sp object into an sf data frame. Points keep their coordinates as columns too.
# Returns an sf data frame, whose attribute `coordinates` names those columns.
sp_as_sf <- function(x) {
  for (package in c("sp", "sf")) check_installed(package, paste("to read a", class(x)))
  if (methods::is(x, "SpatialGridDataFrame") || methods::is(x, "SpatialPixelsDataFrame")) {
    x <- methods::as(x, "SpatialPointsDataFrame")
  }
  table <- sf::st_as_sf(x)
  added <- if (methods::is(x, "SpatialPoints")) setdiff(sp::coordnames(x), names(table))
  for (name in added) table[[name]] <- unname(sp::coordinates(x)[, name])
  structure(table, coordinates = added)
}

# The geometry of a spatial object, or `NULL` for any other.
as_geometry <- function(x) {
  if (is_sp(x)) x <- sp_as_sf(x)
  if (!isS4(x) && inherits(x, "sf")) x <- .subset2(x, attr(x, "sf_column"))
  if (is_geometry(x)) x
}

# Record the kind of a geometry: its coordinate system.
geometry_kind <- function(geometry) {
  check_installed("sf", "to read a geometry")
  crs <- sf::st_crs(geometry)
  lonlat <- isTRUE(sf::st_is_longlat(crs))
  # Some old systems count in grads.
  if (lonlat && !grepl("^degree", tolower(crs$units_gdal %||% "degree"))) crs <- sf::st_crs(4326)
  list(width = 2, suffixes = c("X", "Y"), crs = crs, lonlat = lonlat)
}

# The points of a geometry, or the centroids of its shapes. Empty ones are NA.
# `geometry`: a column that was a geometry in training.
# `kind`: the system to give the points in.
geometry_points <- function(geometry, kind, name) {
  check_installed("sf", "to read a geometry")
  if (!is_geometry(geometry)) {
    abort("`%s` is %s, but the training one is spatial; use st_as_sf().", name, describe(geometry))
  }
  if (is.na(sf::st_crs(geometry)) != is.na(kind$crs)) {
    abort("Only one of `%s` and the training geometry has a CRS; set it with st_set_crs().", name)
  }
  if (sf::st_crs(geometry) != kind$crs) geometry <- sf::st_transform(geometry, kind$crs)
  points <- matrix(NA_real_, length(geometry), 2, dimnames = list(NULL, kind$suffixes))
  present <- !is_empty_geometry(geometry)
  geometry <- geometry[present]
  if (!any(present)) return(points)
  points[present, ] <- if (inherits(geometry, "sfc_POINT")) {
    sf::st_coordinates(geometry)[, 1:2]
  } else {
    centroids(sf::st_zm(geometry), kind$lonlat)
  }
  points
}

# The centroid of each shape, whatever the others are.
# `geometry`: an `sfc` with no empty shape.
# `lonlat`: whether it is in degrees.
centroids <- function(geometry, lonlat) {
  centres <- function(geometry) sf::st_coordinates(sf::st_centroid(geometry))[, 1:2, drop = FALSE]
  if (!lonlat) return(centres(geometry))
  points <- matrix(0, length(geometry), 2)
  # The sphere refuses outlines that cross themselves, which many maps have.
  on_sphere <- if (sf::sf_use_s2()) {
    sf::st_is_valid(geometry) %in% TRUE
  } else {
    logical(length(geometry))
  }
  if (any(on_sphere)) points[on_sphere, ] <- suppressWarnings(centres(geometry[on_sphere]))
  for (k in which(!on_sphere)) {
    shape <- geometry[[k]]
    if (diff(sf::st_bbox(shape)[c("xmin", "xmax")]) > 180) {
      shape <- (shape + c(360, 90)) %% 360 - c(0, 90)
    }
    points[k, ] <- centres(sf::st_sfc(shape))
  }
  points[, 1] <- points[, 1] - 360 * (points[, 1] > 180 & !on_sphere)
  points
}

# Whether each shape of a geometry is empty.
is_empty_geometry <- function(geometry) {
  vapply(unclass(geometry), function(shape) all(is.na(unlist(shape))), NA)
}

# A geometry as plain numbers, for drawing.
# `geometry`: an sf or sp object, or an `sfc`.
# Returns `NULL` if it has no geometry. Otherwise a list of `points`, `lonlat` and, for polygons,
#   `shapes`: a matrix for each, with a row of NA between its rings.
geometry_map <- function(geometry, name) {
  geometry <- as_geometry(geometry)
  if (is.null(geometry)) return(NULL)
  kind <- geometry_kind(geometry)
  if (sf::st_crs(geometry) != kind$crs) geometry <- sf::st_transform(geometry, kind$crs)
  points <- geometry_points(geometry, kind, name)
  colnames(points) <- if (kind$lonlat) c("longitude", "latitude") else c("east", "north")
  outline <- function(part) {
    if (is.matrix(part)) return(rbind(NA, part[, 1:2, drop = FALSE]))
    do.call(rbind, c(list(matrix(0, 0, 2)), lapply(unclass(part), outline)))
  }
  shapes <- if (all(vapply(unclass(geometry), inherits, NA, c("POLYGON", "MULTIPOLYGON")))) {
    lapply(unclass(geometry), function(shape) outline(shape)[-1, , drop = FALSE])
  }
  list(points = points, lonlat = kind$lonlat, shapes = shapes)
}
