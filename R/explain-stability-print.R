# How the result of stability selection is shown.

# The largest of some values that are not zero, largest first.
# `max_features`: the user's limit on their number.
leading_values <- function(values, max_features) {
  max_features <- check_number(max_features, "max_features", min = 1, whole = TRUE)
  utils::head(sort(values[values > 0], decreasing = TRUE), max_features)
}

#' @rdname stability_selection
#' @method print stability_selection
#' @export
print.stability_selection <- function(x, ..., max_features = 5) {
  listing <- function(frequency) {
    top <- leading_values(stats::setNames(frequency, names(x$frequency)), max_features)
    if (length(top) == 0) "none" else toString(sprintf("%s %.2f", names(top), top))
  }
  sizes <- tabulate(x$groups)
  shown <- sort(utils::head(order(-sizes), min(10, sum(sizes > 1))))
  shown <- shown[order(label_numbers(levels(x$groups)[shown]) %||% shown)]
  has_shared <- !is.null(x$shared_frequency)
  has_no_local <- has_shared && all(x$local_frequency == 0)
  if (has_no_local) shown <- integer()
  hidden <- if (has_no_local) 0 else length(sizes) - length(shown)
  kind <- if (has_shared) "Local in" else "Group"
  labels <- c(
    "Overall:", if (has_shared) "Shared part:",
    sprintf("%s %s (%d):", kind, levels(x$groups), sizes)[shown]
  )
  by_group <- x$local_frequency %||% x$group_frequency
  rows <- rbind(x$frequency, x$shared_frequency, by_group[shown, , drop = FALSE])
  writeLines(c(
    sprintf(
      "Stability selection: %d half-samples, counting the %d strongest of %d features",
      x$subsamples, min(x$max_features, ncol(rows)), ncol(rows)
    ),
    paste(" ", format(labels), apply(rows, 1, listing)),
    if (has_no_local) "  No refit has a local part.",
    if (hidden > 0) sprintf("  and %d small group(s)", hidden),
    sprintf("%d feature(s) reach 0.9 overall.", sum(x$frequency >= stable_frequency)), "",
    strwrap(stability_verdict(x, by_group[shown, , drop = FALSE]))
  ))
  invisible(x)
}

# Say which differences between the groups' frequencies are backed by the test.
# `by_group`: the frequencies of the groups that are printed.
stability_verdict <- function(x, by_group) {
  stable_in <- colSums(by_group >= stable_frequency)
  uneven <- setdiff(names(which(stable_in > 0 & stable_in < nrow(by_group))), x$test$varying)
  c(
    paste(
      "Large groups reach higher frequencies, so a feature that is stable in one group only need",
      "not be specific to it. test_variation() says:"
    ),
    variation_verdict(x$test),
    if (length(uneven) > 0) {
      sprintf("Stable in some groups only, but not shown to differ: %s.", enumerate(uneven, ""))
    }
  )
}

#' @rdname stability_selection
#' @method plot stability_selection
#' @export
plot.stability_selection <- function(x, type = "features", ..., max_features = 25, main = NULL,
                                     labels = NULL) {
  check_dots(...)
  note <- sprintf("Selection frequency over %d half-samples", x$subsamples)
  if (check_choice(type, "type", c("features", "heatmap")) == "features") {
    draw_figure(titled(frequency_figure(x, max_features, labels), main))
    return(invisible(leading_values(x$frequency, max_features)))
  }
  groups <- as.integer(x$groups)
  shown <- names(leading_values(x$frequency, max_features))
  shown <- shown[order(!shown %in% x$test$varying)]
  values <- x$sample_frequency[, shown, drop = FALSE]
  rows <- heatmap_order(values, groups, groups)
  colnames(values) <- stability_labels(x, labels)[shown]
  draw_heatmap(list(
    values = values[rows, , drop = FALSE], rows = rows, groups = as.character(x$groups)[rows],
    levels = as.character(x$groups)[rows], limits = c(0, 1), legend = "Frequency", note = note,
    verdict = "Larger groups reach higher frequencies; * marks a slope that is shown to vary",
    varying = shown %in% x$test$varying
  ), main = main)
}

# The features' labels, named by them.
stability_labels <- function(x, labels) {
  unique_labels(labels, list(dataset = x$naming %||% list(x = t(x$frequency))))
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

#' @rdname stability_selection
#' @method as.data.frame stability_selection
#' @export
as.data.frame.stability_selection <- function(x, ...) {
  table <- data.frame(feature = names(x$frequency), frequency = unname(x$frequency))
  table$shared_frequency <- unname(x$shared_frequency)
  table$stable <- table$frequency >= stable_frequency
  `rownames<-`(table[order(-table$frequency), ], NULL)
}
