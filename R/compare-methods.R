# The methods of nested_cv(). Each is tuned on the folds of a split and predicts its test set.

localized_settings <- c("lambda1", "lambda2", "max_features")
graphless_methods <- c("lasso", "elastic_net", "kernel")
multilevel_methods <- c("bayes", "multilevel", "graph_only")

# Check the names of the methods.
check_methods <- function(methods) {
  known <- c(
    "localized", "network", "network_l1", "factorized", graphless_methods, multilevel_methods,
    "mean"
  )
  if (!is.character(methods) || length(methods) == 0) check_choice(methods, "methods", known)
  for (method in methods) check_choice(method, "methods", known)
  if (any(c("lasso", "elastic_net") %in% methods)) {
    check_installed("glmnet", "for the lasso and the elastic net")
  }
  unique(unname(methods))
}

# Refuse the methods that cannot fit a family.
check_methods_apply <- function(methods, family) {
  reasons <- c(
    factorized = if (is.null(get_family(family)$irls_loss)) {
      "FORMULA has only the squared and the logistic loss"
    },
    kernel = if (get_family(family)$relative) "it needs a loss that splits by sample"
  )
  for (method in intersect(methods, names(reasons))) {
    abort(
      "`methods` has \"%s\", which cannot fit `family = \"%s\"`, since %s; leave it out.",
      method, family, reasons[[method]]
    )
  }
}

# Tune and score every method on one split.
# `task`: list of the `test` rows and the `folds` of the others.
# `tuning`: list of `lambda1`, `lambda2` and `rule`.
# Returns for each method, its row of the scores as `score`, and its predictions as `eta`.
score_split <- function(task, methods, tuning, dataset, variables, model, control, report) {
  split <- make_split(task, dataset, model, control)
  widened <- split
  widened$holdout <- add_graph_variables(split$holdout, variables)
  widened$folds <- lapply(split$folds, add_graph_variables, take_rows(variables, -task$test))
  problem <- widened$holdout$problem
  as_model <- function(entry) {
    entry$prepare(list(dataset = dataset, model = swap_model(model, entry)))
  }
  if (any(methods %in% c("multilevel", "graph_only"))) {
    inputs <- as_model(multilevel_model())
    pooled <- make_split(task, inputs$dataset, inputs$model, control)
  }
  test <- split$holdout$response
  lapply(methods, function(method) {
    result <- switch(method,
      localized = test_model(split, tuning[names(tuning) %in% localized_settings], tuning$rule),
      network = test_model(split, list(lambda2 = 0, max_features = Inf), "min", "l1"),
      network_l1 = test_model(split, list(max_features = Inf), tuning$rule, "l1"),
      factorized = test_baseline(split, factorized_grid(), factorized_path),
      lasso = test_baseline(widened, glmnet_grid(problem, alpha = 1), glmnet_path),
      elastic_net = test_baseline(widened, glmnet_grid(problem), glmnet_path),
      kernel = test_baseline(widened, kernel_grid(problem), kernel_path),
      bayes = test_bayes(as_model(bayes_model()), task, isTRUE(tuning$by_class), control),
      multilevel = test_model(pooled),
      graph_only = test_baseline(pooled, baseline_grid(pooled$holdout$problem), baseline_path),
      mean = list(eta = mean_eta(split$holdout), features = 0, converged = TRUE)
    )
    report()
    score <- list(test$family$score(test$y, result$eta, test$weights))
    names(score) <- test$family$labels$column
    list(
      score = data.frame(score, result[c("features", "converged")]), eta = c(result$eta),
      held_out = result$held_out
    )
  })
}

# The `holdout` of a split's test set, the holdouts of its training rows' `folds`, and `control`.
make_split <- function(task, dataset, model, control) {
  holdout <- make_holdout(dataset, task$test, model, control)
  training <- keep_subgroup_count(dataset_rows(dataset, -task$test), holdout$problem)
  list(
    holdout = holdout, control = control,
    folds = fold_holdouts(training, model, task$folds, control)
  )
}

# Tune a model of the package, and predict the test set.
# `rule`, `penalty`: `NULL` keeps the problem's penalty.
test_model <- function(split, lambdas = list(), rule = "balanced", penalty = NULL) {
  penalized <- function(holdout) {
    holdout$problem$penalty <- penalty %||% holdout$problem$penalty
    holdout
  }
  problem <- penalized(split$holdout)$problem
  folds <- lapply(split$folds, penalized)
  tuned <- problem$model$tune(
    problem, folds, problem$model$settle(lambdas, problem), split$control, rule
  )
  holdout <- holdout_at_k(penalized(split$holdout), tuned$lambdas[["k"]], split$control)
  solution <- solve_at(holdout$problem, tuned$lambdas, split$control)
  used <- nonzero_columns(solution_coef(solution))
  list(
    eta = predict_holdout(holdout, solution, split$control), held_out = tuned$held_out,
    features = sum(used[problem$intercept + which(problem$role == "feature")]),
    converged = solution$converged && all(tuned$cv$converged)
  )
}

# Fit the Bayesian model's `inputs`, and predict the test set of a task from score_split(). Only the
# calibration of several classes needs the folds.
test_bayes <- function(inputs, task, by_class, control) {
  # A lasso's default links say nothing that the features do not.
  if (isTRUE(inputs$dataset$is_default_graph)) inputs$dataset$rule <- NULL
  recipe <- inputs[c("dataset", "model")]
  result <- refit_fold(task$test, recipe, read_split_test, control = control)
  if (by_class) {
    recipe$dataset <- dataset_rows(recipe$dataset, -task$test)
    result$held_out <- score_recipe(recipe, control)$eta
  }
  result
}

# The predictions of a holdout, by a model that uses all features.
read_split_test <- function(holdout, solution, control) {
  list(
    eta = predict_holdout(holdout, solution, control),
    features = sum(holdout$problem$role == "feature")
  )
}

# Tune a baseline, refit it along the path to its best penalties, and predict the test set.
test_baseline <- function(split, grid, fit_path) {
  cv <- cross_validate(grid, fit_path, split$folds, split$control)
  best <- which.min(cv$error)
  on_path <- Reduce(`&`, lapply(grid[-1], function(values) values == values[best]))
  path <- which(on_path[seq_len(best)])
  result <- fit_path(split$holdout, grid[path, ], split$control)[[length(path)]]
  result$converged <- result$converged && all(cv$converged)
  result$held_out <- cv$held_out[[best]]
  result
}

# Join one method's fits of each class against the rest, and score them on a test set.
# `test`: the test rows.
score_classes <- function(results, test, observed, weights, method) {
  calibration <- learn_classes(
    lapply(results, `[[`, "held_out"), observed[-test], weights[-test], method == "bayes"
  )
  probabilities <- class_probabilities(do.call(cbind, lapply(results, `[[`, "eta")), calibration)
  own <- probabilities[cbind(seq_along(test), observed[test])]
  scores <- do.call(rbind, lapply(results, `[[`, "score"))
  list(probabilities = probabilities, score = data.frame(
    log_loss = -stats::weighted.mean(log(own), weights[test]), features = mean(scores$features),
    converged = all(scores$converged)
  ))
}
