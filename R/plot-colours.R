# A value for each sample, shown by colour in the plots.

#' A colour for each value, and the `key`: colours named by what they stand for.
#' @param values Vector or factor. Numbers get a sequential scale; `NA` is grey.
#' @noRd
annotation_colours <- function(values) {
  continuous <- is.numeric(values) && length(unique(values[is.finite(values)])) > 8
  classes <- if (continuous) {
    cut(values, pretty(values[is.finite(values)], 6), include.lowest = TRUE, dig.lab = 6)
  } else {
    factor(values)
  }
  key <- if (continuous || nlevels(classes) > 8) {
    grDevices::hcl.colors(nlevels(classes), if (continuous) "viridis" else "Dark 3")
  } else {
    grDevices::palette.colors(9, "Okabe-Ito")[c(2:8, 1)][seq_len(nlevels(classes))]
  }
  names(key) <- short_labels(levels(classes))
  list(colours = replace(unname(key[classes]), is.na(classes), "grey75"), key = key)
}

#' Draw a key in the right margin, with as many entries as there is room for.
#' @param key Named character vector of colours.
#' @param top Number. Its top, as a share of the panel's height.
#' @noRd
draw_key <- function(key, top) {
  room <- max(2, floor(top * graphics::par("pin")[2] / line_height() / label_size))
  if (length(key) > room) {
    key <- c(key[seq_len(room - 1)], stats::setNames(NA, paste(length(key) - room + 1, "more")))
  }
  graphics::legend(graphics::grconvertX(1, "npc"), graphics::grconvertY(top, "npc"), names(key),
    fill = key, border = NA, bty = "n", xpd = NA, cex = label_size, x.intersp = 0.5
  )
}
