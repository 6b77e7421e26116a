# The grid of lambdas: its scale, its paths and its growth.

# The factor of one step along a default axis.
grid_step <- sqrt(10)

#' The `lambda1` that balances the loss, and the `lambda2` that is usually best on wide data.
#'
#' They follow the units of x, y, the weights and the graph, so that the grid's models do not.
#' @param problem List from [make_problem()].
#' @noRd
lambda_units <- function(problem) {
  n <- nrow(problem$x)
  family <- get_family(problem$family)
  slope <- typical_size(family$derivatives(problem$y, null_eta(problem), problem$weights)$score)
  moments <- .Call(ffi_moments, problem["x"], NULL)
  factor <- problem$penalty_factor %||% rep(1, ncol(problem$x))
  used <- is.finite(factor)
  parts <- c(if (problem$intercept) 1, moments$mean[used], moments$deviation[used])
  row_size <- typical_size(parts) * sqrt(max(length(parts), 1))
  # A feature with the factor f acts as one of 1 / f times the size.
  penalized <- used & factor > 0
  parts <- cbind(moments$deviation, if (!problem$intercept) moments$mean)[penalized, , drop = FALSE]
  spread <- typical_size(parts) * sqrt(ncol(parts))
  if (any(penalized)) spread <- spread / stats::median(factor[penalized])
  degree <- mean(link_sums(problem$graph))
  sizes <- list(slope = slope, curvature = typical_curvature(problem), spread = spread, samples = n)
  list(
    lambda1 = slope * row_size / (2 * if (degree > 0) degree else 1),
    lambda2 = get_penalty(problem$penalty)$usual_lambda2(sizes)
  )
}

#' The values of each lambda: those given, or else the default ones.
#'
#' The default `lambda1` runs far enough to fuse even a chain of samples, which costs nothing
#' because a path ends once it is fused. `lambda2` is finest where the best value usually lies.
#' @inheritParams lambda_units
#' @param lambda1,lambda2 Double vectors, or `NULL`.
#' @noRd
lambda_axes <- function(problem, lambda1 = NULL, lambda2 = NULL) {
  units <- lambda_units(problem)
  top <- ceiling(log(10 * nrow(problem$x), grid_step))
  steps <- c(-2, seq(-1, 1.5, by = 0.5), 2:4, 6)
  list(
    lambda1 = sort(unique(lambda1 %||% (units$lambda1 * grid_step^(-4:top)))),
    lambda2 = sort(unique(lambda2 %||% (units$lambda2 * grid_step^steps)))
  )
}

#' Cross-validate the grid, and grow it while its best cell gains from lying on an edge.
#' @param score Function that cross-validates a data frame of cells.
#' @inheritParams lambda_axes
#' @noRd
search_grid <- function(score, problem, lambda1, lambda2) {
  axes <- lambda_axes(problem, lambda1, lambda2)
  cv <- score(expand.grid(axes, KEEP.OUT.ATTRS = FALSE))
  free <- names(axes)[c(is.null(lambda1), is.null(lambda2))]
  for (name in rep(free, 6)) {
    value <- beyond_edge(cv, name)
    if (is.null(value)) next
    cv <- rbind(cv, score(expand.grid(replace(axes, name, value), KEEP.OUT.ATTRS = FALSE)))
    axes[[name]] <- sort(c(axes[[name]], value))
  }
  cv <- cv[order(cv$lambda2, cv$lambda1), ]
  if (is.null(lambda1)) {
    # One column more than the folds need to fuse, since all the samples together may need it.
    errors <- matrix(cv$error, length(axes$lambda1))
    last_change <- max(0, which(rowSums(diff(errors) != 0) > 0)) + 1
    cv <- cv[cv$lambda1 %in% utils::head(axes$lambda1, last_change + 1), ]
  }
  `rownames<-`(cv, NULL)
}

#' The next value of an axis past the best cell, or `NULL` if a cell inside is nearly as good.
#' @param cv Data frame from [cross_validate()].
#' @param name String. The axis.
#' @noRd
beyond_edge <- function(cv, name) {
  values <- cv[[name]]
  best <- values[which.min(cv$error)]
  if (best %in% range(values) && min(cv$error) < 0.995 * min(cv$error[values != best])) {
    if (best == min(values)) best / grid_step else best * grid_step
  }
}
