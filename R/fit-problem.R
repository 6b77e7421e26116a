# From a dataset to the solver's problem.

#' Scale the features and build the graph.
#' @param dataset List from [read_dataset()].
#' @param model List from [new_model()], or a fit.
#' @param control List from [solver_control()].
#' @return The solver's problem, with the `scaling` and the `rule` that made it.
#' @noRd
make_problem <- function(dataset, model, control) {
  scaling <- if (model$standardize) learn_scaling(dataset$x, model$intercept)
  x <- apply_scaling(dataset$x, scaling)
  rule <- dataset$rule
  built <- if (is.null(rule)) {
    dataset["graph"]
  } else {
    side_graph(rule, neighbour_features(x, dataset), dataset$side, control)
  }
  problem <- list(
    x = x, y = dataset$y, weights = dataset$weights, graph = built$graph, family = model$family,
    penalty = model$penalty, intercept = model$intercept, scaling = scaling, rule = built$rule,
    offset = dataset$offset, penalty_factor = usable_factors(dataset, model$intercept),
    covariates = dataset$covariates, side = dataset$side
  )
  if (is.null(model[["alpha"]])) return(problem)
  site <- rule_sites(rule, neighbour_features(x, dataset), dataset$side, control)
  c(problem, unclass(model)[multilevel_settings], list(site = site))
}

# What a multilevel model or fit passes on to its problems.
multilevel_settings <- c("alpha", "vary", "most_varying")
