#' Several classes
#'
#' With `family = "multinomial"`, `y` gives each sample's class. Every model then fits each class
#' against the rest, so `fit[["A"]]` is an ordinary binomial fit, and [signals()] lists the features
#' that mark each `class`. A positive estimate means higher values in that class. A marker of one
#' class may show with the opposite sign in the others.
#'
#' The fits' probabilities are recalibrated on the held-out samples, and scaled to sum to 1. For
#' the Bayesian model the first prediction of a session therefore takes the time of [held_out()].
#' A class of fewer than 3 samples gets a warning, and its share as every sample's probability. The
#' methods for [several_responses] work too.
#'
#' @param object A multinomial fit.
#' @param newdata The new samples, as for [predict()][predict.localized_lasso()]. If omitted, the
#'   training samples, which flatters the fit: see [held_out()].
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

# Each sample's likeliest class.
# `observed`: its levels are the classes.
likeliest_class <- function(observed, probabilities) {
  classes <- factor(
    levels(observed)[max.col(probabilities, "first")], levels(observed),
    ordered = is.ordered(observed)
  )
  stats::setNames(classes, rownames(probabilities))
}

# Whether each sample is in each class, as a matrix of 0 and 1.
class_members <- function(fits) {
  observed <- attr(fits, "observed")
  `colnames<-`(outer(as.integer(observed), seq_len(nlevels(observed)), "==") + 0, levels(observed))
}

#' @export
fitted.localized_classes <- function(object, ...) {
  check_dots(...)
  predict(object)
}

#' @export
residuals.localized_classes <- function(object, ...) {
  -(fitted(object, ...) - stats::naresid(object[[1]]$dataset$na.action, class_members(object)))
}

#' @export
nobs.localized_classes <- function(object, ...) {
  nobs(object[[1]], ...)
}

#' @export
deviance.localized_classes <- function(object, ...) {
  check_dots(...)
  eta <- do.call(cbind, each_fit(object, training_link))
  own <- rowSums(class_members(object) * class_probabilities(eta, class_calibration(object)))
  -2 * sum(object[[1]]$dataset$weights * log(own))
}

# The calibration that a fit keeps, or else that of its held-out predictions.
class_calibration <- function(fits) {
  attr(fits, "calibration") %||% learn_classes(
    each_fit(fits, held_out_link), attr(fits, "observed"), fits[[1]]$dataset$weights, TRUE
  )
}

# The held-out probabilities of all classes. Each fold is calibrated on the others.
held_out_classes <- function(fits) {
  links <- each_fit(fits, held_out_link)
  observed <- attr(fits, "observed")
  dataset <- replace(fits[[1]]$dataset, "y", list(as.double(observed)))
  folds <- held_out_folds(dataset, fits[[1]]$family, 5)
  shares <- vapply(split(dataset$weights, observed), sum, 0) / sum(dataset$weights)
  parts <- lapply(split(seq_along(folds), folds), function(test) {
    # The other folds' classes weigh what they do in the whole study.
    weights <- replace(dataset$weights, test, 0)
    weights <- weights * shares[observed] / pmax(stats::ave(weights, observed, FUN = sum), 1e-300)
    calibration <- learn_classes(links, observed, weights, has_posterior(fits[[1]]))
    calibration$shares <- shares
    class_probabilities(do.call(cbind, links)[test, , drop = FALSE], calibration)
  })
  do.call(rbind, parts)[order(order(folds)), , drop = FALSE]
}

#' @export
held_out.localized_classes <- function(fit, newdata = NULL, y = NULL, ...) {
  check_dots(...)
  observed <- attr(fit, "observed")
  class_table(fit[[1]]$dataset, seq_along(observed), observed, held_out_classes(fit))
}

# Some samples' observed and predicted classes.
class_table <- function(dataset, rows, observed, probabilities) {
  dimnames(probabilities) <- list(NULL, paste0("probability_", levels(observed)))
  data.frame(
    sample = rownames(dataset$x)[rows] %||% as.character(dataset$rows[rows]),
    observed = unname(observed[rows]),
    predicted = likeliest_class(observed, probabilities), probabilities, check.names = FALSE
  )
}

# The held-out samples that count: their classes `y`, `predicted` probabilities and `weights`.
scored_classes <- function(fits) {
  predicted <- held_out_classes(fits)
  weights <- fits[[1]]$dataset$weights
  known <- weights > 0 & !is.na(predicted[, 1])
  list(y = class_members(fits)[known, ], predicted = predicted[known, ], weights = weights[known])
}

# The held-out `log_loss`, each class's `auc`, and the `confusion` table.
class_scores <- function(fits) {
  own <- scored_classes(fits)
  observed <- attr(fits, "observed")
  list(
    log_loss = -stats::weighted.mean(log(rowSums(own$y * own$predicted)), own$weights),
    auc = vapply(names(fits), function(class) {
      area_under_curve(own$y[, class], own$predicted[, class], own$weights)
    }, 0),
    confusion = table(
      observed = likeliest_class(observed, own$y),
      predicted = likeliest_class(observed, own$predicted)
    )
  )
}

#' @rdname several_classes
#' @method summary localized_classes
#' @export
summary.localized_classes <- function(object, ..., labels = NULL) {
  classes <- summary.localized_fits(object, ..., labels = labels)
  scores <- class_scores(object)
  classes$auc <- unname(scores$auc)
  structure(c(list(classes = classes), scores), class = "summary.localized_classes")
}

#' @method print summary.localized_classes
#' @export
print.summary.localized_classes <- function(x, ...) {
  print(x$classes, row.names = FALSE)
  write_scores(x)
  cat(sprintf("Held-out log loss: %.3g\n", x$log_loss))
  invisible(x)
}

#' @exportS3Method generics::glance
glance.localized_classes <- function(x, ...) {
  check_dots(...)
  scores <- class_scores(x)
  tidy_table(list(
    classes = nlevels(attr(x, "observed")), nobs = nobs(x), log_loss = scores$log_loss,
    auc = mean(scores$auc),
    accuracy = sum(diag(scores$confusion)) / sum(scores$confusion),
    converged = all(vapply(x, `[[`, NA, "converged"))
  ))
}
