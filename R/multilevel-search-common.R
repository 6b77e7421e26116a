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
