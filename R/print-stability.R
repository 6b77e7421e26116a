# The result of stability_selection() as text and as a table.

# The frequency from which a feature counts as stable.
stable_frequency <- 0.9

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
  by_group <- (x$local_frequency %||% x$group_frequency)[shown, , drop = FALSE]
  rows <- rbind(x$frequency, x$shared_frequency, by_group)
  writeLines(c(
    sprintf(
      "Stability selection: %d half-samples, counting the %d strongest of %d features",
      x$subsamples, min(x$max_features, ncol(rows)), ncol(rows)
    ),
    paste(" ", format(labels), apply(rows, 1, listing)),
    if (has_no_local) "  No refit has a local part.",
    if (hidden > 0) sprintf("  and %d small group(s)", hidden),
    sprintf("%d feature(s) reach 0.9 overall.", sum(x$frequency >= stable_frequency)), "",
    strwrap(stability_verdict(x, by_group))
  ))
  invisible(x)
}

# Say which differences between the printed frequencies `by_group` are backed by the test.
stability_verdict <- function(x, by_group) {
  stable_in <- colSums(by_group >= stable_frequency)
  uneven <- setdiff(names(which(stable_in > 0 & stable_in < nrow(by_group))), x$test$varying)
  c(
    sentence("Large groups reach higher frequencies, so a feature that is stable in one group only
      need not be specific to it. test_variation() says:"),
    variation_verdict(x$test),
    if (length(uneven) > 0) {
      sprintf("Stable in some groups only, but not shown to differ: %s.", enumerate(uneven, ""))
    }
  )
}

#' @rdname stability_selection
#' @export
as.data.frame.stability_selection <- function(x, ...) {
  table <- data.frame(feature = names(x$frequency), frequency = unname(x$frequency))
  table$shared_frequency <- unname(x$shared_frequency)
  table$stable <- table$frequency >= stable_frequency
  `rownames<-`(table[order(-table$frequency), ], NULL)
}

# The largest of some values that are not zero, largest first.
leading_values <- function(values, max_features) {
  max_features <- check_number(max_features, "max_features", min = 1, whole = TRUE)
  utils::head(sort(values[values > 0], decreasing = TRUE), max_features)
}
