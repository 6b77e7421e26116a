# Rows that are held out of a fit, and their predictions.

#' Hold rows out, so that nothing about them reaches the scaling or the graph.
#' @inheritParams make_problem
#' @param test Integer or logical vector. The rows to hold out.
#' @return A list of the training `problem` and the held-out `rows`, `x`, `y`, `weights`, `offset`
#'   and `links`.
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
    side_links(
      problem$rule, neighbour_features(x, dataset), held$side,
      neighbour_features(problem$x, dataset), training$side, control
    )
  }
  list(
    problem = problem, rows = test, x = x, y = held$y, weights = held$weights, offset = held$offset,
    links = links
  )
}

#' The linear predictor of held-out rows.
#' @param holdout List from [make_holdout()].
#' @param solution List from [solve_at()].
#' @param control List from [solver_control()].
#' @noRd
predict_holdout <- function(holdout, solution, control) {
  coef <- solution$coef
  intercept <- holdout$problem$intercept
  active <- active_columns(coef, intercept)
  models <- weber_models(coef[, active, drop = FALSE], holdout$links, control)
  linear_predictor(models, active, holdout$x, intercept) + (holdout$offset %||% 0)
}

#' Hold out each fold that has any weight.
#' @inheritParams make_problem
#' @param folds Integer vector from [make_folds()].
#' @noRd
fold_holdouts <- function(dataset, model, folds, control) {
  tests <- Filter(function(test) any(dataset$weights[test] > 0), split(seq_along(folds), folds))
  if (length(tests) < 2) {
    abort("`weights` are 0 in all folds but one; give other folds, or drop the rows of weight 0.")
  }
  lapply(unname(tests), make_holdout, dataset = dataset, model = model, control = control)
}
