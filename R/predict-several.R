#' Several classes
#'
#' With `family = "multinomial"`, `y` gives each sample's class. Every model then fits each class
#' against the rest, so `fit[["A"]]` is an ordinary binomial fit, and [signals()] lists the features
#' that mark each `class`. A positive estimate means higher values in that class. A marker of one
#' class may show with the opposite sign in the others.
#'
#' The fits' probabilities are recalibrated on the held-out samples, and scaled to sum to 1. For the
#' Bayesian model the first prediction of a session therefore takes the time of [held_out()]. A
#' class of fewer than 3 samples gets a warning, and its overall frequency as every sample's
#' probability. The methods for [several_responses] work too.
#'
#' @param object A multinomial fit.
#' @param newdata The new samples, as for [predict()][predict.localized_lasso()]. If omitted, the
#'   training samples, whose predictions look too good: see [held_out()].
#' @param type String. `"response"` for probabilities, `"class"` for the likeliest class, `"link"`
#'   for each class's log odds against the rest, or `"coefficients"`.
#' @param ... Passed to each fit's method.
#' @inheritParams several_responses
#' @return `predict()` gives a matrix with a column for each class, or a factor. `summary()` gives
#'   the table of `classes`, and the held-out `log_loss`, `auc` and `confusion` table.
#'   `plot(fit, type = "predicted")` draws the held-out ROC curves and calibration.
#' @examples
#' fit <- multilevel_bayes(Species ~ ., iris, family = "multinomial")
#' summary(fit)
#' predict(fit, iris[c(1, 51, 101), ])
#' plot(fit, type = "predicted")
#' @name several_classes
NULL

#' @rdname several_responses
#' @export
predict.localized_fits <- function(object, ...) {
  values <- each_fit(object, predict, ...)
  bind_values(if (has_new_data(...)) values else align_samples(values, object))
}

# Whether the arguments of `predict()` hold new data.
has_new_data <- function(newdata = NULL, ..., newx = NULL) {
  !is.null(newdata) || !is.null(newx)
}

#' @rdname several_classes
#' @export
predict.localized_classes <- function(object, newdata = NULL, type = "response", ...) {
  check_choice(type, "type", c("response", "class", "link", "coefficients"))
  if (any(c("interval", "level") %in% ...names())) {
    abort("`interval` is for one class against the rest; use fit[[\"%s\"]].", names(object)[1])
  }
  eta <- predict.localized_fits(
    object, newdata, type = if (type == "coefficients") type else "link", ...
  )
  if (type %in% c("link", "coefficients")) return(eta)
  probabilities <- class_probabilities(eta, class_calibration(object))
  if (type == "class") likeliest_class(attr(object, "observed"), probabilities) else probabilities
}

# The calibration that a fit keeps, or else that of its held-out predictions.
class_calibration <- function(fits) {
  attr(fits, "calibration") %||% learn_classes(
    each_fit(fits, held_out_link), attr(fits, "observed"), fits[[1]]$dataset$weights, TRUE
  )
}

# The levels of a factor, as values of it.
each_class <- function(observed) {
  factor(levels(observed), levels(observed), ordered = is.ordered(observed))
}

# Each sample's likeliest class, among the levels of `observed`.
likeliest_class <- function(observed, probabilities) {
  stats::setNames(each_class(observed)[max.col(probabilities, "first")], rownames(probabilities))
}

# Whether each sample is in each class, as a matrix of 0 and 1.
class_members <- function(observed) {
  `colnames<-`(diag(nlevels(observed))[observed, , drop = FALSE], levels(observed))
}

# Each sample's held-out linear predictor.
held_out_link <- function(fit) {
  held_out_record(fit)$eta
}
