# The C solver of the localized lasso, as the rest of the package sees it.

# Drop the columns whose penalty factor is infinite.
drop_omitted <- function(problem) {
  is_kept <- is.finite(problem$penalty_factor)
  problem <- problem_columns(problem, replace(is_kept, 1, is_kept[1] || !any(is_kept)))
  if (!any(is_kept)) {
    # The solver needs a column, and one of zeros gets no coefficient.
    problem[c("x", "penalty_factor")] <- list(matrix(0, nrow(problem$x)), 1)
  }
  # A larger factor holds a column at zero just the same, and could overflow.
  problem$penalty_factor <- pmin(problem$penalty_factor, 1e60)
  problem
}

# Do the work that does not depend on the lambdas. A problem that is solved many times may bring a
# `memory` for once_for().
prepare_solver <- function(problem, control) {
  if (control$algorithm == "irls") check_irls_family(problem$response$family)
  problem <- drop_omitted(problem)
  graph <- problem$graph <- as_sparse(problem$graph, control)
  limits <- factor_limits(problem, control)
  layout <- once_for(problem$memory, list(graph, limits), order_graph(graph, limits, control))
  new_solver(problem, numbered(layout$leader), layout, control)
}

# The samples' order, and the edges and the sparse factor in that order: see src/base/ordering.h.
order_graph <- function(graph, limits, control) {
  edges <- graph_edges(graph)
  layout <- .Call(ffi_ordering, c(edges, limits, samples = nrow(graph)), control)
  layout$edge_origin <- layout$edge_origin + 1L
  layout$edge_weight <- edges$weight[layout$edge_origin]
  layout
}

# Assemble a solver.
# `component`: each sample's connected component, numbered from 1.
# `layout`: list of the samples' `position`, the `edges` with their `edge_weight`, and more.
new_solver <- function(problem, component, layout, control) {
  moments <- .Call(ffi_moments, problem["x"], control)
  input <- c(
    problem[c("x", "penalty", "intercept")], layout,
    list(
      family = problem$response$family$name, width = padded_width(problem),
      penalty_factor = c(if (problem$intercept) 0, problem$penalty_factor)
    ),
    solver_units(problem, component, moments)
  )
  list(
    problem = problem, control = control, input = input, component = component,
    deviations = moments$deviation, cache = new.env(parent = emptyenv())
  )
}

# Get one solve ready.
# Returns a list of the `solver`, its `settled` components and the `input` of the C code.
solver_task <- function(solver, lambda1, lambda2, start = NULL, keep_state = FALSE) {
  if (lambda1 == 0 && length(solver$input$edge_weight) > 0) {
    unlinked <- replace(solver$problem, "graph", list(level_links(seq_along(solver$component))))
    solver <- remembered(solver, "unlinked", prepare_solver(unlinked, solver$control))
  }
  settled <- remembered(solver, paste(lambda2 == 0), settle_components(solver, lambda2 == 0))
  input <- c(solver$input, list(lambda1 = lambda1, lambda2 = lambda2, settled = settled$loss))
  input$weights[settled$rows] <- 0
  input[c("start", "keep_state")] <- list(start, keep_state)
  list(solver = solver, settled = settled, input = input)
}

# Solve several tasks at once, which share the threads and all need their memory together.
# Returns for each, a solution: the fields of compact_models(), the `width` of a whole model, the
#   certificate's fields, `history` and `state`.
solve_tasks <- function(tasks) {
  if (length(tasks) == 0) return(list())
  control <- tasks[[1]]$solver$control
  if (control$algorithm == "irls") {
    return(lapply(tasks, function(task) run_irls(task$solver, task$input, task$settled)))
  }
  results <- .Call(ffi_solve, lapply(tasks, `[[`, "input"), control)
  Map(function(result, task) finish_solution(result, task$settled, task$solver), results, tasks)
}

# Compute a value once for a solver.
remembered <- function(solver, name, value) {
  if (is.null(solver$cache[[name]])) assign(name, value, envir = solver$cache)
  solver$cache[[name]]
}

# Turn the C code's result into a solution. Its `coef` has each sample's model on some `columns`.
finish_solution <- function(result, settled, solver) {
  problem <- solver$problem
  last <- length(result$gap)
  if (is.na(result$gap[last])) {
    abort("The solver overflowed; use `standardize = TRUE`, or rescale `x` and the lambdas.")
  }
  coef <- result$coef
  columns <- result$columns
  if (length(settled$rows) > 0) {
    coef <- spread_columns(coef, columns, ncol(settled$coef))
    columns <- seq_len(ncol(coef))
    coef[settled$rows, ] <- settled$coef + 0
  }
  if (problem$intercept && isTRUE(problem$response$family$relative)) {
    coef <- centre_intercepts(coef, columns, problem, settled$rows)
  }
  groups <- equal_rows(coef, solver$control)
  compact <- compact_models(list(coef = coef, groups = groups), problem$intercept)
  compact$active <- which(problem$kept)[columns[compact$active]]
  c(compact, list(
    width = length(problem$kept), objective = result$objective[last],
    lower_bound = result$lower_bound[last], gap = result$gap[last],
    converged = result$gap[last] <= solver$control$tol, iterations = result$iteration[last],
    history = list2DF(result[c("iteration", "objective", "lower_bound")]), state = result$state
  ))
}

# Run the paper's algorithm, with the default solver's certificate.
# `input`: what `ffi_solve` would be given.
run_irls <- function(solver, input, settled) {
  edges <- graph_edges(solver$problem$graph)
  count <- length(edges$from)
  incidence <- Matrix::sparseMatrix(
    c(edges$from, edges$to), rep(seq_len(count), 2),
    x = rep(c(1, -1), each = count), dims = c(nrow(input$x), count)
  )
  certify <- function(coef, flow) {
    coef[, 1] <- coef[, 1] - input$shift
    coef[settled$rows, ] <- 0
    flow[edges$from %in% settled$rows, ] <- 0
    norm <- sqrt(rowSums(flow^2))
    load <- pmin(norm, input$lambda1 * edges$weight)
    divergence <- as.matrix(incidence %*% (flow * ifelse(norm > 0, load / norm, 0)))
    point <- list(coef = coef, divergence = divergence, load = load[input$edge_origin])
    result <- .Call(ffi_certify, c(input, point), solver$control)
    finish_solution(result, settled, solver)
  }
  irls_iterate(solver$problem, input$lambda1, input$lambda2, solver$control, certify)
}

# Warn if a solution has no certificate.
warn_unconverged <- function(solution, control) {
  if (solution$converged) {
    return(invisible())
  }
  reason <- if (solution$iterations >= control$max_iter) {
    "It reached `max_iter`; raise that, or `tol`, in solver_control()."
  } else {
    "Rounding stops it there; raise `tol`, or use the default algorithm on standardized data."
  }
  warn(
    "The fit did not converge: its relative gap is %.2g after %d iterations, above `tol` = %g. %s",
    solution$gap, solution$iterations, control$tol, reason
  )
}
