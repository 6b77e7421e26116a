# The C solver of shared slopes, a baseline and local slopes, as the rest of the package sees it.
#
# It works on nodes, each with one baseline and one row of local slopes: the levels of a factor, the
# sites of a tapered rule, or else the samples. Its `lambdas` are a list or data frame of
# `lambda_shared`, `lambda_baseline`, `lambda1`, `lambda2` and the l1 share `alpha`.

# The baseline's pull towards its mean, as a share of a node's mean pull towards its neighbours.
baseline_leak <- 0.002

# A factor this small beats conjugate gradients even where it is full, as on the features' graph.
small_fill <- 3e5

# Terms keep a dense Gram matrix, which more levels than this would outgrow.
most_term_levels <- 200

# Each sample's `node`, and the `edges` between the nodes.
graph_nodes <- function(problem) {
  graph <- problem$graph
  if (is_by_level(graph)) {
    none <- list(from = integer(), to = integer(), weight = double())
    return(list(node = graph$level, edges = none))
  }
  node <- problem$site %||% seq_len(nrow(graph))
  edges <- graph_edges(graph)
  between <- node[edges$from] != node[edges$to]
  list(node = node, edges = list(
    from = node[edges$from[between]], to = node[edges$to[between]], weight = edges$weight[between]
  ))
}

# Do the work that does not depend on the lambdas.
# Returns a list of the `problem`, the C code's `input`, each sample's `node` in the solver's order,
#   the nodes' mean `degree`, and the response's `shift` and `spread`.
prepare_multilevel <- function(problem, control) {
  nodes <- graph_nodes(problem)
  count <- max(nodes$node)
  size <- count + length(nodes$edges$from)
  useful <- max(size * max(8, log2(count)^2 / 16), small_fill)
  max_fill <- min(useful, 1e9 * control$max_memory / 100, 1e9)
  layout <- .Call(ffi_ordering, c(nodes$edges, samples = count, max_fill = max_fill), control)
  node <- layout$position[nodes$node] + 1L
  degree <- sum(nodes$edges$weight) / count
  response <- problem$response
  family <- response$family
  native <- family$native(response$y)
  null <- null_predictor(problem)
  shift <- if (family$additive) null else 0
  null_loss <- sum(sample_losses(problem$response, null_eta(problem)))
  # An intercept that the loss cannot see still speeds the steps up.
  intercept_factor <- if (problem$intercept || isTRUE(family$relative)) 0 else Inf
  input <- c(problem["penalty"], response[c("weights", "offset")], list(
    x = bare_view(problem$x),
    edges = layout$edges, factor = layout$factor, family = family$name,
    y = native$y - shift, times = native$times, intercept = null - shift,
    order = order(node) - 1L,
    node_starts = c(0L, cumsum(tabulate(node))),
    edge_weight = nodes$edges$weight[layout$edge_origin + 1L],
    epsilon = if (degree > 0) baseline_leak * degree else 1,
    shared_factor = c(intercept_factor, problem$penalty_factor),
    candidates = sum(problem$role != "covariate"),
    floor = gap_floor * typical_size(null_loss),
    by_level = is_by_level(problem$graph),
    by_terms = is_by_level(problem$graph) && problem$penalty == "l1" && count <= most_term_levels,
    varying = integer(), local_factor = double()
  ))
  residuals <- response$y - null_eta(problem)
  shares <- response$weights / typical_size(mean(response$weights))
  list(
    problem = problem, input = input, node = node, degree = degree, shift = shift,
    # As in glmnet, the ridge is relative to the spread of a response that has units.
    spread = if (family$additive) typical_size(residuals * sqrt(shares)) else 1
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

# Solve several problems at one setting, on threads.
# `starts`: list with a `start` for each problem, or `NULL`.
run_multilevel <- function(solvers, lambdas, control, starts = NULL) {
  .Call(ffi_multilevel, Map(path_input, solvers, list(lambdas), starts %||% list(NULL)), control)
}

# Held-out samples as the C code takes them: their features, and their shares of each node.
held_input <- function(solver, holdout) {
  links <- holdout$links
  entries <- if (is_by_level(links)) {
    seen <- which(!is.na(links$new_level))
    list(i = seen, j = match(links$new_level[seen], links$level), x = rep(1, length(seen)))
  } else {
    matrix_entries(links)
  }
  count <- nrow(holdout$x)
  shares <- sparse_matrix(solver$node[entries$j], entries$i, entries$x, c(max(solver$node), count))
  list(
    x = bare_view(holdout$x), offset = solver$shift + holdout$offset,
    links = list(starts = shares@p, items = shares@i),
    shares = shares@x / rep.int(Matrix::colSums(shares), diff(shares@p))
  )
}
