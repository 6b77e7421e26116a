# Paths: one problem at one `lambda2` and rising values of `lambda1`. Several are walked in step, so
# that each thread has a fit of its own.

# If listing all pairs of every level takes less memory than this, they are simply listed.
small_clique_bytes <- 4e6

# Lay out the same paths for each problem: one for each `lambda2`, along its vector of `lambda1`.
# Returns a list of paths, problem after problem. Each has `solver`, `lambda1`, `lambda2`, the
#   number of its `problem` and perhaps a `fused` fit.
new_paths <- function(problems, lambda1, lambda2, control) {
  direct <- control$algorithm == "auto" && problems[[1]]$response$family$supervised
  by_level <- direct && is_by_level(problems[[1]]$graph)
  solvers <- lapply(problems, if (by_level) level_solver else prepare_solver, control)
  direct <- by_level || direct && may_fuse(solvers[[1]], max(unlist(lambda1)))
  fused <- if (direct) fused_fits(solvers, lambda2)
  Map(function(k, problem) {
    list(
      solver = solvers[[problem]], lambda1 = lambda1[[k]], lambda2 = lambda2[k], problem = problem,
      fused = fused[[problem]][[k]]
    )
  }, seq_along(lambda2), rep(seq_along(problems), each = length(lambda2)))
}

# Solve along paths with warm starts, until each ends or is fully fused.
# `read`: function of a solution, its path, its `lambda1` and whether it is the path's last.
# `enough`: function of a solution that says whether its path may end there.
# Returns for each path, the list of what was read.
walk_paths <- function(paths, read, enough = function(solution) FALSE, report = function() NULL) {
  batches <- in_blocks(paths, batch_size(paths[[1]]$solver))
  unlist(lapply(unname(batches), walk_batch, read, enough, report), recursive = FALSE)
}

# Walk some paths in step.
walk_batch <- function(paths, read, enough, report) {
  results <- states <- vector("list", length(paths))
  walking <- seq_along(paths)
  while (length(walking) > 0) {
    step <- length(results[[walking[1]]]) + 1
    plans <- Map(plan_step, paths[walking], step, states[walking])
    tasks <- lapply(plans, `[[`, "task")
    tasks[lengths(tasks) > 0] <- solve_tasks(tasks[lengths(tasks) > 0])
    for (k in rev(seq_along(walking))) {
      at <- walking[k]
      path <- paths[[at]]
      solution <- plans[[k]]$finish(tasks[[k]])
      last <- step == length(path$lambda1) || enough(solution) || is_fused(solution, path$solver)
      results[[at]] <- c(results[[at]], list(read(solution, path, path$lambda1[step], last)))
      states[at] <- list(if (!last) solution$state)
      if (last) {
        walking <- walking[-k]
        report()
      }
    }
  }
  results
}

# Whether a larger `lambda1` has the same solution, with the same certificate.
is_fused <- function(solution, solver) {
  first <- match(solver$component, solver$component)
  solution$converged && all(solution$groups == solution$groups[first])
}

# Decide how to get one solution of a path.
# `start`: the `state` of the solution before.
# Returns a list of a function to `finish`, and any `task` whose solution that takes.
plan_step <- function(path, step, start) {
  solver <- path$solver
  lambda1 <- path$lambda1[step]
  if (!is.null(path$fused) && isTRUE(all(path$fused$fuses_at <= lambda1))) {
    return(list(finish = function(nothing) fused_solution(path$fused, solver, path$lambda2)))
  }
  problem <- solver$problem
  if (is_by_level(problem$graph)) {
    if (solver_bytes(problem) > small_clique_bytes) return(plan_levels(path, lambda1))
    solver <- remembered(solver, "cliques", prepare_solver(problem, solver$control))
  }
  keep_state <- step < length(path$lambda1)
  list(task = solver_task(solver, lambda1, path$lambda2, start, keep_state), finish = identity)
}
