# What the default tuning costs on 48 x 1,106 liver data, as ratios within one run:
#
#   Rscript bench/grid.R SHARED
#
# Run it from the checkout's root. Other scripts can source it and call grid_costs(shared).

# The seconds that each way of tuning one response takes, all on the same three folds.
time_tuning <- function(x, y) {
  package <- asNamespace("localizedlasso")
  folds <- rep_len(1:3, nrow(x))
  seconds <- function(code) system.time(code)[["elapsed"]]
  default <- seconds(fit <- localizedlasso::localized_lasso(x, y, foldid = folds))
  glmnet <- median(replicate(3, seconds(
    for (alpha in c(0.1, 0.3, 0.5, 0.7, 0.9)) glmnet::cv.glmnet(x, y, alpha = alpha, foldid = folds)
  )))
  holdouts <- lapply(split(seq_along(y), folds), function(test) {
    package$make_holdout(fit$dataset, test, fit, fit$control)
  })
  # Paths of one cell are cold fits.
  time_paths <- function(paths, control) {
    seconds(for (holdout in holdouts) {
      solver <- package$prepare_solver(holdout$problem, control)
      for (cells in split(fit$cv, paths)) package$walk_path(solver, cells, function(solution) NULL)
    })
  }
  loose <- package$fold_control(fit$control)
  cells <- seq_len(nrow(fit$cv))
  c(
    default = default, cv_glmnet = glmnet,
    warm = time_paths(fit$cv$lambda2, loose), cold = time_paths(cells, loose),
    cold_certified = time_paths(cells, fit$control)
  )
}

# Prints and returns the seconds for each endpoint, and the ratios of their sums.
grid_costs <- function(shared) {
  tasks <- new.env()
  sys.source("bench/tasks.R", tasks)
  training <- seq_len(64) %% 4 != 0
  seconds <- t(sapply(tasks$regression_sets(shared)$liver(), function(task) {
    time_tuning(task$x[training, ], task$y[training])
  }))
  total <- colSums(seconds)
  ratios <- c(
    "default call / cv.glmnet over five alphas" = total[["default"]] / total[["cv_glmnet"]],
    "warm grid / its fits cold, at the folds' tolerance" = total[["warm"]] / total[["cold"]],
    "warm grid / its fits cold, at the default tolerance" =
      total[["warm"]] / total[["cold_certified"]]
  )
  print(seconds)
  writeLines(sprintf("%6.2f  %s", ratios, names(ratios)))
  invisible(list(seconds = seconds, ratios = ratios))
}

if (sys.nframe() == 0) grid_costs(commandArgs(trailingOnly = TRUE)[1])
