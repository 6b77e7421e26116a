# The methods of nested_cv(). Each is tuned on the folds of a split and predicts its test set:
#   test     function(split): the test set's `eta`, the count of `features`, whether the fits
#            `converged`, and the training rows' `held_out` eta
#   model    in whose problem and graph it works, if not the localized lasso's
#   fuses    whether it fits linked samples together, without a model that all share
#   widens   whether it cannot use a graph, and gets the graph's variables as columns
#   package  that it needs
#   refusal  function(family): why it cannot fit that, or NULL

# All methods, by name. Every entry of models() is one.
comparison_methods <- function() {
  fused <- function(test, ...) list(test = test, fuses = TRUE, ...)
  graphless <- function(grid, path, ...) {
    list(test = function(split) test_baseline(widen_split(split), grid, path), widens = TRUE, ...)
  }
  own <- function(name) list(test = test_model, model = name, fuses = !models()[[name]]$pooled)
  c(
    list(
      localized = fused(function(split) test_model(split, split$lambdas, split$rule)),
      network = fused(function(split) test_network(split, list(lambda2 = 0), "min")),
      network_l1 = fused(function(split) test_network(split, list(), split$rule)),
      factorized = fused(
        function(split) test_baseline(split, factorized_grid, factorized_path),
        refusal = function(family) {
          if (is.null(family$irls_loss)) "FORMULA has only the squared and the logistic loss"
        }
      ),
      lasso = graphless(function(problem) glmnet_grid(problem, 1), glmnet_path, package = "glmnet"),
      elastic_net = graphless(glmnet_grid, glmnet_path, package = "glmnet"),
      kernel = graphless(kernel_grid, kernel_path, refusal = function(family) {
        if (family$relative) "it needs a loss that splits by sample"
      })
    ),
    Map(own, setdiff(names(models()), "localized")),
    list(
      graph_only = list(
        test = function(split) test_baseline(split, baseline_grid, baseline_path),
        model = "multilevel"
      ),
      mean = list(test = function(split) {
        list(eta = mean_eta(split$holdout), features = 0, converged = TRUE)
      })
    )
  )
}

# The entries that some methods have in one field of their table.
method_field <- function(methods, field) {
  unlist(lapply(comparison_methods()[methods], `[[`, field))
}

# Check the names of the methods.
check_methods <- function(methods) {
  methods <- check_choices(methods, "methods", names(comparison_methods()))
  for (package in method_field(methods, "package")) {
    check_installed(package, "for the lasso and the elastic net")
  }
  methods
}

# Refuse the methods that cannot fit a family.
check_methods_apply <- function(methods, family) {
  reasons <- unlist(lapply(method_field(methods, "refusal"), function(why) why(get_family(family))))
  if (length(reasons) > 0) {
    abort("`methods` has \"%s\", which cannot fit `family = \"%s\"`, since %s; leave it out.",
          names(reasons)[1], family, reasons[1])
  }
}

# Run some methods on one split, and give each one's result from `test`.
# `task`: list of the `test` rows and the `folds` of the others.
# `tuning`: list of the user's `lambdas` and `rule`, the graph's `variables`, and `by_class`.
score_split <- function(task, methods, tuning, dataset, model, control, report) {
  used <- models()[union("localized", method_field(methods, "model"))]
  # The baselines share these folds, and need plain matrices.
  used$localized$takes_views <- FALSE
  splits <- lapply(used, function(entry) {
    recipe <- entry$prepare(list(dataset = dataset, model = swap_model(model, entry)))
    # Where the user gave no graph, each model has its own default, which may be none.
    is_graphless <- isTRUE(dataset$is_default_graph) && is.null(formals(entry$fitter)$graph)
    if (is_graphless) recipe$dataset$rule <- NULL
    split <- make_split(recipe, task$test, if (!is.null(entry$tune)) task$folds, control)
    c(split, tuning, list(recipe = recipe, control = control))
  })
  test <- splits$localized$holdout$response
  lapply(unname(comparison_methods()[methods]), function(method) {
    result <- method$test(splits[[method$model %||% "localized"]])
    report()
    score <- list(test$family$score(test$y, result$eta, test$weights))
    names(score) <- test$family$labels$column
    c(result, list(score = data.frame(score, result[c("features", "converged")])))
  })
}

# Tune a model of the package, and predict the test set. One without penalties uses all features,
# and is refitted in folds only to calibrate several classes, whose sharpness nothing has tuned.
test_model <- function(split, lambdas = list(), rule = "balanced") {
  refit <- fit_split(split, lambdas, rule, split$control)
  problem <- refit$holdout$problem
  result <- list(
    eta = predict_holdout(refit$holdout, refit$solution, split$control),
    features = sum(problem$role == "feature"), held_out = refit$tuned$held_out,
    converged = refit$solution$converged && all(refit$tuned$cv$converged)
  )
  if (!is.null(refit$tuned)) {
    used <- nonzero_columns(solution_coef(refit$solution))
    result$features <- sum(used[problem$intercept + which(problem$role == "feature")])
  } else if (split$by_class) {
    split$recipe$dataset <- dataset_rows(split$recipe$dataset, -split$holdout$rows)
    result[c("held_out", "sharpens")] <- list(score_recipe(split$recipe, split$control)$eta, TRUE)
  }
  result
}

# The same for the localized lasso with the l1 penalty, and no limit on its features.
test_network <- function(split, lambdas, rule) {
  split$holdout$problem$penalty <- "l1"
  for (k in seq_along(split$folds)) split$folds[[k]]$problem$penalty <- "l1"
  test_model(split, c(lambdas, max_features = Inf), rule)
}

# Tune a baseline, refit it along the path to its best penalties, and predict the test set.
test_baseline <- function(split, make_grid, fit_path) {
  grid <- make_grid(split$holdout$problem)
  cv <- cross_validate(grid, fit_path, split$folds, split$control)
  best <- which.min(cv$error)
  path <- Find(function(path) best %in% path, grid_paths(grid[seq_len(best), ]))
  result <- fit_path(split$holdout, grid[path, ], split$control)[[length(path)]]
  result$converged <- result$converged && all(cv$converged)
  result$held_out <- cv$held_out[[best]]
  result
}

# Join one method's fits of each class against the rest, and score them on the `test` rows.
score_classes <- function(results, test, observed, weights) {
  held_out <- lapply(results, `[[`, "held_out")
  sharpens <- isTRUE(results[[1]]$sharpens)
  calibration <- learn_classes(held_out, observed[-test], weights[-test], sharpens)
  probabilities <- class_probabilities(do.call(cbind, lapply(results, `[[`, "eta")), calibration)
  own <- probabilities[cbind(seq_along(test), observed[test])]
  scores <- do.call(rbind, lapply(results, `[[`, "score"))
  list(probabilities = probabilities, score = data.frame(
    log_loss = -stats::weighted.mean(log(own), weights[test]), features = mean(scores$features),
    converged = all(scores$converged)
  ))
}
