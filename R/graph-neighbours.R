# The exact search for nearest neighbours.

# The neighbours as from nearest(), at the distances that a rule measures.
rule_nearest <- function(rule, queries, points, control) {
  search <- attr(rule, "search")
  found <- once_for(
    search, list(queries, points), nearest(queries, points, search$k %||% rule$k, control)
  )
  if (nrow(found$rows) > rule$k) found <- lapply(found, take_rows, seq_len(rule$k))
  if (on_sphere(rule)) found$distances <- arc_lengths(found$distances)
  found
}

# Matrices of the `rows` (from 0) and `distances` of neighbours: a column a query, nearest first.
# `queries`: finite double matrix, or `NULL` for each point's nearest other points.
# `points`: each may also be sparse, or a view.
# `k`: the neighbours wanted.
nearest <- function(queries, points, k, control) {
  k <- min(k, nrow(points) - is.null(queries))
  links <- k * as.numeric(nrow(if (is.null(queries)) points else queries))
  what <- sprintf("A graph with `k` = %d, and so %.3g links,", k, links)
  check_allocation(150 * links, what, "lower `k`", control)
  if (2 * links > .Machine$integer.max) abort("%s does not fit in a Matrix; lower `k`.", what)
  .Call(ffi_nearest, list(queries = queries, points = points, k = as.integer(k)), control)
}
