# Rows that are held out of a fit, and their predictions; and the number of neighbours, which is
# tuned by linking them again.

# Hold rows out, so that nothing about them reaches the terms, imputation, scaling or graph.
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
  new <- list(problem = problem, x = x, side = rows$side, offset = rows$offset %||% 0)
  if (!is.null(problem$subgroups)) {
    return(place_in_subgroups(new, rows$x, rows$side %||% rows$subgroups$side, problem, control))
  }
  links <- links %||% side_links(problem$rule, new, problem$x, problem$side, problem$role, control)
  c(new, list(links = links))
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

# What a rule on coordinates tries if it sets no `k`. Each is about three times the last.
usual_neighbours <- c(5, 15, 40)

# The values of `k` to tune, or `NULL`. `is_open` says whether a penalty was omitted. A rule with
# several is first built with the smallest, and keeps them all in its attribute `offered`.
offered_neighbours <- function(problem, is_open) {
  rule <- problem$rule
  has_points <- !is.null(problem$side$points)
  if (is.null(problem$side) || has_points) {
    attr(rule, "offered")$k %||%
      if (is_open && has_points && isTRUE(attr(rule, "open"))) usual_neighbours
  }
}

# A problem with its graph built again for `k` neighbours; `NULL` changes nothing. `search` is from
# shared_search().
problem_at_k <- function(problem, k, control, search = NULL) {
  rule <- problem$rule
  if (is.null(k) || k == rule$k) return(problem)
  rule$k <- k
  # A bandwidth that was taken from the data depends on `k`.
  if (is.null(attr(rule, "offered")$bandwidth)) rule["bandwidth"] <- list(NULL)
  built <- side_graph(
    structure(rule, search = search), neighbour_features(problem$x, problem$role), problem$side,
    control
  )
  problem[c("graph", "rule")] <- list(built$graph, structure(built$rule, search = NULL))
  problem
}

# The same for a holdout, whose rows are linked again too.
holdout_at_k <- function(holdout, k, control, search = NULL) {
  if (is.null(k) || k == holdout$problem$rule$k) return(holdout)
  problem <- holdout$problem <- problem_at_k(holdout$problem, k, control, search)
  rule <- structure(problem$rule, search = search)
  holdout$links <- side_links(rule, holdout, problem$x, problem$side, problem$role, control)
  holdout
}

# A memory in which rule_nearest() searches each set of points once, for the largest of some `k`.
# The tapered kernel needs one neighbour more.
shared_search <- function(k) {
  list2env(list(k = max(k, 0) + 1))
}
