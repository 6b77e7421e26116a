# The second stage of the search: the local part.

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
    scan_levels(search, cell, c(2.5, 1.5))
    if (gain_over(search, cell, leader(search)) > 10) scan_levels(search, cell, 0.9)
  }
  local <- leader(search, search$cv[is.finite(search$cv$lambda2), ])
  if (is.null(given$lambda_baseline) && gain_over(search, cell, local) > 1) {
    scan_baseline(search, local, near = TRUE)
  }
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
#' @param ratios Double vector. At 1, noise is as likely to enter a level as the shared slopes.
#' @inheritParams scan_baseline
#' @noRd
scan_levels <- function(search, cell, ratios) {
  slope <- residual_sizes(search, cell)$slope
  levels <- search$units$nodes
  descend_paths(search, search$units$top, lapply(ratios, function(ratio) {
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
    lambda1 = pull * sqrt(count) / units$degree,
    lambda2 = local_lambda(search, 0.05 * pull, sizes$slope)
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
    if (gain_over(search, cell, best) < 1) break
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
