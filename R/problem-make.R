# A problem is what every model is fitted to. make_problem() gives it all of its fields:
#   x, scaling      the columns on the working scale, and how they got there (or NULL). In the
#                   folds of a model that `takes_views`, x is from row_view()
#   role            of each column: "feature", "covariate", "omitted", or a baseline's "graph"
#   penalty_factor  of each column. It is also Inf for a covariate that adds nothing on these rows
#   kept            of the dataset's coefficients, those that `x` still has
#   response        from new_response()
#   units           each sample's unit of replication, or NULL if all are independent
#   graph           level_links(), or a symmetric dgCMatrix without a diagonal
#   rule, side      the graph's recipe, and the `points` and `factors` that it read (or NULL)
#   subgroups       if the graph is learnt, see R/subgroup-rule.R
#   site            for a tapered rule, the number of each sample's place
#   intercept, penalty, model    the choices of new_model(), and its whole result

# Scale the features and build the graph.
make_problem <- function(dataset, model, control) {
  dataset <- learn_subgroups(dataset, model$family, control)
  scaling <- if (model$standardize) learn_scaling(dataset$x, model$intercept, control)
  # Centring would fill a sparse x in. The models that take one allow for its means.
  if (is_sparse(dataset$x) && model$standardize) scaling$center[] <- 0
  x <- apply_scaling(dataset$x, scaling)
  role <- column_roles(dataset)
  # Only a graph on the features needs them side by side.
  delayedAssign("points", neighbour_features(x, role))
  built <- dataset_graph(dataset, points, control)
  list(
    x = x, scaling = scaling, role = role,
    penalty_factor = usable_factors(dataset, model) %||% rep(1, ncol(x)),
    kept = rep(TRUE, ncol(x) + model$intercept), response = new_response(dataset, model$family),
    units = dataset$units, graph = built$graph, rule = built$rule, side = dataset$side,
    site = rule_sites(dataset$rule, points, dataset$side, control),
    subgroups = dataset$subgroups, intercept = model$intercept, penalty = model$penalty,
    model = model
  )
}

# The problem of a fit's data for an `entry` of models(), since a fit does not keep its own.
problem_of <- function(fit, entry) {
  choices <- c("family", "penalty", "intercept", "standardize", entry$settings)
  make_problem(fit$dataset, c(entry, unclass(fit)[choices]), fit$control)
}

# The inputs of a model with shared and local slopes: its rule is tapered, and it has `vary`.
pooled_inputs <- function(inputs, vary) {
  if (identical(inputs$control$algorithm, "irls")) {
    abort("`algorithm = \"irls\"` is the paper's, for localized_lasso() alone; use \"auto\".")
  }
  if (!is.null(inputs$dataset$rule)) inputs$dataset$rule <- tapered_rule(inputs$dataset$rule)
  inputs$model["vary"] <- list(check_vary(vary, inputs$dataset))
  inputs
}

# Take some columns of a problem.
problem_columns <- function(problem, columns) {
  if (all(columns)) return(problem)
  problem$x <- problem$x[, columns, drop = FALSE]
  problem$role <- problem$role[columns]
  problem$penalty_factor <- problem$penalty_factor[columns]
  problem$kept[problem$kept] <- c(if (problem$intercept) TRUE, columns)
  problem
}

# Solve a problem as its model does.
solve_at <- function(problem, lambdas, control) {
  problem$model$solve(list(problem), lambdas, control)[[1]]
}
