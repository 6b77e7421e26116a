# The localized lasso's default rule for choosing a pair of penalties (a `cell` of the grid).

# The cost of a held-out error: a quarter of minus its log likelihood.
error_costs <- function(errors, n) {
  n / 8 * log(pmax(errors, .Machine$double.xmin))
}

# Weigh each pair's error against its features and its distance from the usual `lambda2`.
#
# With tens of samples the lowest error is mostly luck, so the costs act as a negative log
# posterior. The constants were set on liver, riboflavin and nutrimouse expression data.
# `cv`: unless it is a full grid in order, `before` has the features at the next smaller `lambda1`.
# `n`: the number of samples.
# `usual`: the `lambda2` that is expected to be best.
balanced_costs <- function(cv, n, usual) {
  error_costs(cv$error, n) + prior_costs(cv, n, usual)
}

# The part of those costs that does not depend on the error.
prior_costs <- function(cv, n, usual) {
  # Capped, so that a sparse model at a far lambda2 costs less than a dense one at the usual.
  steps <- pmin(abs(log(cv$lambda2 / usual, grid_step)), 2)
  log1p(pmax(cv$features, features_before(cv)) / n) + log1p(steps)
}

# The full data need a larger lambda1 to fuse than a fold does, so their fit may have as many
# features as the next smaller lambda1 gave.
features_before <- function(cv) {
  cv$before %||% stats::ave(cv$features, cv$lambda2, FUN = function(path) c(0, path[-length(path)]))
}

# The `lambda1` of the pair of least cost, and the posterior mean of `lambda2` there.
balanced_cell <- function(cv, n, usual) {
  cost <- balanced_costs(cv, n, usual)
  # Among tied pairs the last is fused at every lambda2, and so has comparable neighbours.
  column <- which(cv$lambda1 == max(cv$lambda1[cost == min(cost)]))
  weight <- exp(min(cost) - cost[column])
  place <- match(cv$lambda2[column], sort(unique(cv$lambda2)))
  cell <- column[order(weight < 0.1, abs(place - stats::weighted.mean(place, weight)))[1]]
  which(cv$lambda2 == cv$lambda2[cell] & cost == cost[cell])[1]
}

# The row of the pair that the default rule chooses.
default_cell <- function(cv, problem) {
  cv$error <- relative_errors(cv$error, problem)
  balanced_cell(cv, sum(problem$response$weights > 0), lambda_units(problem)$lambda2)
}
