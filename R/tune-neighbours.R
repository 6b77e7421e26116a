# The number of neighbours, as a setting to tune. A rule with several `k` is first built with the
# smallest, and keeps them all in its attribute `offered`: see as_rule().

# What a rule on coordinates tries if it sets no `k`. Each is about three times the last.
usual_neighbours <- c(5, 15, 40)

# The values of `k` to tune, or `NULL`. `is_open` says whether a penalty was omitted.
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
  holdout$links <- side_links(
    structure(problem$rule, search = search), neighbour_features(holdout$x, problem$role),
    holdout$side, neighbour_features(problem$x, problem$role), problem$side, control
  )
  holdout
}

# A memory in which rule_nearest() searches each set of points once, for the largest of some `k`.
# The tapered kernel needs one neighbour more.
shared_search <- function(k) {
  list2env(list(k = max(k, 0) + 1))
}
