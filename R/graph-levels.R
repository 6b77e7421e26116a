# Graphs on a factor, which link samples only within a level.

#' Link two sets of samples within each level.
#' @param from,to Lists from [build_side()].
#' @param control List from [solver_control()].
#' @param nearest Function of rows in `from` and in `to` that links them by their points.
#' @noRd
links_within_levels <- function(from, to, control, nearest) {
  levels <- intersect(from$level, to$level)
  rows <- split(seq_along(from$level), factor(from$level, levels))
  columns <- split(seq_along(to$level), factor(to$level, levels))
  if (is.null(to$points)) {
    count <- sum(as.double(lengths(rows)) * lengths(columns))
    what <- sprintf("Linking all %.0f pairs of samples that share a level", count)
    check_allocation(100 * count, what, "add a numeric variable to the graph's formula", control)
    nearest <- function(rows, columns) matrix(1, length(rows), length(columns))
  }
  blocks <- Map(function(rows, columns) {
    block <- matrix_entries(nearest(rows, columns))
    list(i = rows[block$i], j = columns[block$j], x = block$x)
  }, rows, columns)
  gather <- function(name) as.double(unlist(lapply(blocks, `[[`, name), use.names = FALSE))
  sparse_matrix(gather("i"), gather("j"), gather("x"), c(length(from$level), length(to$level)))
}
