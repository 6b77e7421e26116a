# The colours of the plots, with their keys and labels.

zero_colour <- "white"
mark_colours <- c(blue = "#0072B2", orange = "#D55E00", grey = "grey65")

# A key from the names of `mark_colours`, each named by what it stands for.
colour_key <- function(...) {
  stats::setNames(mark_colours[c(...)], ...names())
}

# Colours from the most negative value to the most positive. None is as pale as an exact zero.
heatmap_palette <- function() {
  strength <- seq(0, 1, length.out = 32)
  arm <- function(hue) grDevices::hcl(hue, 14 + 66 * strength^0.7, 90 - 60 * strength)
  c(rev(arm(250)), arm(20))
}

# A matrix of colours for a matrix of values, of which those of size `limit` get the strongest.
heatmap_colours <- function(values, limit, palette = heatmap_palette()) {
  half <- length(palette) / 2
  step <- pmin(pmax(1, ceiling(half * abs(values) / limit)), half)
  ifelse(values == 0, zero_colour, palette[half + 0.5 + sign(values) * (step - 0.5)])
}

# Mix colours with white, for differences that no test supports.
faint <- function(colours) {
  known <- unique(c(colours))
  faded <- grDevices::rgb(t(255 - 0.35 * (255 - grDevices::col2rgb(known))), maxColorValue = 255)
  ifelse(known == zero_colour, known, faded)[match(colours, known)]
}

# Colours that pass through a light grey, which shows on white paper, with no step.
map_palette <- function() {
  side <- seq(-1, 1, length.out = 101)
  grDevices::hcl(ifelse(side < 0, 250, 20), 85 * abs(side)^0.8, 90 - 58 * abs(side))
}

# A palette, or the user's `col` spread over as many colours.
read_palette <- function(col, palette) {
  if (is.null(col)) return(palette)
  rgb <- if (is.atomic(col) && !anyNA(col)) try_quietly(grDevices::col2rgb(col))
  if (NCOL(rgb) < min(2, length(palette)) || is.null(rgb)) {
    abort("`col` is %s; give two or more colours, from the lowest value up.", describe(col))
  }
  grDevices::colorRampPalette(grDevices::rgb(t(rgb), maxColorValue = 255))(length(palette))
}

# A colour for each value and their `key`. Numbers get a sequential scale, classes get the colours
# after the first `used`, and `NA` is grey.
annotation_colours <- function(values, used = 0, col = NULL) {
  continuous <- is.numeric(values) && length(unique(values[is.finite(values)])) > 8
  classes <- if (continuous) {
    cut(values, pretty(values[is.finite(values)], 4), include.lowest = TRUE, dig.lab = 6)
  } else if (is.character(values)) {
    levels <- unique(values)
    factor(values, levels[order(label_numbers(levels) %||% levels, method = "radix")])
  } else {
    factor(values)
  }
  count <- nlevels(classes)
  key <- if (continuous) {
    grDevices::hcl.colors(count, "viridis")
  } else if (is.logical(values)) {
    ifelse(levels(classes) == "TRUE", "black", "grey92")
  } else {
    class_palette(max(count, 8))[(used + seq_len(count) - 1) %% max(count, 8) + 1]
  }
  key <- read_palette(utils::head(col, count), key)
  names(key) <- short_labels(levels(classes))
  list(colours = replace(unname(key[classes]), is.na(classes), "grey75"), key = key)
}

# Colours for classes, each as far from those before it as it can be. None is grey.
class_palette <- function(count) {
  # Yellow is last, since its points are hard to see on white.
  chosen <- unname(grDevices::palette.colors(8, "Okabe-Ito")[c(2:4, 8, 6, 7, 1, 5)])
  if (count <= 8) return(chosen[seq_len(count)])
  pool <- c("white", "grey75", chosen, unname(grDevices::palette.colors(36, "Polychrome 36")))
  lab <- grDevices::convertColor(t(grDevices::col2rgb(pool)) / 255, "sRGB", "Lab")
  distance <- as.matrix(stats::dist(lab))
  taken <- 1:10
  while (length(taken) < min(count + 2, length(pool))) {
    taken <- c(taken, which.max(apply(distance[taken, ], 2, min)))
  }
  rep_len(pool[taken[-(1:2)]], count)
}

# The colour of the outlines of `count` dots or areas. Among very many they would hide the colours.
outline_colour <- function(count) {
  if (count > 2000) "transparent" else "grey45"
}

# Cut labels to a length that leaves room for the plot.
short_labels <- function(labels, most = 24) {
  labels <- as_utf8(labels)
  long <- which(nchar(labels) > most)
  replace(labels, long, paste0(substr(labels[long], 1, most - 3), "..."))
}
