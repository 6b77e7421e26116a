# What a fit says of its training samples: fitted(), residuals() and their kin.

#' @rdname selected_features
#' @export
fitted.localized_lasso <- function(object, ...) {
  check_dots(...)
  predict_training(upgrade_fit(object, "object"), "response")
}

#' @export
fitted.localized_fits <- function(object, ...) {
  bind_values(align_samples(each_fit(object, fitted, ...), object))
}

#' @export
fitted.localized_classes <- function(object, ...) {
  check_dots(...)
  predict(object)
}

#' @rdname selected_features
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

#' @export
residuals.localized_fits <- function(object, ...) {
  bind_values(align_samples(each_fit(object, residuals, ...), object))
}

#' @export
residuals.localized_classes <- function(object, ...) {
  members <- class_members(attr(object, "observed"))
  -(fitted(object, ...) - stats::naresid(object[[1]]$dataset$na.action, members))
}

#' @rdname selected_features
#' @export
nobs.localized_lasso <- function(object, ...) {
  check_dots(...)
  sum(object$dataset$weights > 0)
}

#' @export
nobs.localized_fits <- function(object, ...) {
  unlist(each_fit(object, nobs, ...))
}

#' @export
nobs.localized_classes <- function(object, ...) {
  nobs(object[[1]], ...)
}

#' @rdname selected_features
#' @export
weights.localized_lasso <- function(object, ...) {
  check_dots(...)
  stats::napredict(object$dataset$na.action, object$dataset$weights)
}

#' @export
weights.localized_fits <- function(object, ...) {
  bind_values(align_samples(each_fit(object, weights, ...), object))
}

#' @rdname selected_features
#' @export
deviance.localized_lasso <- function(object, ...) {
  check_dots(...)
  object <- upgrade_fit(object, "object")
  if (!is_regression(object)) return(sum(residuals(object)^2, na.rm = TRUE))
  response <- new_response(object$dataset, object$family)
  (2 - response$family$additive) * sum(sample_losses(response, training_link(object)))
}

#' @export
deviance.localized_fits <- function(object, ...) {
  unlist(each_fit(object, deviance, ...))
}

#' @export
deviance.localized_classes <- function(object, ...) {
  check_dots(...)
  eta <- do.call(cbind, each_fit(object, training_link))
  own <- cbind(seq_len(nrow(eta)), attr(object, "observed"))
  probabilities <- class_probabilities(eta, class_calibration(object))
  -2 * sum(object[[1]]$dataset$weights * log(probabilities[own]))
}

#' @rdname selected_features
#' @param formula A fit.
#' @export
model.frame.localized_lasso <- function(formula, ...) {
  check_dots(...)
  model_table(upgrade_fit(formula, "formula")$dataset)
}

#' @export
model.frame.localized_fits <- model.frame.localized_lasso

#' @rdname selected_features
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
