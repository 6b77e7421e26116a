# The first stage of the search: the shared slopes and the baseline.

# Tune the shared slopes and the baseline in turn, with no local part.
search_common <- function(search) {
  given <- search$given
  starts <- expand.grid(
    lambda_shared = Inf, lambda_baseline = given$lambda_baseline %||% search$units$baseline$usual,
    lambda1 = given$lambda1[1] %||% Inf, lambda2 = Inf, alpha = given$alpha
  )
  scan_shared(search, split(starts, seq_len(nrow(starts))))
  if (!is.null(given$lambda_baseline)) return()
  before <- leader(search)
  after <- scan_baseline(search, before)
  if (length(given$lambda_shared) != 1 && after$lambda_baseline != before$lambda_baseline) {
    scan_shared(search, list(after), near_top(search, after))
  }
}

# Where a path starts that is to pass through a setting like one that did well.
near_top <- function(search, cell) {
  min(search$units$top, sqrt(10) * cell$lambda_shared * cell$alpha)
}

# Try every strength of the baseline at one setting, and give the best.
# `cell`: list or one-row data frame.
scan_baseline <- function(search, cell) {
  values <- search$units$baseline$values
  leader(search, search$score(cells_from(cell, lambda_baseline = values))[[1]])
}

# Try the strengths of the shared slopes at each of some settings.
scan_shared <- function(search, starts, top = search$units$top) {
  listed <- search$given$lambda_shared
  if (!is.null(listed)) {
    return(do.call(search$score, lapply(starts, cells_from, lambda_shared = listed)))
  }
  descend_paths(search, top, lapply(starts, function(cell) {
    function(strength) cells_from(cell, lambda_shared = strength / cell$alpha)
  }))
}

# The strengths in a decade of a path, and the decades below the strongest at which all paths end.
path_steps <- 8
path_decades <- 6

# From about this many features on, a fit's cost grows with their square.
many_features <- 100

# Follow paths from a strong penalty downwards, while they still gain.
#
# The weakest penalties cost the most by far, so after its first decade a path goes by halves,
# or by quarters where a large model is growing fast.
# `top`: the strongest penalty.
# `paths`: list of functions that turn strengths into settings.
descend_paths <- function(search, top, paths) {
  seen <- vector("list", length(paths))
  steps <- 0:path_steps
  repeat {
    strengths <- top * 10^(-steps / path_steps)
    scored <- do.call(search$score, lapply(paths, function(path) path(strengths)))
    seen <- Map(stack_rows, seen, scored)
    going <- vapply(seen, may_gain, NA, search, do.call(stack_rows, seen))
    if (!any(going) || min(strengths) < 1.01 * search$units$top / 10^path_decades) break
    paths <- paths[going]
    seen <- seen[going]
    booms <- any(vapply(seen, function(cv) {
      features <- rev(cv$features)
      features[1] > max(many_features, 1.3 * features[2])
    }, NA))
    steps <- max(steps) + seq_len(path_steps / if (booms) 4 else 2)
  }
}

# Whether a path should go on.
# `cv`, `rivals`: the path's scored settings, and those of all paths beside it.
may_gain <- function(cv, search, rivals) {
  count <- nrow(cv)
  excess <- excess_deviance(cv, search$problem)
  last <- excess[count]
  gain <- excess[count - path_steps / 2] - last
  # A level stretch of a sparse path may still hide a fall.
  grows <- cv$features[count] < min(0.9 * search$units$features, nrow(search$problem$x) / 2)
  # A full path that is far behind another would not catch up in a decade at its present rate.
  trails <- !grows && nrow(rivals) > count &&
    min(excess_deviance(stack_rows(cv, rivals), search$problem)[seq_len(count)]) > 10 + 2 * gain
  last < (if (grows && (count - 1) %% path_steps > 0) 6 else 2) && (gain > 0.2 || grows) && !trails
}

# Settings of the multilevel lasso's penalties: their scale, their held-out scores and their merit.

multilevel_lambdas <- c("lambda_shared", "lambda_baseline", "lambda1", "lambda2")

# A data frame of settings, without the cost of `data.frame()`.
# `base`: list or one-row data frame with the lambdas and `alpha`.
# `...`: named double vectors of one length, or of length 1, that replace some of them.
cells_from <- function(base, ...) {
  cells <- utils::modifyList(as.list(base)[c(multilevel_lambdas, "alpha")], list(...))
  list2DF(lapply(cells, rep_len, max(lengths(cells))))
}

# Start a search: an environment whose `score()` cross-validates paths and adds them to its `cv`.
new_search <- function(problem, holdouts, control, label) {
  search <- list2env(list(
    problem = problem, units = multilevel_units(problem), control = fold_control(control),
    solvers = lapply(holdouts, fold_solver, control)
  ))
  search$score <- function(...) {
    paths <- unname(list(...))
    starts <- lapply(paths, nearest_slopes, search)
    # Paths that are screened for a local part share their solvers only if the screen is the same.
    keys <- vapply(paths, screen_key, "", search)
    scored <- vector("list", length(paths))
    for (together in split(seq_along(paths), numbered(keys))) {
      first <- together[1]
      solvers <- path_solvers(search, paths[[first]], keys[first], starts[[first]])
      found <- score_paths(
        paths[together], solvers, holdouts, search$control, starts[together], label
      )
      search$cv <- stack_rows(search$cv, found$cv)
      search$slopes <- c(search$slopes, found$slopes)
      path <- rep(together, vapply(paths[together], nrow, 0L))
      scored[together] <- lapply(together, function(k) table_rows(found$cv, path == k))
    }
    scored
  }
  search
}

# As `rbind()` and `[` for tables of plain columns, at a small part of their cost.
# `...`: data frames with the same columns, or `NULL`.
stack_rows <- function(...) {
  list2DF(do.call(Map, c(list(c), Filter(Negate(is.null), list(...)))))
}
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
#   `baseline`'s strengths.
multilevel_units <- function(problem) {
  graph <- graph_nodes(problem)
  nodes <- max(graph$node)
  degree <- sum(graph$edges$weight) / nodes
  score <- loss_slopes(problem$response, null_eta(problem))$score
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
    features = length(used), curvature = typical_curvature(problem), nodes = nodes, degree = degree,
    baseline = baseline_strengths(problem)
  )
}

# The loss's derivatives at a setting's out-of-fold predictions.
# `cell`: one row of the table from cross_validate().
held_out_slopes <- function(cell, problem) {
  eta <- cell$held_out[[1]]
  loss_slopes(problem$response, replace(eta, is.na(eta), 0))
}

# How much worse than the best each setting predicts, on the scale of a likelihood-ratio statistic.
excess_deviance <- function(cv, problem) {
  best <- which.min(cv$error)
  slopes <- held_out_slopes(list(held_out = cv$held_out[best]), problem)
  unit <- typical_size(slopes$score)
  dispersion <- unit * (unit / typical_size(mean(slopes$curvature)))
  excess <- 2 * sum(problem$response$weights) * (cv$error - cv$error[best]) / dispersion
  replace(excess, is.na(excess), Inf)
}

# The row of the setting whose error is lowest, once what it adds to the model has been paid for.
#
# A local part must gain more than luck does. Real genes predict best with much ridge, so a larger
# `alpha` must earn its place too. So must a very weak penalty, whose held-out error is the most
# erratic. The charges were set on other splits of the sets in docs/results.md, and on simulated
# responses.
best_cell <- function(search, cv) {
  decades <- log10(search$units$top / (cv$lambda_shared * cv$alpha))
  which.min(
    excess_deviance(cv, search$problem) + 3 * is.finite(cv$lambda2) + 2 * (cv$alpha > 0.5) +
      log1p(cv$features / 20) + 4 * pmin(pmax(decades - 1, 0), 3)
  )
}

# The best of some settings, as one row.
# `cv`: data frame of scored settings.
leader <- function(search, cv = search$cv) {
  table_rows(cv, best_cell(search, cv))
}

# How much better one setting predicts than another, as excess_deviance() counts it; at least 0.
# `cell`, `other`: rows of the search's table.
gain_over <- function(search, cell, other) {
  excess_deviance(stack_rows(cell, other), search$problem)[1]
}
