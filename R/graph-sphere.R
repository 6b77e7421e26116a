# Great-circle distances. Degrees become points on the Earth's sphere, in km. The chord between two
# grows with their arc, so the Euclidean search finds the right neighbours at the poles and across
# longitude 180 alike.

earth_radius <- 6371.0088

# Whether a rule measures along great circles.
on_sphere <- function(rule) {
  identical(rule$distance, "great_circle")
}

# The places of longitude and latitude among two names, or `NULL` if the names do not tell.
lonlat_order <- function(names) {
  if (length(names) != 2) return(NULL)
  has_word <- function(word) {
    pattern <- sprintf("((?<![A-Za-z])|(?<=[a-z])(?=L))(?i:%s)(?![a-z])", word)
    which(grepl(pattern, as_utf8(names), perl = TRUE))
  }
  order <- c(has_word("longitude|long|lon|lng")[1], has_word("latitude|lat")[1])
  if (setequal(order, 1:2)) order
}

# The column numbers of the longitude and the latitude, if the points can be degrees.
degree_columns <- function(points, name) {
  if (NCOL(points) != 2) {
    abort(
      "Great-circle distances need two numbers, longitude and latitude, but `%s` has %d; give those
      two, as in ~ lon + lat.", name, ncol(points) %||% 0L
    )
  }
  order <- lonlat_order(colnames(points)) %||% 1:2
  if (order[1] == 2) {
    inform("`%s` has the latitude first, so its columns are taken by their names.", name)
  }
  order
}

# Put degrees on the sphere. Missing values stay missing.
sphere_points <- function(degrees, name) {
  bad <- which(abs(degrees) > rep(c(360, 90), each = nrow(degrees)))[1]
  if (!is.na(bad)) {
    abort(
      "`%s` has the %s %g; great-circle distances take degrees, longitude first.",
      name, if (bad > nrow(degrees)) "latitude" else "longitude", degrees[bad]
    )
  }
  lon <- degrees[, 1] %% 360 / 180
  lat <- degrees[, 2] / 180
  earth_radius * cbind(x = cospi(lat) * cospi(lon), y = cospi(lat) * sinpi(lon), z = sinpi(lat))
}

# Give a rule the distance that a geometry's `kind` calls for, if there is one, and its bandwidth in
# the units of that distance. `units` are those of the coordinates' columns.
rule_in_units <- function(rule, kind, units) {
  if (!is.null(kind)) {
    if (on_sphere(rule) && !kind$lonlat && !is.na(kind$crs)) {
      abort("The geometry is projected, so it has no degrees; leave `distance` out.")
    }
    rule$distance <- rule$distance %||% if (kind$lonlat) "great_circle" else "euclidean"
  }
  if (is.null(attr(rule$bandwidth, "units"))) return(rule)
  unit <- if (length(unique(units)) == 1) units[[1]]
  if (!is.null(kind)) unit <- if (!kind$lonlat) kind$crs$ud_unit
  if (on_sphere(rule)) unit <- "km"
  rule$bandwidth <- in_units(rule$bandwidth, unit, "bandwidth", "the coordinates")
  rule
}
