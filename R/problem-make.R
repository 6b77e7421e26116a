# Small operations on coefficients that have a row for each model, with any intercept first.

# The columns of some coefficients that are not all zero, and always the first.
# `shared`: a multilevel solution's shared model, which counts too.
active_columns <- function(coef, intercept, shared = NULL) {
  used <- nonzero_columns(coef) | (shared %||% 0) != 0
  used[1] <- used[1] || intercept || !any(used)
  which(used)
}

# The number of features that some model uses.
count_features <- function(coef, intercept) {
  used <- nonzero_columns(coef)
  sum(used) - (intercept && used[1])
}

# Keep one model for each group of samples, on the columns that are in use.
# `solution`: it may have left out all but its `active` columns already.
# Returns a list of `models`, `groups`, `active` and perhaps `shared`.
compact_models <- function(solution, intercept) {
  groups <- solution$groups
  if (!is.null(solution$active)) {
    return(
      c(solution[c("models", "groups", "active")], list(shared = solution$shared[solution$active]))
    )
  }
  models <- solution[["models"]] %||% solution$coef
  if (nrow(models) > max(groups)) models <- models[!duplicated(groups), , drop = FALSE]
  active <- active_columns(models, intercept, solution$shared)
  if (length(active) < ncol(models)) models <- models[, active, drop = FALSE]
  c(
    list(models = models, groups = groups, active = active),
    if (!is.null(solution$shared)) list(shared = solution$shared[active])
  )
}

# Each sample's model.
# `placed`: a fit is one.
sample_models <- function(placed) {
  models <- placed$models[placed$groups, , drop = FALSE]
  if (!is.null(placed[["curve"]])) models[, 1] <- models[, 1] + placed$curve
  models
}

# Apply each sample's model to its features.
# `active`: the columns of `coef()` that the models hold.
linear_predictor <- function(placed, active, x, intercept) {
  is_slope <- active > intercept
  if (sum(is_slope) < ncol(x)) x <- x[, active[is_slope] - intercept, drop = FALSE]
  slopes <- placed$models[, is_slope, drop = FALSE]
  groups <- placed$groups
  eta <- if (isS4(x)) {
    x@x <- x@x * slopes[cbind(groups[x@i + 1L], rep.int(seq_len(ncol(x)), diff(x@p)))]
    Matrix::rowSums(x)
  } else {
    .rowSums(slopes[groups, , drop = FALSE] * x, nrow(x), ncol(x))
  }
  unname(eta) + (if (intercept) placed$models[groups, 1] else 0) + (placed[["curve"]] %||% 0)
}

# A function that gives new samples models from those that they link to.
# `blend`: it returns the new models as `points`, with the `links` (training by new) and each one's
#   part in them, in `shares`.
by_links <- function(blend) {
  function(fit, new, control) {
    distinct <- distinct_links(new$links)
    blended <- blend(sample_models(fit), distinct$links, fit[["shared"]], control)
    list(models = blended$points, groups = distinct$row)
  }
}

# The columns of x that some model uses.
# `fit`: list with the `models`, their `active` columns and the flag `intercept`.
used_columns <- function(fit) {
  setdiff(fit$active[nonzero_columns(fit$models)] - fit$intercept, 0)
}

# Each sample's model in a solution.
solution_coef <- function(solution) {
  coef <- solution[["coef"]] %||% sample_models(solution)
  if (is.null(solution$active)) return(coef)
  whole <- matrix(0, nrow(coef), length(solution$shared))
  whole[, solution$active] <- coef
  whole
}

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
