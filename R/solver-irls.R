# What the solver will allocate, and whether it can afford a sparse factor.

# The length of a row in the solver: whole tiles of 16, but no multiple of 256, at which all rows
# would compete for the same places in the cache.
padded_width <- function(problem) {
  width <- 16 * ceiling((ncol(problem$x) + problem$intercept) / 16)
  if (width %% 256 == 0) width + 16 else width
}

# The most bytes that a fit needs besides its factor.
solver_bytes <- function(problem, edges = count_links(problem$graph)) {
  width <- padded_width(problem)
  # The worst moment is the change from floats to doubles, when the iterate is held in both.
  per_sample <- 12 * (6 + get_penalty(problem$penalty)$couples_samples) + 5 * 8
  nrow(problem$x) * (per_sample * width + 1000) + edges * (12 * width + 300)
}

# The most entries that the factor may have; an error if the problem is too large even without.
#
# Maps and chains need the factor, and theirs stay within a slowly growing multiple of the graph.
# Graphs whose factor fills in further mix well, and there the step without one does nearly as
# well. Clustered data can cost it several times the iterations, so a small factor may be fuller.
# `edges`: the links, each counted once.
affordable_fill <- function(problem, edges, control) {
  samples <- nrow(problem$x)
  width <- padded_width(problem)
  needed <- solver_bytes(problem, edges)
  what <- sprintf("A fit of %d samples, %d features and %d links", samples, ncol(problem$x), edges)
  check_allocation(needed, what, "use fewer features or links", control)
  shared <- !problem$response$family$supervised && width > 16
  per_entry <- 12 * (if (shared) 16 else width) + 60
  useful <- (samples + edges) * max(2.5, log2(samples)^2 / 28) * (if (shared) 3 else 1)
  small <- min(6 * (samples + edges), 3e7 / width)
  min(max(useful, small), (1e9 * control$max_memory - needed) / per_entry, .Machine$integer.max / 2)
}

# The paper's Algorithm 1. The steps are in src/reference/irls.c; this file starts and stops them.

# Refuse a family that the algorithm cannot fit.
check_irls_family <- function(family) {
  if (is.null(family$irls_loss)) {
    abort(
      "`algorithm = \"irls\"` cannot fit `family = \"%s\"`, since %s; use the default algorithm.",
      family$name, "its steps need a quadratic above each sample's loss, and this loss has none"
    )
  }
}

# Run iteratively reweighted least squares until its answer is certified.
# `lambda1`, `lambda2`: the penalties' weights.
# `certify`: function of the coefficients and the edges' dual point that returns a solution.
# Returns the last solution, with the iterations and history of this algorithm.
irls_iterate <- function(problem, lambda1, lambda2, control, certify) {
  input <- irls_input(problem, lambda1, lambda2)
  check_irls_memory(input, control)
  objective <- numeric()
  repeat {
    input$steps <- min(max(5, length(objective) %/% 10), control$max_iter - length(objective))
    run <- .Call(ffi_irls, input, control)
    input[c("coef", "smoothing")] <- run[c("coef", "smoothing")]
    objective <- c(objective, run$objective)
    solution <- certify(run$coef[input$position, , drop = FALSE], run$flow)
    stalled <- length(run$objective) < input$steps
    if (solution$converged || stalled || length(objective) >= control$max_iter) break
  }
  solution$iterations <- length(objective)
  solution$history <- data.frame(iteration = seq_along(objective), objective = objective)
  solution
}

# Lay a problem out for the C code, with the samples in an order that keeps each system banded.
# `lambda1`, `lambda2`: the penalties' weights.
irls_input <- function(problem, lambda1, lambda2) {
  edges <- graph_edges(problem$graph)
  position <- breadth_first(problem$graph)$position
  rows <- order(position)
  x <- cbind(if (problem$intercept) 1, problem$x)[rows, , drop = FALSE]
  response <- problem$response
  family <- response$family
  additive <- isTRUE(family$additive)
  shift <- if (problem$intercept && additive) mean(response$y - response$offset) else 0
  coef <- matrix(0, nrow(x), ncol(x))
  coef[, 1] <- shift
  positive <- function(value) if (value > 0) value else 1
  row_norm <- positive(sqrt(sum(x^2) / nrow(x)))
  eta_size <- if (additive) positive(sqrt(mean((response$y - response$offset - shift)^2))) else 1
  list(
    x = x, y = response$y[rows], weights = response$weights[rows], position = position,
    offset = response$offset[rows],
    penalty_factor = c(if (problem$intercept) 0, problem$penalty_factor),
    from = position[edges$from] - 1L, to = position[edges$to] - 1L,
    edge_weight = lambda1 * edges$weight, lambda2 = lambda2, intercept = problem$intercept,
    loss = family$irls_loss,
    penalty = match(problem$penalty, c("exclusive", "l1", "group")) - 1L,
    model_size = if (family$supervised) eta_size / row_norm else row_norm,
    damping = 1e-9 * mean(response$weights) *
      c(1, if (family$supervised) positive(mean(problem$x^2)) else 1),
    coef = coef, smoothing = 1
  )
}

# Refuse a problem whose matrices would pass the memory limit.
check_irls_memory <- function(input, control) {
  n <- as.numeric(nrow(input$x))
  width <- max(0, abs(input$from - input$to))
  kernel <- if (is.null(input$y)) 0 else n^2
  bytes <- 8 * (kernel + n * width + (5 * n + 2 * length(input$from)) * ncol(input$x))
  check_allocation(bytes, "`algorithm = \"irls\"`", "use the default algorithm", control)
}
