# The heatmap of W: what is shown, and how it is drawn.

zero_colour <- "white"

#' Colours from the most negative value to the most positive. None is as pale as an exact zero.
#' @noRd
heatmap_palette <- function() {
  strength <- seq(0, 1, length.out = 32)
  arm <- function(hue) grDevices::hcl(hue, 14 + 66 * strength^0.7, 90 - 60 * strength)
  c(rev(arm(250)), arm(20))
}

#' Choose and order the samples and features of a heatmap.
#' @param fit A `localized_lasso`.
#' @param max_features,annotation,standardized Any objects. See [plot.localized_lasso()].
#' @noRd
heatmap_data <- function(fit, max_features = 40, annotation = NULL, standardized = FALSE) {
  max_features <- check_number(max_features, "max_features", min = 1, whole = TRUE)
  standardized <- check_flag(standardized, "standardized")
  annotation <- read_annotation(annotation, fit)
  values <- stats::coef(fit)
  working <- working_coef(fit)
  selected <- setdiff(which(nonzero_columns(working)), seq_len(fit$intercept))
  candidates <- working[, selected, drop = FALSE]
  strength <- colSums(candidates^2)
  spread <- if (is_regression(fit)) strength else column_spread(candidates)
  shown <- selected[sort(utils::head(order(-spread, -strength), max_features))]
  groups <- fit$cluster %||% fit$groups
  rows <- heatmap_order(working[, shown, drop = FALSE], groups, fit$groups)
  if (length(shown) > 15) {
    shown <- shown[order(apply(abs(working[rows, shown, drop = FALSE]), 2, which.max))]
  }
  if (standardized) values[] <- working
  values <- values[rows, shown, drop = FALSE]
  list(
    values = values, rows = rows, groups = groups[rows], annotation = annotation[rows],
    limits = max(abs(values), 0) * c(-any(values < 0), 1),
    note = heatmap_note(fit, length(shown), length(selected))
  )
}

#' Each column's sum of squares about its mean.
#' @param x Double matrix.
#' @noRd
column_spread <- function(x) {
  colSums(sweep(x, 2, colMeans(x))^2)
}

#' Order the samples by group, with similar groups side by side.
#' @param values Double matrix. The coefficients that are shown.
#' @param groups,fused Integer vectors. Each sample's group, and its fused group within that.
#' @noRd
heatmap_order <- function(values, groups, fused) {
  place <- function(labels) {
    means <- rowsum(values, labels) / tabulate(labels)
    if (nrow(means) < 3 || ncol(means) == 0) {
      return(labels)
    }
    if (nrow(means) > 2000) {
      return(rank(svd(means, 1, 0)$u, ties.method = "first")[labels])
    }
    order(stats::hclust(row_distances(means, solver_control()), "average")$order)[labels]
  }
  order(place(groups), place(fused))
}

#' Say what a heatmap holds and what it leaves out.
#' @param fit A `localized_lasso`.
#' @param shown,selected Whole numbers. The features drawn, and those that are not all zero.
#' @noRd
heatmap_note <- function(fit, shown, selected) {
  features <- if (shown < selected) {
    sprintf("the %d strongest of %d selected features", shown, selected)
  } else {
    sprintf("%d of %d features selected", selected, ncol(fit$dataset$x))
  }
  count <- max(fit$cluster %||% fit$groups)
  unit <- paste0(if (is.null(fit$cluster)) "fused group" else "cluster", if (count > 1) "s")
  sprintf("%d samples in %d %s; %s", length(fit$groups), count, unit, features)
}

#' Draw a heatmap.
#' @param data List from `heatmap_data()`.
#' @param main String or `NULL`.
#' @noRd
draw_heatmap <- function(data, main) {
  line <- line_height()
  features <- short_labels(colnames(data$values))
  samples <- heatmap_row_labels(data, room = graphics::par("fin")[2] / line - 7)
  strip <- if (!is.null(data$annotation)) annotation_colours(data$annotation)
  ticks <- pretty(data$limits)
  ticks <- ticks[abs(ticks) <= data$limits[2]]
  widths <- c(label_width(features), label_width(samples$labels), 0)
  key_width <- label_width(c(format(ticks), "exactly 0", names(strip$key)))
  with_panel(c(widths, key_width) + line * c(1, 2, 3, 2.5), {
    n <- nrow(data$values)
    d <- max(1, length(features))
    left <- if (is.null(strip)) 0 else -0.05 * d
    graphics::plot.window(c(left, d), c(n, 0), xaxs = "i", yaxs = "i")
    draw_cells(heatmap_colours(data$values, data$limits[2]), 0, d)
    if (!is.null(strip)) draw_cells(cbind(strip$colours), left, left / 4)
    ends <- cumsum(rle(data$groups)$lengths)
    large <- diff(c(0, ends)) > max(1, n / 100)
    borders <- unique(c(0, ends[large | c(large[-1], TRUE)]))
    graphics::segments(0, borders, d, borders, col = "grey15", lwd = 0.7)
    graphics::rect(0, n, d, 0, border = "grey15", xpd = NA)
    draw_labels(1, seq_along(features) - 0.5, features, pitch = graphics::par("pin")[1] / d)
    draw_labels(2, samples$at, samples$labels, pitch = samples$share * graphics::par("pin")[2])
    graphics::title(ylab = samples$title, line = widths[2] / line + 0.8, cex.lab = label_size)
    draw_colour_bar(ticks, data$limits)
    if (!is.null(strip)) draw_key(strip$key, top = 0.5)
    draw_titles(main, data$note)
  })
  data
}

#' Label every sample if there is room, else the groups that are tall enough.
#' @param data List from `heatmap_data()`.
#' @param room Number. The heatmap's height in lines of text.
#' @noRd
heatmap_row_labels <- function(data, room) {
  n <- nrow(data$values)
  if (n <= 2 * room) {
    labels <- short_labels(rownames(data$values))
    return(list(at = seq_len(n) - 0.5, labels = labels, share = 1 / n, title = "Sample"))
  }
  runs <- rle(data$groups)
  tall <- runs$lengths >= n / room / 2
  list(
    at = (cumsum(runs$lengths) - runs$lengths / 2)[tall], labels = runs$values[tall],
    share = min(1, runs$lengths[tall] / n), title = "Samples by group"
  )
}

#' A matrix of colours for a matrix of values.
#' @param values Double matrix.
#' @param limit Number. The size of the values that take the strongest colours.
#' @noRd
heatmap_colours <- function(values, limit) {
  palette <- heatmap_palette()
  half <- length(palette) / 2
  step <- pmax(1, ceiling(half * abs(values) / limit))
  ifelse(values == 0, zero_colour, palette[half + 0.5 + sign(values) * (step - 0.5)])
}

#' Fill the panel's height with a matrix of colours.
#' @param colours Character matrix.
#' @param left,right Numbers. Its sides.
#' @noRd
draw_cells <- function(colours, left, right) {
  if (length(colours) > 0) {
    graphics::rasterImage(colours, left, nrow(colours), right, 0, interpolate = FALSE)
  }
}

#' Write labels across an axis, as large as their spacing allows.
#' @param side Whole number. The side of the panel.
#' @param at,labels Vectors of positions and texts.
#' @param pitch Number. The inches between labels.
#' @noRd
draw_labels <- function(side, at, labels, pitch) {
  size <- min(label_size, max(0.45, 1.15 * pitch / line_height()))
  graphics::axis(side, at, labels,
    las = 2, tick = FALSE, mgp = c(0, 0.3, 0), cex.axis = size, gap.axis = 0.1
  )
}

#' Draw the colour scale, and the colour of exact zeros, in the upper right margin.
#' @param ticks Numeric vector. The values to label.
#' @param limits Two numbers. The values at the bottom and the top.
#' @noRd
draw_colour_bar <- function(ticks, limits) {
  inches <- graphics::grconvertX(1, "npc", "inches") + line_height() * c(0.6, 1.4, 1.7)
  x <- graphics::grconvertX(inches, "inches")
  y <- function(share) graphics::grconvertY(share, "npc")
  if (limits[2] > 0) {
    colours <- heatmap_colours(cbind(seq(limits[2], limits[1], length.out = 128)), limits[2])
    colours <- colours[colours != zero_colour, , drop = FALSE]
    graphics::rasterImage(colours, x[1], y(0.62), x[2], y(1), interpolate = FALSE, xpd = NA)
    heights <- y(1 - 0.38 * (limits[2] - ticks) / diff(limits))
    graphics::text(x[3], heights, format(ticks, trim = TRUE), adj = 0, cex = label_size, xpd = NA)
  }
  graphics::rect(x[1], y(0.54), x[2], y(0.57), col = zero_colour, border = "grey40", xpd = NA)
  graphics::text(x[3], y(0.555), "exactly 0", adj = 0, cex = label_size, xpd = NA)
}
