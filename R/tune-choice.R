# The rules that choose one cell of a cross-validated grid.

#' Check the name of a rule.
#' @param rule Any object. The argument's value.
#' @noRd
check_rule <- function(rule) {
  check_choice(rule, "rule", c("balanced", "min", "1se"))
}

#' The row of the cell that a rule chooses.
#' @param cv Data frame from [search_grid()].
#' @param rule String.
#' @param problem List from [make_problem()].
#' @noRd
choose_cell <- function(cv, rule, problem) {
  best <- which.min(cv$error)
  switch(rule,
    min = best,
    "1se" = order(cv$error > cv$error[best] + cv$se[best], cv$features, cv$error)[1],
    balanced = balanced_cell(cv, sum(problem$weights > 0), lambda_units(problem)$lambda2)
  )
}

#' Weigh each cell's error against its features and its distance from the usual `lambda2`.
#'
#' With tens of samples the lowest error is mostly luck, so the costs act as a negative log
#' posterior, and `lambda2` is a posterior mean. docs/accuracy.md says how the constants were set.
#' @param n Whole number. The number of samples.
#' @param usual Number. The `lambda2` that is expected to be best.
#' @inheritParams choose_cell
#' @noRd
balanced_cell <- function(cv, n, usual) {
  # All the samples fuse later than a fold does, so they may be as dense as the cell before.
  before <- stats::ave(cv$features, cv$lambda2, FUN = function(path) c(0, path[-length(path)]))
  # Capped, so that a sparse model at a far lambda2 costs less than a dense one at the usual.
  steps <- pmin(abs(log(cv$lambda2 / usual, grid_step)), 2)
  cost <- n / 8 * log(pmax(cv$error, .Machine$double.xmin)) +
    log1p(pmax(cv$features, before) / n) + log1p(steps)
  # Among tied cells the last is fused at every lambda2, and so has comparable neighbours.
  column <- which(cv$lambda1 == max(cv$lambda1[cost == min(cost)]))
  weight <- exp(min(cost) - cost[column])
  distance <- abs(seq_along(column) - stats::weighted.mean(seq_along(column), weight))
  cell <- column[order(weight < 0.1, distance)[1]]
  which(cv$lambda2 == cv$lambda2[cell] & cost == cost[cell])[1]
}
