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
  if (has_posterior(fit) && is_split(fit$dataset)) {
    model <- fit_model(fit)
    inputs <- list(dataset = blind_subgroups(fit$dataset), model = model, control = fit$control)
    fit <- fit_inputs(inputs, list(), fit$call, settings = model[model$settings])
  }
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
#' @importFrom stats coef
#' @export
coef.localized_lasso <- function(object, part = "all", ...) {
  check_dots(...)
  object <- upgrade_fit(object, "object")
  if (check_part(part, object) == "all") return(whole_coef(object))
  features <- colnames(object$dataset$x)
  shared <- stats::setNames(original_units(object, t(object$shared))[1, features], features)
  if (part == "shared") return(shared)
  slopes <- whole_coef(object)[, features, drop = FALSE]
  slopes - rep(shared, each = nrow(slopes))
}

# Check the part of a fit that is asked for.
check_part <- function(part, fit) {
  if (check_choice(part, "part", c("all", "shared", "local")) != "all" && !has_parts(fit)) {
    abort(
      "`part` is \"%s\", but only multilevel_lasso() and multilevel_bayes() have parts; remove it.",
      part
    )
  }
  part
}

#' @rdname selected_features
#' @importFrom stats fitted
#' @export
fitted.localized_lasso <- function(object, ...) {
  check_dots(...)
  predict_training(upgrade_fit(object, "object"), "response")
}

#' @rdname selected_features
#' @importFrom stats residuals
#' @export
residuals.localized_lasso <- function(object, type = "response", ...) {
  check_dots(...)
  check_choice(type, "type", c("response", "pearson", "deviance"))
  object <- upgrade_fit(object, "object")
  link <- training_link(object)
  dataset <- object$dataset
  values <- get_family(object$family)$residuals(dataset$y, link, dataset$weights, type)
  stats::naresid(dataset$na.action, values)
}

#' @rdname selected_features
#' @importFrom stats nobs
#' @export
nobs.localized_lasso <- function(object, ...) {
  check_dots(...)
  sum(object$dataset$weights > 0)
}

#' @rdname selected_features
#' @importFrom stats weights
#' @export
weights.localized_lasso <- function(object, ...) {
  check_dots(...)
  stats::napredict(object$dataset$na.action, object$dataset$weights)
}

#' @rdname selected_features
#' @importFrom stats deviance
#' @export
deviance.localized_lasso <- function(object, ...) {
  check_dots(...)
  object <- upgrade_fit(object, "object")
  if (!is_regression(object)) return(sum(residuals(object)^2, na.rm = TRUE))
  response <- new_response(object$dataset, object$family)
  (2 - response$family$additive) * sum(sample_losses(response, training_link(object)))
}

#' @rdname selected_features
#' @param formula A fit.
#' @importFrom stats model.frame
#' @method model.frame localized_lasso
#' @export
model.frame.localized_lasso <- function(formula, ...) {
  check_dots(...)
  model_table(upgrade_fit(formula, "formula")$dataset)
}

#' @rdname selected_features
#' @importFrom stats na.action
#' @export
na.action.localized_lasso <- function(object, ...) {
  check_dots(...)
  object$dataset$na.action
}

# Predict the training samples by their own models.
predict_training <- function(fit, type, times = NULL) {
  values <- if (type == "coefficients") coef(fit) else as_type(training_link(fit), fit, type, times)
  stats::napredict(fit$dataset$na.action, values)
}

# Turn the linear predictor into the type of prediction asked for.
# `stratum`: each sample's.
as_type <- function(link, fit, type, times = NULL, stratum = strata_of(fit$dataset$y)) {
  family <- get_family(fit$family)
  if (type == "link") return(link)
  if (type == "response") return(family$inverse_link(link))
  if (type == "survival") {
    curves <- family$survival(
      fit$dataset$y, training_link(fit), fit$dataset$weights, link, times, stratum
    )
    return(matrix(curves, length(link), length(times), dimnames = list(names(link), times)))
  }
  stats::setNames(fit$dataset$classes[1 + (link > 0)], names(link))
}

# A dataset's response, features and other variables, as a data frame.
model_table <- function(dataset) {
  blueprint <- dataset$blueprint
  y <- dataset$y
  response <- if (is.matrix(y)) {
    as.list(as.data.frame(y))
  } else if (!is.null(y)) {
    if (!is.null(dataset$classes)) y <- dataset$classes[1 + y]
    stats::setNames(list(y), blueprint$response)
  }
  used <- c(blueprint$alone, blueprint$covariates$alone, term_inputs(blueprint), blueprint$geometry)
  x <- `rownames<-`(as.matrix(dataset$x), NULL)
  columns <- c(
    response[!names(response) %in% colnames(x)], as.data.frame(x),
    dataset$columns[intersect(names(dataset$columns), used)]
  )
  structure(columns[!duplicated(names(columns))],
    class = "data.frame", row.names = rownames(dataset$x) %||% .set_row_names(nrow(x)),
    sf_column = blueprint$geometry
  )
}
