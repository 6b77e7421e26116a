# The fit: plain data, with one model for each fused group on the columns that are in use.

# Raise this when a change to the fields would stop an earlier release from reading a fit.
fit_format <- 1L

#' Assemble a fit.
#' @param dataset List from [read_dataset()].
#' @param problem List from [make_problem()].
#' @param solution List from [run_solver()].
#' @param lambda1,lambda2 Numbers.
#' @param control List from [solver_control()].
#' @param call Call from [plain_call()], or `NULL`.
#' @param class Character vector.
#' @noRd
new_fit <- function(dataset, problem, solution, lambda1, lambda2, control, call = NULL,
                    class = "localized_lasso") {
  groups <- solution$groups
  models <- solution$coef
  if (anyDuplicated(groups)) models <- models[!duplicated(groups), , drop = FALSE]
  active <- active_columns(models, problem$intercept, solution$shared)
  if (length(active) < ncol(models)) models <- models[, active, drop = FALSE]
  graph <- stored_graph(problem$graph, rownames(dataset$x), control)
  structure(c(
    list(format_version = fit_format, call = call),
    problem[c("family", "penalty", "intercept")],
    list(standardize = !is.null(problem$scaling), lambda1 = lambda1, lambda2 = lambda2),
    solution[c("objective", "lower_bound", "gap", "converged", "iterations", "history")],
    list(
      graph = graph, graph_rule = problem$rule, scaling = problem$scaling, groups = groups,
      models = models, active = active, dataset = dataset, control = control
    ),
    if (!is.null(solution$shared)) list(shared = solution$shared[active])
  ), class = class)
}

#' Check that an object is a fit that this release can read.
#' @param fit Any object.
#' @param name String. The argument's name.
#' @noRd
check_fit <- function(fit, name = "fit") {
  if (!inherits(fit, "localized_lasso")) {
    abort("`%s` is %s; give a fit, such as localized_lasso() returns.", name, describe(fit))
  }
  if (!isTRUE(fit$format_version %in% seq_len(fit_format))) {
    abort(
      "`%s` has format version %s, but this release reads up to version %d; %s.",
      name, describe(fit$format_version), fit_format, "update localizedlasso, or fit it again"
    )
  }
  fit
}

#' Put back the columns that are zero throughout.
#' @param fit List from [new_fit()].
#' @param models Double matrix with the columns `fit$active`.
#' @noRd
all_columns <- function(fit, models) {
  names <- c(if (fit$intercept) "(Intercept)", colnames(fit$dataset$x))
  coef <- matrix(0, nrow(models), length(names), dimnames = list(NULL, names))
  coef[, fit$active] <- models
  coef
}

#' Each training sample's model on the working scale, on the columns `fit$active`.
#' @param fit List from [new_fit()].
#' @noRd
sample_models <- function(fit) {
  fit$models[fit$groups, , drop = FALSE]
}

#' The coefficients on the working scale, laid out like `coef()`.
#' @param fit List from [new_fit()].
#' @noRd
working_coef <- function(fit) {
  `rownames<-`(all_columns(fit, sample_models(fit)), sample_names(fit))
}

#' The training samples' names, or else their row numbers in the user's data.
#' @param fit List from [new_fit()].
#' @param always Flag. `FALSE` gives `NULL` where the numbers would only repeat the positions.
#' @noRd
sample_names <- function(fit, always = TRUE) {
  rows <- fit$dataset$rows
  rownames(fit$dataset$x) %||% if (always || !identical(rows, seq_along(rows))) as.character(rows)
}

#' The linear predictor of the training samples.
#' @param fit List from [new_fit()].
#' @noRd
training_link <- function(fit) {
  x <- apply_scaling(fit$dataset$x, fit$scaling)
  link <- linear_predictor(sample_models(fit), fit$active, x, fit$intercept)
  stats::setNames(link + (fit$dataset$offset %||% 0), sample_names(fit, always = FALSE))
}

#' Lay out working-scale models like `coef()`, in the user's units.
#' @param fit List from [new_fit()].
#' @param models Double matrix with the columns `fit$active`.
#' @noRd
original_units <- function(fit, models) {
  if (!is.null(fit$scaling)) {
    scale <- c(if (fit$intercept) 1, fit$scaling$scale)[fit$active]
    models <- apply_scaling(models, list(center = double(length(scale)), scale = scale))
    if (fit$intercept) models[, 1] <- models[, 1] - models %*% c(0, fit$scaling$center)[fit$active]
  }
  all_columns(fit, models)
}

#' Describe the training samples, for [match_samples()].
#' @param fit List from [new_fit()].
#' @noRd
fit_samples <- function(fit) {
  rows <- fit$dataset$rows
  names <- rownames(fit$dataset$x)
  list(
    rows = rows, names = names, n = fit$dataset$n_given, argument = "the training data",
    all_names = if (!is.null(names)) replace(rep(NA, fit$dataset$n_given), rows, names)
  )
}

#' The columns of some coefficients that are not all zero, and always the first.
#' @param coef Double matrix.
#' @param intercept Flag.
#' @param shared Double vector or `NULL`. A multilevel solution's shared model, which counts too.
#' @noRd
active_columns <- function(coef, intercept, shared = NULL) {
  used <- nonzero_columns(coef) | (shared %||% 0) != 0
  used[1] <- used[1] || intercept || !any(used)
  which(used)
}

#' Apply each row's model to its features.
#' @param models Double matrix with one row for each row of `x`.
#' @param active Integer vector. The columns of `coef()` that `models` holds.
#' @param x Double matrix on the working scale.
#' @param intercept Flag.
#' @noRd
linear_predictor <- function(models, active, x, intercept) {
  values <- x[, pmax(active - intercept, 1), drop = FALSE]
  if (intercept) values[, 1] <- 1
  .rowSums(models * values, nrow(x), length(active))
}

#' The number of features that some model uses.
#' @param coef Double matrix with a row for each model.
#' @param intercept Flag.
#' @noRd
count_features <- function(coef, intercept) {
  used <- nonzero_columns(coef)
  sum(used) - (intercept && used[1])
}

#' The penalties of a fit, as a named list.
#' @param fit List from [new_fit()].
#' @noRd
fit_lambdas <- function(fit) {
  unclass(fit)[startsWith(names(fit), "lambda")]
}
