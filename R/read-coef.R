#' Read a fit
#'
#' Each sample's coefficients, the features in use, and the usual methods of a model.
#'
#' @param fit,object A fit of any kind.
#' @param part String. `"all"`, or for a multilevel fit `"shared"` (a vector of slopes) or `"local"`
#'   (each sample's departures from it).
#' @param type String. `"response"`, `"pearson"` or `"deviance"`, as in [residuals.glm()]. For a Cox
#'   fit the first is the martingale residual.
#' @param labels As in [signals()]. The result is then the labels, named by their features.
#' @param ... Must be empty.
#' @return
#' * `coef()`: a matrix in the units of the data, with a row for each sample and `"(Intercept)"`
#'   first. A lasso's unselected entries are exactly 0.
#' * `selected_features()`: the features, without covariates, that any sample's model uses; for a
#'   Bayesian fit, those in its [signals()]. Several responses or classes give a list.
#' * `model_groups()`: an integer for each sample, shared by those whose models are equal, or
#'   *fused*.
#' * `fitted()`, `residuals()`: a value for each sample, padded with `NA` under `na.exclude`. They
#'   understate the error on new samples; see [held_out()].
#' * `nobs()`, `na.action()`: the number of samples of positive weight, and the rows dropped as
#'   incomplete.
#' * `weights()`, `deviance()`: as for [glm()], so binomial totals are in the weights.
#' * `model.frame()`: the response, the features as fitted, and the other variables.
#' @examples
#' toy <- toy_regression(seed = 1)
#' fit <- localized_lasso(toy$x, toy$y, 5, 0.05, graph = toy$graph)
#' round(coef(fit)[c(1, 11, 21), 1:6], 2)
#' selected_features(fit)
#' table(model_groups(fit), toy$group)
#' @export
selected_features <- function(fit, labels = NULL) {
  if (inherits(fit, "localized_fits")) return(lapply(fit, selected_features, labels))
  fit <- upgrade_fit(fit)
  # A Bayesian selection is a finding, which must not rest on subgroups chosen to produce it.
  if (has_posterior(fit) && is_split(fit$dataset)) fit <- bayes_twin(fit)
  names <- colnames(fit$dataset$x)
  selected <- setdiff(names[fit_model(fit)$selected(fit)], fit$dataset$covariates)
  if (is.null(labels)) selected else stats::setNames(feature_labels(labels, fit), names)[selected]
}

#' @rdname selected_features
#' @export
model_groups <- function(fit) {
  stats::setNames(upgrade_fit(fit)$groups, sample_names(fit, always = FALSE))
}

#' @rdname selected_features
#' @importFrom stats coef deviance fitted model.frame na.action nobs residuals weights
#' @export
coef.localized_lasso <- function(object, part = "all", ...) {
  check_dots(...)
  object <- upgrade_fit(object, "object")
  if (check_choice(part, "part", c("all", "shared", "local")) == "all") return(whole_coef(object))
  if (!has_parts(object)) {
    abort(
      "`part` is \"%s\", but only multilevel_lasso() and multilevel_bayes() have parts; remove it.",
      part
    )
  }
  features <- colnames(object$dataset$x)
  shared <- stats::setNames(original_units(object, t(object$shared))[1, features], features)
  if (part == "shared") return(shared)
  slopes <- whole_coef(object)[, features, drop = FALSE]
  slopes - rep(shared, each = nrow(slopes))
}

#' @export
coef.localized_fits <- function(object, ...) {
  values <- each_fit(object, coef, ...)
  if (length(unique(lapply(values, names))) > 1) values else bind_values(values)
}
