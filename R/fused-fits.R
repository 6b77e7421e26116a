# Fits in which each connected component, or level, has one model. They are lassos, solved with no
# splitting, and each comes with the `lambda1` from which it is certainly the optimum.

# A solver that knows the levels of a factor graph but has no edges, and so serves only fused fits.
level_solver <- function(problem, control) {
  level <- problem$graph$level
  layout <- list(
    position = order(order(level)) - 1L, level_starts = c(0L, cumsum(tabulate(level))),
    edges = list(starts = integer(length(level) + 1), items = integer()), edge_weight = double()
  )
  new_solver(drop_omitted(problem), level, layout, control)
}

# Whether a `lambda1` is large enough for the fused fits to be worth trying.
#
# Their flow runs along a tree, where one edge carries the pull of about half the samples.
may_fuse <- function(solver, lambda1) {
  input <- solver$input
  capacity <- lambda1 * max(input$edge_weight, 0) * 2^(input$exponents[2] - input$exponents[3])
  # In the solver's units a loss has a slope of about 1, and a good fit much less.
  isTRUE(capacity > sqrt(scatter(input$x, 2^-input$exponents[1])) / 4)
}

# The fused fits of some solvers, which share the threads.
# Returns for each solver, a list with a fit for each `lambda2`: the `entries` of its models, its
#   certificate, and for each component the `lambda1` that it `fuses_at`. A fit is `NULL` where the
#   penalty ties the components together, or where a lasso is too large or too hard.
fused_fits <- function(solvers, lambda2) {
  fits <- rep(list(vector("list", length(lambda2))), length(solvers))
  falling <- order(lambda2, decreasing = TRUE)
  # Without a penalty, other components are settled beforehand.
  for (path in split(falling, lambda2[falling] == 0)) {
    inputs <- lapply(solvers, function(solver) {
      c(solver_task(solver, 1, lambda2[path[1]])$input, list(path = lambda2[path]))
    })
    found <- .Call(ffi_fused, inputs, solvers[[1]]$control)
    for (k in seq_along(solvers)) fits[[k]][path] <- lapply(found[[k]], add_fusion, solvers[[k]])
  }
  fits
}

# Turn the capacity that each component needs into a `lambda1`.
add_fusion <- function(fit, solver) {
  if (is.null(fit)) return(NULL)
  # Each pair in a level is linked in both directions.
  fit$fuses_at <- fit$capacity / if (is_by_level(solver$problem$graph)) 2 else 1
  fit
}

# Write a fused fit out as a solution.
fused_solution <- function(fit, solver, lambda2) {
  input <- solver$input
  # The C code numbers the components in the order of the samples' positions.
  component <- match(solver$component, unique(solver$component[order(input$position)]))
  models <- matrix(0, length(fit$fuses_at), length(input$penalty_factor))
  models[fit$entries[, 1:2, drop = FALSE]] <- fit$entries[, 3]
  coef <- models[component, , drop = FALSE]
  coef[, 1] <- coef[, 1] + input$shift
  result <- c(list(coef = coef, iteration = 1L), fit[c("objective", "lower_bound", "gap")])
  finish_solution(result, solver_task(solver, 1, lambda2)$settled, solver)
}
