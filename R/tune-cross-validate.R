# Cross-validation of any method over a grid. The grid is a data frame with a row for each setting.
# Its first column runs along a path, and the settings that agree in all others form one. A method's
# `fit_path` takes a holdout, one path's settings and the control, and fits the settings in order.
# It returns a list for each: the held-out `eta`, the count of `features`, and whether it
# `converged`.

# Score each setting of a grid on the held-out rows.
# Returns the grid with each setting's `error`, its `se`, `features` and `converged` over the folds,
#   and the list `held_out` of its out-of-fold `eta`, in the order of the dataset's rows.
cross_validate <- function(grid, fit_path, holdouts, control) {
  paths <- grid_paths(grid)
  score_folds(grid, holdouts, fit_folds, length(paths), control, NULL, grid, paths, fit_path)$cv
}

# The one driver of folds: run `worker(inputs, ...)`, and score what it predicts. In this process it
# gets all folds' inputs at once, so that its threads can share them, and under a plan one each. It
# reports each of its `paths`, and gives for each fold a list like that of gather_cells().
# Returns those `fits`, and as `cv` the result of cross_validate().
score_folds <- function(grid, holdouts, worker, paths, control, label, ..., inputs = holdouts) {
  tasks <- if (is_sequential()) list(inputs) else lapply(inputs, list)
  fits <- unlist(recursive = FALSE, map_tasks(
    tasks, worker, ..., control = control, label = label, parts = paths * length(tasks[[1]])
  ))
  by_fold <- function(name) do.call(rbind, lapply(fits, `[[`, name))
  eta <- by_fold("eta")
  grid[c("error", "se")] <- held_out_errors(eta, holdouts)
  grid$features <- colMeans(by_fold("features"))
  grid$converged <- colSums(!by_fold("converged")) == 0
  rows <- unlist(lapply(holdouts, `[[`, "rows"))
  blank <- rep(NA_real_, length(holdouts[[1]]$rows) + nrow(holdouts[[1]]$problem$x))
  grid$held_out <- lapply(seq_len(nrow(grid)), function(cell) replace(blank, rows, eta[, cell]))
  list(cv = grid, fits = fits)
}

# The rows of each path of a grid.
grid_paths <- function(grid) {
  keys <- do.call(paste, lapply(grid[-1], function(values) match(values, values)))
  unname(split(seq_along(keys), numbered(keys)))
}

# Fit every path without each of some folds, and predict those folds.
fit_folds <- function(holdouts, grid, paths, fit_path, control, report) {
  lapply(holdouts, function(holdout) {
    cells <- vector("list", nrow(grid))
    for (path in paths) {
      cells[path] <- fit_path(holdout, grid[path, ], control)
      report()
    }
    gather_cells(cells)
  })
}

# Put side by side what a `fit_path` returns for each setting in one fold.
gather_cells <- function(cells) {
  list(
    eta = do.call(cbind, lapply(cells, `[[`, "eta")), features = vapply(cells, `[[`, 0, "features"),
    converged = vapply(cells, `[[`, NA, "converged")
  )
}

# The mean held-out loss of each setting, and its standard error between folds.
#
# The folds are scored together, since a loss may compare samples with each other.
# `eta`: a row for each held-out sample, fold after fold, and a column a setting.
held_out_errors <- function(eta, holdouts) {
  responses <- lapply(holdouts, `[[`, "response")
  y <- do.call(rbind, lapply(responses, function(response) cbind(response$y)))
  weights <- lapply(responses, `[[`, "weights")
  losses <- apply(eta, 2, responses[[1]]$family$losses, y = drop(y), weights = unlist(weights))
  mass <- vapply(weights, sum, 0)
  share <- mass / sum(mass)
  errors <- rowsum(losses, rep(seq_along(weights), lengths(weights))) / mass
  error <- colSums(share * errors)
  deviations <- sqrt(share) * sweep(errors, 2, error)
  unit <- typical_size(deviations)
  list(error = error, se = unit * sqrt(colSums((deviations / unit)^2) / (length(mass) - 1)))
}

# The chosen row's `lambdas` and `held_out` predictions, and the table `cv` without predictions.
chosen_cell <- function(cv, cell) {
  lambdas <- as.list(cv[cell, seq_len(match("error", names(cv)) - 1)])
  list(lambdas = lambdas, held_out = cv$held_out[[cell]], cv = cv[names(cv) != "held_out"])
}

# The solver settings inside folds, where held-out errors settle long before the gap closes.
fold_control <- function(control) {
  control$tol <- max(control$tol, min(30 * control$tol, 0.01))
  control
}

# Check the name of a rule.
check_rule <- function(rule) {
  check_choice(rule, "rule", c("balanced", "min", "1se"))
}

# The row of the setting that a rule chooses.
# `balanced`: the model's own choice, which is evaluated only if it is needed.
choose_cell <- function(cv, rule, balanced) {
  best <- which.min(cv$error)
  switch(rule,
    min = best,
    "1se" = order(cv$error > cv$error[best] + cv$se[best], cv$features, cv$error)[1],
    balanced = balanced
  )
}

# As `rbind()` for data frames of plain columns, at a small part of its cost. Any may be `NULL`.
stack_rows <- function(...) {
  list2DF(do.call(Map, c(list(c), Filter(Negate(is.null), list(...)))))
}
