#' The Weber point
#'
#' The weighted geometric median: the point with the least weighted sum of distances to `points`. A
#' point that holds over half the weight is returned exactly. If a whole segment is optimal, its
#' midpoint is.
#'
#' @param points Numeric matrix or data frame, one row a point.
#' @param weights Numbers of at least 0, matched by name if possible, or `NULL` for equal ones.
#' @return A numeric vector.
#' @examples
#' weber_point(rbind(c(0, 0), c(4, 0), c(0, 3)), weights = c(1, 3, 1))
#' @export
weber_point <- function(points, weights = NULL) {
  geometry <- as_geometry(points)
  if (!is.null(geometry) && geometry_kind(geometry)$lonlat) {
    abort("`points` is in degrees, but the Weber point is planar; project it with st_transform().")
  }
  points <- read_points(points, "points")
  weights <- plain_values(weights)
  if (is.null(weights)) weights <- rep(1, nrow(points))
  if (!is.numeric(weights) || length(weights) != nrow(points)) {
    abort("`weights` is %s; give %d numbers, one for each point.", describe(weights), nrow(points))
  }
  if (!is.null(names(weights)) && !is.null(rownames(points))) {
    weights <- weights[match_names(names(weights), rownames(points), "weights")]
  }
  weights <- check_weights(weights, seq_along(weights))
  links <- link_matrix(cbind(seq_along(weights) - 1L), weights, nrow(points))
  stats::setNames(weber(points, links, solver_control())$points[1, ], colnames(points))
}

# The Weber `points`, with the `links` (training x new) and each one's part, in `shares`.
# A sample with no link gets the mean of all models.
# `models`: finite double matrix, one row a training sample.
# `links`: non-negative `dgCMatrix`, new samples x training samples.
weber <- function(models, links, control) {
  links <- Matrix::t(if (any(links@x == 0)) Matrix::drop0(links) else links)
  input <- list(
    models = models, samples = ncol(links), starts = links@p, rows = links@i, weights = links@x
  )
  result <- .Call(ffi_weber, input, control)
  unlinked <- diff(links@p) == 0
  if (any(unlinked)) result$points[unlinked, ] <- rep(colMeans(models), each = sum(unlinked))
  c(result, list(links = links))
}
