#' Intervals for slopes
#'
#' For [multilevel_bayes()], `confint()` gives the posterior interval of each covariate and shared
#' slope. Correlated features share an effect, so among many genes nearly all intervals hold 0: use
#' [signals()] to find features. `vcov()` stops, since that posterior is not normal. Both stop for a
#' lasso, whose selected slopes have no valid intervals.
#'
#' @param object A fit.
#' @param parm Names or numbers of the slopes; by default all.
#' @param level Number. The probability of each interval.
#' @param ... Must be empty.
#' @return A matrix with each slope's lower and upper end.
#' @examples
#' confint(multilevel_bayes(mpg ~ wt + hp, mtcars, covariates = ~am))
#' @importFrom stats confint vcov
#' @export
confint.localized_lasso <- function(object, parm, level = 0.95, ...) {
  check_dots(...)
  object <- upgrade_fit(object, "object")
  check_posterior(object, "confint()")
  object <- sampled_fit(object)
  slopes <- slope_table(shared_mixture(object$posterior), object, check_level(level))
  names <- colnames(object$dataset$x)
  percents <- paste(format(50 + c(-50, 50) * level, trim = TRUE, digits = 3), "%")
  ends <- matrix(c(slopes$lower, slopes$upper), ncol = 2, dimnames = list(names, percents))
  if (missing(parm)) return(ends)
  known <- if (is.numeric(parm)) c(-1, 1) %o% seq_along(names) else if (is.character(parm)) names
  if (!all(parm %in% known)) {
    unknown <- enumerate(parm[!parm %in% known])
    abort("`parm` has %s, which is not a slope; choose from %s.", unknown, enumerate(names))
  }
  ends[parm, , drop = FALSE]
}

#' @export
confint.localized_fits <- function(object, ...) {
  each_fit(object, confint, ...)
}

#' @rdname confint.localized_lasso
#' @export
vcov.localized_lasso <- function(object, ...) {
  check_posterior(upgrade_fit(object, "object"), "vcov()")
  abort("vcov() is not available, since the posterior is a mixture over which features act. Use
    confint() for intervals, or signals() for the features that stand in for each other.")
}

# Say what to use instead of standard errors, unless a fit has a posterior.
check_posterior <- function(fit, request) {
  if (has_posterior(fit)) return(invisible())
  abort("%s is not available, since penalised coefficients have no valid standard errors. Use
    stability_selection() for how reliably a feature is selected, signals() for effects with
    intervals, or predict(interval = \"prediction\").", request)
}
