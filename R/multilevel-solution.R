# One multilevel problem at one set of lambdas: which features get a local part, and the answer in
# the form that every fit has.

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
# A level's features are centred on its own means, so that its slopes cannot mimic its baseline.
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

# Solve a multilevel problem. It never warns.
# Returns a solution as from solve_tasks(), with the `shared` model and further `fields` of a fit.
solve_multilevel <- function(problem, lambdas, control) {
  solver <- solvers_for(list(prepare_multilevel(problem, control)), lambdas, control)[[1]]
  result <- run_multilevel(list(solver), lambdas, control)[[1]]
  checks <- result$history
  if (!is.finite(checks[2, ncol(checks)])) {
    abort("The solver overflowed; use `standardize = TRUE`, or rescale `x` and the lambdas.")
  }
  response <- problem$response
  constant <- response$family$infimum(response$y, response$weights)
  history <- data.frame(
    iteration = as.integer(checks[1, ]), objective = checks[2, ] + constant,
    lower_bound = checks[3, ] + constant
  )
  last <- history[nrow(history), ]
  gap <- checks[4, ncol(checks)]
  if (constant > 0) gap <- gap * (1 - constant / last$objective)
  columns <- solver$input$varying
  is_screened <- length(columns) > 0 && length(columns) < length(varying_columns(problem))
  c(whole_models(solver, result, is.finite(lambdas$lambda_shared), control), list(
    objective = last$objective, lower_bound = last$lower_bound, gap = gap,
    converged = gap <= control$tol, iterations = last$iteration, history = history,
    fields = c(
      problem$model[c("vary", "most_varying")],
      list(screened = if (is_screened) colnames(problem$x)[columns])
    )
  ))
}

# Add up the parts into each sample's model.
# Returns a list of `groups`, each group's `models` on the `active` columns, and the whole `shared`.
whole_models <- function(solver, result, has_shared, control) {
  problem <- solver$problem
  departs <- nonzero_columns(result$local)
  local <- result$local[, departs, drop = FALSE]
  shared <- drop(result$shared)
  shared[1] <- shared[1] + solver$shift
  columns <- solver$input$varying[departs] + 1
  active <- sort(union(c(1, columns), which(shared != 0)))
  models <- matrix(shared[active], nrow(local), length(active), byrow = TRUE)
  places <- match(columns, active)
  models[, places] <- models[, places] + local
  models[, 1] <- models[, 1] + result$intercepts

  everywhere <- places[colSums(local == 0) == 0 & has_shared]
  shared <- centre_shared(shared, models[, everywhere, drop = FALSE], active[everywhere], problem)
  if (problem$intercept && isTRUE(problem$response$family$relative)) {
    eta <- linear_predictor(list(models = models, groups = solver$node), active, problem$x, TRUE)
    level <- stats::weighted.mean(eta, problem$response$weights)
    models[, 1] <- models[, 1] - level
    shared[1] <- shared[1] - level
  }
  groups <- numbered(equal_rows(models, control)[solver$node])
  models <- models[solver$node[!duplicated(groups)], , drop = FALSE]
  kept <- nonzero_columns(models) | shared[active] != 0
  # A fit has at least one column. Without an intercept the first is all 0, and so can be any.
  kept[1] <- problem$intercept || !any(kept)
  list(
    models = models[, kept, drop = FALSE], groups = groups,
    active = as.integer(pmax(active[kept] - !problem$intercept, 1)),
    shared = if (problem$intercept) shared else shared[-1]
  )
}

# What every node departs by is no departure: in `columns`, make the median of the nodes' whole
# `slopes` the shared one. The `shared` model has the intercept first.
centre_shared <- function(shared, slopes, columns, problem) {
  for (k in columns) {
    middle <- stats::quantile(slopes[, columns == k], 0.5 + c(-1e-9, 1e-9), names = FALSE, type = 1)
    slope <- middle[which.min(abs(middle - shared[k]))]
    shared[1] <- shared[1] - (slope - shared[k]) * mean(problem$x[, k - 1])
    shared[k] <- slope
  }
  shared
}
