#' No standard errors
#'
#' Penalised coefficients are shrunk and were selected on the same data, so they have no valid
#' standard errors or confidence intervals. These methods stop and say what to use instead:
#' [stability_selection()] for how reliably a feature is selected, `test_variation()` for whether a
#' slope varies, and [predict()][predict.localized_lasso()] for prediction intervals.
#'
#' @param object A fit.
#' @param parm,level,... Not used.
#' @return Nothing: both stop with an error.
#' @examples
#' fit <- localized_lasso(mpg ~ wt + hp, mtcars, lambda1 = 5, lambda2 = 0.1)
#' try(confint(fit))
#' @importFrom stats confint
#' @export
confint.localized_lasso <- function(object, parm, level = 0.95, ...) {
  abort_inference("confint()")
}

#' @rdname confint.localized_lasso
#' @importFrom stats vcov
#' @export
vcov.localized_lasso <- function(object, ...) {
  abort_inference("vcov()")
}

#' Say what to use instead of standard errors.
#' @param request String. What was asked for.
#' @noRd
abort_inference <- function(request) {
  abort(
    "%s is not available, since penalised coefficients have no valid standard errors. Use %s, %s.",
    request, "stability_selection() for how reliably a feature is selected",
    "test_variation() for whether a slope varies, or predict(interval = \"prediction\")"
  )
}
