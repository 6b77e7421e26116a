# The search for nearest neighbours, and the links that a rule makes of them.

# The graph that a rule gives, and the rule with its bandwidth filled in.
# `points`: finite double matrix, one row a sample.
rule_graph <- function(rule, points, control) {
  if (rule$kernel == "tapered") {
    return(list(graph = symmetric_graph(tapered_entries(rule, NULL, points, control)), rule = rule))
  }
  found <- rule_nearest(rule, NULL, points, control)
  rule <- with_bandwidth(rule, found$distances)
  graph <- symmetric_graph(list(
    i = col(found$rows), j = found$rows + 1L, x = kernel_weights(rule, found$distances),
    dim = rep(nrow(points), 2)
  ))
  warn_underflow(graph, rule, found)
  list(graph = graph, rule = rule)
}

# Links from new samples, scaled so that each one's strongest is 1 and so cannot underflow.
# `rule`: a `knn_rule` from `rule_graph()`.
# `new_points`, `points`: finite double matrices with the same columns.
rule_links <- function(rule, new_points, points, control) {
  if (rule$kernel == "tapered") {
    return(do.call(sparse_matrix, tapered_entries(rule, new_points, points, control)))
  }
  found <- rule_nearest(rule, new_points, points, control)
  closest <- rep(found$distances[1, ], each = nrow(found$distances))
  link_matrix(found$rows, kernel_weights(rule, found$distances, closest), nrow(points))
}

# Give a Gaussian rule the default bandwidth, if it has none.
# `distances`: from the training samples to their neighbours.
with_bandwidth <- function(rule, distances) {
  if (rule$kernel == "gaussian" && is.null(rule$bandwidth)) {
    rule$bandwidth <- if (any(distances > 0)) stats::median(distances[distances > 0]) else 1
  }
  rule
}

# The kernel at `distances` over the kernel at `closest`.
# `rule`: a `knn_rule` with its bandwidth.
kernel_weights <- function(rule, distances, closest = 0) {
  if (rule$kernel == "binary") {
    return(rep(1, length(distances)))
  }
  exponent <- (distances - closest) / rule$bandwidth * ((distances + closest) / rule$bandwidth)
  exponent[distances == closest] <- 0
  as.vector(exp(-exponent / 2))
}

# A sparse queries x points matrix with no stored zeros.
link_matrix <- function(rows, weights, point_count) {
  sparse_matrix(col(rows), rows + 1L, weights, c(ncol(rows), point_count))
}

# Warn of samples that have neighbours but no link to them.
# `links`: sparse matrix, one row a sample.
# `rule`: a `knn_rule` with its bandwidth.
warn_underflow <- function(links, rule, found) {
  lost <- if (rule$kernel == "gaussian" && nrow(found$rows) > 0) which(Matrix::rowSums(links) == 0)
  if (length(lost) > 0) {
    warn(
      paste(
        "The Gaussian weights of %d of %d samples underflow to zero, so they have no links:",
        "`bandwidth` is %.3g and their nearest neighbours are up to %.3g away.",
        "Give a larger `bandwidth`, or kernel = \"binary\"."
      ),
      length(lost), nrow(links), rule$bandwidth, max(found$distances[1, lost])
    )
  }
}

#' Nearest-neighbour graphs
#'
#' `knn_rule()` is a recipe to give as `graph`; it is applied again in each fold and to new samples.
#' `knn_graph()` builds the matrix itself, and `knn_links()` the `links` of new samples for
#' [predict()][predict.localized_lasso()].
#'
#' Each sample links to its `k` nearest others, and a link that goes one way only has half the
#' weight. The search is exact, and ties go to the lower row number. A message points out one
#' variable whose units decide the links (`scale()` them), many ties (use a factor), and degrees
#' that are taken as planar.
#'
#' @param k Whole number of neighbours; all samples if there are fewer. In a rule for
#'   [localized_lasso()], several are tuned; so are 5, 15 and 40 if a penalty is omitted and the
#'   rule has coordinates `on` but neither `k` nor `kernel`.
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
  if (!is.null(on) && !(inherits(on, "formula") && length(on) == 2)) {
    abort("`on` is %s; give a one-sided formula such as ~ lat + lon, or NULL.", describe(on))
  }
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

#' @rdname knn_rule
#' @export
knn_graph <- function(x, k = 5, kernel = "binary", bandwidth = NULL, control = solver_control(),
                      distance = NULL) {
  rule <- knn_rule(check_number(k, "k", min = 1, whole = TRUE), NULL, kernel, bandwidth, distance)
  control <- check_control(control)
  places <- read_places(x, NULL, rule)
  advise_neighbours(places$rule, places$x, control)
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
  places <- read_places(x, newx %||% abort("`newx` is NULL; give the new samples."), rule)
  rule <- places$rule
  advise_neighbours(rule, places$x, control)
  if (kernel == "gaussian" && is.null(bandwidth)) {
    rule <- with_bandwidth(rule, rule_nearest(rule, NULL, places$x, control)$distances)
  }
  if (kernel == "tapered") {
    links <- rule_links(rule, places$newx, places$x, control)
  } else {
    found <- rule_nearest(rule, places$newx, places$x, control)
    links <- link_matrix(found$rows, kernel_weights(rule, found$distances), nrow(places$x))
    warn_underflow(links, rule, found)
  }
  dimnames(links) <- list(rownames(places$newx), rownames(places$x))
  links
}

# Read the points of knn_graph() and knn_links(), on the sphere if they are degrees.
# `x`, `newx`: the arguments' values; `newx` may be `NULL`.
# Returns a list of `x`, `newx` and the `rule`, with the distance that a geometry calls for.
read_places <- function(x, newx, rule) {
  geometry <- as_geometry(x)
  if (!is.null(geometry)) rule$distance <- geometry_distance(rule, geometry_kind(geometry))
  places <- list(x = read_points(x, "x"))
  rule <- bandwidth_in(
    rule, if (!is.null(geometry)) geometry_kind(geometry),
    if (is.data.frame(x)) column_units(as.list(x))
  )
  if (!is.null(newx)) places$newx <- read_new_points(newx, places$x, x)
  if (on_sphere(rule)) {
    order <- degree_columns(places$x, "x")
    places <- Map(function(points, name) {
      `rownames<-`(sphere_points(points[, order, drop = FALSE], name), rownames(points))
    }, places, names(places))
  }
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
