# The C solver of shared slopes, a baseline and local slopes, as the rest of the package sees it.
#
# It works on nodes, each with one baseline and one row of local slopes: the levels of a factor, the
# sites of a tapered rule, or else the samples. Its `lambdas` are a list or data frame of
# `lambda_shared`, `lambda_baseline`, `lambda1`, `lambda2` and the l1 share `alpha`.

# The ridge on the baseline, as a share of a node's mean sum of links; epsilon in ?multilevel_lasso.
baseline_leak <- 0.002

# A factor this small beats conjugate gradients even where it is full, as on the features' graph.
small_fill <- 3e5

# An l1 local part on a factor keeps a dense Gram matrix, which more levels than this would outgrow.
most_term_levels <- 200

# Each sample's `node`, the nodes' `count`, the `edges` between them, and a node's mean `degree`.
graph_nodes <- function(problem) {
  graph <- problem$graph
  if (is_by_level(graph)) {
    node <- graph$level
    edges <- list(from = integer(), to = integer(), weight = double())
  } else {
    node <- problem$site %||% seq_len(nrow(graph))
    edges <- graph_edges(graph)
    edges[c("from", "to")] <- list(node[edges$from], node[edges$to])
    edges <- lapply(edges, `[`, edges$from != edges$to)
  }
  list(node = node, count = max(node), edges = edges, degree = sum(edges$weight) / max(node))
}

# Do the work that does not depend on the lambdas.
# Returns a list of the `problem`, the C code's `input`, each sample's `node` in the solver's order,
#   the nodes' mean `degree`, and the response's `shift` and `spread`.
prepare_multilevel <- function(problem, control) {
  nodes <- graph_nodes(problem)
  count <- nodes$count
  size <- count + length(nodes$edges$from)
  useful <- max(size * max(8, log2(count)^2 / 16), small_fill)
  max_fill <- min(useful, 1e9 * control$max_memory / 100, 1e9)
  limits <- list(max_fill = max_fill, max_work = Inf, in_halves = FALSE)
  layout <- .Call(ffi_ordering, c(nodes$edges, limits, samples = count), control)
  node <- layout$position[nodes$node] + 1L
  response <- problem$response
  family <- response$family
  native <- family$native(response$y)
  null <- null_predictor(problem$response, problem$intercept)
  shift <- if (family$additive) null else 0
  eta <- null + response$offset
  # Cox's loss ignores an intercept, but having one speeds up convergence.
  intercept_factor <- if (problem$intercept || isTRUE(family$relative)) 0 else Inf
  input <- c(problem["penalty"], response[c("weights", "offset")], list(
    x = problem$x,
    edges = layout$edges, factor = layout$factor, family = family$name,
    y = native$y - shift, times = native$times, intercept = null - shift,
    order = order(node) - 1L,
    node_starts = c(0L, cumsum(tabulate(node))),
    edge_weight = nodes$edges$weight[layout$edge_origin + 1L],
    epsilon = if (nodes$degree > 0) baseline_leak * nodes$degree else 1,
    shared_factor = c(intercept_factor, problem$penalty_factor),
    candidates = sum(problem$role != "covariate"),
    floor = gap_floor * typical_size(sum(sample_losses(response, eta))),
    by_level = is_by_level(problem$graph),
    by_terms = is_by_level(problem$graph) && problem$penalty == "l1" && count <= most_term_levels,
    varying = integer(), local_factor = double()
  ))
  shares <- response$weights / typical_size(mean(response$weights))
  list(
    problem = problem, input = input, node = node, degree = nodes$degree, shift = shift,
    # As in glmnet, the ridge is relative to the spread of a response that has units.
    spread = if (family$additive) typical_size((response$y - eta) * sqrt(shares)) else 1
  )
}

# What `ffi_multilevel` needs to solve at each of some settings, each from the solution before.
# `start`: an element of an earlier result's `slopes`.
path_input <- function(solver, lambdas, start = NULL, held = NULL) {
  alpha <- lambdas$alpha
  shared <- lambdas$lambda_shared
  removed <- is.infinite(shared)
  settings <- rbind(
    shared * alpha, replace(shared * (1 - alpha) / solver$spread, removed, 0),
    if (solver$problem$intercept) lambdas$lambda_baseline else Inf, lambdas$lambda1, lambdas$lambda2
  )
  c(solver$input, list(lambdas = settings, start = start, held = held))
}

# Solve several problems at one setting, on threads, each from any of its `starts`.
run_multilevel <- function(solvers, lambdas, control, starts = NULL) {
  .Call(ffi_multilevel, Map(path_input, solvers, list(lambdas), starts %||% list(NULL)), control)
}
