# The figure of a heatmap. Its data are a list of
#   values, limits    the matrix in the order drawn, and the ends of its colour scale
#   rows, groups      each row's sample and its group; perhaps also its `levels` or `subgroups`
#   note, verdict     what is shown, and what a test says of it
#   varying, faint    whether each column is shown to vary, or drawn faint
# and may have the `shared` slopes, each column's `rank`, `bars` of annotation, a `tree` of the rows
# and a `legend`.

# Draw a heatmap with as many of its features as the figure has room to name.
draw_heatmap <- function(data, col = NULL, ...) {
  figure <- titled(tiles_figure(data, figure_room(), col), ...)
  panel <- figure$panels[[1]]
  if (!is.null(panel$tiles)) {
    width <- graphics::par("fin")[1]
    width <- max(width - sum(panel_margins(panel)[c(2, 4)]), width / 4)
    most <- floor(width * ncol(data$values) / diff(panel$xlim) / label_pitch(least_size))
    # The bars beside the tiles take a larger share of fewer columns.
    if (max(most, 1) < ncol(data$values)) {
      return(draw_heatmap(leading_columns(data, max(most, 1)), col, ...))
    }
  }
  draw_figure(figure)
}

# A heatmap's data with only its `count` leading features.
leading_columns <- function(data, count) {
  kept <- sort(utils::head(order(data$rank %||% seq_len(ncol(data$values))), count))
  data$values <- data$values[, kept, drop = FALSE]
  for (field in c("shared", "varying", "faint", "rank")) data[[field]] <- data[[field]][kept]
  data$note <- sprintf("%s; only %d fit here", sub("; only \\d+ fit here$", "", data$note), count)
  data
}

# The tiles, with bars of annotation on their left, the tree on their right and shared slopes above.
tiles_figure <- function(data, room, col = NULL) {
  features <- paste0(short_labels(colnames(data$values)), ifelse(data$varying, " *", ""))
  figure <- list(data = data, table = heatmap_cells(data), note = c(data$note, data$verdict))
  if (!is.null(data$shared) && all(data$values == 0)) {
    figure$note[1] <- paste0(data$note, "; no local departures")
    colour <- mark_colours[1 + (data$shared > 0)]
    panel <- bar_panel(stats::setNames(data$shared, features), "Shared slope", colour)
    return(c(figure, list(panels = list(panel))))
  }
  palette <- read_palette(col, heatmap_palette())
  rows <- heatmap_rows(data, room[2] - 7)
  n <- length(rows$drawn)
  d <- max(1, length(features))
  colours <- heatmap_colours(data$values[rows$drawn, , drop = FALSE], data$limits[2], palette)
  if (any(data$faint)) colours[, data$faint] <- faint(colours[, data$faint])
  bars <- annotation_bars(data, rows$drawn, width = d * min(0.15, 0.9 / max(room[1] - 12, 1)))
  large <- rows$blocks > max(1, n / 100) | !is.null(data$levels)
  borders <- 0.5 + unique(c(0, cumsum(rows$blocks)[large | c(large[-1], TRUE)], n))
  branches <- tree_marks(data$tree, rows$drawn, left = 1.01 * d, width = 0.12 * d)
  shared <- shared_marks(data, palette, span = -0.4 * n * c(0.1, 0.95), room)
  panel <- list(
    tiles = c(if (length(features) > 0) list(list(colours = colours, x = c(0, d))), bars$tiles),
    marks = rbind(
      shared$marks, branches, marks("line", 0, borders, d, colour = "grey15", size = 0.5),
      frame_marks(0, 0.5, d, n + 0.5, "grey15", 0.6),
      if (any(data$varying)) frame_marks(0, 0.5, sum(data$varying), n + 0.5, "black", 1.3)
    ),
    columns = c(features, bars$names), column_at = c(seq_along(features) - 0.5, bars$at),
    rows = c(rows$labels, names(shared$ticks)), row_at = c(rows$at + 0.5, shared$ticks),
    xlim = c(bars$left, max(d, branches$x)), ylim = 0.5 + c(n, -0.42 * n * !is.null(shared)),
    ylab = if (is.null(shared)) rows$title else "Departures, under the shared slopes",
    key = c("exactly 0" = zero_colour, bars$key), scale = tile_scale(data, palette)
  )
  c(figure, list(panels = list(panel)))
}

# A row for each tile of a heatmap, with its feature `x`, sample `y` and value `fill`.
heatmap_cells <- function(data) {
  values <- data$values
  samples <- make.unique(rownames(values) %||% as.character(data$rows))
  cells <- data.frame(
    x = factor(col(values), seq_len(ncol(values)), colnames(values)),
    y = factor(samples[row(values)], rev(samples)), fill = replace(c(values), values == 0, NA)
  )
  cells$annotation <- take_rows(data$annotation %||% data$levels, c(row(values)))
  cells
}

# The rows as `drawn`, the `blocks` that lines divide them into, and their labels, given `room` for
# so many lines of text. Levels are always named, and small ones are stretched for that.
# Otherwise every sample is labelled if there is room, or else the groups that are tall enough.
heatmap_rows <- function(data, room) {
  n <- nrow(data$values)
  runs <- rle(as.character(data$levels %||% data$subgroups %||% data$groups))
  sizes <- runs$lengths
  rows <- list(drawn = seq_len(n), blocks = sizes)
  if (!is.null(data$levels)) {
    times <- ceiling(0.5 * mean(sizes) / sizes)
    rows <- list(drawn = rep(seq_len(n), rep(times, sizes)), blocks = sizes * times)
  } else if (n <= 1.5 * room) {
    return(c(rows, list(at = seq_len(n) - 0.5, labels = short_labels(rownames(data$values)))))
  } else {
    rows$title <- paste("Samples by", data$unit)
  }
  tall <- !is.null(data$levels) | sizes >= n / room / 1.5
  labels <- sprintf("%s (%d)", short_labels(runs$values), sizes)
  c(rows, list(at = (cumsum(rows$blocks) - rows$blocks / 2)[tall], labels = labels[tall]))
}

# The bars of annotation: their `tiles`, each `width` wide, their `names`, and one `key` for all.
annotation_bars <- function(data, drawn, width) {
  columns <- data$bars
  bars <- list(at = -width * rev(seq_along(columns) - 0.25), names = short_labels(names(columns)))
  for (k in seq_along(columns)) {
    fill <- annotation_colours(columns[[k]], used = sum(!is.na(bars$key)))
    x <- bars$at[k] + c(-0.45, 0.45) * width
    bars$tiles[[k]] <- list(colours = cbind(fill$colours[drawn]), x = x)
    heading <- if (nzchar(bars$names[k])) stats::setNames(NA, bars$names[k])
    bars$key <- c(bars$key, heading, fill$key)
  }
  c(bars, list(left = min(0, bars$at - width / 2)))
}

# The branches of a `tree` whose `leaves` say to which of them each row belongs.
tree_marks <- function(tree, drawn, left, width) {
  if (!isTRUE(max(tree$height, 0) > 0)) return(NULL)
  count <- nrow(tree$merge) + 1
  y <- c(tapply(seq_along(drawn), tree$leaves[drawn], mean), numeric(count - 1))
  x <- left + width * c(numeric(count), tree$height / max(tree$height))
  children <- ifelse(tree$merge < 0, -tree$merge, count + tree$merge)
  parents <- count + seq_len(count - 1)
  for (k in seq_len(count - 1)) y[parents[k]] <- mean(y[children[k, ]])
  rbind(
    marks("line", x[children], y[children], x[parents], colour = "grey30", size = 0.5),
    marks("line", x[parents], y[children[, 1]], x[parents], y[children[, 2]], "grey30", 0.5)
  )
}

# Any shared slopes as bars over the heights in `span`, with the `ticks` of their axis.
shared_marks <- function(data, palette, span, room) {
  if (is.null(data$shared)) return(NULL)
  limits <- if (any(data$shared != 0)) range(0, data$shared) else c(-1, 1)
  height <- function(values) 0.5 + span[1] + diff(span) * (values - limits[1]) / diff(limits)
  at <- seq_along(data$shared)
  colours <- heatmap_colours(data$shared, data$limits[2], palette)
  list(ticks = height(scale_ticks(limits, if (room[2] < 20) 2 else 3)), marks = rbind(
    marks("bar", at - 0.85, height(0), at - 0.15, height(data$shared), colours),
    marks("line", 0, height(0), max(at), colour = "grey15", size = 0.5)
  ))
}

# The colour bar of a heatmap, which is faint too if some tiles are.
tile_scale <- function(data, palette) {
  limits <- data$limits
  if (limits[2] == 0) return(NULL)
  colours <- heatmap_colours(seq(limits[2], limits[1], length.out = 128), limits[2], palette)
  colours <- colours[colours != zero_colour]
  list(
    colours = cbind(if (!all(data$faint %||% FALSE)) colours, if (any(data$faint)) faint(colours)),
    limits = limits, ticks = scale_ticks(limits, 4),
    title = data$legend %||% if (is.null(data$shared)) "Coefficient" else "Departure"
  )
}
