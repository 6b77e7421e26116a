# The graph alone: a baseline that is smooth over it, with the covariates and no features. Every
# tuned fit is held against it, and the multilevel lasso starts from it.

# The `usual` strength of the baseline's penalty, and the `values` to try.
baseline_strengths <- function(problem) {
  graph <- graph_nodes(problem)
  degree <- sum(graph$edges$weight) / max(graph$node)
  usual <- typical_curvature(problem) / 2 * if (degree > 0) 3 / degree else 1
  steps <- if (degree > 0) 4:-3 else 5:-4
  has_baseline <- problem$intercept && max(graph$node) > 1
  list(usual = usual, values = c(Inf, if (has_baseline) usual * 10^(steps / 2)))
}

# The settings of the graph alone.
baseline_grid <- function(problem) {
  data.frame(
    lambda_baseline = baseline_strengths(problem)$values, lambda_shared = Inf, lambda1 = Inf,
    lambda2 = Inf, alpha = 1
  )
}

# A fold's solver for the graph alone. One feature stays, left out, so that `x` has a column.
baseline_solver <- function(holdout, control) {
  kept <- replace(holdout$problem$role == "covariate", 1, TRUE)
  holdout$problem <- problem_columns(holdout$problem, kept)
  holdout$problem$penalty_factor[1] <- Inf
  holdout$x <- holdout$x[, kept, drop = FALSE]
  fold_solver(holdout, control)
}

# Fit the graph alone along a path, as cross_validate() asks.
baseline_path <- function(holdout, settings, control) {
  solver <- baseline_solver(holdout, control)
  input <- path_input(solver, settings, held = solver$held)
  fits <- solve_folds(list(list(input)), control, function() NULL)[[1]]
  lapply(seq_len(nrow(settings)), function(k) {
    list(eta = fits$eta[, k], features = fits$features[k], converged = fits$converged[k])
  })
}
