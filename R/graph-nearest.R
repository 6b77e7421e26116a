#' Nearest-neighbour graphs
#'
#' `knn_rule()` is a recipe for a graph. Give it as `graph` and it is replayed inside each
#' cross-validation fold and for new samples. `knn_graph()` builds the matrix itself, and
#' `knn_links()` ties new samples to the samples of such a graph, for [predict()].
#'
#' Let \eqn{S_{ij}} be the kernel's value if \eqn{j} is one of the `k` nearest other samples of
#' \eqn{i}, and 0 otherwise. The graph is \eqn{(S + S') / 2}. Distances are Euclidean, the search is
#' exact, and ties go to the lower row number. No matrix of all distances is formed.
#'
#' A Gaussian weight underflows to zero beyond about 38 bandwidths. A sample that loses all its
#' links this way gets a warning. At prediction a rule needs only the ratios of a sample's weights,
#' so there an outlier keeps its nearest links.
#'
#' @param k Whole number. The neighbours of each sample; all of them are used when there are fewer.
#' @param on One-sided formula such as `~ lat + lon`, or `NULL` for the features. It names columns
#'   of the data or of the sample annotation, which are used as given. A factor links the samples
#'   that share a level.
#' @param kernel String. `"binary"` gives every neighbour weight 1, and `"gaussian"` gives
#'   `exp(-distance^2 / (2 * bandwidth^2))`.
#' @param bandwidth Positive number for the Gaussian kernel, or `NULL` for the median of the
#'   non-zero distances from the samples of `x` to their `k` neighbours.
#' @param x,newx Numeric matrices or data frames, one row a sample, used as given. Columns are
#'   matched by name when both have names. A vector is one column, except that a `newx` with one
#'   value for each of several columns is one sample.
#' @param control The result of [solver_control()], for `threads`, `kernels` and `max_memory`.
#' @return `knn_rule()` gives a list of class `knn_rule`. `knn_graph()` gives a symmetric sparse
#'   matrix with a row for each sample, and `knn_links()` a sparse matrix with a row for each sample
#'   of `newx` and a column for each sample of `x`.
#' @examples
#' knn_rule(k = 8, on = ~ lat + lon, kernel = "gaussian")
#'
#' places <- cbind(lat = c(0, 0, 1, 5, 5, 6), lon = c(0, 1, 0, 5, 6, 5))
#' knn_graph(places, k = 2)
#' knn_links(cbind(lat = 4, lon = 4), places, k = 2, kernel = "gaussian")
#' @export
knn_rule <- function(k = 5, on = NULL, kernel = "binary", bandwidth = NULL) {
  k <- check_number(k, "k", min = 1, whole = TRUE)
  kernel <- check_choice(kernel, "kernel", c("binary", "gaussian"))
  if (!is.null(on) && !(inherits(on, "formula") && length(on) == 2)) {
    abort("`on` is %s; give a one-sided formula such as ~ lat + lon, or NULL.", describe(on))
  }
  if (!is.null(bandwidth)) {
    bandwidth <- check_number(bandwidth, "bandwidth")
    if (bandwidth == 0) abort("`bandwidth` is 0; give a positive number, or NULL.")
    if (kernel == "binary") {
      abort("`bandwidth` is given but the kernel is binary; add kernel = \"gaussian\".")
    }
  }
  structure(list(k = k, on = on, kernel = kernel, bandwidth = bandwidth), class = "knn_rule")
}

#' @rdname knn_rule
#' @export
knn_graph <- function(x, k = 5, kernel = "binary", bandwidth = NULL, control = solver_control()) {
  rule <- knn_rule(k, kernel = kernel, bandwidth = bandwidth)
  x <- read_points(x, "x")
  graph <- rule_graph(rule, x, check_control(control))$graph
  graph@Dimnames <- list(rownames(x), rownames(x))
  graph
}

#' @rdname knn_rule
#' @export
knn_links <- function(newx, x, k = 5, kernel = "binary", bandwidth = NULL,
                      control = solver_control()) {
  rule <- knn_rule(k, kernel = kernel, bandwidth = bandwidth)
  control <- check_control(control)
  x <- read_points(x, "x")
  newx <- read_new_points(newx, x)
  if (kernel == "gaussian" && is.null(bandwidth)) {
    rule <- with_bandwidth(rule, nearest(NULL, x, k, control)$distances)
  }
  found <- nearest(newx, x, k, control)
  links <- link_matrix(found$rows, kernel_weights(rule, found$distances), nrow(x))
  warn_underflow(links, rule, found)
  dimnames(links) <- list(rownames(newx), rownames(x))
  links
}

#' @method print knn_rule
#' @export
print.knn_rule <- function(x, ...) {
  on <- if (is.null(x$on)) "the features" else deparse1(x$on[[2]])
  width <- if (is.null(x$bandwidth)) "from the data" else format(x$bandwidth, digits = 3)
  weights <- if (x$kernel == "binary") "equal weights" else paste("Gaussian bandwidth", width)
  cat(sprintf("Link each sample to its %s nearest on %s, with %s\n", format(x$k), on, weights))
  invisible(x)
}

#' The graph that a rule gives, and the rule with its bandwidth filled in.
#' @param rule A `knn_rule`.
#' @param points Finite double matrix, one row a sample.
#' @param control A `solver_control`.
#' @noRd
rule_graph <- function(rule, points, control) {
  found <- nearest(NULL, points, rule$k, control)
  rule <- with_bandwidth(rule, found$distances)
  graph <- symmetric_graph(list(
    i = col(found$rows), j = found$rows + 1L, x = kernel_weights(rule, found$distances),
    dim = rep(nrow(points), 2)
  ))
  warn_underflow(graph, rule, found)
  list(graph = graph, rule = rule)
}

#' Links from new samples, scaled so that each one's strongest is 1 and so cannot underflow.
#' @param rule A `knn_rule` from `rule_graph()`.
#' @param new_points,points Finite double matrices with the same columns.
#' @param control A `solver_control`.
#' @noRd
rule_links <- function(rule, new_points, points, control) {
  found <- nearest(new_points, points, rule$k, control)
  closest <- rep(found$distances[1, ], each = nrow(found$distances))
  link_matrix(found$rows, kernel_weights(rule, found$distances, closest), nrow(points))
}

#' Matrices of the `rows` (from 0) and `distances` of neighbours: a column a query, nearest first.
#' @param queries Finite double matrix, or `NULL` for each point's nearest other points.
#' @param points Finite double matrix with the same columns.
#' @param k Whole number. The neighbours wanted.
#' @param control A `solver_control`.
#' @noRd
nearest <- function(queries, points, k, control) {
  k <- min(k, nrow(points) - is.null(queries))
  links <- k * as.numeric(nrow(if (is.null(queries)) points else queries))
  what <- sprintf("A graph with `k` = %d, and so %.3g links,", k, links)
  check_allocation(150 * links, what, "lower `k`", control)
  if (2 * links > .Machine$integer.max) abort("%s does not fit in a Matrix; lower `k`.", what)
  .Call(ffi_nearest, list(queries = queries, points = points, k = as.integer(k)), control)
}

#' Give a Gaussian rule the default bandwidth, if it has none.
#' @param rule A `knn_rule`.
#' @param distances Double matrix. From the training samples to their neighbours.
#' @noRd
with_bandwidth <- function(rule, distances) {
  if (rule$kernel == "gaussian" && is.null(rule$bandwidth)) {
    rule$bandwidth <- if (any(distances > 0)) stats::median(distances[distances > 0]) else 1
  }
  rule
}

#' The kernel at `distances` over the kernel at `closest`.
#' @param rule A `knn_rule` with its bandwidth.
#' @param distances Double matrix.
#' @param closest Double vector, no greater than `distances`.
#' @noRd
kernel_weights <- function(rule, distances, closest = 0) {
  if (rule$kernel == "binary") {
    return(rep(1, length(distances)))
  }
  exponent <- (distances - closest) / rule$bandwidth * ((distances + closest) / rule$bandwidth)
  exponent[distances == closest] <- 0
  as.vector(exp(-exponent / 2))
}

#' A sparse queries x points matrix with no stored zeros.
#' @param rows Integer matrix from `nearest()`.
#' @param weights Double vector, one for each of `rows`.
#' @param point_count Whole number.
#' @noRd
link_matrix <- function(rows, weights, point_count) {
  sparse_matrix(col(rows), rows + 1L, weights, c(ncol(rows), point_count))
}

#' Warn of samples that have neighbours but no link to them.
#' @param links Sparse matrix, one row a sample.
#' @param rule A `knn_rule` with its bandwidth.
#' @param found List from `nearest()`.
#' @noRd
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
