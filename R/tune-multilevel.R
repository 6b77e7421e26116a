# Cross-validation with the multilevel solver, whose folds and paths share the threads.

# Prepare a fold's solver, with the samples that it is to predict.
fold_solver <- function(holdout, control) {
  solver <- prepare_multilevel(holdout$problem, control)
  solver$held <- held_input(solver, holdout)
  solver
}

# Score some paths of settings on the held-out rows.
# `paths`: list of data frames, each of the four lambdas and `alpha`.
# `starts`: list with, for each path, `NULL` or the `slopes` of the setting to start from.
# Returns a list of the table `cv`, as from cross_validate(), and for each of its rows the `slopes`
#   of every fold.
score_paths <- function(paths, solvers, holdouts, control, starts = list(NULL), label = NULL) {
  folds <- lapply(seq_along(solvers), function(fold) {
    solver <- solvers[[fold]]
    Map(function(path, start) path_input(solver, path, start[[fold]], solver$held), paths, starts)
  })
  grid <- list2DF(do.call(Map, c(list(c), paths)))
  scored <- score_folds(grid, holdouts, solve_folds, list(), length(paths), control, label, folds)
  list(cv = scored$cv, slopes = do.call(Map, c(list(list), lapply(scored$fits, `[[`, "slopes"))))
}

# Solve the paths of some folds, and put each fold's settings side by side.
solve_folds <- function(folds, control, report) {
  # A fold's predictions have settled long before this, even where its gap has not.
  control$max_iter <- min(control$max_iter, 1000)
  # Path after path, so that the threads' tasks are alike in length.
  inputs <- do.call(rbind, folds)
  results <- array(.Call(ffi_multilevel, c(inputs), control), dim(inputs))
  for (path in seq_along(results)) report()
  lapply(seq_along(folds), function(fold) {
    joined <- function(name, join = cbind) do.call(join, lapply(results[fold, ], `[[`, name))
    outcomes <- joined("outcomes")
    list(
      eta = joined("eta") + folds[[fold]][[1]]$held$offset, features = outcomes[1, ],
      converged = !is.na(outcomes[2, ]) & outcomes[2, ] <= control$tol, slopes = joined("slopes", c)
    )
  })
}
