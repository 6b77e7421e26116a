# The grid of lambdas: its scale and its growth.

# The factor of one step along a default axis.
grid_step <- sqrt(10)

# The least relative gain for which a search goes on, and its most steps past the default values.
least_gain <- 0.005
most_growth <- 6

# The `lambda1` that balances the loss, and the `lambda2` that is usually best on wide data.
#
# They follow the units of x, y, the weights and the graph, so that the grid's models do not.
# A problem may bring the `moments` of its columns.
lambda_units <- function(problem) {
  n <- nrow(problem$x)
  slope <- typical_size(null_slopes(problem$response, problem$intercept)$score)
  moments <- problem$moments %||% .Call(ffi_moments, problem["x"], NULL)
  factor <- problem$penalty_factor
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
    lambda2 = penalties[[problem$penalty]]$usual_lambda2(sizes)
  )
}

# The values of each lambda: those given, or else the default ones.
#
# The default `lambda1` runs far enough to fuse even a chain of samples, which costs nothing
# because a path ends once it is fused. `lambda2` is finest where the best value usually lies.
lambda_axes <- function(problem, lambda1 = NULL, lambda2 = NULL) {
  units <- lambda_units(problem)
  top <- ceiling(log(10 * nrow(problem$x), grid_step))
  steps <- c(-2, seq(-1, 1.5, by = 0.5), 2:4, 6)
  list(
    lambda1 = sort(unique(lambda1 %||% (units$lambda1 * grid_step^(-4:top)))),
    lambda2 = sort(unique(lambda2 %||% (units$lambda2 * grid_step^steps)))
  )
}

# Cross-validate every pair, and extend the grid while the best lies on an edge and gains there.
# `score`: function that cross-validates a data frame of cells.
# `free`: the axes that may grow.
score_grid <- function(score, axes, free, problem) {
  cv <- score(expand.grid(axes, KEEP.OUT.ATTRS = FALSE))
  for (name in rep(free, most_growth)) {
    value <- beyond_edge(cv[[name]], relative_errors(cv$error, problem))
    if (is.null(value)) next
    cv <- rbind(cv, score(expand.grid(replace(axes, name, value), KEEP.OUT.ATTRS = FALSE)))
    axes[[name]] <- sort(c(axes[[name]], value))
  }
  cv[order(cv$lambda2, cv$lambda1), ]
}

# The next value of an axis past the best pair, or `NULL` if a pair inside is nearly as good.
# `values`, `errors`: each cell's value on the axis, and its relative error.
beyond_edge <- function(values, errors) {
  best <- values[which.min(errors)]
  if (best %in% range(values) && min(errors) < (1 - least_gain) * min(errors[values != best])) {
    if (best == min(values)) best / grid_step else best * grid_step
  }
}

# Held-out errors on a scale on which their ratios count.
#
# A loss that compares samples with each other stays far above 0, and only its differences count.
# They are turned into the ratios of squared errors that are worth as much likelihood.
relative_errors <- function(errors, problem) {
  if (problem$response$family$relative) exp(2 * (errors - min(errors))) else errors
}

# Drop the `lambda1` that repeat a fused fit. One stays, since the full data may fuse later.
drop_repeats <- function(cv) {
  values <- unique(cv$lambda1)
  errors <- matrix(cv$error, length(values))
  last_change <- max(0, which(rowSums(diff(errors) != 0) > 0)) + 1
  cv[cv$lambda1 %in% utils::head(values, last_change + 1), ]
}
