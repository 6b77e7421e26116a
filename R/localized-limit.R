# A limit on the features: solve, keep the leading ones, and solve again on those. Where samples are
# not fused, one sample's residual is enough to give a feature a tiny slope, so the first solution
# is seldom both local and sparse.

# Check the limits to choose from.
check_limits <- function(max_features) {
  if (is.null(max_features)) return(NULL)
  is_valid <- is.numeric(max_features) && !is.object(max_features) && length(max_features) > 0 &&
    !anyNA(max_features) && all(max_features >= 1 & max_features == round(max_features))
  if (!is_valid) {
    abort(
      "`max_features` is %s; give whole numbers of at least 1, `Inf` for no limit, or NULL.",
      describe(max_features)
    )
  }
  sort(unique(as.double(max_features)))
}

# The columns of the features that a solution uses, by the root mean square of their slopes per
# standard deviation. Those without a penalty were asked for, and come first.
ranked_features <- function(solution, problem) {
  used <- nonzero_columns(solution$coef)[problem$intercept + seq_along(problem$role)]
  used <- which(used & problem$role == "feature")
  if (length(used) < 2) return(used)
  slopes <- solution$coef[, problem$intercept + used, drop = FALSE]
  size <- sqrt(colMeans((slopes / max(abs(slopes)))^2))
  if (is.null(problem$scaling)) {
    spread <- learn_scaling(problem$x[, used, drop = FALSE], problem$intercept)$scale
    size <- size * replace(spread, is.infinite(spread), 0)
  }
  used[order(problem$penalty_factor[used] > 0, -size)]
}

# A problem with only the first `limit` of its `ranked` features, and with the same graph.
leading_problem <- function(problem, ranked, limit) {
  is_kept <- seq_along(problem$role) %in% ranked[seq_along(ranked) <= limit]
  problem$penalty_factor[problem$role == "feature" & !is_kept] <- Inf
  problem
}

# Solve some problems on all their features, each at one pair of penalties.
solve_unlimited <- function(problems, lambdas, control) {
  paths <- new_paths(problems, list(lambdas$lambda1), lambdas$lambda2, control)
  lapply(walk_paths(paths, function(solution, ...) solution), `[[`, 1)
}

# The same within any `lambdas$max_features`. A solution that is within it already needs no second.
solve_localized <- function(problems, lambdas, control) {
  solutions <- solve_unlimited(problems, lambdas, control)
  limit <- lambdas[["max_features"]] %||% Inf
  if (is.infinite(limit)) return(solutions)
  ranked <- Map(ranked_features, solutions, problems)
  over <- lengths(ranked) > limit
  if (any(over)) {
    leading <- Map(leading_problem, problems[over], ranked[over], limit)
    solutions[over] <- solve_unlimited(leading, lambdas, control)
  }
  solutions
}
