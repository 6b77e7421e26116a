# Which features get a local part, and the solver that gives it to them.

# What decides the fit without a local part.
common_lambdas <- c("lambda_shared", "lambda_baseline", "alpha")

# The numbers of the columns that may have a local part.
varying_columns <- function(problem) {
  allowed <- problem$penalty_factor > 0
  if (!is.null(problem$model$vary)) allowed <- colnames(problem$x) %in% problem$model$vary
  which(problem$role == "feature" & allowed)
}

# How many features get a local part on a graph with links. They are screened only if that leaves
# out over two thirds of them.
offered_count <- function(problem) {
  count <- length(varying_columns(problem))
  if (count > 3 * (problem$model$most_varying %||% Inf)) problem$model$most_varying else count
}

# Give solvers the local part that a setting calls for.
solvers_for <- function(solvers, lambdas, control, starts = NULL) {
  if (all(is.infinite(lambdas$lambda2))) return(solvers)
  columns <- lapply(solvers, function(solver) varying_columns(solver$problem))
  count <- offered_count(solvers[[1]]$problem)
  screened <- which(lengths(columns) > count & vapply(solvers, `[[`, 0, "degree") > 0)
  if (length(screened) > 0) {
    common <- c(lapply(lambdas[common_lambdas], `[`, 1), lambda1 = 0, lambda2 = Inf)
    fits <- run_multilevel(solvers[screened], common, control, starts[screened])
    columns[screened] <- Map(smoothest_columns, solvers[screened], fits, count, list(control))
  }
  Map(with_local_part, solvers, columns, list(control))
}

# The features whose products with the residuals change most smoothly over the graph, as those of
# a slope that varies do.
# `fit`: an element of the result of run_multilevel(), without a local part.
smoothest_columns <- function(solver, fit, count, control) {
  columns <- varying_columns(solver$problem)
  input <- list(columns = columns, residuals = c(fit$alpha) / typical_size(fit$alpha))
  shares <- .Call(ffi_smoothness, c(solver$problem[c("x", "graph")], input), control)
  sort(columns[order(-shares)[seq_len(count)]])
}

# Let some columns have a local part.
#
# A level's slopes turn about the level's own means, so that they do not stand in for its baseline.
# `columns`: increasing integer vector.
with_local_part <- function(solver, columns, control) {
  problem <- solver$problem
  count <- max(solver$node)
  rows <- 12 * count + 2 * length(solver$input$edge_weight) +
    if (solver$input$by_terms) 0 else 3 * nrow(problem$x)
  check_allocation(
    8 * rows * (length(columns) + 16), sprintf("A local part for %d features", length(columns)),
    "name fewer in `vary`", control
  )
  factor <- problem$penalty_factor[columns]
  solver$input[c("varying", "local_factor")] <- list(columns, replace(factor, factor == 0, 1))
  weights <- problem$response$weights
  if (problem$intercept) solver$input$centre_weights <- weights / typical_size(weights)
  solver
}
