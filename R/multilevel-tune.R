# The search for the multilevel lasso's penalties: the shared part and the baseline, then the rest.

K <- function(name, value) getOption(name, value)

#' Choose the open lambdas by cross-validation, and solve the whole problem at them.
#' @param problem List from [make_problem()], for all samples. Its `alpha` may be several values to
#'   choose from, or `NA` for the default ones.
#' @param lambdas List of some of the four lambdas. Those that are absent or `NULL` are open.
#' @param rule String.
#' @param solve Flag. Whether the `solution` is wanted.
#' @inheritParams cross_validate
#' @return A list of the chosen lambdas and `alpha`, `cv`, `held_out` and `solution`.
#' @noRd
tune_multilevel <- function(problem, holdouts, lambdas, control, rule = "balanced", label = NULL,
                            solve = TRUE) {
  given <- lapply(settle_lambdas(lambdas, problem), sort, decreasing = TRUE)
  given$alpha <- problem$alpha
  if (!isTRUE(given$alpha[1] > 0)) {
    given$alpha <- if (is.null(given$lambda_shared)) K("alphas", c(0.1, 0.9)) else usual_alpha
  }
  search <- new_search(problem, holdouts, control, label)
  search$given <- given
  search_common(search)
  if (!all(given$lambda2 %||% 0 == Inf)) search_local(search)

  cv <- search$cv
  cv <- cv[!duplicated(cv[names(given)], fromLast = TRUE), ]
  if (!is.null(given$lambda2)) cv <- cv[cv$lambda2 %in% given$lambda2, ]
  rownames(cv) <- NULL
  cell <- if (rule == "balanced") best_cell(cv, problem) else choose_cell(cv, rule, problem)
  chosen <- c(chosen_cell(cv, cell), list(alpha = cv$alpha[cell]))
  problem$alpha <- chosen$alpha
  if (solve) chosen$solution <- solve_multilevel(problem, chosen, control)
  chosen
}

usual_alpha <- 0.5

#' The row of the cell whose error is lowest, once what it adds to the model has been paid for.
#' @inheritParams excess_deviance
#' @noRd
best_cell <- function(cv, problem) {
  which.min(
    excess_deviance(cv, problem) + K("g", 3) * is.finite(cv$lambda2) + K("ga", 2) * (cv$alpha > 0.5) +
      K("gf", 0) * log1p(cv$features)
  )
}

#' The best of some cells, as one row.
#' @param search Environment from [new_search()].
#' @param cv Data frame of scored cells.
#' @noRd
leader <- function(search, cv = search$cv) {
  cv[best_cell(cv, search$problem), ]
}

#' Tune the shared slopes and the baseline in turn, with no local part.
#' @inheritParams leader
#' @noRd
search_common <- function(search) {
  given <- search$given
  alpha <- given$alpha[1]
  cell <- list(
    lambda_shared = given$lambda_shared[1] %||% Inf, lambda_baseline = usual_baseline(search$units),
    lambda1 = Inf, lambda2 = Inf, alpha = alpha
  )
  starts <- expand.grid(lambda_baseline = given$lambda_baseline %||% cell$lambda_baseline, alpha = given$alpha)
  scan_shared(search, lapply(seq_len(nrow(starts)), function(k) utils::modifyList(as.list(cell), as.list(starts[k, ]))))
  if (!is.null(given$lambda_baseline)) return()
  before <- leader(search)
  after <- scan_baseline(search, before)
  if (length(given$lambda_shared) != 1 && after$lambda_baseline != before$lambda_baseline) scan_shared(search, list(after))
}

#' Try every strength of the baseline at one cell, and give the best.
#' @param cell List or one-row data frame.
#' @param near Flag. Whether to try only the neighbours of the cell's own.
#' @inheritParams leader
#' @noRd
scan_baseline <- function(search, cell, near = FALSE) {
  steps <- if (search$units$degree > 0) 4:-3 else 5:-4
  values <- usual_baseline(search$units) * c(Inf, 10^(steps / 2))
  if (near) {
    place <- match(cell$lambda_baseline, values)
    values <- values[abs(seq_along(values) - place) %in% 1:2]
  }
  scored <- search$score(cells_from(cell, lambda_baseline = values))[[1]]
  leader(search, rbind(scored, if (near) cell))
}

#' Try the strengths of the shared slopes at each of some cells.
#' @param starts List of cells.
#' @inheritParams leader
#' @noRd
scan_shared <- function(search, starts) {
  listed <- search$given$lambda_shared
  if (!is.null(listed)) {
    return(do.call(search$score, lapply(starts, cells_from, lambda_shared = listed)))
  }
  descend_paths(search, search$units$top, lapply(starts, function(cell) {
    function(strength) cells_from(cell, lambda_shared = strength / cell$alpha)
  }))
}

#' Follow paths from a strong penalty downwards, a decade at a time, while they still gain.
#' @param top Number. The strongest penalty.
#' @param paths List of functions that turn strengths into cells.
#' @param count Whole number. The cells in a decade.
#' @inheritParams leader
#' @noRd
descend_paths <- function(search, top, paths, count = 8) {
  seen <- vector("list", length(paths))
  for (decade in 1:6) {
    strengths <- top * 10^(1 - decade - seq(decade > 1, count) / count)
    scored <- do.call(search$score, lapply(paths, function(path) path(strengths)))
    seen <- Map(rbind, seen, scored)
    going <- vapply(seen, function(cv) {
      excess <- excess_deviance(cv, search$problem)
      last <- excess[length(excess)]
      gains <- excess[length(excess) - count / 2] - last > 0.2
      grows <- cv$features[length(excess)] < min(search$units$features, length(search$problem$weights) / 2)
      last < K("lost", 2) && (gains || grows)
    }, NA)
    if (!any(going)) break
    paths <- paths[going]
    seen <- seen[going]
  }
}

#' Tune the local part, from the best cell without one.
#' @inheritParams leader
#' @noRd
search_local <- function(search) {
  given <- search$given
  cell <- leader(search)
  if (!is.null(given$lambda2)) {
    scan_listed(search, cell)
  } else if (search$units$degree > 0) {
    climb_local(search, cell)
  } else {
    scan_levels(search, cell)
  }
  local <- leader(search, search$cv[is.finite(search$cv$lambda2), ])
  is_close <- excess_deviance(rbind(cell, local), search$problem)
  if (is.null(given$lambda_baseline) && is_close[1] > K("close", 1)) scan_baseline(search, local, near = TRUE)
}

#' The `lambda2` at which the penalty pulls on a typical local slope with some strength.
#' @param strength Double vector. The pull on each node.
#' @param slope Number. The size of a typical local slope.
#' @inheritParams leader
#' @noRd
local_lambda <- function(search, strength, slope) {
  get_penalty(search$problem$penalty)$lambda_for(strength, slope, search$units$nodes)
}

#' The typical `pull` of a sample on a slope, and the `slope` that would answer it, at a cell.
#' @inheritParams scan_baseline
#' @noRd
residual_sizes <- function(search, cell) {
  units <- search$units
  pull <- typical_size(held_out_slopes(cell, search$problem)$score) * units$spread
  list(pull = pull, slope = pull / (units$curvature * units$spread^2))
}

#' Lower the penalties of the shared slopes and of the levels' departures together.
#' @inheritParams scan_baseline
#' @noRd
scan_levels <- function(search, cell) {
  slope <- residual_sizes(search, cell)$slope
  levels <- search$units$nodes
  descend_paths(search, search$units$top, lapply(K("ratios", 2.5), function(ratio) {
    function(strength) {
      cells_from(cell,
        lambda_shared = if (is.null(search$given$lambda_shared)) strength / cell$alpha else cell$lambda_shared,
        lambda1 = search$given$lambda1[1],
        lambda2 = local_lambda(search, strength * ratio / sqrt(levels), slope)
      )
    }
  }))
}

#' The middle of the default `lambda1` and `lambda2` on a graph with links.
#' @inheritParams scan_baseline
#' @noRd
usual_local <- function(search, cell) {
  units <- search$units
  sizes <- residual_sizes(search, cell)
  problem <- search$problem
  count <- min(length(varying_columns(problem)), problem$most_varying)
  pull <- sizes$pull * sqrt(length(problem$weights) / units$nodes)
  c(
    lambda1 = K("l1", 1) * pull * sqrt(count) / units$degree,
    lambda2 = local_lambda(search, K("l2", 0.05) * pull, sizes$slope)
  )
}

#' Climb over a lattice of `lambda1` and `lambda2` from its middle, while the held-out error falls.
#' @inheritParams scan_baseline
#' @noRd
climb_local <- function(search, cell) {
  usual <- usual_local(search, cell)
  listed <- search$given$lambda1
  # Each row of `places` counts the steps from the middle in lambda1 and lambda2.
  visit <- function(places) {
    paths <- lapply(split(places[, 1], places[, 2]), sort, decreasing = TRUE)
    scored <- do.call(search$score, Map(function(steps, row) {
      cells_from(cell, lambda1 = listed %||% (usual[1] * 2.5^steps), lambda2 = usual[2] * 3^row)
    }, paths, as.numeric(names(paths)), USE.NAMES = FALSE))
    do.call(rbind, scored)
  }
  visited <- if (is.null(listed)) rbind(c(1, 0), c(0, 0), c(-1, 0), c(-1, 1)) else cbind(0, 0:1)
  cv <- visit(visited)
  for (round in 1:8) {
    best <- leader(search, cv)
    if (excess_deviance(rbind(cell, best), search$problem)[1] < K("close", 1)) break
    at <- round(log(c(best$lambda1, best$lambda2) / usual) / log(c(2.5, 3)))
    moves <- rbind(c(0, 1), c(0, -1), if (is.null(listed)) rbind(c(1, 0), c(-1, 0)))
    if (!is.null(listed)) at[1] <- 0
    places <- moves + rep(at, each = nrow(moves))
    places <- places[!duplicated(rbind(visited, places))[-seq_len(nrow(visited))], , drop = FALSE]
    if (nrow(places) == 0) break
    visited <- rbind(visited, places)
    cv <- rbind(cv, visit(places))
    if (best$error - min(cv$error) < 0.002 * best$error) break
  }
}

#' Try every listed `lambda2` with everything else that is listed.
#' @inheritParams scan_baseline
#' @noRd
scan_listed <- function(search, cell) {
  given <- search$given
  axes <- Map(`%||%`, given[c("lambda_shared", "lambda_baseline")], cell[c("lambda_shared", "lambda_baseline")])
  starts <- expand.grid(c(axes, list(
    lambda2 = given$lambda2[is.finite(given$lambda2)],
    alpha = if (is.null(given$lambda_shared)) cell$alpha else given$alpha
  )))
  lambda1 <- given$lambda1 %||% (usual_local(search, cell)[[1]] * 2.5^(2:-3))
  do.call(search$score, lapply(seq_len(nrow(starts)), function(k) {
    cells_from(c(starts[k, ], lambda1 = Inf), lambda1 = lambda1)
  }))
  if (is.null(given$lambda_shared) && length(given$lambda1) == 1) {
    scan_shared(search, list(leader(search, search$cv[is.finite(search$cv$lambda2), ])))
  }
}

#' The middle of the default `lambda_baseline`.
#' @param units List from [multilevel_units()].
#' @noRd
usual_baseline <- function(units) {
  units$curvature / 2 * if (units$degree > 0) K("b0", 3) / units$degree else K("b1", 1)
}
