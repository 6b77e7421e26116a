# Fits on a factor graph in which some level may not fuse. Only such levels get their pairs listed.

# A level of more samples than this is first tried on a thin graph, with this many links a sample.
thin_level_size <- 100
thin_degree <- 12

#' Plan a fit on a factor graph whose fused fit is missing, or not certified in every level.
#' @param path List from [new_paths()].
#' @param lambda1 Number.
#' @return A list of a `task` for [solve_tasks()], and a function to `finish` its solution.
#' @noRd
plan_levels <- function(path, lambda1) {
  problem <- path$solver$problem
  level <- problem$graph$level
  open <- logical(max(level))
  if (!is.null(path$fused)) open <- !(path$fused$fuses_at <= lambda1) %in% TRUE
  if (is.null(path$fused) || get_family(problem$family)$relative) {
    return(plan_together(path, lambda1, open | tabulate(level) <= thin_level_size))
  }
  rows <- which(open[level])
  problem$x <- problem$x[rows, , drop = FALSE]
  problem[c("y", "weights", "offset")] <- lapply(problem[c("y", "weights", "offset")], `[`, rows)
  problem$graph <- level_links(level[rows])
  task <- clique_task(problem, lambda1, path, rep(TRUE, sum(open)))
  list(task = task, finish = function(solution) add_fused_levels(solution, path, open))
}

#' Complete the solution of the open levels with the fused fit of the others.
#' @param solution List from [run_solver()].
#' @param open Logical vector. Whether each level is in `solution`.
#' @inheritParams plan_levels
#' @noRd
add_fused_levels <- function(solution, path, open) {
  if (all(open)) return(solution)
  solver <- path$solver
  coef <- fused_solution(path$fused, solver, path$lambda2)$coef
  coef[open[solver$component], ] <- solution$coef
  objective <- sum(path$fused$own_objective[!open])
  bound <- objective - sum(path$fused$own_gap[!open])
  history <- solution$history
  history$objective <- history$objective + objective
  history$lower_bound <- history$lower_bound + max(bound, 0)
  last <- as.list(history[nrow(history), c("objective", "lower_bound")])
  least <- solver$input$floor * 2^solver$input$exponents[3]
  gap <- (last$objective - last$lower_bound) / max(last$objective, least, .Machine$double.xmin)
  utils::modifyList(solution, c(last, list(
    coef = coef, groups = equal_rows(coef, solver$control), gap = gap,
    converged = gap <= solver$control$tol, history = history
  )))
}

#' Plan to solve all levels at once, as a loss or a penalty that ties them together demands.
#'
#' A thin graph's network term is never above its clique's, so its bound holds for the clique too.
#' Where its level fuses both terms are 0; where not, the level gets its clique and another solve.
#' @param listed Logical vector. Whether each level gets its clique.
#' @inheritParams plan_levels
#' @noRd
plan_together <- function(path, lambda1, listed) {
  level <- path$solver$component
  finish <- function(solution) {
    apart <- tabulate(level[!duplicated(solution$groups * (max(level) + 1) + level)]) > 1
    if (lambda1 == 0 || all(listed[apart])) return(solution)
    plan <- plan_together(path, lambda1, listed | apart)
    plan$finish(solve_tasks(list(plan$task))[[1]])
  }
  list(task = clique_task(path$solver$problem, lambda1, path, listed), finish = finish)
}

#' A task in which some levels are cliques and the others thin, or a refusal if it is too large.
#' @param problem List from [make_problem()], whose graph is [level_links()].
#' @inheritParams plan_together
#' @noRd
clique_task <- function(problem, lambda1, path, listed) {
  control <- path$solver$control
  level <- problem$graph$level
  # A sample with a level of its own has no links.
  linked <- listed[level] & lambda1 > 0
  problem$graph <- level_links(ifelse(linked, level, -seq_along(level)))
  what <- sprintf(
    "At `lambda1` = %.3g some levels of `graph` may not fuse, and linking their %.3g pairs", lambda1,
    count_links(problem$graph)
  )
  advice <- "use multilevel_lasso(), which needs no pairs"
  if (!is.null(path$fused)) {
    advice <- sprintf("%s, or a `lambda1` above %.3g", advice, 1.01 * max(path$fused$fuses_at))
  }
  if (any(linked)) check_allocation(solver_bytes(problem), what, advice, control)
  problem$graph <- as_sparse(problem$graph, control)
  if (lambda1 > 0 && !all(listed)) problem$graph <- problem$graph + thin_graph(level, !listed)
  solver_task(prepare_solver(problem, control), lambda1, path$lambda2)
}

#' A few links a sample in place of some levels' cliques.
#'
#' The samples of a level stand in a ring, and link to those at some spread-out distances. Each has
#' links of weight m / 2 in all, so that no set is cut off at a higher cost than in the clique.
#' @param level Integer vector, numbered from 1.
#' @param thin Logical vector. Whether each level is to be linked.
#' @noRd
thin_graph <- function(level, thin) {
  sizes <- tabulate(level)
  sorted <- order(level)
  at <- which(thin[level[sorted]])
  size <- sizes[level[sorted[at]]]
  first <- (cumsum(sizes) - sizes + 1)[level[sorted[at]]]
  distance <- round(outer(size / 3, seq(0, 1, length.out = thin_degree / 2), `^`))
  to <- sorted[first + (at - first + distance) %% size]
  # Averaging with the transpose halves the weight.
  sparse_matrix(
    rep_len(sorted[at], length(to)), to, rep_len(size / thin_degree, length(to)),
    rep(length(level), 2),
    symmetric = TRUE
  )
}
