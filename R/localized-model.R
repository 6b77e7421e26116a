# The localized lasso's entry in the table of models.

# See models().
localized_model <- function() {
  blend <- function(models, links, shared, control) weber(models, links, control)
  list(
    class = "localized_lasso", tuned_class = "cv_localized_lasso", fitter = "localized_lasso",
    title = "Localized lasso", pooled = FALSE, settings = character(), prepare = identity,
    settle = settle_localized, folds = make_folds, tune = tune_localized,
    solve = solve_localized,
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
