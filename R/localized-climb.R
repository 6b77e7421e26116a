# The localized lasso's default rule for choosing a pair of penalties (a `cell` of the grid).

# The cost of a held-out error on `n` samples: a quarter of minus its log likelihood.
error_costs <- function(errors, n) {
  n / 8 * log(pmax(errors, .Machine$double.xmin))
}

# What each pair costs beside its error: its features, and its distance from the `usual` `lambda2`.
#
# With tens of samples the lowest error is mostly luck, so the costs act as a negative log
# posterior. The constants were set on liver, riboflavin and nutrimouse expression data.
# `cv`: unless it is a full grid in order, `before` has the features at the next smaller `lambda1`.
prior_costs <- function(cv, n, usual) {
  # Capped, so that a sparse model at a far lambda2 costs less than a dense one at the usual.
  steps <- pmin(abs(log(cv$lambda2 / usual, grid_step)), 2)
  log1p(pmax(cv$features, features_before(cv)) / n) + log1p(steps)
}

# The full data need a larger lambda1 to fuse than a fold does, so their fit may have as many
# features as the next smaller lambda1 gave.
features_before <- function(cv) {
  cv$before %||% stats::ave(cv$features, cv$lambda2, FUN = function(path) c(0, path[-length(path)]))
}

# The `lambda1` of the pair of least cost, and the posterior mean of `lambda2` there.
balanced_cell <- function(cv, n, usual) {
  cost <- error_costs(cv$error, n) + prior_costs(cv, n, usual)
  # Of tied pairs take the largest lambda1: it is fused at every lambda2, so their costs compare.
  column <- which(cv$lambda1 == max(cv$lambda1[cost == min(cost)]))
  weight <- exp(min(cost) - cost[column])
  place <- match(cv$lambda2[column], sort(unique(cv$lambda2)))
  cell <- column[order(weight < 0.1, abs(place - stats::weighted.mean(place, weight)))[1]]
  which(cv$lambda2 == cv$lambda2[cell] & cost == cost[cell])[1]
}

# The row of the pair that the default rule chooses.
default_cell <- function(cv, problem) {
  cv$error <- relative_errors(cv$error, problem)
  balanced_cell(cv, sum(problem$response$weights > 0), lambda_units(problem)$lambda2)
}

# Which pairs of penalties (`cells` of the grid) to score. Fully fused fits are plain lassos and
# very cheap, so all are scored. One unfused fit costs as much as all of those, so a hill climb
# visits them, from a likely start, for as long as that may change the choice.

# Limits on iteration_work(). Up to this one, the whole grid is scored.
whole_grid_work <- 3e4
# This much work goes to unfused pairs even if they look worse than the fused ones.
spare_work <- 1e6
# Past this, levels with more than ten links a sample keep one model each.
most_clique_work <- 3e6

# The climb goes on while its error is within this share of the best fused one.
catch_up <- 0.05

# Cross-validate the pairs that the user listed, or else those worth their cost.
# `score`: function that gives score_cells() of a data frame of cells.
# `tuning`: list of `lambda1`, `lambda2`, `rule`, and whether a small problem's search is
#   `thorough`.
# Returns a data frame from score_cells(), in the order of `lambda2` and then `lambda1`.
search_lambdas <- function(score, problem, tuning) {
  axes <- lambda_axes(problem, tuning$lambda1, tuning$lambda2)
  free <- names(axes)[c(is.null(tuning$lambda1), is.null(tuning$lambda2))]
  cv <- if (!"lambda1" %in% free) {
    score_grid(score, axes, free, problem)
  } else if (!isFALSE(tuning$thorough) && iteration_work(problem) <= whole_grid_work) {
    drop_repeats(score_grid(score, axes, free, problem))
  } else {
    explore_grid(score, axes, "lambda2" %in% free, problem, tuning$rule)
  }
  `rownames<-`(cv, NULL)
}

# How many numbers one iteration of the solver reads.
iteration_work <- function(problem) {
  (nrow(problem$x) + count_links(problem$graph)) * padded_width(problem)
}

# Score the fused pairs, and climb among the others.
# `grows`: whether `lambda2` may leave its axis.
explore_grid <- function(score, axes, grows, problem, rule) {
  top <- max(axes$lambda1)
  cv <- score_grid(score, replace(axes, "lambda1", top), if (grows) "lambda2", problem)
  # One step more than the folds need to fuse, since all the samples together may need it.
  fused_from <- if (count_links(problem$graph) > 0) max(cv$same_from) else 0
  cv$lambda1 <- min(axes$lambda1[axes$lambda1 >= grid_step * fused_from], top)
  cv$before <- 0
  too_large <- is_by_level(problem$graph) && iteration_work(problem) > most_clique_work &&
    count_links(problem$graph) > 10 * nrow(problem$x)
  if (too_large || fused_from <= min(axes$lambda1)) return(cv)
  further <- grid_step^seq_len(most_growth)
  axes <- list(
    lambda1 = c(min(axes$lambda1) / rev(further), axes$lambda1[axes$lambda1 < fused_from]),
    lambda2 = cv$lambda2
  )
  if (grows) axes$lambda2 <- c(min(cv$lambda2) / further, cv$lambda2, max(cv$lambda2) * further)
  cv <- climb_grid(score, cv, axes, problem, rule)
  cv[order(cv$lambda2, cv$lambda1), ]
}

# Add unfused pairs: a likely one, and then neighbours of the best so far.
# `cv`: the fused cells.
# `axes`: list of the values that unfused cells may have.
climb_grid <- function(score, cv, axes, problem, rule) {
  n <- sum(problem$response$weights > 0)
  units <- lambda_units(problem)
  fused <- seq_len(nrow(cv))
  costs <- function(cv) {
    # A held-out loss can overflow.
    cv$error <- pmin(relative_errors(cv$error, problem), .Machine$double.xmax, na.rm = TRUE)
    error_costs(cv$error, n) + if (rule == "balanced") prior_costs(cv, n, units$lambda2) else 0
  }
  add <- function(cv, cells) {
    cells <- cells[!cell_keys(cells, axes) %in% cell_keys(cv, axes), ]
    if (nrow(cells) == 0) return(cv)
    cv <- rbind(cv, cbind(score(cells), before = 0))
    below <- match(cell_keys(cv, axes) - 1, cell_keys(cv, axes), incomparables = NA)
    cv$before[-fused] <- replace(cv$features[below], is.na(below), ncol(problem$x))[-fused]
    cv
  }
  first <- first_cell(cv$lambda2[which.min(costs(cv))], axes, units)
  cv <- add(cv, first)
  # A pair that turns out to be fused says nothing about the others.
  if (any(abs(cv$error[fused] / cv$error[-fused] - 1) <= 1e-6, na.rm = TRUE)) {
    cv <- add(cv, utils::head(neighbour_cells(first, c(2, 0), axes), 1))
  }
  spare <- spare_work / iteration_work(problem)
  moves <- list(c(0, 1), c(1, 0), c(1, 1))
  # Where unfused models clearly help, lambda1 has most to gain, so move it first.
  if (min(costs(cv)[-fused]) < min(costs(cv)[fused]) + error_costs(0.8, n)) {
    moves <- moves[c(2, 1, 3)]
  }
  gain <- idle <- 0
  while (idle < length(moves)) {
    cost <- costs(cv)
    best <- length(fused) + which.min(cost[-fused])
    # Allow for two more gains like the last. A costly climb that has stalled goes on only if it
    # already beats the fused pairs.
    hope <- if (idle > 0 && spare < 1) 1 - 2 * least_gain else 1 + catch_up
    lost <- cost[best] - 2 * gain > min(cost[fused]) + error_costs(hope, n)
    if (lost && nrow(cv) - length(fused) >= spare) break
    cv <- add(cv, neighbour_cells(cv[best, ], moves[[1]], axes))
    cost <- costs(cv)
    gain <- cost[best] - min(cost[-fused])
    idle <- if (gain > -error_costs(1 - least_gain, n)) 0 else idle + 1
    if (idle > 0) moves <- c(moves[-1], moves[1])
  }
  cv
}

# Number cells so that the next smaller `lambda1` has the number before; `NA` off the axes.
cell_keys <- function(cells, axes) {
  path <- match(cells$lambda2, axes$lambda2)
  match(cells$lambda1, axes$lambda1) + path * (length(axes$lambda1) + 1)
}

# The pair to start from. The error follows the ratio of the lambdas, and this one is usually near
# the best, yet far enough from fusion to be quick.
# `lambda2`: the best value among the fused cells.
first_cell <- function(lambda2, axes, units) {
  steps <- log(lambda2 / units$lambda2, grid_step)
  steps <- if (steps < -1) min(steps + 1, -1) else min(steps, 1)
  # Of two equally near values, the larger.
  below <- min(max(steps, -1), 0) - 0.99
  data.frame(
    lambda1 = nearest_value(axes$lambda1, units$lambda1 * grid_step^below),
    lambda2 = nearest_value(axes$lambda2, units$lambda2 * grid_step^steps)
  )
}

# The pairs one move ahead of a pair and one move behind it, as far as the axes go.
# `move`: the steps in `lambda1` and in `lambda2`.
neighbour_cells <- function(cell, move, axes) {
  shifted <- function(values, from, steps) {
    beyond <- values[sign(values - from) == sign(steps)]
    if (length(beyond) == 0) NA_real_ else nearest_value(beyond, from * grid_step^steps)
  }
  stats::na.omit(data.frame(
    lambda1 = vapply(c(-1, 1) * move[1], shifted, 0, values = axes$lambda1, from = cell$lambda1),
    lambda2 = vapply(c(-1, 1) * move[2], shifted, 0, values = axes$lambda2, from = cell$lambda2)
  ))
}

# The value that is nearest to another on a log scale.
nearest_value <- function(values, wanted) {
  values[order(abs(log(values) - log(wanted)), values)[1]]
}
