#' Solve a problem at the penalties of a fit.
#' @param problem List from [make_problem()].
#' @param fit List with the penalties: a fit, or a cell of a grid.
#' @param control List from [solver_control()].
#' @return A solution, as from [run_solver()].
#' @noRd
solve_at <- function(problem, fit, control) {
  solve_cell(problem, fit$lambda1, fit$lambda2, control)
}
