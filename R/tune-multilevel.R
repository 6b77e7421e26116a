# The simplest model that a fit is held against: the mean, with the covariates and the offset.

# Fit the intercept and some columns with no penalty, and predict the training and held-out rows.
# `columns`: logical vector with an entry for each column of `x`.
# Returns a list of the linear predictors `training` and `held_out`, offsets included.
unpenalized_eta <- function(holdout, columns) {
  problem <- holdout$problem
  design <- function(x) {
    cbind(rep(problem$intercept, nrow(x)) + 0, as.matrix(x[, columns, drop = FALSE]))
  }
  x <- design(problem$x)
  coef <- c(null_predictor(problem), double(sum(columns)))
  if (any(columns)) coef <- newton_descent(x, problem, coef)
  list(
    training = drop(x %*% coef) + problem$response$offset,
    held_out = drop(design(holdout$x) %*% coef) + holdout$offset
  )
}

# Minimise a problem's loss over the coefficients of a few columns.
newton_descent <- function(x, problem, coef) {
  response <- problem$response
  response$weights <- response$weights / typical_size(response$weights)
  eta <- function(coef) drop(x %*% coef) + response$offset
  loss <- function(coef) sum(sample_losses(response, eta(coef)))
  now <- start <- loss(coef)
  for (iteration in 1:100) {
    slopes <- loss_slopes(response, eta(coef))
    root <- sqrt(slopes$curvature)
    step <- qr.coef(qr(root * x), ifelse(root > 0, slopes$score / root, 0))
    step[is.na(step)] <- 0
    share <- Find(function(share) isTRUE(loss(coef + share * step) < now), 2^-(0:20))
    if (is.null(share)) break
    coef <- coef + share * step
    before <- now
    now <- loss(coef)
    if (before - now < 1e-10 * start) break
  }
  unname(coef)
}

# The held-out linear predictor of the mean, adjusted for the covariates and the offset.
mean_eta <- function(holdout) {
  unpenalized_eta(holdout, holdout$problem$role == "covariate")$held_out
}

# The graph alone: a baseline that is smooth over it, with the covariates and no features. Every
# tuned fit is held against it, and the multilevel lasso starts from it.

# The `usual` strength of the baseline's penalty, and the `values` to try.
baseline_strengths <- function(problem) {
  graph <- graph_nodes(problem)
  degree <- sum(graph$edges$weight) / max(graph$node)
  usual <- typical_curvature(problem) / 2 * if (degree > 0) 3 / degree else 1
  steps <- if (degree > 0) 4:-3 else 5:-4
  has_baseline <- problem$intercept && max(graph$node) > 1
  list(usual = usual, values = c(Inf, if (has_baseline) usual * 10^(steps / 2)))
}

# The settings of the graph alone.
baseline_grid <- function(problem) {
  data.frame(
    lambda_baseline = baseline_strengths(problem)$values, lambda_shared = Inf, lambda1 = Inf,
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
