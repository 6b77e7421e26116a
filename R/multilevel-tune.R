# The search for the multilevel lasso's penalties: the shared slopes and the baseline, and then the
# local part.

# The elastic net's l1 share where `lambda_shared` is given, whose meaning depends on it.
usual_alpha <- 0.5

# Choose the open lambdas by cross-validation. The result is from chosen_cell().
tune_multilevel <- function(problem, holdouts, lambdas, control, rule = "balanced", label = NULL) {
  given <- settle_lambdas(lambdas, problem)
  given[multilevel_lambdas] <- lapply(given[multilevel_lambdas], sort, decreasing = TRUE)
  given$alpha <- given$alpha %||% c(0.1, 0.9)
  search <- new_search(problem, holdouts, given, control, label)
  search_common(search)
  if (!all(given$lambda2 %||% 0 == Inf)) search_local(search)
  cv <- search$cv
  cv <- cv[!duplicated(cv[names(given)], fromLast = TRUE), ]
  if (!is.null(given$lambda2)) cv <- cv[cv$lambda2 %in% given$lambda2, ]
  rownames(cv) <- NULL
  chosen_cell(cv, choose_cell(cv, rule, best_cell(search, cv)))
}

# Fix the lambdas whose part a problem does not have, so that they are not tuned.
settle_lambdas <- function(lambdas, problem) {
  names <- c(multilevel_lambdas, "alpha")
  lambdas <- stats::setNames(lambdas[names], names)
  settle <- function(name, value) replace(lambdas, name, list(lambdas[[name]] %||% value))
  nodes <- graph_nodes(problem)
  if (!any(problem$role == "feature" & problem$penalty_factor > 0)) {
    lambdas <- settle("lambda_shared", Inf)
  }
  is_one_node <- nodes$count == 1
  if (!problem$intercept || is_one_node) lambdas <- settle("lambda_baseline", Inf)
  if (length(varying_columns(problem)) == 0 || is_one_node) lambdas <- settle("lambda2", Inf)
  if (length(nodes$edges$from) == 0 || all(lambdas$lambda2 %||% 0 == Inf)) {
    lambdas <- settle("lambda1", Inf)
  }
  if (is.null(lambdas$lambda_shared)) lambdas else settle("alpha", usual_alpha)
}

# Assign each row to a fold, with more folds where samples are few and each one counts.
multilevel_folds <- function(dataset, family, nfolds = NULL) {
  n <- nrow(dataset$x)
  units <- max(row_groups(dataset))
  usual <- if (n <= 150) 10 else if (n <= 5000) 5 else 3
  given <- !is.null(dataset$foldid) && units <= most_folds
  nfolds <- nfolds %||% if (given) units else min(usual, units)
  make_folds(dataset, family, nfolds, side_levels(dataset$side))
}

# Tune the shared slopes and the baseline in turn, with no local part.
search_common <- function(search) {
  given <- search$given
  baseline <- search$units$baseline
  starts <- expand.grid(
    lambda_shared = Inf, lambda_baseline = given$lambda_baseline %||% baseline$usual,
    lambda1 = given$lambda1[1] %||% Inf, lambda2 = Inf, alpha = given$alpha
  )
  scan_shared(search, split(starts, seq_len(nrow(starts))), search$units$top)
  if (!is.null(given$lambda_baseline)) return()
  before <- best_of(search)
  tried <- try_paths(search, list(cells_from(before, lambda_baseline = baseline$values)))
  after <- best_of(search, tried[[1]])
  if (length(given$lambda_shared) != 1 && after$lambda_baseline != before$lambda_baseline) {
    # The new path starts half a decade above the penalty that did best.
    top <- min(search$units$top, sqrt(10) * after$lambda_shared * after$alpha)
    scan_shared(search, list(after), top)
  }
}

# From each of some cells, try the listed `lambda_shared`, or else l1 penalties from `top` down.
scan_shared <- function(search, starts, top) {
  listed <- search$given$lambda_shared
  if (!is.null(listed)) {
    return(try_paths(search, lapply(starts, cells_from, lambda_shared = listed)))
  }
  descend_paths(search, top, lapply(starts, function(cell) {
    function(l1) cells_from(cell, lambda_shared = l1 / cell$alpha)
  }))
}

# Tune the local part, from the best setting without one.
search_local <- function(search) {
  common <- cell <- best_of(search)
  # Local slopes can uncover a baseline that was lost in the noise without them.
  if (is.null(search$given$lambda_baseline)) {
    cell$lambda_baseline <- min(cell$lambda_baseline, 100 * search$units$baseline$usual)
  }
  best_local <- function() best_of(search, table_rows(search$cv, is.finite(search$cv$lambda2)))
  if (!is.null(search$given$lambda2)) {
    scan_listed(search, cell)
  } else if (search$units$degree > 0) {
    scan_links(search, cell)
  } else {
    scan_levels(search, cell)
  }
  # Where the local part gains little, a finer search would only fit the folds' noise.
  least <- if (search$units$degree > 0) 1 else 10
  if (!is.null(search$given$lambda2) || gain_over(search, common, best_local()) > least) {
    refine_cell(search, best_local(), common)
  }
}

# The `lambda2` at which the penalty has this `gradient` in each node, at a typical local `slope`.
local_lambda <- function(search, gradient, slope) {
  penalties[[search$problem$penalty]]$lambda_for(gradient, slope, search$units$nodes)
}

# At a cell, a typical sample's `gradient` in a slope, and the `slope` that Newton's step gives it.
residual_sizes <- function(search, cell) {
  units <- search$units
  gradient <- typical_size(held_out_slopes(cell$held_out[[1]], search$problem)$score) * units$spread
  list(gradient = gradient, slope = gradient / (units$curvature * units$spread^2))
}

# Lower the penalties of the shared slopes and of the levels' departures together.
#
# A level's score is smaller than the shared one by the root of the levels' number. A departure
# must stand out 2.5 times as far from that noise.
scan_levels <- function(search, cell) {
  slope <- residual_sizes(search, cell)$slope
  descend_paths(search, search$units$top, list(function(l1) {
    shared <- if (is.null(search$given$lambda_shared)) l1 / cell$alpha else cell$lambda_shared
    local <- local_lambda(search, 2.5 * l1 / sqrt(search$units$nodes), slope)
    cells_from(cell, lambda_shared = shared, lambda2 = local)
  }))
}

# The middle of the default `lambda1` and `lambda2` on a graph with links.
usual_local <- function(search, cell) {
  sizes <- residual_sizes(search, cell)
  gradient <- sizes$gradient * sqrt(nrow(search$problem$x) / search$units$nodes)
  list(
    lambda1 = gradient * sqrt(offered_count(search$problem)) / search$units$degree,
    lambda2 = local_lambda(search, 0.05 * gradient, sizes$slope)
  )
}

# The given `lambda1`, or else those that are some `steps` from the usual one.
network_lambdas <- function(search, cell, steps) {
  search$given$lambda1 %||% (usual_local(search, cell)$lambda1 * open_steps[["lambda1"]]^steps)
}

# Try every listed `lambda2` with everything else that is listed.
scan_listed <- function(search, cell) {
  given <- search$given
  starts <- expand.grid(
    lambda_shared = given$lambda_shared %||% cell$lambda_shared,
    lambda_baseline = given$lambda_baseline %||% cell$lambda_baseline,
    lambda2 = given$lambda2[is.finite(given$lambda2)],
    alpha = if (is.null(given$lambda_shared)) cell$alpha else given$alpha
  )
  starts <- split(starts, seq_len(nrow(starts)))
  try_paths(search, lapply(starts, cells_from, lambda1 = network_lambdas(search, cell, 1:-1)))
}

# Try a few local parts around the usual one, on a graph with links.
scan_links <- function(search, cell) {
  lambda2 <- usual_local(search, cell)$lambda2 * open_steps[["lambda2"]]^c(0, 2)
  try_paths(search, list(
    cells_from(cell, lambda1 = network_lambdas(search, cell, 1:-1), lambda2 = lambda2[1]),
    cells_from(cell, lambda1 = network_lambdas(search, cell, -1), lambda2 = lambda2[2])
  ))
}

# The factor of one step in each lambda.
open_steps <- c(lambda2 = 2, lambda1 = 2.5, lambda_baseline = sqrt(10), lambda_shared = 3)

# Move the open lambdas in turn, for as long as that clearly lowers the held-out error.
# `before`: the setting that `cell` is an advance on.
refine_cell <- function(search, cell, before) {
  open <- Filter(function(name) is.null(search$given[[name]]), names(open_steps))
  moves <- as.list(open)
  for (round in 1:6) {
    cell <- swap_alpha(search, cell)
    for (names in moves) cell <- follow_lambdas(search, cell, names)
    if (gain_over(search, before, cell) < 0.1 * nrow(search$problem$x)) break
    before <- cell
    # Much smaller residuals call for smaller penalties all round, which no single move finds.
    moves <- unique(c(list(setdiff(open, "lambda_baseline")), as.list(open)))
  }
}

# Try a setting with each `alpha` at the same l1 penalty, and give the best.
swap_alpha <- function(search, cell) {
  # With ten samples for each feature the kind of shrinkage hardly matters.
  is_tall <- nrow(search$problem$x) > 10 * search$units$features
  if (!is.null(search$given$lambda_shared) || is_tall) return(cell)
  best_of(search, do.call(stack_rows, lapply(search$given$alpha, function(alpha) {
    lambda <- cell$lambda_shared * cell$alpha / alpha
    try_cell(search, cells_from(cell, lambda_shared = lambda, alpha = alpha))
  })))
}

# Step some lambdas down together, or else up, and give the last setting that gained.
follow_lambdas <- function(search, cell, names) {
  least <- max(if (search$units$degree > 0) 1 else 4, 0.002 * nrow(search$problem$x))
  start <- cell
  found <- NULL
  for (direction in c(-1, 1)) {
    for (step in 1:6) {
      moved <- cells_from(cell)
      moved[names] <- Map(`*`, moved[names], open_steps[names]^direction)
      if (favours_levels(search, moved, cell) && !favours_levels(search, cell, cell)) break
      found <- try_cell(search, moved)
      if (gain_over(search, cell, found) < least) break
      cell <- found
    }
    # The error is nearly convex: if a step down loses little, a step up can gain little.
    if (!identical(cell, start) || !is.null(found) && gain_over(search, found, cell) < least) break
  }
  cell
}

# Whether noise would enter a factor's levels as easily as the shared slopes. Common effects
# then drift into the local part, which predicts as well but misleads.
favours_levels <- function(search, moved, cell) {
  noise <- moved$lambda_shared * moved$alpha / sqrt(search$units$nodes)
  least <- local_lambda(search, 1.2 * noise, residual_sizes(search, cell)$slope)
  search$units$degree == 0 && moved$lambda2 < least
}
