# The figure of a map: one value for each sample, over the samples' places.
map_figure <- function(fit, feature = NULL, coordinates = NULL, standardized = FALSE, test = TRUE,
                       labels = NULL, col = NULL) {
  places <- sample_places(fit, coordinates) %||% abort(
    "The fit has no map; give two coordinates for each sample, or a geometry, as `coordinates`."
  )
  feature <- map_feature(feature, fit, labels)
  data <- switch(feature,
    "(Subgroup)" = subgroup_map(fit),
    "(Residual)" = residual_map(fit),
    coefficient_map(fit, feature, check_flag(standardized, "standardized"), test, labels)
  )
  points <- unname(places$points)
  samples <- data.frame(x = points[, 1], y = points[, 2], value = unname(data$values))
  data <- c(
    list(samples = samples, feature = feature, axes = colnames(places$points)),
    places[c("shapes", "aspect")], data[names(data) != "values"]
  )
  panel <- list(xlab = data$axes[1], ylab = data$axes[2], aspect = data$aspect)
  if (is.null(data$centre)) {
    fill <- annotation_colours(factor(samples$value), col = col)
    colours <- fill$colours
    panel$key <- c(stats::setNames(NA, data$legend), fill$key)
  } else {
    data$limits <- range(samples$value, data$centre, finite = TRUE)
    palette <- read_palette(col, map_palette())
    colours <- map_colours(samples$value, data, palette)
    steps <- seq(data$limits[2], data$limits[1], length.out = 128)
    panel$scale <- list(
      colours = cbind(map_colours(steps, data, palette)), limits = data$limits,
      ticks = scale_ticks(data$limits), title = data$legend
    )
  }
  panel$marks <- place_marks(samples, data$shapes, colours)
  list(data = data, table = samples, note = c(data$note, data$verdict), panels = list(panel))
}

# Check the name of what is to be mapped, which may be a feature's label.
map_feature <- function(feature, fit, labels = NULL) {
  features <- colnames(fit$dataset$x)
  others <- c(
    if (fit$intercept) c("(Baseline)", "(Intercept)"), "(Subgroup)",
    if (is_regression(fit)) "(Residual)"
  )
  known <- c(others, features, if (!is.null(labels)) unique_labels(labels, fit))
  if (!is.character(feature) || length(feature) != 1 || !feature %in% known) {
    abort(
      "`feature` is %s; give one coefficient's name, such as %s, or one of %s.", describe(feature),
      enumerate(unique(c(selected_features(fit), features)), "\"", 3), enumerate(others, "\"")
    )
  }
  c(others, features, features)[match(feature, known)]
}

# One coefficient's `values`, the `centre` of their colours, and what the map says of them.
coefficient_map <- function(fit, feature, standardized, test, labels) {
  is_slope <- feature %in% colnames(fit$dataset$x)
  values <- if (standardized) working_coef(fit) else stats::coef(fit)
  values <- if (feature %in% colnames(values)) {
    values[, feature]
  } else {
    drop(stats::coef(fit) %*% c(1, Matrix::colMeans(fit$dataset$x)))
  }
  middle <- stats::median(values)
  # Rounding in the change of units is no pattern.
  differs <- max(abs(values - middle)) > 1e-10 * abs(middle)
  tested <- read_test(if (is_slope || !isTRUE(test)) test else FALSE, fit)
  name <- short_labels(feature_labels(labels, fit)[colnames(fit$dataset$x) == feature])
  kind <- if (is_regression(fit)) "Slope of" else "Centre of"
  note <- paste("The scale is centred on", if (is_slope) "0; the median is" else "the median,")
  list(
    values = if (differs) values else 0 * values + middle,
    # A level of 0 means nothing, since it moves with the response's origin.
    centre = if (is_slope) c(zero = 0) else c(median = middle),
    legend = if (is_slope) c(kind, name) else gsub("[()]", "", feature),
    note = sprintf("%s %.3g", if (differs) note else "Every sample has the value", middle),
    verdict = if (is_slope && is_regression(fit)) map_verdict(tested, feature, differs)
  )
}

# Say whether the data support the pattern on one feature's map.
map_verdict <- function(test, feature, differs) {
  p <- test$features$p_adjusted[test$features$feature == feature]
  if (!isTRUE(p >= 0)) {
    return(if (differs) "The pattern is untested and may be noise; see test_variation()")
  }
  if (feature %in% test$varying) return(sprintf("Shown to vary (adjusted %s)", format_p(p)))
  doubt <- if (differs) ": the pattern may be noise" else ""
  sprintf("Not shown to vary (adjusted %s)%s", format_p(p), doubt)
}

# The `values` of a map of the subgroups or clusters, which have no centre.
subgroup_map <- function(fit) {
  values <- fit$cluster %||% subgroups(fit)$subgroup
  unit <- if (is_regression(fit)) "Subgroup" else "Cluster"
  note <- if (max(values) == 1) sprintf("All samples are in one %s", tolower(unit))
  list(values = values, legend = unit, note = note)
}

# The `values` of a map of the deviance residuals, which for numbers are the usual ones.
residual_map <- function(fit) {
  fit$dataset$na.action <- NULL
  list(
    values = stats::residuals(fit, "deviance"), centre = c(zero = 0), legend = "Residual",
    note = "Residuals of the training samples; above 0 the fit is too low"
  )
}

# Colours that diverge about a map's `centre`, equally fast on both sides.
map_colours <- function(values, data, palette = map_palette()) {
  reach <- max(abs(data$limits - data$centre))
  side <- if (reach > 0) (values - data$centre) / reach else 0 * values
  palette[round(1 + (length(palette) - 1) * (side + 1) / 2)]
}

# The samples as dots, or as their polygons if they have `shapes`.
place_marks <- function(samples, shapes, colours) {
  if (is.null(shapes)) {
    return(marks("dot", samples$x, samples$y, colour = colours, size = dot_size(nrow(samples))))
  }
  corners <- do.call(rbind, shapes)
  sample <- rep(seq_along(shapes), vapply(shapes, nrow, 0L))
  marks("area", corners[, 1], corners[, 2], colour = colours[sample], label = sample)
}

# The samples' `points`, their `shapes` if they are polygons, and the `aspect` of y to x, or `NA`;
# or `NULL` if nothing gives the samples a place.
sample_places <- function(fit, coordinates) {
  places <- if (is.null(coordinates)) fit_map(fit) else given_places(coordinates, fit)
  if (is.null(places)) return(NULL)
  # A degree of longitude shrinks away from the equator.
  shrink <- if (places$lonlat) max(cospi(mean(range(places$points[, 2])) / 180), 0.05) else 1
  spans <- apply(places$points, 2, function(axis) diff(range(axis)))
  # Axes whose ranges differ more than tenfold, as dose and time do, each get their own scale.
  is_map <- places$lonlat || !is.null(places$shapes) || max(spans) <= 10 * min(spans)
  c(places, list(aspect = if (is_map) 1 / shrink else NA))
}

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
