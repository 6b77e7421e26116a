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
  per_sample <- 12 * (6 + penalties[[problem$penalty]]$couples_samples) + 5 * 8
  nrow(problem$x) * (per_sample * width + 1000) + edges * (12 * width + 300)
}

# The products that factoring may take, for each sample and link. On maps, a whole factor then costs
# about as much time as its fewer iterations save.
factor_work <- 100

# Threads share a fit by its tiles. One with a single tile is cut in two from this many samples on.
least_halved <- 1000

# The most entries and products that the factor may take; an error if the problem is too large even
# without one.
#
# Maps and chains need the factor, and theirs stay within a slowly growing multiple of the graph.
# Graphs whose factor fills in further mix well, and there the step without one does nearly as
# well. Clustered data can cost it several times the iterations, so a small factor may be fuller.
factor_limits <- function(problem, control) {
  edges <- count_links(problem$graph)
  samples <- nrow(problem$x)
  width <- padded_width(problem)
  needed <- solver_bytes(problem, edges)
  what <- sprintf("A fit of %d samples, %d features and %d links", samples, ncol(problem$x), edges)
  check_allocation(needed, what, "use fewer features or links", control)
  shared <- !problem$response$family$supervised && width > 16
  per_entry <- 12 * (if (shared) 16 else width) + 60
  useful <- (samples + edges) * max(2.5, log2(samples)^2 / 28) * (if (shared) 3 else 1)
  small <- min(6 * (samples + edges), 3e7 / width)
  room <- min((1e9 * control$max_memory - needed) / per_entry, .Machine$integer.max / 2)
  list(
    max_fill = min(max(useful, small), room),
    max_work = if (shared) Inf else factor_work * (samples + edges),
    in_halves = width == 16 && problem$response$family$supervised && samples >= least_halved
  )
}

# Fits that run together hold at most about this much memory.
batch_bytes <- 1e9

# How many fits like a solver's may run together. Fits of a single tile share the threads best
# side by side, so they do as far as `max_memory` allows.
batch_size <- function(solver) {
  # A factor can double a fit's memory.
  bytes <- 2 * solver_bytes(solver$problem)
  wanted <- max(batch_bytes %/% bytes, if (solver$input$width == 16) solver$control$threads + 1)
  max(min(wanted, (1e9 * solver$control$max_memory) %/% bytes, 12), 1)
}
