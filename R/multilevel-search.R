# The record of a search for the multilevel lasso's penalties, and the merit of what it has tried.
# A cell is one setting of the lambdas and `alpha`, and a path is a data frame of cells that are
# solved in turn, each from the one before.

multilevel_lambdas <- c("lambda_shared", "lambda_baseline", "lambda1", "lambda2")

# A path like a `cell`, in which the named vectors in `...` replace some of its values.
cells_from <- function(cell, ...) {
  cells <- c(list(...), cell)[c(multilevel_lambdas, "alpha")]
  list2DF(lapply(cells, rep_len, max(lengths(cells))))
}

# Start a search. It is an environment with these arguments, the problem's `units`, the folds'
# `solvers`, the table `cv` of all cells tried so far, and for each of those the folds' `slopes`.
# `given`: the values of each lambda to choose from, or `NULL` where it is open.
new_search <- function(problem, holdouts, given, control, label) {
  list2env(list(
    problem = problem, holdouts = holdouts, given = given, control = fold_control(control),
    label = label, units = multilevel_units(problem),
    solvers = lapply(holdouts, fold_solver, control)
  ), parent = emptyenv())
}

# Cross-validate a list of paths, add them to the search, and give each one's scored cells.
try_paths <- function(search, paths) {
  paths <- unname(paths)
  starts <- lapply(paths, nearest_slopes, search)
  # Paths that are screened for a local part share their solvers only if the screen is the same.
  keys <- vapply(paths, screen_key, "", search)
  scored <- vector("list", length(paths))
  for (together in split(seq_along(paths), numbered(keys))) {
    first <- together[1]
    solvers <- path_solvers(search, paths[[first]], keys[first], starts[[first]])
    found <- score_paths(
      paths[together], solvers, search$holdouts, search$control, starts[together], search$label
    )
    search$cv <- stack_rows(search$cv, found$cv)
    search$slopes <- c(search$slopes, found$slopes)
    path <- rep(together, vapply(paths[together], nrow, 0L))
    scored[together] <- lapply(together, function(k) table_rows(found$cv, path == k))
  }
  scored
}

# One cell with its score, which is found only if the cell is new.
try_cell <- function(search, cell) {
  is_same <- function(tried, value) tried == value | abs(log(tried / value)) < 1e-9
  row <- match(TRUE, Reduce(`&`, Map(is_same, search$cv[names(cell)], cell)))
  if (is.na(row)) try_paths(search, list(cell))[[1]] else table_rows(search$cv, row)
}

# As `[` for the rows of a data frame of plain columns, at a small part of its cost.
table_rows <- function(table, rows) {
  list2DF(lapply(table, `[`, rows))
}

# The folds' slopes at the scored setting that is most like the first of a path, or `NULL`.
nearest_slopes <- function(path, search) {
  cv <- search$cv
  if (is.null(cv)) return(NULL)
  apart <- function(tried, value) {
    abs(log(pmin(pmax(tried, 1e-300), 1e300) / min(max(value, 1e-300), 1e300)))
  }
  distance <- apart(cv$lambda_shared * cv$alpha, path$lambda_shared[1] * path$alpha[1]) +
    apart(cv$alpha, path$alpha[1]) + pmin(apart(cv$lambda2, path$lambda2[1]), 1) / 2 +
    pmin(apart(cv$lambda_baseline, path$lambda_baseline[1]), 1) / 4
  search$slopes[[which.min(distance)]]
}

# A string that is the same for paths whose local parts have the same features.
screen_key <- function(path, search) {
  if (all(is.infinite(path$lambda2))) return("none")
  problem <- search$problem
  is_screened <- search$units$degree > 0 &&
    offered_count(problem) < length(varying_columns(problem))
  if (is_screened) toString(vapply(path[common_lambdas], `[`, 0, 1)) else "all"
}

# The folds' solvers for a path. Those of the last local part are kept for the next.
path_solvers <- function(search, path, key, starts) {
  if (key == "none") return(search$solvers)
  if (!identical(search$local_key, key)) {
    search$local_solvers <- solvers_for(search$solvers, path, search$control, starts)
    search$local_key <- key
  }
  search$local_solvers
}

# The sizes that the default lambdas follow, so that their models do not depend on any units.
# Returns a list of the l1 penalty `top` that empties the shared slopes, the `curvature` of a
#   sample's loss, the `features`' count and `spread`, the `nodes` with their mean `degree`, and the
#   `baseline`'s lambdas.
multilevel_units <- function(problem) {
  nodes <- graph_nodes(problem)
  score <- null_slopes(problem$response, problem$intercept)$score
  factor <- problem$penalty_factor
  used <- which(problem$role == "feature" & factor > 0)
  moments <- .Call(ffi_moments, problem["x"], NULL)
  sizes <- rbind(moments$deviation, if (!problem$intercept) moments$mean)[, used, drop = FALSE]
  spread <- typical_size(sizes / rep(factor[used], each = nrow(sizes))) * sqrt(nrow(sizes))
  # Slopes of opposite signs cancel in the shared score, so it is kept from falling below chance.
  chance <- 3 * spread * typical_size(score) * sqrt(length(score))
  scores <- Matrix::crossprod(problem$x, score - problem$intercept * mean(score))[used]
  list(
    top = max(abs(scores) / factor[used], chance), spread = spread,
    features = length(used), curvature = typical_curvature(problem), nodes = nodes$count,
    degree = nodes$degree, baseline = baseline_lambdas(problem, nodes)
  )
}

# The loss's derivatives at some out-of-fold predictions.
held_out_slopes <- function(eta, problem) {
  loss_slopes(problem$response, replace(eta, is.na(eta), 0))
}

# How much worse than the best each setting predicts, on the scale of a likelihood-ratio statistic.
excess_deviance <- function(cv, problem) {
  best <- which.min(cv$error)
  slopes <- held_out_slopes(cv$held_out[[best]], problem)
  unit <- typical_size(slopes$score)
  dispersion <- unit * (unit / typical_size(mean(slopes$curvature)))
  excess <- 2 * sum(problem$response$weights) * (cv$error - cv$error[best]) / dispersion
  replace(excess, is.na(excess), Inf)
}

# The row of the setting whose error is lowest, after a charge for the model's complexity.
#
# A local part must gain more than chance would. So must a larger `alpha`, since real genes predict
# best with much ridge, and a very weak penalty, whose held-out error is the most erratic. The
# charges were set on `seen_recipes` of bench/make-data.R, and on simulated responses.
best_cell <- function(search, cv) {
  decades <- log10(search$units$top / (cv$lambda_shared * cv$alpha))
  which.min(
    excess_deviance(cv, search$problem) + 3 * is.finite(cv$lambda2) + 2 * (cv$alpha > 0.5) +
      log1p(cv$features / 20) + 4 * pmin(pmax(decades - 1, 0), 3)
  )
}

# The best of some scored cells.
best_of <- function(search, cv = search$cv) {
  table_rows(cv, best_cell(search, cv))
}

# How much better the `other` cell predicts than a `cell`, in excess deviance; at least 0.
gain_over <- function(search, cell, other) {
  excess_deviance(stack_rows(cell, other), search$problem)[1]
}

# The penalties in a decade of a path, and the decades below the strongest at which all paths end.
path_steps <- 8
path_decades <- 6

# From about this many features on, a fit's cost grows with their square.
many_features <- 100

# Follow paths from the l1 penalty `top` downwards, while they still gain.
#
# The weakest penalties cost the most by far, so after its first decade a path goes by halves,
# or by quarters where a large model is growing fast.
# `paths`: list of functions that turn l1 penalties into cells.
descend_paths <- function(search, top, paths) {
  seen <- vector("list", length(paths))
  steps <- 0:path_steps
  repeat {
    l1 <- top * 10^(-steps / path_steps)
    seen <- Map(stack_rows, seen, try_paths(search, lapply(paths, function(path) path(l1))))
    going <- vapply(seen, may_gain, NA, search, do.call(stack_rows, seen))
    if (!any(going) || min(l1) < 1.01 * search$units$top / 10^path_decades) break
    paths <- paths[going]
    seen <- seen[going]
    grows_fast <- any(vapply(seen, function(cv) {
      features <- rev(cv$features)
      features[1] > max(many_features, 1.3 * features[2])
    }, NA))
    steps <- max(steps) + seq_len(path_steps / if (grows_fast) 4 else 2)
  }
}

# Whether a path that has scored `cv` should go on, beside the scores of the `others`.
may_gain <- function(cv, search, others) {
  count <- nrow(cv)
  excess <- excess_deviance(cv, search$problem)
  last <- excess[count]
  gain <- excess[count - path_steps / 2] - last
  # While the model is still sparse, a flat stretch of error may be followed by a fall.
  grows <- cv$features[count] < min(0.9 * search$units$features, nrow(search$problem$x) / 2)
  # A full path that is far behind another would not catch up in a decade at its present rate.
  trails <- !grows && nrow(others) > count &&
    min(excess_deviance(stack_rows(cv, others), search$problem)[seq_len(count)]) > 10 + 2 * gain
  last < (if (grows && (count - 1) %% path_steps > 0) 6 else 2) && (gain > 0.2 || grows) && !trails
}
