# Cross-validation of any method over a grid. The grid is a data frame with a row for each cell, and
# the cells that share a value of its second column form a path. A method's `fit_path` takes a
# holdout, one path's cells and the control, and fits the cells in order. It returns a list for
# each: the held-out `eta`, the count of `features`, and whether the fit `converged`.

#' Add each cell's held-out `error`, its `se`, and `features` and `converged` over the folds.
#' @param grid Data frame.
#' @param fit_path Function of the package.
#' @param folds Integer vector from [make_folds()].
#' @inheritParams make_problem
#' @inheritParams map_tasks
#' @noRd
cross_validate <- function(grid, fit_path, dataset, model, folds, control, label = NULL) {
  paths <- match(grid[[2]], unique(grid[[2]]))
  tests <- split(seq_along(folds), folds)
  mass <- vapply(tests, function(test) sum(dataset$weights[test]), 0)
  if (sum(mass > 0) < 2) {
    abort("`weights` are 0 in all folds but one; give other folds, or drop the rows of weight 0.")
  }
  scores <- map_tasks(
    tests[mass > 0], score_fold,
    grid = grid, paths = paths, fit_path = fit_path, dataset = dataset, model = model,
    control = control, label = label, parts = max(paths)
  )
  by_fold <- function(name) do.call(rbind, lapply(scores, `[[`, name))
  mass <- mass[mass > 0]
  share <- mass / sum(mass)
  errors <- by_fold("loss") / mass
  grid$error <- colSums(share * errors)
  deviations <- sqrt(share) * sweep(errors, 2, grid$error)
  unit <- typical_size(deviations)
  grid$se <- unit * sqrt(colSums((deviations / unit)^2) / (length(mass) - 1))
  grid$features <- colMeans(by_fold("features"))
  grid$converged <- colSums(!by_fold("converged")) == 0
  grid
}

#' Fit every path without one fold, and score it on that fold.
#' @param test Integer vector. The fold's rows.
#' @param paths Integer vector. The path of each cell.
#' @param report Function to call after each path.
#' @inheritParams cross_validate
#' @noRd
score_fold <- function(test, grid, paths, fit_path, dataset, model, control, report) {
  holdout <- make_holdout(dataset, test, model, control)
  cells <- vector("list", nrow(grid))
  for (path in split(seq_along(paths), paths)) {
    cells[path] <- fit_path(holdout, grid[path, ], control)
    report()
  }
  list(
    loss = vapply(cells, function(cell) holdout_loss(cell$eta, holdout), 0),
    features = vapply(cells, `[[`, 0, "features"),
    converged = vapply(cells, `[[`, NA, "converged")
  )
}
