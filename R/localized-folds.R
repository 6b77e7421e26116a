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
ranked_features <- function(solution, problem, control) {
  coef <- take_rows(row_view(solution$models), solution$groups)
  moments <- .Call(ffi_moments, list(x = coef), control)
  columns <- solution$active - problem$intercept
  is_used <- moments$peak > 0 & columns > 0 & problem$role[pmax(columns, 1)] == "feature"
  used <- columns[is_used]
  if (length(used) < 2) return(used)
  unit <- max(moments$peak[is_used])
  size <- sqrt((moments$mean[is_used] / unit)^2 + (moments$deviation[is_used] / unit)^2)
  if (is.null(problem$scaling)) {
    spread <- learn_scaling(problem$x[, used, drop = FALSE], problem$intercept, control)$scale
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
  ranked <- Map(ranked_features, solutions, problems, list(control))
  over <- lengths(ranked) > limit
  if (any(over)) {
    leading <- Map(leading_problem, problems[over], ranked[over], limit)
    solutions[over] <- solve_unlimited(leading, lambdas, control)
  }
  solutions
}

# Cross-validation of the localized lasso's pairs of penalties, in all folds side by side.

# Score each pair in a grid of `lambda1` and `lambda2`.
# `grid`: data frame, in which `lambda1` rises for each `lambda2`.
# Returns as from cross_validate(), and the `lambda1` from which each cell's fits are the same, in
#   `same_from`; and in the list `ranked`, each fold's features in use, strongest first.
score_cells <- function(grid, holdouts, control, label = NULL) {
  paths <- grid_paths(grid)
  scored <- score_folds(grid, holdouts, fit_cells, length(paths), control, label, grid, paths)
  cv <- scored$cv
  fits <- scored$fits
  cv$same_from <- do.call(pmax, lapply(fits, `[[`, "same_from"))
  cv$ranked <- do.call(Map, c(list, lapply(fits, `[[`, "ranked")))
  cv$unlimited <- do.call(Map, c(list, cv[scored_columns]))
  cv
}

# What a cell's score consists of.
scored_columns <- c("error", "se", "features", "converged", "held_out")

# The cells of score_cells() under a limit on the features. Each fold keeps its own leading ones.
limit_cells <- function(cv, limit, holdouts, control) {
  scores <- Map(function(lambda1, lambda2, ranked, unlimited) {
    if (max(lengths(ranked)) <= limit) return(unlimited)
    leading <- Map(function(holdout, ranked) {
      replace(holdout, "problem", list(leading_problem(holdout$problem, ranked, limit)))
    }, holdouts, ranked)
    cell <- score_cells(data.frame(lambda1, lambda2), leading, control)$unlimited[[1]]
    replace(cell, "converged", cell$converged && unlimited$converged)
  }, cv$lambda1, cv$lambda2, cv$ranked, cv$unlimited)
  column <- function(name) unlist(lapply(scores, `[[`, name))
  cv[c("error", "se", "kept", "converged")] <- lapply(scored_columns[1:4], column)
  cv$held_out <- lapply(scores, `[[`, "held_out")
  cv$max_features <- limit
  cv
}

# Fit every path without each of some folds, and predict those folds.
fit_cells <- function(holdouts, grid, paths, control, report) {
  walks <- new_paths(
    lapply(holdouts, `[[`, "problem"), lapply(paths, function(path) grid$lambda1[path]),
    grid$lambda2[vapply(paths, min, 0L)], control
  )
  score <- function(solution, path, lambda1, last) {
    holdout <- holdouts[[path$problem]]
    list(
      eta = predict_holdout(holdout, solution, control), converged = solution$converged,
      features = length(used_columns(c(solution, holdout$problem["intercept"]))),
      ranked = ranked_features(solution, holdout$problem, control),
      same_from = min(lambda1, max(path$fused$fuses_at %||% Inf), na.rm = TRUE)
    )
  }
  walked <- walk_paths(walks, score, report = report)
  lapply(unname(split(walked, rep(seq_along(holdouts), each = length(paths)))), function(fold) {
    # A path stops once it is fused, and larger values of lambda1 give the same fit.
    cells <- Map(function(cells, path) cells[pmin(seq_along(path), length(cells))], fold, paths)
    cells <- unlist(cells, recursive = FALSE)[order(unlist(paths))]
    c(gather_cells(cells), list(
      same_from = vapply(cells, `[[`, 0, "same_from"), ranked = lapply(cells, `[[`, "ranked")
    ))
  })
}
