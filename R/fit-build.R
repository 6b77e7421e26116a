# The one builder of fits. A fit is plain data, with these fields:
#   format_version, call, control, dataset
#   family, penalty, intercept, standardize, scaling      what was fitted, and on which scale
#   graph, graph_rule       see R/fit-object.R
#   lambda1, lambda2        and the model's other penalties: lambda_shared, lambda_baseline, alpha
#   max_features, k         of a localized lasso: any limit on its features, and any tuned k
#   models, groups, active  working coefficients for each group of samples, on those columns
#   shared                  the same for the shared part, if the model has one
#   objective, lower_bound, gap, converged, iterations, history    the solver's certificate
#   cv, foldid, rule, offered                             if it was tuned; offered is the given grid
#   tuning                  if so, the `eta` and `skill` of the chosen penalties in those folds
#   held_out, skill         are not stored: see public_field()
#   vary, most_varying, screened                          of a multilevel fit
#   posterior, variance, curve, vary, smooth              of a Bayesian fit, which has no penalties
#                           and of the certificate only `converged` and `iterations`
#   cluster, linkage, candidates                          of a clustering

# Give the inputs their subgroups, and their model's own graph and `settings`.
prepared_inputs <- function(inputs, settings) {
  inputs$dataset <- learn_subgroups(inputs$dataset, inputs$model$family, inputs$control, TRUE)
  do.call(inputs$model$prepare, c(list(inputs), settings), quote = TRUE)
}

# Tune the penalties that are open, and fit. `request` has the arguments of fit_inputs().
fit_problem <- function(dataset, problem, request, control, call, solution = NULL) {
  model <- problem$model
  lambdas <- model$settle(request$lambdas, problem)
  tuned <- NULL
  if (request$tune || any(lengths(lambdas) != 1)) {
    rule <- check_rule(request$rule %||% "balanced")
    folds <- model$folds(dataset, model$family, request$nfolds)
    holdouts <- fold_holdouts(dataset, model, folds, control)
    with_exports({
      chosen <- model$tune(problem, holdouts, lambdas, control, rule, "Cross-validation")
      k <- chosen$lambdas[["k"]]
      if (!is.null(k)) {
        dataset$rule$k <- k
        problem <- problem_at_k(problem, k, control)
        attr(problem$rule, "offered") <- NULL
        holdouts <- lapply(holdouts, holdout_at_k, k, control)
      }
      skill <- tuning_skill(chosen$held_out, problem, holdouts, related_rows(dataset), control)
    })
    tuned <- list(
      cv = chosen$cv, foldid = folds, rule = rule, offered = lambdas,
      tuning = list(eta = chosen$held_out, skill = skill)
    )
    lambdas <- chosen$lambdas
  } else if (!is.null(request$nfolds) || !is.null(request$rule)) {
    abort(
      "`%s` is for choosing the lambdas, but all are given and none is left open; remove it.",
      if (is.null(request$nfolds)) "rule" else "nfolds"
    )
  }
  solution <- solution %||% solve_at(problem, lambdas, control)
  model$warn(solution, control)
  if (!is.null(tuned) && solution$converged && isTRUE(chosen$unconverged > 0)) {
    warn(
      "Fold fits in %d of %d settings did not converge within `max_iter` = %.0f; see `cv$converged`,
      and raise `max_iter` in solver_control().",
      chosen$unconverged, nrow(chosen$cv), control$max_iter
    )
  }
  class <- if (!is.null(tuned)) model$tuned_class
  new_fit(dataset, problem, solution, c(lambdas, tuned), control, call, class)
}

# Assemble a fit, with the penalties and what tuning found as `fields`, and any further `class`.
new_fit <- function(dataset, problem, solution, fields, control, call, class = NULL) {
  graph <- if (has_graph(dataset)) problem$graph else level_links(seq_len(nrow(dataset$x)))
  certificate <- c("objective", "lower_bound", "gap", "converged", "iterations", "history")
  structure(c(
    list(format_version = fit_format, call = call),
    problem$model[c("family", "penalty", "intercept", "standardize")], fields, solution$fields,
    solution[intersect(certificate, names(solution))], compact_models(solution, problem$intercept),
    list(
      graph = stored_graph(graph, rownames(dataset$x), control), graph_rule = problem$rule,
      scaling = problem$scaling, dataset = dataset, control = control
    )
  ), class = c(class, problem$model$class))
}
