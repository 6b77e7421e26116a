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

#' Open an empty panel, draw in it, and put the graphical settings back.
#' @param margins Numeric vector. Inches below, left, above and right; shrunk if they do not fit.
#' @param code Expression. Evaluated lazily, once the panel is open.
#' @noRd
with_panel <- function(margins, code) {
  settings <- graphics::par(c("mar", "xlog", "ylog", "usr", "xaxp", "yaxp"))
  on.exit(graphics::par(settings))
  room <- 0.75 * rev(graphics::par("fin")) / (margins[1:2] + margins[3:4])
  graphics::par(mai = margins * pmin(room, 1))
  graphics::plot.new()
  code
}

#' The widest of some labels, in inches.
#' @param labels Character vector.
#' @noRd
label_width <- function(labels) {
  max(0, graphics::strwidth(labels, "inches", cex = label_size))
}

label_size <- 0.75

#' The inches in a line of text. `par("csi")` lags behind a change of `cex`.
#' @noRd
line_height <- function() {
  graphics::par("cin")[2] * graphics::par("cex")
}

#' Cut labels to a length that leaves room for the plot.
#' @param labels Character vector.
#' @noRd
short_labels <- function(labels) {
  long <- which(nchar(labels) > 20)
  replace(labels, long, paste0(substr(labels[long], 1, 17), "..."))
}

#' Write the title, and a note under it that is shrunk to fit.
#' @param main,note Strings or `NULL`.
#' @noRd
draw_titles <- function(main, note) {
  graphics::title(main, line = 1.4, cex.main = 1)
  size <- label_size * graphics::par("cex") * min(1, graphics::par("pin")[1] / label_width(note))
  if (!is.null(note)) graphics::mtext(note, line = 0.3, cex = size, col = "grey30")
}

#' Plot the objective's height above the final lower bound, and the gap certified at the time.
#' @param fit A `localized_lasso`.
#' @param main String or `NULL`.
#' @noRd
draw_convergence <- function(fit, main) {
  data <- fit$history
  if (nrow(data) == 0) data <- data.frame(iteration = 0, objective = fit$objective)
  relative <- function(bound) (data$objective - bound) / pmax(data$objective, .Machine$double.xmin)
  data$excess <- relative(fit$lower_bound)
  data$gap <- relative(data$lower_bound %||% NA)
  heights <- log10(pmax(cbind(data$excess, data$gap, fit$control$tol), .Machine$double.eps))
  colours <- c("#0072B2", "#D55E00", "grey40")
  line <- line_height()
  with_panel(c(4, 4.8, 3, 1) * line, {
    decades <- range(floor(heights), ceiling(heights), finite = TRUE)
    graphics::plot.window(range(0, data$iteration), decades)
    graphics::matlines(data$iteration, heights[, 1:2, drop = FALSE],
      type = "o", lty = 1, pch = 20, cex = 0.6, col = colours
    )
    graphics::abline(h = heights[1, 3], lty = 2, col = colours[3])
    ticks <- seq(decades[1], decades[2])
    graphics::axis(2, ticks, sprintf("%.0e", 10^ticks), las = 1)
    graphics::axis(1)
    graphics::box()
    graphics::title(xlab = "Iteration", line = 2.5)
    graphics::title(ylab = "Share of the objective", line = 3.6)
    shown <- colSums(!is.na(heights)) > 0
    graphics::legend("topright", c("Above the final bound", "Certified gap", "Tolerance")[shown],
      col = colours[shown], lty = c(1, 1, 2)[shown], bty = "n", cex = label_size
    )
    draw_titles(main, sprintf("Objective %.6g, final gap %.2g", fit$objective, fit$gap))
  })
  data
}
