# Figures as plain data, which base graphics (R/plot-panel.R) and ggplot2 (R/interop-autoplot.R)
# both draw. A figure has the `data` that plot() returns, a `table` for ggplot2 if those are no data
# frame, a `note` of up to two lines, and `panels`. A panel has `marks` from marks(), and may have
#   tiles              a list of matrices of `colours` from y = 0.5 down, between the two `x`
#   xlab, ylab, main   the titles, and a smaller `title` that tells panels apart
#   rows, columns      labels in place of a numeric axis, at `row_at` and `column_at` or else at
#                      1, 2, ...; rows run from the top down
#   xlim, ylim         exact limits
#   key                colours named by what they stand for; a heading has the colour NA
#   scale              a colour bar: a matrix of `colours` from the top down, its `limits`, named
#                      `ticks` and `title`
#   aspect             for a map, the length of a unit of y over that of x, or NA
#   is_square          whether its sides are equally long

# Marks of one kind. A "bar", a "line" and a dashed "guide" run from `x` and `y` to `xend` and
# `yend`. A "path" joins the marks of one colour, and an "area" those of one `label`. A "text"
# centres its label and a "caption" starts it there. There are also "point", "ring" and "dot".
marks <- function(kind, x, y, xend = x, yend = y, colour = mark_colours[["blue"]], size = 1,
                  label = "") {
  count <- if (min(length(x), length(y), length(xend)) == 0) 0 else max(lengths(list(x, y, xend)))
  columns <- list(
    kind = kind, x = x, y = y, xend = xend, yend = yend, colour = colour, size = size, label = label
  )
  list2DF(lapply(columns, function(column) rep_len(unname(column %||% 0), count)))
}

# The four sides of a rectangle.
frame_marks <- function(left, top, right, bottom, colour, size) {
  x <- c(left, right, right, left)
  y <- c(top, top, bottom, bottom)
  marks("line", x, y, x[c(2:4, 1)], y[c(2:4, 1)], colour, size)
}

# A panel of horizontal bars for named `values`, with a dashed line at any `guide`.
bar_panel <- function(values, xlab, colour = mark_colours[["blue"]], guide = NULL) {
  at <- seq_along(values)
  list(xlab = xlab, rows = short_labels(names(values)), marks = rbind(
    marks("bar", 0, at - 0.4, values, at + 0.4, colour),
    marks("guide", guide, 0.4, yend = length(values) + 0.6)
  ))
}

# A panel of a table's `estimate`, `lower` and `upper`, labelled by `rows`.
interval_panel <- function(table, rows, xlab, colour = mark_colours[["blue"]], size = 1) {
  at <- seq_len(nrow(table))
  list(xlab = xlab, rows = rows, marks = rbind(
    marks("guide", 0, 0.4, yend = length(at) + 0.6),
    marks("line", table$lower, at, table$upper, colour = colour),
    marks("point", table$estimate, at, colour = colour, size = size)
  ))
}

# A panel's axis "x" or "y": its `limits` in the order drawn, and any `labels` and where they are.
panel_axis <- function(panel, axis) {
  labels <- panel[[c(x = "columns", y = "rows")[[axis]]]]
  at <- panel[[c(x = "column_at", y = "row_at")[[axis]]]] %||% seq_along(labels)
  values <- unlist(panel$marks[paste0(axis, c("", "end"))], use.names = FALSE)
  limits <- if (!is.null(labels)) {
    # A few labels do not spread over the whole axis.
    (length(at) + 1) / 2 + c(-1, 1) * (max(length(at), 4) / 2 + 0.2) * if (axis == "y") -1 else 1
  } else if (any(is.finite(values))) {
    ends <- range(values, finite = TRUE)
    ends + c(-0.04, 0.04) * if (diff(ends) > 0) diff(ends) else typical_size(ends)
  }
  list(limits = panel[[paste0(axis, "lim")]] %||% limits %||% c(0, 1), at = at, labels = labels)
}

# Round values within two limits, named by their labels.
scale_ticks <- function(limits, count = 5) {
  ticks <- pretty(limits, count)
  ticks <- ticks[ticks >= limits[1] & ticks <= limits[2]]
  stats::setNames(ticks, format(ticks, trim = TRUE, scientific = 3))
}

# A figure with the user's `main`, `xlab` and `ylab`.
titled <- function(figure, main = NULL, xlab = NULL, ylab = NULL) {
  titles <- drop_null(list(main = main, xlab = xlab, ylab = ylab))
  for (name in names(titles)) {
    title <- titles[[name]]
    if (!is.language(title) && (!is.atomic(title) || length(title) != 1)) {
      abort("`%s` is %s; give one string or expression.", name, describe(title))
    }
  }
  figure$panels <- lapply(figure$panels, replace, names(titles), titles)
  figure
}

# The size at which some `labels` fit `count` strips across a figure with `room` lines of text.
strip_size <- function(labels, count, room) {
  characters <- max(nchar(unlist(strsplit(labels, "\n"))), 1)
  min(1, 2.4 * max(room[1] - 11, 4) / count / characters)
}

# The size of a sample's dot, among `count`.
dot_size <- function(count) {
  min(1.5, max(0.3, 25 / sqrt(count)))
}
