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
irls_input <- function(problem, lambda1, lambda2) {
  edges <- graph_edges(problem$graph)
  position <- breadth_first(problem$graph)$position
  rows <- order(position)
  x <- design_rows(problem, rows)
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
      c(1, if (family$supervised) positive(mean(as.matrix(problem$x)^2)) else 1),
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
