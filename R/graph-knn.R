#' Nearest-neighbour graphs
#'
#' `knn_rule()` is a recipe to give as `graph`; it is applied again in each fold and to new samples.
#' `knn_graph()` builds the matrix itself, and `knn_links()` the `links` of new samples for
#' [predict()][predict.localized_lasso()].
#'
#' Each sample links to its `k` nearest others, and a link that goes one way only has half the
#' weight. The search is exact, and ties go to the lower row number. A message says if one variable
#' dominates the distances (use `scale()`), if there are many ties (use a factor), or if degrees are
#' treated as flat coordinates.
#'
#' @param k Whole number of neighbours; all samples if there are fewer. Given several,
#'   [localized_lasso()] tunes them. It tries 5, 15 and 40 if a penalty is omitted and the rule has
#'   coordinates `on` but neither `k` nor `kernel`.
#' @param on One-sided formula, as in [graph_forms], or `NULL` for the features.
#' @param distance String or `NULL`. `"great_circle"` takes degrees, longitude first, and measures
#'   in km. It is the default for a geometry in degrees, and otherwise `"euclidean"` is.
#' @param kernel String. A link's weight is 1 for `"binary"`, and `exp(-distance^2/(2*bandwidth^2))`
#'   for `"gaussian"`. For `"tapered"` it is `(1-distance/radius)^2`, scaled to sum to 1, where
#'   `radius` reaches the first neighbour left out. Samples at one place then count as one (the
#'   others link only to the first), ties do not matter, and predictions are continuous in the
#'   coordinates.
#' @param bandwidth Positive number for the Gaussian kernel, or `NULL` for the median non-zero
#'   distance to a neighbour. One with units is converted. Gaussian weights vanish beyond about 38
#'   bandwidths; a training sample left without links gets a warning.
#' @param x,newx Numeric matrices or data frames with a row for each sample, used as given; or sf or
#'   sp objects. Columns are matched by name.
#' @param control List from [solver_control()].
#' @return A `knn_rule`; a symmetric sparse matrix; or a sparse matrix of new by training samples.
#' @examples
#' knn_rule(k = 8, on = ~ lat + lon, kernel = "gaussian")
#'
#' places <- cbind(east = c(0, 0, 1, 5, 5, 6), north = c(0, 1, 0, 5, 6, 5))
#' knn_graph(places, k = 2)
#' knn_links(cbind(east = 4, north = 4), places, k = 2)
#' @export
knn_rule <- function(k = 5, on = NULL, kernel = "binary", bandwidth = NULL, distance = NULL) {
  # The multilevel models have their own defaults for a rule that sets neither `k` nor `kernel`.
  open <- if (missing(k) && missing(kernel)) TRUE
  k <- if (is.numeric(k) && length(k) > 1) as.list(k) else list(k)
  k <- sort(unique(vapply(k, check_number, 0, "k", min = 1, whole = TRUE)))
  kernel <- check_choice(kernel, "kernel", c("binary", "gaussian", "tapered"))
  check_on(on, "~ lat + lon")
  if (!is.null(bandwidth)) {
    unit <- if (inherits(bandwidth, "units")) attr(bandwidth, "units")
    bandwidth <- structure(check_number(c(plain_values(bandwidth)), "bandwidth"), units = unit)
    if (bandwidth == 0) abort("`bandwidth` is 0; give a positive number, or NULL.")
    if (kernel != "gaussian") {
      abort("`bandwidth` is given but the kernel is %s; add kernel = \"gaussian\".", kernel)
    }
  }
  rule <- list(k = k, on = on, kernel = kernel, bandwidth = bandwidth)
  if (!is.null(distance)) {
    rule$distance <- check_choice(distance, "distance", c("euclidean", "great_circle"))
  }
  structure(rule, class = "knn_rule", open = open)
}

# Check the `on` of a rule.
check_on <- function(on, example) {
  if (!is.null(on) && !(inherits(on, "formula") && length(on) == 2)) {
    abort("`on` is %s; give a one-sided formula such as %s, or NULL.", describe(on), example)
  }
}

#' @rdname knn_rule
#' @export
knn_graph <- function(x, k = 5, kernel = "binary", bandwidth = NULL, control = solver_control(),
                      distance = NULL) {
  rule <- knn_rule(check_number(k, "k", min = 1, whole = TRUE), NULL, kernel, bandwidth, distance)
  control <- check_control(control)
  places <- read_places(x, NULL, rule, control)
  graph <- rule_graph(places$rule, places$x, control)$graph
  graph@Dimnames <- rep(list(rownames(places$x)), 2)
  graph
}

#' @rdname knn_rule
#' @export
knn_links <- function(newx, x, k = 5, kernel = "binary", bandwidth = NULL,
                      control = solver_control(), distance = NULL) {
  rule <- knn_rule(check_number(k, "k", min = 1, whole = TRUE), NULL, kernel, bandwidth, distance)
  control <- check_control(control)
  places <- read_places(x, newx %||% abort("`newx` is NULL; give the new samples."), rule, control)
  rule <- places$rule
  if (kernel == "gaussian" && is.null(bandwidth)) {
    rule <- with_bandwidth(rule, rule_nearest(rule, NULL, places$x, control)$distances)
  }
  links <- rule_links(rule, places$newx, places$x, control, is_relative = FALSE)
  dimnames(links) <- list(rownames(places$newx), rownames(places$x))
  links
}

# A list of the points `x` and perhaps `newx`, on the sphere if they are degrees, and the `rule` in
# their units.
read_places <- function(x, newx, rule, control) {
  geometry <- as_geometry(x)
  kind <- if (!is.null(geometry)) geometry_kind(geometry)
  places <- list(x = read_points(x, "x"))
  rule <- rule_in_units(rule, kind, if (is.data.frame(x)) column_units(as.list(x)))
  if (!is.null(newx)) places$newx <- read_new_points(newx, places$x, x)
  if (on_sphere(rule)) {
    order <- degree_columns(places$x, "x")
    places <- Map(function(points, name) {
      `rownames<-`(sphere_points(points[, order, drop = FALSE], name), rownames(points))
    }, places, names(places))
  }
  advise_neighbours(rule, places$x, control)
  c(places, list(rule = rule))
}

#' @method print knn_rule
#' @export
print.knn_rule <- function(x, ...) {
  on <- if (is.null(x$on)) "the features" else deparse1(x$on[[2]])
  if (on_sphere(x)) on <- paste(on, "by great-circle distance")
  width <- if (is.null(x$bandwidth)) "from the data" else format(x$bandwidth, digits = 3)
  weights <- switch(x$kernel,
    binary = "equal weights", gaussian = paste("Gaussian bandwidth", width),
    tapered = "tapered weights"
  )
  k <- paste(format(x$k, trim = TRUE), collapse = " or ")
  cat(sprintf("Link each sample to its %s nearest on %s, with %s\n", k, on, weights))
  invisible(x)
}
