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
  active <- active_columns(models, problem$intercept)
  if (length(active) < ncol(models)) models <- models[, active, drop = FALSE]
  graph <- problem$graph
  graph@Dimnames <- rep(list(rownames(dataset$x)), 2)
  structure(c(
    list(format_version = fit_format, call = call),
    problem[c("family", "penalty", "intercept")],
    list(standardize = !is.null(problem$scaling), lambda1 = lambda1, lambda2 = lambda2),
    solution[c("objective", "lower_bound", "gap", "converged", "iterations", "history")],
    list(
      graph = graph, graph_rule = problem$rule, scaling = problem$scaling, groups = groups,
      models = models, active = active, dataset = dataset, control = control
    )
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
  stats::setNames(link, sample_names(fit, always = FALSE))
}

#' Read a fit
#'
#' `coef()` gives every sample's model, `selected_features()` the features that any model uses,
#' and `model_groups()` the samples whose models have fused.
#'
#' @param fit,object,x A fit from [localized_lasso()], [cv_localized_lasso()] or
#'   [localized_clustering()].
#' @param type String. `"response"` is the response minus the fitted value. `"pearson"` and
#'   `"deviance"` are weighted and scaled as in [residuals.glm()].
#' @param ... Must be empty.
#' @return
#' * `coef()`: a matrix in the units of the data, with one row for each sample and
#'   `"(Intercept)"` first. Unselected entries are exactly 0 and fused rows are exactly equal.
#' * `fitted()`, `residuals()`: one value for each sample, from its own model. Fitted values of
#'   a binomial fit are probabilities. With `na.action = na.exclude`, dropped rows get `NA`.
#'   Since every sample has its own model, residuals understate the error on new samples.
#' * `nobs()`, `na.action()`: the number of samples in the fit, and those dropped as incomplete.
#' * `selected_features()`: the names of the features whose column of `coef()` is not all zero.
#' * `model_groups()`: one integer for each sample; fused samples share it.
#' @examples
#' toy <- toy_regression(seed = 1)
#' fit <- localized_lasso(toy$x, toy$y, lambda1 = 5, lambda2 = 0.05, graph = toy$graph)
#' round(coef(fit)[c(1, 11, 21), 1:6], 2)
#' selected_features(fit)
#' table(model_groups(fit), toy$group)
#' summary(residuals(fit))
#' @export
selected_features <- function(fit) {
  check_fit(fit)
  used <- nonzero_columns(fit$models)
  colnames(fit$dataset$x)[fit$active[used] - fit$intercept]
}

#' @rdname selected_features
#' @export
model_groups <- function(fit) {
  stats::setNames(check_fit(fit)$groups, sample_names(fit, always = FALSE))
}

#' @rdname selected_features
#' @importFrom stats coef
#' @export
coef.localized_lasso <- function(object, ...) {
  check_dots(...)
  check_fit(object, "object")
  coef <- original_units(object, sample_models(object))
  rownames(coef) <- sample_names(object)
  coef
}

#' @rdname selected_features
#' @importFrom stats fitted
#' @export
fitted.localized_lasso <- function(object, ...) {
  check_dots(...)
  predict_training(check_fit(object, "object"), "response")
}

#' @rdname selected_features
#' @importFrom stats residuals
#' @export
residuals.localized_lasso <- function(object, type = "response", ...) {
  check_dots(...)
  check_choice(type, "type", c("response", "pearson", "deviance"))
  link <- training_link(check_fit(object, "object"))
  y <- object$dataset$y
  side <- 2 * y - 1
  values <- if (object$family == "gaussian") {
    y - link
  } else {
    side * switch(type,
      response = stats::plogis(-side * link),
      pearson = exp(-side * link / 2),
      deviance = sqrt(-2 * stats::plogis(side * link, log.p = TRUE))
    )
  }
  if (type != "response") values <- values * sqrt(object$dataset$weights)
  stats::naresid(object$dataset$na.action, values)
}

#' @rdname selected_features
#' @importFrom stats nobs
#' @export
nobs.localized_lasso <- function(object, ...) {
  check_dots(...)
  length(object$groups)
}

#' @rdname selected_features
#' @importFrom stats na.action
#' @export
na.action.localized_lasso <- function(object, ...) {
  check_dots(...)
  object$dataset$na.action
}

#' @rdname selected_features
#' @method print localized_lasso
#' @export
print.localized_lasso <- function(x, ...) {
  check_fit(x, "x")
  dropped <- length(x$dataset$na.action)
  sizes <- rowSums(x$models[, x$active > x$intercept, drop = FALSE] != 0)[x$groups]
  writeLines(c(
    sprintf("Localized lasso: %s loss, %s penalty", x$family, x$penalty),
    sprintf(
      "  Samples:     %d%s, with %d links and %d distinct model(s)", length(x$groups),
      if (dropped > 0) sprintf(" (%d more dropped for missing values)", dropped) else "",
      length(x$graph@x) %/% 2L, nrow(x$models)
    ),
    sprintf(
      "  Features:    %d of %d selected, %.1f in the average model",
      length(selected_features(x)), ncol(x$dataset$x), mean(sizes)
    ),
    sprintf(
      "  Penalties:   lambda1 = %.4g, lambda2 = %.4g%s", x$lambda1, x$lambda2,
      if (is.null(x[["cv"]])) "" else ", chosen by cross-validation"
    ),
    sprintf(
      "  Certificate: objective %.6g, relative gap %.2g, %s after %d iterations",
      x$objective, x$gap, if (x$converged) "converged" else "NOT converged", x$iterations
    )
  ))
  invisible(x)
}
