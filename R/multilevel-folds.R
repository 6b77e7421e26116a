# The multilevel solver in folds, which share the threads with the paths of settings. It also fits
# "the graph alone", which every tuned lasso is held against: a baseline that is smooth over the
# graph, with the covariates and no features.

# Prepare a fold's solver, with the samples that it is to predict: their features, and their shares
# of each node.
fold_solver <- function(holdout, control) {
  solver <- prepare_multilevel(holdout$problem, control)
  links <- holdout$links
  entries <- if (is_by_level(links)) {
    seen <- which(!is.na(links$new_level))
    list(i = seen, j = match(links$new_level[seen], links$level), x = rep(1, length(seen)))
  } else {
    matrix_entries(links)
  }
  size <- c(max(solver$node), nrow(holdout$x))
  shares <- sparse_matrix(solver$node[entries$j], entries$i, entries$x, size)
  solver$held <- list(
    x = holdout$x, offset = solver$shift + holdout$offset,
    links = list(starts = shares@p, items = shares@i), shares = column_shares(shares)
  )
  solver
}

# Each stored entry of a sparse matrix, as a share of its column's sum.
column_shares <- function(links) {
  links@x / rep.int(Matrix::colSums(links), diff(links@p))
}

# Score some paths of settings on the held-out rows.
# `starts`: list with, for each path, `NULL` or the `slopes` of the setting to start from.
# Returns a list of the table `cv`, as from cross_validate(), and for each of its rows the `slopes`
#   of every fold.
score_paths <- function(paths, solvers, holdouts, control, starts = list(NULL), label = NULL) {
  folds <- lapply(seq_along(solvers), function(fold) {
    solver <- solvers[[fold]]
    Map(function(path, start) path_input(solver, path, start[[fold]], solver$held), paths, starts)
  })
  grid <- do.call(stack_rows, paths)
  scored <- score_folds(grid, holdouts, solve_folds, length(paths), control, label, inputs = folds)
  list(cv = scored$cv, slopes = do.call(Map, c(list(list), lapply(scored$fits, `[[`, "slopes"))))
}

# Solve the paths of some folds, and put each fold's settings side by side.
solve_folds <- function(folds, control, report) {
  # A fold's predictions stop changing long before this, even if its gap is still open.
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

# The `usual` value of `lambda_baseline`, and the `values` to try.
baseline_lambdas <- function(problem, nodes = graph_nodes(problem)) {
  usual <- typical_curvature(problem) / 2 * if (nodes$degree > 0) 3 / nodes$degree else 1
  steps <- if (nodes$degree > 0) 4:-3 else 5:-4
  has_baseline <- problem$intercept && nodes$count > 1
  list(usual = usual, values = c(Inf, if (has_baseline) usual * 10^(steps / 2)))
}

# The settings of the graph alone.
baseline_grid <- function(problem) {
  data.frame(
    lambda_baseline = baseline_lambdas(problem)$values, lambda_shared = Inf, lambda1 = Inf,
    lambda2 = Inf, alpha = 1
  )
}

# A fold's solver for the graph alone. One feature stays, left out, so that `x` has a column.
baseline_solver <- function(holdout, control) {
  kept <- replace(holdout$problem$role == "covariate", 1, TRUE)
  holdout$problem <- problem_columns(holdout$problem, kept)
  holdout$problem$penalty_factor[1] <- Inf
  holdout$x <- holdout$x[, kept, drop = FALSE]
  fold_solver(holdout, control)
}

# Fit the graph alone along a path, as cross_validate() asks.
baseline_path <- function(holdout, settings, control) {
  solver <- baseline_solver(holdout, control)
  input <- path_input(solver, settings, held = solver$held)
  fits <- solve_folds(list(list(input)), control, function() NULL)[[1]]
  lapply(seq_len(nrow(settings)), function(k) {
    list(eta = fits$eta[, k], features = fits$features[k], converged = fits$converged[k])
  })
}

# The out-of-fold linear predictor of the graph alone, at its best setting.
graph_alone_eta <- function(problem, holdouts, control) {
  solvers <- lapply(holdouts, baseline_solver, control)
  cv <- score_paths(list(baseline_grid(problem)), solvers, holdouts, fold_control(control))$cv
  cv$held_out[[which.min(cv$error)]]
}
