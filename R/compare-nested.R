#' Compare methods by nested cross-validation
#'
#' Splits the samples into a training and a test set many times. On each training set every method
#' is tuned by cross-validation on the same folds and refitted, and is then scored on the test set.
#' Nothing about a test set reaches the scaling, the graph or the tuning.
#'
#' | Method | Model | Tuned over |
#' |---|---|---|
#' | `"localized"` | [cv_localized_lasso()] | both lambdas |
#' | `"network"` | the network lasso: `lambda2 = 0` | `lambda1` |
#' | `"network_l1"` | the network lasso with `penalty = "l1"` | both lambdas |
#' | `"factorized"` | FORMULA: mixtures of three sparse models | sparsity and smoothness |
#' | `"lasso"` | glmnet | 100 values of its lambda |
#' | `"elastic_net"` | glmnet | that, and `alpha` in 0.1, 0.3, ..., 0.9 |
#' | `"kernel"` | Gaussian kernel ridge (or logistic) regression | ridge and bandwidth |
#'
#' The last four take the cell with the lowest error, and the last three ignore the graph. FORMULA
#' predicts with the link-weighted mean of the training models.
#'
#' The Wilcoxon signed-rank tests pair each method's scores with those of the first method. Random
#' splits overlap, so their p-values are too small as evidence about new data.
#'
#' @inheritSection cv_localized_lasso Parallel runs and progress
#' @inheritParams cv_localized_lasso
#' @param methods Character vector. Any of the seven above.
#' @param splits Whole number of random splits, or a list of the row numbers of each test set.
#'   Random splits are stratified for `family = "binomial"`.
#' @param test_size Number between 0 and 1. The share of the samples in a random test set.
#' @param nfolds Whole number. The number of folds within each training set.
#' @param foldid Vector with a label for each sample, or `NULL`. Samples that share a label stay
#'   together, both in random splits and in folds. A list of `splits` is used as it is.
#' @param lambda1,lambda2,rule For the method `"localized"`, as in [cv_localized_lasso()].
#' @return A list of class `nested_cv`, with the `family`, the test rows of the `splits`, and the
#'   data frame `scores`. That has the columns `method`, `split`, `rmse` (or `log_loss`),
#'   `features`, and `converged` for all the fits behind a score. Scores use the `weights`, and
#'   are `NaN` for a test set whose weights are all 0.
#' @seealso [summary.nested_cv()] to read the result.
#' @references Xu, J., Zhou, J. and Tan, P.-N. (2015). FORMULA: factorized multi-task learning for
#'   task discovery in personalized medical models. *SIAM International Conference on Data Mining*.
#' @examples
#' toy <- toy_regression(n = 60, seed = 1)
#' set.seed(1)
#' result <- nested_cv(toy$x, toy$y, graph = toy$graph, methods = c("localized", "kernel"),
#'                     splits = 3)
#' result
#' plot(result)
#' @export
nested_cv <- function(x, y, ..., methods = "localized", splits = 20, test_size = 0.1, nfolds = 3,
                      foldid = NULL, lambda1 = NULL, lambda2 = NULL, rule = "balanced") {
  methods <- check_methods(methods)
  tuning <- list(
    lambda1 = check_lambda(lambda1, "lambda1"), lambda2 = check_lambda(lambda2, "lambda2"),
    rule = check_rule(rule)
  )
  if (is.list(splits) && !missing(test_size)) {
    abort("`test_size` is for random splits, but `splits` lists the test rows; give one of them.")
  }
  inputs <- read_inputs(x, y, ..., foldid = foldid, .call = match.call(), .env = parent.frame())
  dataset <- inputs$dataset
  family <- inputs$model$family
  tests <- make_splits(splits, test_size, dataset, family)
  tasks <- lapply(tests, function(test, default) {
    training <- dataset_rows(dataset, -test)
    if (default) nfolds <- max(2, min(nfolds, max(row_groups(training))))
    list(test = test, folds = make_folds(training, family, nfolds))
  }, default = missing(nfolds))
  scores <- map_tasks(
    tasks, score_split,
    methods = methods, tuning = tuning, dataset = dataset, model = inputs$model,
    control = inputs$control, label = "Splits", parts = length(methods)
  )
  scores <- data.frame(
    method = methods, split = rep(seq_along(tests), each = length(methods)), do.call(rbind, scores)
  )
  if (!all(scores$converged)) {
    warn(
      "Some fits of %s did not converge within `max_iter`; see `scores$converged`.",
      enumerate(unique(scores$method[!scores$converged]), "\"")
    )
  }
  structure(list(
    format_version = fit_format, family = family, scores = scores,
    splits = lapply(tests, function(test) dataset$rows[test])
  ), class = "nested_cv")
}

#' Check the names of the methods.
#' @param methods Any object. The argument's value.
#' @noRd
check_methods <- function(methods) {
  known <- c("localized", "network", "network_l1", "factorized", "lasso", "elastic_net", "kernel")
  if (!is.character(methods) || length(methods) == 0) check_choice(methods, "methods", known)
  for (method in methods) check_choice(method, "methods", known)
  if (any(c("lasso", "elastic_net") %in% methods)) {
    check_installed("glmnet", "for the lasso and the elastic net")
  }
  unique(unname(methods))
}

#' The rows of the dataset in each test set.
#' @inheritParams nested_cv
#' @inheritParams make_folds
#' @noRd
make_splits <- function(splits, test_size, dataset, family) {
  if (is.list(splits) && length(splits) > 0) {
    tests <- Map(read_split, unname(splits), seq_along(splits), list(dataset))
  } else {
    count <- check_number(splits, "splits", 1, .Machine$integer.max, whole = TRUE)
    if (check_number(test_size, "test_size", 0, 1) %in% c(0, 1)) {
      abort("`test_size` is %g; give a share between 0 and 1, such as 0.1.", test_size)
    }
    tests <- replicate(count, draw_rows(dataset, family, test_size), simplify = FALSE)
  }
  group <- row_groups(dataset)
  if (any(vapply(tests, function(test) length(unique(group[-test])) < 2, NA))) {
    abort("A split leaves fewer than 2 samples or groups to train on; give smaller test sets.")
  }
  tests
}

#' Find a test set among the rows in use.
#' @param rows Any object. One element of `splits`.
#' @param number Whole number. Its place in that list.
#' @inheritParams make_folds
#' @noRd
read_split <- function(rows, number, dataset) {
  if (!is.numeric(rows) || !all(rows %in% seq_len(dataset$n_given)) || anyDuplicated(rows)) {
    abort(
      "`splits[[%d]]` holds %s; give distinct row numbers from 1 to %d.",
      number, if (is.atomic(rows)) enumerate(rows, "") else describe(rows), dataset$n_given
    )
  }
  test <- which(dataset$rows %in% rows)
  if (length(test) == 0) abort("`splits[[%d]]` has no row that is in use; give some.", number)
  test
}

#' Tune and score every method on one split.
#' @param task List of the `test` rows and the `folds` of the others.
#' @param tuning List of `lambda1`, `lambda2` and `rule`.
#' @param report Function to call after each method.
#' @inheritParams nested_cv
#' @inheritParams make_problem
#' @noRd
score_split <- function(task, methods, tuning, dataset, model, control, report) {
  holdout <- make_holdout(dataset, task$test, model, control)
  split <- list(
    holdout = holdout, control = control,
    folds = fold_holdouts(dataset_rows(dataset, -task$test), model, task$folds, control)
  )
  problem <- holdout$problem
  family <- get_family(model$family)
  do.call(rbind, lapply(methods, function(method) {
    result <- switch(method,
      localized = test_localized(split, model$penalty, tuning),
      network = test_localized(split, "l1", list(lambda2 = 0, rule = "min")),
      network_l1 = test_localized(split, "l1", tuning["rule"]),
      factorized = test_baseline(split, factorized_grid(), factorized_path),
      lasso = test_baseline(split, glmnet_grid(problem, alpha = 1), glmnet_path),
      elastic_net = test_baseline(split, glmnet_grid(problem), glmnet_path),
      kernel = test_baseline(split, kernel_grid(problem), kernel_path)
    )
    report()
    score <- list(family$score(holdout$y, result$eta, holdout$weights))
    names(score) <- family$labels$column
    data.frame(score, result[c("features", "converged")])
  }))
}

#' Tune a method of the package's solver, and predict the test set.
#' @param split List of the `holdout`, the holdouts of its training rows' `folds`, and `control`.
#' @param penalty String.
#' @inheritParams score_split
#' @noRd
test_localized <- function(split, penalty, tuning) {
  penalized <- function(holdout) utils::modifyList(holdout, list(problem = list(penalty = penalty)))
  problem <- penalized(split$holdout)$problem
  tuned <- tune_problem(problem, lapply(split$folds, penalized), tuning, split$control)
  list(
    eta = predict_holdout(split$holdout, tuned$solution, split$control),
    features = count_features(tuned$solution$coef, problem$intercept),
    converged = tuned$solution$converged && all(tuned$cv$converged)
  )
}

#' Tune a baseline, refit it along the path to its best cell, and predict the test set.
#' @inheritParams test_localized
#' @inheritParams cross_validate
#' @noRd
test_baseline <- function(split, grid, fit_path) {
  cv <- cross_validate(grid, fit_path, split$folds, split$control)
  best <- which.min(cv$error)
  path <- which(grid[[2]] == grid[[2]][best] & seq_len(nrow(grid)) <= best)
  result <- fit_path(split$holdout, grid[path, ], split$control)[[length(path)]]
  result$converged <- result$converged && all(cv$converged)
  result
}
