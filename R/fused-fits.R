# Fits on a factor graph in which some level may not fuse. Only the samples that may come apart get
# their pairs listed. The rest of a level, its core, is held together by a thin graph.
#
# A thin graph's network term is never above its clique's, so its bound holds for the clique too.
# Where the core fuses both terms are 0; where not, more samples are listed and it is solved again.

# A core has more samples than this, and this many links a sample.
least_core <- 100
thin_degree <- 12

# Plan a fit on a factor graph whose fused fit is missing, or not certified in every level.
# Returns a list of a `task` for solve_tasks(), and a function to `finish` its solution.
plan_levels <- function(path, lambda1) {
  problem <- path$solver$problem
  level <- problem$graph$level
  if (is.null(path$fused)) return(plan_cores(problem, logical(length(level)), path, lambda1))
  fused <- solution_coef(fused_solution(path$fused, path$solver, path$lambda2))
  # The ring's links can balance half the gradient that all pairs can; 0.4 leaves a margin.
  listed <- !sample_demands(problem, fused) < 0.4 * 2 * lambda1 * tabulate(level)[level]
  if (problem$response$family$relative) return(plan_cores(problem, listed, path, lambda1))
  open <- !(path$fused$fuses_at <= lambda1) %in% TRUE
  rows <- which(open[level])
  problem$x <- problem$x[rows, , drop = FALSE]
  problem$response <- response_rows(problem$response, rows)
  problem$graph <- level_links(level[rows])
  plan <- plan_cores(problem, listed[rows], path, lambda1)
  finish <- function(solution) add_fused_levels(plan$finish(solution), fused, path, open)
  list(task = plan$task, finish = finish)
}

# The size of the gradient of each sample's loss in its coefficients.
sample_demands <- function(problem, coef) {
  x <- design_rows(problem, TRUE)
  eta <- rowSums(x * coef[, problem$kept, drop = FALSE]) + problem$response$offset
  slopes <- loss_slopes(problem$response, eta)$score
  demands <- abs(slopes) * sqrt(rowSums(x^2))
  replace(demands, is.na(demands), Inf)
}

# Complete the solution of the levels that are `open` with the others' fused `coef`.
add_fused_levels <- function(solution, coef, path, open) {
  if (all(open)) return(solution)
  solver <- path$solver
  coef[open[solver$component], ] <- solution_coef(solution)
  objective <- sum(path$fused$own_objective[!open])
  bound <- objective - sum(path$fused$own_gap[!open])
  history <- solution$history
  history$objective <- history$objective + objective
  history$lower_bound <- history$lower_bound + max(bound, 0)
  last <- as.list(history[nrow(history), c("objective", "lower_bound")])
  least <- solver$input$floor * 2^solver$input$exponents[3]
  gap <- (last$objective - last$lower_bound) / max(last$objective, least, .Machine$double.xmin)
  groups <- equal_rows(coef, solver$control)
  whole <- c(
    compact_models(list(coef = coef, groups = groups), solver$problem$intercept), last,
    list(gap = gap, converged = gap <= solver$control$tol, history = history)
  )
  replace(solution, names(whole), whole)
}

# Plan to solve a problem with some samples listed, and again for as long as a core comes apart.
# `listed`: whether each sample gets its pairs.
# `tries`: how often a core may shrink before it is given up.
plan_cores <- function(problem, listed, path, lambda1, tries = 3) {
  level <- problem$graph$level
  sizes <- tabulate(level)
  cores <- tabulate(level[!listed], length(sizes))
  listed <- listed | (cores <= pmax(least_core, sizes / 2))[level]
  finish <- function(solution) {
    apart <- strays(solution$groups, level, !listed)
    if (lambda1 == 0 || length(apart) == 0) return(solution)
    listed[if (tries > 0) apart else level %in% level[apart]] <- TRUE
    plan <- plan_cores(problem, listed, path, lambda1, tries - 1)
    plan$finish(solve_tasks(list(plan$task))[[1]])
  }
  control <- path$solver$control
  if (lambda1 > 0) check_pairs(problem, listed, path, lambda1)
  graph <- if (lambda1 > 0) core_graph(level, listed, control) else level_links(seq_along(level))
  solver <- prepare_solver(replace(problem, "graph", list(graph)), control)
  list(task = solver_task(solver, lambda1, path$lambda2), finish = finish)
}

# The samples of the cores that are not in their core's largest group.
strays <- function(groups, level, in_core) {
  core <- which(in_core)
  ranked <- core[order(-tabulate(groups[core])[groups[core]])]
  core[groups[core] != groups[ranked[match(level[core], level[ranked])]]]
}

# Refuse pairs that do not fit in memory, before any is listed.
check_pairs <- function(problem, listed, path, lambda1) {
  level <- problem$graph$level
  pairs <- count_links(problem$graph) - sum(choose(tabulate(level[!listed]), 2))
  what <- sprintf(
    "At `lambda1` = %.3g some levels of `graph` may not fuse, and linking %.3g of their pairs",
    lambda1, pairs
  )
  advice <- "use multilevel_lasso(), which needs no pairs"
  if (!is.null(path$fused)) {
    advice <- sprintf("%s, or a `lambda1` above %.3g", advice, 1.01 * max(path$fused$fuses_at))
  }
  if (pairs > 0) check_allocation(solver_bytes(problem, pairs), what, advice, path$solver$control)
}

# Link each listed sample to all of its level, and the others thinly.
#
# A core of m samples stands in a ring, and each links to those at some spread-out distances with a
# weight of m / 2 in all. No set is then cut off at a higher cost than in the clique.
core_graph <- function(level, listed, control) {
  pairs <- matrix_entries(as_sparse(level_links(level, replace(level, !listed, NA)), control))
  ring <- which(!listed)[order(level[!listed])]
  size <- tabulate(level[ring])[level[ring]]
  first <- match(level[ring], level[ring])
  distance <- round(outer(size / 3, seq(0, 1, length.out = thin_degree / 2), `^`))
  to <- ring[first + (seq_along(ring) - first + distance) %% size]
  # Averaging with the transpose halves the weights that are given in one direction only.
  sparse_matrix(
    c(pairs$i, rep_len(ring, length(to))), c(pairs$j, to),
    c(2 - listed[pairs$j], rep_len(size / thin_degree, length(to))), pairs$dim,
    symmetric = TRUE
  )
}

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
  isTRUE(capacity > sqrt(nrow(input$x) * sum((solver$deviations * 2^-input$exponents[1])^2)) / 4)
}

# The fused fits of some solvers, which share the threads.
# Returns for each solver, a list with a fit for each `lambda2`: the `entries` of its models, its
#   certificate, and for each component the `lambda1` that it `fuses_at`. A fit is `NULL` where the
#   penalty ties the components together, or where a lasso is too large or too hard.
fused_fits <- function(solvers, lambda2) {
  fits <- rep(list(vector("list", length(lambda2))), length(solvers))
  falling <- order(lambda2, decreasing = TRUE)
  # Each pair in a level is linked in both directions.
  links <- if (is_by_level(solvers[[1]]$problem$graph)) 2 else 1
  with_fusion <- function(fit) if (!is.null(fit)) c(fit, list(fuses_at = fit$capacity / links))
  # Without a penalty, other components are settled beforehand.
  for (path in split(falling, lambda2[falling] == 0)) {
    inputs <- lapply(solvers, function(solver) {
      c(solver_task(solver, 1, lambda2[path[1]])$input, list(path = lambda2[path]))
    })
    found <- .Call(ffi_fused, inputs, solvers[[1]]$control)
    for (k in seq_along(solvers)) fits[[k]][path] <- lapply(found[[k]], with_fusion)
  }
  fits
}

# Write a fused fit out as a solution.
fused_solution <- function(fit, solver, lambda2) {
  input <- solver$input
  # The C code numbers the components in the order of the samples' positions.
  component <- match(solver$component, unique(solver$component[order(input$position)]))
  columns <- sort(union(1, fit$entries[, 2]))
  models <- matrix(0, length(fit$fuses_at), length(columns))
  models[cbind(fit$entries[, 1], match(fit$entries[, 2], columns))] <- fit$entries[, 3]
  coef <- models[component, , drop = FALSE]
  coef[, 1] <- coef[, 1] + input$shift
  result <- c(fit, list(coef = coef, columns = columns, iteration = 1L))
  finish_solution(result, solver_task(solver, 1, lambda2)$settled, solver)
}
