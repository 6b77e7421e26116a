# From a dataset to the solver's problem, on all rows or with some held out.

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
  built <- if (is.null(rule)) dataset["graph"] else side_graph(rule, x, dataset$side, control)
  list(
    x = x, y = dataset$y, weights = dataset$weights, graph = built$graph, family = model$family,
    penalty = model$penalty, intercept = model$intercept, scaling = scaling, rule = built$rule
  )
}

#' Hold rows out, so that nothing about them reaches the scaling or the graph.
#' @inheritParams make_problem
#' @param test Integer or logical vector. The rows to hold out.
#' @return A list of the training `problem` and the held-out `x`, `y`, `weights` and `links`.
#' @noRd
make_holdout <- function(dataset, test, model, control) {
  every <- seq_len(nrow(dataset$x))
  test <- every[test]
  train <- setdiff(every, test)
  training <- dataset_rows(dataset, train)
  held <- dataset_rows(dataset, test)
  problem <- make_problem(training, model, control)
  x <- apply_scaling(held$x, problem$scaling)
  links <- if (is.null(dataset$rule)) {
    dataset$graph[test, train, drop = FALSE]
  } else {
    side_links(problem$rule, x, held$side, problem$x, training$side, control)
  }
  list(problem = problem, x = x, y = held$y, weights = held$weights, links = links)
}

#' The linear predictor of held-out rows.
#' @param holdout List from [make_holdout()].
#' @param coef Double matrix. The solution's coefficients.
#' @param control List from [solver_control()].
#' @noRd
predict_holdout <- function(holdout, coef, control) {
  intercept <- holdout$problem$intercept
  active <- active_columns(coef, intercept)
  models <- weber_models(coef[, active, drop = FALSE], holdout$links, control)
  linear_predictor(models, active, holdout$x, intercept)
}

#' The columns of some coefficients that are not all zero, and always the first.
#' @param coef Double matrix.
#' @param intercept Flag.
#' @noRd
active_columns <- function(coef, intercept) {
  used <- nonzero_columns(coef)
  used[1] <- used[1] || intercept || !any(used)
  which(used)
}

#' Whether each column has a value other than 0.
#' @param x Double matrix.
#' @noRd
nonzero_columns <- function(x) {
  .Call(ffi_nonzero, list(x = x), NULL)
}

#' Apply each row's model to its features.
#' @param models Double matrix with one row for each row of `x`.
#' @param active Integer vector. The columns of `coef()` that `models` holds.
#' @param x Double matrix on the working scale.
#' @param intercept Flag.
#' @noRd
linear_predictor <- function(models, active, x, intercept) {
  values <- x[, pmax(active - intercept, 1), drop = FALSE]
  if (intercept) values[, 1] <- 1
  .rowSums(models * values, nrow(x), length(active))
}
