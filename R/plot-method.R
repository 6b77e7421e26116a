#' Plot a fit
#'
#' * `"heatmap"` shows the coefficients without the intercept, a row a sample and a column a
#'   selected feature. Samples are ordered by fused group or cluster, with similar ones side by
#'   side. Exact zeros are white, and every other value has a colour.
#' * `"graph"` shows the samples and their links, dark where the two models are fused.
#' * `"convergence"` shows how the objective and the certified gap fell.
#' * `"cv"` shows the cross-validation error of each pair of lambdas, and the chosen pair.
#'
#' Each takes one panel, so `par(mfrow = )` can set several side by side.
#'
#' @param x A fit from [localized_lasso()], [cv_localized_lasso()] or [localized_clustering()].
#' @param type String. `"heatmap"`, `"graph"`, `"convergence"` or `"cv"`.
#' @param annotation Vector or factor with a value for each sample, or `NULL`. It is drawn as a
#'   strip beside the heatmap, and colours the samples of the graph. Names are matched.
#' @param max_features Whole number. The most features in the heatmap. Beyond it the strongest are
#'   shown, with a note: the largest on the scale of the fit, or for clustering the most varied.
#' @param standardized Flag. Whether the heatmap shows the coefficients on the scale of the fit,
#'   where features in different units are comparable, instead of those of [coef()].
#' @param coordinates Numeric matrix or data frame with a row for each sample and two columns, or
#'   `NULL`. The default is the variables of the graph's rule if there are two, else a layout.
#' @param main String, or `NULL` for no title. Not for `"cv"`.
#' @param ... Not used. It is an error to give an argument that the chosen `type` does not take.
#' @return The plotted data, invisibly. For the heatmap, a list with the matrix `values` as drawn,
#'   its row numbers `rows` in `coef(x)`, their `groups` and `annotation`, the colour scale's
#'   `limits`, and the `note`. For the graph, data frames of the `samples` and the `links`. For
#'   the others, a data frame.
#' @examples
#' toy <- toy_regression(seed = 1)
#' fit <- localized_lasso(toy$x, toy$y, lambda1 = 5, lambda2 = 0.05, graph = toy$graph)
#' plot(fit, annotation = c("low", "middle", "high")[toy$group])
#' plot(fit, type = "graph")
#' plot(fit, type = "convergence")
#' @method plot localized_lasso
#' @export
plot.localized_lasso <- function(x, type = "heatmap", annotation = NULL, max_features = 40,
                                 standardized = FALSE, coordinates = NULL, main = NULL, ...) {
  check_dots(...)
  takes <- list(
    heatmap = c("annotation", "max_features", "standardized", "main"),
    graph = c("annotation", "coordinates", "main"), convergence = "main", cv = NULL
  )
  type <- check_choice(type, "type", names(takes))
  unused <- setdiff(names(match.call())[-1], c("x", "type", takes[[type]]))
  if (length(unused) > 0) {
    abort("`%s` does not apply to `type = \"%s\"`; leave it out.", unused[1], type)
  }
  invisible(switch(type,
    heatmap = draw_heatmap(heatmap_data(x, max_features, annotation, standardized), main),
    graph = draw_graph(graph_data(x, annotation, coordinates), main),
    convergence = draw_convergence(x, main),
    cv = plot_cv(x)
  ))
}
