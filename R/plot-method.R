#' Plot a fit
#'
#' * `"heatmap"`: the selected features' slopes in each sample, with exact zeros white. Rows are
#'   ordered by level, [subgroups()] or cluster, beside their tree. A multilevel fit's shared slopes
#'   are bars, above the departures from them. A Bayesian fit shows the features that it finds, or
#'   without any its strongest. A narrow figure shows fewer features, and says so.
#' * `"map"`: one coefficient, the subgroups or the residuals, over the coordinates or polygons.
#' * `"signals"`: the [signals()] with their intervals. Without any, the features that came nearest.
#'   With a `feature`, its slope in each level or on the map.
#' * `"volcano"`: each feature's effect on its own against its p-value, from [top_features()].
#'   Signals are labelled first, then the clearest associations.
#' * `"levels"`: the top features' slopes in each level, with their intervals.
#' * `"predicted"`: [held_out()] against observed values. Classes get a ROC and a calibration curve,
#'   and survival times get curves by predicted risk.
#' * `"variance"`: each part's share in a Bayesian fit.
#' * `"graph"`: the samples and their links, dark between fused models. A factor's levels are discs.
#' * `"cv"`: a lasso's cross-validation error by its penalties.
#' * `"convergence"`: the progress of a lasso's solver, which says nothing about the data.
#'
#' Models differ even when fitted to noise, so the heatmap and the map print the result of
#' [test_variation()]. In the heatmap the features that it names are framed and the others faint: do
#' not report a faint difference.
#'
#' @param x A fit of any kind.
#' @param type String. By default `"variance"` for a Bayesian fit, and otherwise `"heatmap"`.
#' @param labels Names to show for the features, as in [signals()].
#' @param annotation Vector with a value for each sample, or a column's name, to colour the samples
#'   of the heatmap or graph. Several names, or a data frame, give the heatmap a bar for each.
#' @param max_features Whole number. The most to show or label; by default 40, or 12 in a volcano
#'   and 6 by level. The heatmap prefers those that `test` names, then the strongest.
#' @param standardized Flag. Whether to show slopes of the standardised features, which are
#'   comparable.
#' @param coordinates Matrix or data frame of east and north, or an sf object, for the map and
#'   graph. By default the graph's variables or the data's geometry. Degrees are recognised by the
#'   coordinate system, the rule, or names such as `lon` and `lat`.
#' @param main,xlab,ylab Strings. The titles.
#' @param col Colours for the heatmap or map, from the lowest value through the centre to the
#'   highest; or one for each subgroup.
#' @param ... Must be empty.
#' @param feature String. The column of `coef()` to show, or several by level. A map also takes
#'   `"(Subgroup)"`, `"(Residual)"` and `"(Baseline)"`, the linear predictor at the features' means.
#'   Its colours are centred on 0, or for a baseline or intercept on the median.
#' @param test `TRUE`, the result of [test_variation()], or `FALSE` to draw everything in full
#'   colour, marked as untested.
#' @return The plotted data, invisibly.
#' * Heatmap: a list with the matrix `values` as drawn, its `rows` in `coef(x)`, their `groups`,
#'   `subgroups`, `levels` and `annotation`, the `shared` slopes, which columns are `varying` or
#'   `faint`, the colour `limits`, a `note` and the test's `verdict`.
#' * Map: a list with the data frame `samples` (`x`, `y`, `value`), the colour scale's `centre` and
#'   `limits`, the `aspect` ratio (`NA` for axes of very different range), the `note` and the
#'   `verdict`.
#' * Graph: data frames of the `samples` and `links`.
#' * The others: a data frame.
#' @seealso [autoplot.localized_lasso()], [plot.top_sets()]
#' @examples
#' toy <- toy_regression(seed = 1)
#' fit <- localized_lasso(toy$x, toy$y, 5, 0.05, graph = toy$graph)
#' plot(fit, annotation = c("low", "middle", "high")[toy$group])
#'
#' fiji <- localized_lasso(stations ~ mag + depth, quakes, 30, 0.01, graph = ~ long + lat)
#' plot(fiji, type = "map", feature = "mag")
#' @export
plot.localized_lasso <- function(x, type = NULL, annotation = NULL, max_features = NULL,
                                 standardized = FALSE, coordinates = NULL, main = NULL, ...,
                                 feature = NULL, test = TRUE, labels = NULL, xlab = NULL,
                                 ylab = NULL, col = NULL) {
  check_dots(...)
  given <- setdiff(names(match.call())[-1], c("x", "type", "main", "xlab", "ylab"))
  figure <- fit_figure(upgrade_fit(x, "x"), type, mget(given, environment()), figure_room())
  if (figure$type == "heatmap") return(draw_heatmap(figure$data, col, main, xlab, ylab))
  draw_figure(titled(figure, main, xlab, ylab))
}

#' @rdname several_responses
#' @param type String. `"signals"`, or for [several_classes] also `"predicted"`.
#' @param xlab,ylab Strings. The axes' titles.
#' @export
plot.localized_fits <- function(x, type = "signals", max_features = 25, labels = NULL, main = NULL,
                                ..., xlab = NULL, ylab = NULL) {
  check_dots(...)
  draw_figure(titled(several_figure(x, type, max_features, labels), main, xlab, ylab))
}

# The figure of a `type`, from the user's `arguments` and the `room` for it in lines of text.
fit_figure <- function(fit, type, arguments, room) {
  makers <- list(
    heatmap = heatmap_figure, map = map_figure, signals = signals_figure, volcano = volcano_figure,
    levels = levels_figure, predicted = predicted_figure, variance = variance_figure,
    graph = graph_figure, cv = cv_figure, convergence = convergence_figure
  )
  type <- type %||% if (has_posterior(fit)) "variance" else "heatmap"
  make <- makers[[check_choice(type, "type", names(makers))]]
  if (has_posterior(fit) && type %in% c("convergence", "cv")) {
    abort(
      "`type = \"%s\"` is for a lasso; for a Bayesian fit try \"signals\" or \"predicted\".", type
    )
  }
  takes <- setdiff(names(formals(make)), c("fit", "room"))
  unused <- setdiff(names(arguments), c("", takes))
  if (length(unused) > 0 || length(arguments) > length(takes)) {
    what <- c(sprintf("`%s`", unused), "An unnamed argument")[1]
    abort("%s does not apply to `type = \"%s\"`; leave it out.", what, type)
  }
  if (is.null(arguments[["max_features"]])) arguments$max_features <- NULL
  if ("room" %in% names(formals(make))) arguments$room <- room
  c(do.call(function(...) make(fit, ...), arguments, quote = TRUE), type = type)
}
