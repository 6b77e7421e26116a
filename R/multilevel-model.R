# What the multilevel lasso adds to the inputs that every regression reads, and its defaults.

multilevel_lambdas <- c("lambda_shared", "lambda_baseline", "lambda1", "lambda2")

#' Check a penalty's strength, which may be infinite.
#' @inheritParams check_lambda
#' @noRd
check_removable <- function(value, name) {
  if (!is.numeric(value)) return(check_lambda(value, name))
  removes <- value %in% Inf
  replace(check_lambda(replace(value, removes, 0), name), removes, Inf)
}

#' Give a rule that leaves them open the multilevel lasso's neighbours and weights.
#' @param rule List from [knn_rule()], or `NULL`.
#' @noRd
multilevel_rule <- function(rule) {
  if (isTRUE(attr(rule, "open"))) rule[c("k", "kernel")] <- list(12, "tapered")
  rule
}

#' Turn the inputs of a regression into those of the multilevel lasso.
#' @param inputs List from [read_inputs()].
#' @param screens Flag. Whether a wide local part is cut down to its likeliest features.
#' @inheritParams multilevel_lasso
#' @noRd
multilevel_inputs <- function(inputs, penalty = NULL, alpha = NULL, vary = NULL, screens = TRUE) {
  if (identical(inputs$control$algorithm, "irls")) {
    abort("`algorithm = \"irls\"` is the paper's, for localized_lasso() alone; use \"auto\".")
  }
  dataset <- inputs$dataset
  if (!is.null(dataset$rule)) inputs$dataset$rule <- multilevel_rule(dataset$rule)
  is_factor <- !is.null(dataset$side$level) && is.null(dataset$side$points)
  inputs$model$penalty <- penalty %||% if (is_factor) "l1" else "group"
  alpha <- if (is.null(alpha)) NA else vapply(alpha, check_number, 0, "alpha", 0.01, 1)
  inputs$model[multilevel_settings] <- list(alpha, check_vary(vary, dataset), if (screens) 16)
  inputs
}

#' Check the names of the features that may vary.
#' @param vary Any object. The argument's value.
#' @param dataset List from [read_dataset()].
#' @noRd
check_vary <- function(vary, dataset) {
  if (is.null(vary)) return(NULL)
  features <- colnames(dataset$x)
  if (inherits(vary, "formula") && length(vary) == 2) vary <- labels(stats::terms(vary))
  if (is.factor(vary)) vary <- as.character(vary)
  if (!is.character(vary)) {
    abort("`vary` is %s; give the names of features, such as \"%s\".", describe(vary), features[1])
  }
  # A factor's name stands for all of its columns.
  kinds <- dataset$blueprint$kinds
  for (name in setdiff(intersect(vary, factor_names(kinds)), features)) {
    vary <- c(setdiff(vary, name), paste0(name, colnames(contrast_matrix(kinds[[name]]))))
  }
  if (!all(vary %in% features)) {
    abort(
      "`vary` names %s, which is not among the features; choose from %s.",
      enumerate(setdiff(vary, features)), enumerate(features)
    )
  }
  if (any(vary %in% dataset$covariates)) {
    abort(
      "`vary` names the covariate %s, but covariates are shared; make it a feature instead.",
      enumerate(intersect(vary, dataset$covariates))
    )
  }
  unique(vary)
}

#' Fix the lambdas whose part a problem does not have, so that they are not tuned.
#' @param lambdas List of some of the four lambdas.
#' @param problem List from [make_problem()].
#' @noRd
settle_lambdas <- function(lambdas, problem) {
  lambdas <- stats::setNames(lambdas[multilevel_lambdas], multilevel_lambdas)
  settle <- function(name, value) replace(lambdas, name, list(lambdas[[name]] %||% value))
  nodes <- graph_nodes(problem)
  if (!any(is_candidate(problem) & feature_factors(problem) > 0)) {
    lambdas <- settle("lambda_shared", Inf)
  }
  is_one_node <- max(nodes$node) == 1
  if (!problem$intercept || is_one_node) lambdas <- settle("lambda_baseline", Inf)
  if (length(varying_columns(problem)) == 0 || is_one_node) lambdas <- settle("lambda2", Inf)
  if (length(nodes$edges$from) == 0 || all(lambdas$lambda2 %||% 0 == Inf)) {
    lambdas <- settle("lambda1", Inf)
  }
  lambdas
}

#' Assign each row to a fold, with more folds where samples are few and each one counts.
#' @inheritParams make_folds
#' @noRd
multilevel_folds <- function(dataset, family, nfolds = NULL) {
  n <- nrow(dataset$x)
  units <- max(row_groups(dataset))
  usual <- if (n <= 150) 10 else if (n <= 5000) 5 else 3
  given <- !is.null(dataset$foldid) && units <= 20
  nfolds <- nfolds %||% if (given) units else min(usual, units)
  make_folds(dataset, family, nfolds, dataset$side$level)
}
