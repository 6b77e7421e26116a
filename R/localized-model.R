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
# `models`: finite double matrix, with a row for each of the training samples' `groups`.
# `links`: non-negative `dgCMatrix`, new samples x training samples.
weber <- function(models, links, control, groups = seq_len(nrow(models))) {
  links <- Matrix::t(if (any(links@x == 0)) Matrix::drop0(links) else links)
  input <- list(
    models = models, samples = ncol(links), starts = links@p, rows = groups[links@i + 1L] - 1L,
    weights = links@x
  )
  result <- .Call(ffi_weber, input, control)
  unlinked <- diff(links@p) == 0
  if (any(unlinked)) {
    result$points[unlinked, ] <- rep(colMeans(take_rows(models, groups)), each = sum(unlinked))
  }
  c(result, list(links = links))
}

# The localized lasso's entry in the table of models.
localized_model <- function() {
  blend <- function(fit, links, control) weber(fit$models, links, control, fit$groups)
  list(
    class = "localized_lasso", tuned_class = "cv_localized_lasso", fitter = "localized_lasso",
    title = "Localized lasso", pooled = FALSE, takes_views = TRUE,
    settings = character(), prepare = identity,
    settle = settle_localized, folds = make_folds, tune = tune_localized,
    graph_alone = graph_alone_eta, solve = solve_localized,
    warn = warn_unconverged, selected = used_columns, extend = by_links(blend), blend = blend,
    fallback = "the mean of all models", has_parts = FALSE, describe = describe_localized,
    caret = list(
      parameters = c(lambda1 = "Network penalty", lambda2 = "Sparsity penalty"),
      grid = function(problem, shares) {
        lapply(lambda_axes(problem), function(axis) min(axis) * (max(axis) / min(axis))^shares())
      }
    )
  )
}

# Check the two penalties, and any limit on the features.
check_lambdas <- function(lambda1, lambda2, max_features = NULL) {
  lambdas <- Map(check_lambda, list(lambda1 = lambda1, lambda2 = lambda2), c("lambda1", "lambda2"))
  lambdas$max_features <- check_limits(max_features)
  lambdas
}

# Add any values of `k` to tune. Without a graph all samples have one model, which is that of a
# `lambda1` large enough to fuse them.
settle_localized <- function(lambdas, problem) {
  if (is_by_level(problem$graph) && is.null(problem$rule)) {
    lambdas$lambda1 <- 1e3 * max(lambda_axes(problem)$lambda1)
  }
  lambdas$k <- offered_neighbours(problem, has_open_penalty(lambdas))
  lambdas
}

# The entries that `print()` has for a localized lasso.
describe_localized <- function(fit) {
  size <- mean(rowSums(feature_slopes(fit, fit$models) != 0)[fit$groups])
  pieces <- if (is_regression(fit)) describe_pieces(fit)
  describe_lasso(fit, sprintf(", %.1f in the average model", size), Graph = pieces)
}

# Warn that the pieces of a graph are fitted apart.
describe_pieces <- function(fit) {
  graph <- fit_graph(fit)
  pieces <- length(unique(if (is_by_level(graph)) graph$level else breadth_first(graph)$component))
  if (pieces > 1) {
    c(
      sprintf("%d pieces that share no information, so their models differ even by", pieces),
      "chance; multilevel_lasso() learns what they have in common"
    )
  }
}
