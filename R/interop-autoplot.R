#' Plot a fit with ggplot2
#'
#' The figures of [plot()][plot.localized_lasso()], as ggplot2 objects.
#'
#' @param object A fit of any kind.
#' @param type,main,xlab,ylab,... As in `plot()`.
#' @return A ggplot.
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' fit <- multilevel_bayes(mpg ~ wt + hp, mtcars, graph = ~ factor(cyl))
#' ggplot2::autoplot(fit, type = "predicted")
#' @exportS3Method ggplot2::autoplot
autoplot.localized_lasso <- function(object, type = NULL, ..., main = NULL, xlab = NULL,
                                     ylab = NULL) {
  object <- upgrade_fit(object, "object")
  figure <- fit_figure(object, plot_type(type, object), list(...), ggplot_room)
  ggplot_figure(titled(figure, main, xlab, ylab))
}

#' @exportS3Method ggplot2::autoplot
autoplot.localized_fits <- function(object, type = "signals", max_features = 25, labels = NULL,
                                    ..., main = NULL, xlab = NULL, ylab = NULL) {
  check_dots(...)
  ggplot_figure(titled(several_figure(object, type, max_features, labels), main, xlab, ylab))
}

#' @rdname stability_selection
#' @param object The result, for `autoplot()`.
#' @exportS3Method ggplot2::autoplot
autoplot.stability_selection <- function(object, ..., max_features = 25, labels = NULL) {
  check_dots(...)
  ggplot_figure(frequency_figure(object, max_features, labels))
}

#' @rdname plot.top_sets
#' @exportS3Method ggplot2::autoplot
autoplot.top_sets <- function(object, max_sets = 10, ..., main = NULL, xlab = NULL, ylab = NULL) {
  check_dots(...)
  ggplot_figure(titled(sets_figure(object, max_sets, ggplot_room), main, xlab, ylab))
}

#' @rdname second_study
#' @exportS3Method ggplot2::autoplot
autoplot.second_study <- function(object, ...) {
  check_dots(...)
  ggplot_figure(study_figure(object))
}
