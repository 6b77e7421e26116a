# Rows that are held out of a fit, and their predictions.

# Hold rows out, so that nothing about them reaches the terms, imputation, scaling or graph.
# `test`: the rows to hold out.
# `view`: a view of the dataset's `x` to take the rows of, or `NULL` for copies.
# Returns a list like that of place_rows(), with the held-out `rows` and `response`, and the
#   `blueprint` if its constants were learnt again.
make_holdout <- function(dataset, test, model, control, view = NULL) {
  every <- seq_len(nrow(dataset$x))
  test <- every[test]
  train <- setdiff(every, test)
  dataset <- refill_dataset(relearn_dataset(dataset, train), train, control)
  if (!is.null(view) && !has_constants(dataset$blueprint)) {
    dataset$x <- if (is.null(dataset$gaps)) view else row_view(dataset$x)
  }
  held <- dataset_rows(dataset, test)
  problem <- make_problem(dataset_rows(dataset, train), model, control)
  links <- if (!is.null(dataset$graph)) dataset$graph[test, train, drop = FALSE]
  holdout <- place_rows(held, problem, links, control)
  holdout[c("rows", "response")] <- list(test, new_response(held, model$family))
  if (has_constants(dataset$blueprint)) holdout$blueprint <- dataset$blueprint
  holdout
}

# Put other samples on the scale of a problem, and link them to its samples.
# `links`: a `dgCMatrix`, or `NULL` to follow the problem's rule.
# Returns a list of the `problem` and the samples' `x`, `side`, `offset` and `links`.
place_rows <- function(rows, problem, links, control) {
  x <- apply_scaling(rows$x, problem$scaling)
  if (!is.null(problem$subgroups)) {
    placed <- list(problem = problem, x = x, offset = rows$offset %||% 0)
    return(place_in_subgroups(placed, rows$x, rows$side %||% rows$subgroups$side, problem, control))
  }
  points <- function(x) if (is.null(problem$rule)) x else neighbour_features(x, problem$role)
  links <- links %||%
    side_links(problem$rule, points(x), rows$side, points(problem$x), problem$side, control)
  list(problem = problem, x = x, side = rows$side, offset = rows$offset %||% 0, links = links)
}

# The linear predictor of held-out rows.
predict_holdout <- function(holdout, solution, control) {
  problem <- holdout$problem
  fit <- c(
    compact_models(solution, problem$intercept), solution$fields,
    list(dataset = problem, graph = problem$graph)
  )
  mixed_link(holdout, problem$response$family, function(rows) {
    placed <- problem$model$extend(fit, rows, control)
    linear_predictor(placed, fit$active, rows$x, problem$intercept) + rows$offset
  })
}

# Hold out each fold that has any weight.
fold_holdouts <- function(dataset, model, folds, control) {
  tests <- Filter(function(test) any(dataset$weights[test] > 0), split(seq_along(folds), folds))
  if (length(tests) < 2) {
    abort("`weights` are 0 in all folds but one; give other folds, or drop the rows of weight 0.")
  }
  dataset <- keep_subgroup_count(dataset)
  view <- if (isTRUE(model$takes_views)) row_view(dataset$x)
  lapply(unname(tests), function(test) make_holdout(dataset, test, model, control, view))
}
