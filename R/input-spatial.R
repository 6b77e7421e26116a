# Points in space: geometries of the sf and sp packages, and the plain coordinates that knn_graph(),
# knn_links() and weber_point() take.

# Turn Bioconductor's DataFrame or an sp object into a data frame, and leave all else as it is.
as_base_table <- function(x) {
  if (identical(attr(class(x), "package"), "sp")) return(sp_as_sf(x))
  if (!isS4(x) || !methods::is(x, "DataFrame")) return(x)
  structure(as.list(x), class = "data.frame", row.names = rownames(x) %||% .set_row_names(nrow(x)))
}

# Turn an sp object into an sf data frame. Points keep their coordinates as columns too, which the
# attribute `coordinates` names.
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
  x <- as_base_table(x)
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

# The points of a geometry, or its shapes' centroids, in the system of a `kind`. Empty ones are NA.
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

# The centroid of each shape, of which none is empty. `lonlat` says that they are in degrees.
centroids <- function(geometry, lonlat) {
  centres <- function(geometry) sf::st_coordinates(sf::st_centroid(geometry))[, 1:2, drop = FALSE]
  if (!lonlat) return(centres(geometry))
  points <- matrix(0, length(geometry), 2)
  # The sphere refuses outlines that cross themselves, which many maps have.
  on_sphere <- logical(length(geometry))
  if (sf::sf_use_s2()) on_sphere <- sf::st_is_valid(geometry) %in% TRUE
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

# A spatial object as plain numbers for drawing, or `NULL` for any other. It is a list of `points`,
# `lonlat` and, for polygons, `shapes`: a matrix for each, with a row of NA between its rings.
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

# A finite double matrix, one row a point. A vector is one column.
# `like`: the points whose units or coordinate system these must be in.
read_points <- function(value, name, min_rows = 1, like = value) {
  geometry <- as_geometry(like)
  if (!is.null(geometry)) {
    points <- geometry_points(as_geometry(value) %||% value, geometry_kind(geometry), name)
    value <- `rownames<-`(points, row_labels(as_base_table(value)))
  }
  value <- plain_values(as_base_table(value))
  if (inherits(value, "Matrix")) value <- as.matrix(value)
  if (is.data.frame(value)) {
    columns <- plain_columns(.subset(value, seq_along(value)))
    if (is.data.frame(like)) columns <- convert_units(columns, column_units(as.list(like)))
    check_numeric_columns(columns, name, "drop it")
    value <- structure(columns, class = "data.frame", row.names = .row_names_info(value, 0))
  } else if (!is_numbers(value) || length(dim(value)) > 2 || inherits(value, "dist")) {
    abort("`%s` is %s; give a numeric matrix or data frame.", name, describe(value))
  }
  points <- as.matrix(value)
  if (!is.double(points)) storage.mode(points) <- "double"
  if (nrow(points) < min_rows || ncol(points) == 0) {
    abort("`%s` is %s; give at least one row and one column.", name, describe(value))
  }
  check_finite(points, name)
}

# `newx` as points with the columns of the points `x`, which were read from what was `given`.
read_new_points <- function(newx, x, given) {
  if (!is.null(as_geometry(given))) return(read_points(newx, "newx", 0, given))
  if (!is.null(as_geometry(newx))) abort("`newx` is a spatial object; give `x` as one too.")
  if (is.numeric(newx) && is.null(dim(newx)) && ncol(x) > 1) newx <- t(newx)
  if (!is.null(colnames(x)) && !is.null(colnames(newx))) {
    columns <- match_names(colnames(newx), colnames(x), "newx")
    newx <- if (is.data.frame(newx)) as.data.frame(newx) else plain_values(newx)
    newx <- newx[, columns, drop = FALSE]
  }
  newx <- read_points(newx, "newx", 0, given)
  if (ncol(newx) != ncol(x)) {
    abort("`newx` has %d columns and `x` has %d; give the same columns.", ncol(newx), ncol(x))
  }
  newx
}

# Where each wanted name is among the given ones.
match_names <- function(given, wanted, name) {
  if (identical(given, wanted)) return(seq_along(given))
  repeated <- c(repeated_values(wanted), repeated_values(given))
  unclear <- c(setdiff(wanted, given), intersect(repeated, wanted))
  if (length(unclear) > 0) {
    abort("In `%s` the name `%s` is missing or repeated; correct the names.", name, unclear[1])
  }
  match(wanted, given)
}
