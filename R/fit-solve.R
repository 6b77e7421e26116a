#' Solve a problem at the penalties of a fit.
#' @param problem List from [make_problem()].
#' @param fit List with the penalties: a fit, or a cell of a grid.
#' @param control List from [solver_control()].
#' @return A solution, as from [run_solver()].
#' @noRd
solve_at <- function(problem, fit, control) {
  if (!is.null(problem$alpha)) return(solve_multilevel(problem, fit, control))
  solve_localized(list(problem), fit, control)[[1]]
}

#' Solve some problems of one kind at the penalties of a fit, with a thread for each where possible.
#' @param problems List of lists from [make_problem()].
#' @inheritParams solve_at
#' @noRd
solve_each <- function(problems, fit, control) {
  if (is.null(problems[[1]]$alpha)) return(solve_localized(problems, fit, control))
  lapply(problems, solve_at, fit, control)
}

#' Solve problems of the localized lasso, as paths of one cell.
#' @inheritParams solve_each
#' @noRd
solve_localized <- function(problems, fit, control) {
  paths <- new_paths(problems, list(fit$lambda1), fit$lambda2, control)
  lapply(walk_paths(paths, function(solution, ...) solution), `[[`, 1)
}
