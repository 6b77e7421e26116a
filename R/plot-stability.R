# The result of stability_selection() as figures.

#' @rdname stability_selection
#' @export
plot.stability_selection <- function(x, type = "features", ..., max_features = 25, main = NULL,
                                     labels = NULL) {
  check_dots(...)
  check_choice(type, "type", c("features", "heatmap"))
  leading <- leading_values(x$frequency, max_features)
  figure <- frequency_figure(x, max_features, labels)
  if (type == "features") {
    draw_figure(titled(figure, main))
    return(invisible(leading))
  }
  groups <- as.integer(x$groups)
  shown <- names(leading)[order(!names(leading) %in% x$test$varying)]
  values <- x$sample_frequency[, shown, drop = FALSE]
  rows <- heatmap_order(values, groups, groups)
  colnames(values) <- stability_labels(x, labels)[shown]
  levels <- as.character(x$groups)[rows]
  draw_heatmap(list(
    values = values[rows, , drop = FALSE], rows = rows, groups = levels, levels = levels,
    limits = c(0, 1), legend = "Frequency", note = figure$note,
    verdict = "Larger groups reach higher frequencies; * marks a slope that is shown to vary",
    varying = shown %in% x$test$varying
  ), main = main)
}

# The highest overall frequencies as bars, with a line at the level that counts as stable.
frequency_figure <- function(x, max_features, labels) {
  frequency <- leading_values(x$frequency, max_features)
  names(frequency) <- stability_labels(x, labels)[names(frequency)]
  colour <- mark_colours[ifelse(frequency >= stable_frequency, "blue", "grey")]
  panel <- bar_panel(frequency, "Selection frequency", colour, stable_frequency)
  panel$xlim <- 0:1
  list(
    data = utils::head(as.data.frame(x), length(frequency)), panels = list(panel),
    note = sprintf("Selection frequency over %d half-samples", x$subsamples)
  )
}

# The features' labels, named by them.
stability_labels <- function(x, labels) {
  unique_labels(labels, list(dataset = x$naming %||% list(x = t(x$frequency))))
}
