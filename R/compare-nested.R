#' Compare methods by nested cross-validation
#'
#' Splits the samples into a training and a test set many times. Every method is tuned on the same
#' folds of the training set and scored on the test set, which takes no part in scaling, graph or
#' tuning.
#'
#' | Method | Model |
#' |---|---|
#' | `"bayes"` | [multilevel_bayes()] |
#' | `"multilevel"` | [multilevel_lasso()] |
#' | `"localized"` | [cv_localized_lasso()] |
#' | `"network"`, `"network_l1"` | The same with `lambda2 = 0`, or `penalty = "l1"` |
#' | `"lasso"`, `"elastic_net"` | glmnet, the latter with `alpha` tuned from 0.1 to 0.9 |
#' | `"kernel"` | Gaussian kernel ridge regression; not for Cox |
#' | `"factorized"` | FORMULA, a mixture of three sparse models; Gaussian and binomial only |
#' | `"graph_only"` | No features: shows whether they add to the graph |
#' | `"mean"` | An intercept: shows whether anything is predicted |
#'
#' @section A fair comparison:
#' A method that alone knows the batch wins whenever batch shifts the response. So glmnet and the
#' kernel get the graph's factors and coordinates as further columns, or for a fixed graph its
#' connected parts and up to 50 smooth trends. These are penalised like a feature or a tenth as
#' much, whichever cross-validates better, and are not counted in `features`.
#'
#' Every method gets the offset and the unpenalised covariates. The kernel and FORMULA fit those
#' first, and divide each feature by its `penalty_factor`. FORMULA predicts with the link-weighted
#' mean of the training models. The multilevel models and `"graph_only"` use their own default
#' neighbours and penalty.
#'
#' With [several_classes], every method fits each class against the rest, and `features` is the
#' mean over the classes. [several_responses] are compared one by one: `scores`, `predictions` and
#' `summary()` gain a column `response`, and `responses` holds each one's result.
#'
#' @param x,y,... The data and other arguments of [localized_lasso()].
#' @param methods Character vector. Name at least two for a comparison; the first is the reference.
#' @param splits Whole number of random splits, balanced on classes or events; or a list of each
#'   test set's row numbers, used as given.
#' @param test_size Number. The share of the samples in a random test set.
#' @param nfolds Whole number. The folds within each training set.
#' @param foldid Vector of labels, or `NULL`. Samples that share one stay together in random splits
#'   and folds, as `units` do.
#' @param lambda1,lambda2,max_features,rule For `"localized"`, as in [cv_localized_lasso()].
#' @param graph_features Flag. `FALSE` keeps the graph's variables from glmnet and the kernel, as in
#'   Yamada et al. (2017).
#' @return A list of class `nested_cv`, for [summary.nested_cv()], with
#'   \item{scores}{A data frame of `method`, `split`, the weighted score, `features` and
#'     `converged`. The score is `rmse`, `log_loss`, the Poisson `deviance`, or Harrell's
#'     `concordance`, where higher is better. It is `NA` if a test set has nothing to score.}
#'   \item{predictions}{Each `method`'s predictions in each `split`, laid out like [held_out()].}
#'   \item{splits, samples, family}{The test rows, the number of samples, and the family.}
#'   \item{graph_features}{Whether any method was given the graph's variables.}
#' @references Xu, J., Zhou, J. and Tan, P.-N. (2015). FORMULA: factorized multi-task learning for
#'   task discovery in personalized medical models. *SIAM International Conference on Data Mining*.
#' @examples
#' set.seed(1)
#' nested_cv(mpg ~ ., mtcars, graph = ~ factor(cyl), methods = c("bayes", "graph_only"), splits = 5)
#' @export
nested_cv <- function(x, y, ..., methods = "localized", splits = 20, test_size = 0.1, nfolds = 3,
                      foldid = NULL, lambda1 = NULL, lambda2 = NULL, rule = "balanced",
                      graph_features = TRUE, max_features = NULL) {
  methods <- check_methods(methods)
  graph_features <- check_flag(graph_features, "graph_features")
  tuning <- list(lambdas = check_lambdas(lambda1, lambda2, max_features), rule = check_rule(rule))
  if (is.list(splits) && !missing(test_size)) {
    abort("`test_size` is for random splits, but `splits` lists the test rows; give one of them.")
  }
  model <- models()$localized
  model$pooled <- !any(method_field(methods, "fuses"))
  inputs <- read_inputs(
    x, y, ...,
    foldid = foldid, .model = model, .call = match.call(), .env = parent.frame()
  )
  check_methods_apply(methods, inputs$model$family)
  plan <- list(
    methods = methods, tuning = tuning, splits = splits, test_size = test_size, nfolds = nfolds,
    is_default = missing(nfolds), graph_features = graph_features
  )
  if (is.null(inputs$several) || !is.null(inputs$observed)) return(compare_methods(inputs, plan))
  stream <- take_stream()
  results <- settle_attempts(lapply(inputs$several, function(dataset) {
    own <- c(list(dataset = dataset), inputs[c("model", "control")])
    attempt(with_stream(stream, compare_methods(own, plan)))
  }))
  tables <- lapply(c(scores = "scores", predictions = "predictions"), function(name) {
    stack_tables(lapply(results, `[[`, name), results)
  })
  structure(c(tables, list(responses = c(results))), class = "nested_cv_list")
}

# Score the methods on one response, which may have several classes.
# `plan`: the other arguments of nested_cv(), and whether `nfolds` `is_default`.
compare_methods <- function(inputs, plan) {
  observed <- inputs$observed
  dataset <- inputs$dataset %||% replace(inputs$several[[1]], "y", list(as.double(observed)))
  family <- inputs$model$family
  methods <- plan$methods
  variables <- if (plan$graph_features && any(method_field(methods, "widens"))) {
    graph_variables(dataset, inputs$control)
  }
  tests <- make_splits(plan$splits, plan$test_size, dataset, family)
  tasks <- lapply(tests, function(test) {
    training <- dataset_rows(dataset, -test)
    most <- if (plan$is_default) max(2, min(plan$nfolds, max(row_groups(training))))
    list(test = test, folds = make_folds(training, family, most %||% plan$nfolds))
  })
  tuning <- c(plan$tuning, list(variables = variables, by_class = !is.null(observed)))
  by_dataset <- lapply(inputs$several %||% list(dataset), function(dataset) {
    unlist(recursive = FALSE, map_tasks(
      tasks, score_split, methods, tuning, dataset, inputs$model,
      control = inputs$control, label = "Splits", parts = length(methods)
    ))
  })
  runs <- data.frame(method = methods, split = rep(seq_along(tests), each = length(methods)))
  rows <- unlist(tests[runs$split])
  if (is.null(observed)) {
    results <- by_dataset[[1]]
    predictions <- prediction_table(dataset, rows, unlist(lapply(results, `[[`, "eta")), family)
  } else {
    results <- lapply(seq_len(nrow(runs)), function(k) {
      score_classes(lapply(by_dataset, `[[`, k), tests[[runs$split[k]]], observed, dataset$weights)
    })
    predictions <- prediction_table(
      with_classes(dataset, observed), rows, do.call(rbind, lapply(results, `[[`, "probabilities"))
    )
  }
  scores <- cbind(runs, do.call(rbind, lapply(results, `[[`, "score")))
  predictions <- cbind(lapply(runs, rep, lengths(tests)[runs$split]), predictions)
  if (!all(scores$converged)) {
    warn(
      "Some fits of %s did not converge within `max_iter`; see `scores$converged`.",
      enumerate(unique(scores$method[!scores$converged]), "\"")
    )
  }
  structure(list(
    format_version = fit_format, family = family, scores = scores, samples = nrow(dataset$x),
    splits = lapply(tests, function(test) dataset$rows[test]),
    graph_features = length(variables) > 0, predictions = predictions
  ), class = "nested_cv")
}

# The rows of the dataset in each test set.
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

# Find the `rows` of `splits[[number]]` among those in use.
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
