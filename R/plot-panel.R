# The frame that every plot is drawn in.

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
