# The figures of R/plot-figure.R, in base graphics.

# The usual size of labels, and the least that can be read in print.
label_size <- 0.75
least_size <- 0.55

# Draw a figure, and give its data.
draw_figure <- function(figure) {
  count <- length(figure$panels)
  if (count > 1) {
    settings <- graphics::par(mfrow = c(1, count))
    on.exit(graphics::par(settings))
  }
  for (k in seq_len(count)) {
    panel <- figure$panels[[k]]
    if (k > 1) panel$main <- NULL
    notes <- c(panel$title, if (count == 1) figure$note else figure$note[k])
    draw_panel(panel, wrap_notes(notes[!is.na(notes)]))
  }
  invisible(figure$data)
}

# Open an empty panel with `margins` in inches, evaluate `code`, and put the settings back.
with_panel <- function(margins, code) {
  settings <- graphics::par(c("mar", "xlog", "ylog", "usr", "xaxp", "yaxp"))
  on.exit(graphics::par(settings))
  room <- 0.75 * rev(graphics::par("fin")) / (margins[1:2] + margins[3:4])
  graphics::par(mai = margins * pmin(room, 1))
  graphics::plot.new()
  code
}

# The inches below, left of, above and right of a panel that its labels need.
panel_margins <- function(panel, notes = character()) {
  line <- line_height()
  beside <- function(labels, title, numbers) {
    if (is.null(labels)) return(numbers * line)
    label_width(labels) + line * if (is.null(title)) 0.8 else 2
  }
  keys <- c(names(panel$key), names(panel$scale$ticks), panel$scale$title)
  margins <- c(
    beside(panel$columns, panel$xlab, 3.2), beside(panel$rows, panel$ylab, 3.6),
    line * (1 + 0.8 * length(notes) + 1.2 * !is.null(panel$main)),
    label_width(keys) + line * if (length(keys) == 0) 1 else 2.2
  )
  spare <- rev(graphics::par("fin")) - margins[1:2] - margins[3:4]
  margins + isTRUE(panel$is_square) * (spare - min(spare)) / 2
}

# Draw one panel.
draw_panel <- function(panel, notes) {
  axes <- lapply(c("x", "y"), panel_axis, panel = panel)
  with_panel(panel_margins(panel, notes), {
    graphics::plot.window(
      axes[[1]]$limits, axes[[2]]$limits, asp = panel$aspect %||% NA, xaxs = "i", yaxs = "i"
    )
    for (tiles in panel$tiles) {
      bottom <- nrow(tiles$colours) + 0.5
      graphics::rasterImage(tiles$colours, tiles$x[1], bottom, tiles$x[2], 0.5, interpolate = FALSE)
    }
    draw_marks(panel$marks)
    draw_axis(1, axes[[1]], panel$xlab)
    draw_axis(2, axes[[2]], panel$ylab, is_upright = is.null(panel$aspect))
    top <- draw_scale(panel$scale)
    draw_key(panel$key, top)
    draw_titles(panel$main, notes)
  })
}

# Draw an axis of numbers, or of labels as large as their spacing allows.
draw_axis <- function(side, axis, title, is_upright = TRUE) {
  depth <- 1 + 0.7 * side
  if (is.null(axis$labels)) {
    graphics::axis(side,
      las = as.integer(is_upright), cex.axis = label_size, tcl = -0.3,
      mgp = c(0, 0.2 + 0.3 * side, 0)
    )
  } else if (length(axis$labels) > 0) {
    pitch <- min(diff(sort(axis$at)) / abs(diff(axis$limits)), 1) * graphics::par("pin")[side]
    size <- min(label_size, max(0.45, pitch / label_pitch(1)))
    graphics::mtext(axis$labels, side, 0.3,
      at = axis$at, las = 2, adj = 1, cex = size * graphics::par("cex")
    )
    depth <- label_width(axis$labels) / line_height() * size / label_size + 0.7
  }
  graphics::mtext(title %||% "", side, depth, cex = 0.85 * graphics::par("cex"))
}

# Draw a panel's marks.
draw_marks <- function(all) {
  of <- function(...) all[all$kind %in% c(...), ]
  areas <- split(of("area"), ~label)
  outline <- outline_colour(length(areas) + nrow(of("dot")))
  for (own in areas) {
    graphics::polypath(own$x, own$y,
      col = own$colour[1], border = outline, lwd = 0.4, rule = "evenodd"
    )
  }
  own <- of("bar")
  graphics::rect(own$x, own$y, own$xend, own$yend, col = own$colour, border = NA)
  own <- of("guide")
  graphics::segments(own$x, own$y, own$xend, own$yend, col = "grey40", lty = 2)
  own <- of("line")
  graphics::segments(own$x, own$y, own$xend, own$yend, own$colour, lwd = 1.5 * own$size, xpd = NA)
  for (own in split(of("path"), ~colour)) {
    graphics::lines(own$x, own$y, col = own$colour[1], lwd = 2)
  }
  own <- of("dot")
  graphics::points(
    own$x, own$y, pch = 21, cex = own$size, bg = own$colour, col = outline, lwd = 0.4
  )
  own <- of("point", "ring")
  graphics::points(
    own$x, own$y, pch = ifelse(own$kind == "ring", 1, 16), col = own$colour, cex = own$size
  )
  for (own in split(of("text", "caption"), ~kind)) {
    graphics::text(own$x, own$y, own$label,
      adj = c(0.5 * (own$kind[1] == "text"), 0.5), col = own$colour, cex = label_size * own$size
    )
  }
}

# Draw a colour bar at the top of the right margin. It gives the share of the height left below.
draw_scale <- function(scale) {
  if (is.null(scale)) return(1)
  line <- line_height() / graphics::par("pin")[2]
  top <- 1 - min(0.3, 0.9 * line * (length(scale$title) + 0.5))
  width <- diff(scale$limits)
  span <- top - c(min(0.4, line * if (width > 0) 6 else 1), 0)
  edge <- graphics::grconvertX(1, "npc", "inches")
  x <- graphics::grconvertX(edge + line_height() * c(0.6, 1.3, 1.6), "inches")
  y <- graphics::grconvertY(span, "npc")
  graphics::rasterImage(scale$colours, x[1], y[1], x[2], y[2], interpolate = FALSE, xpd = NA)
  shares <- if (width > 0) (scale$ticks - scale$limits[1]) / width else 0.5
  graphics::text(x[3], y[1] + diff(y) * shares, names(scale$ticks),
    adj = 0, cex = label_size, xpd = NA
  )
  graphics::text(x[1], graphics::grconvertY(1, "npc"), paste(scale$title, collapse = "\n"),
    adj = c(0, 1), cex = label_size, font = 2, xpd = NA
  )
  max(span[1] - 0.3 * line, 0.2)
}

# Draw a key in the right margin below `top`, with as many entries as there is room for.
draw_key <- function(key, top) {
  if (length(key) == 0) return()
  lines <- (top * graphics::par("pin")[2] + graphics::par("mai")[1]) / line_height() - 1
  size <- min(label_size, max(least_size, lines / length(key)))
  room <- max(2, floor(lines / size + 1e-9))
  if (length(key) > room) {
    key <- c(key[seq_len(room - 1)], stats::setNames(NA, paste(length(key) - room + 1, "more")))
  }
  graphics::legend(graphics::grconvertX(1, "npc"), graphics::grconvertY(top, "npc"), names(key),
    fill = key, border = ifelse(is.na(key), NA, "grey45"), text.font = 1 + is.na(key), bty = "n",
    xpd = NA, cex = size, x.intersp = 0.5
  )
}

# Break notes into lines that fit the figure at a size that can be read.
wrap_notes <- function(notes) {
  unlist(lapply(notes, function(note) {
    excess <- label_width(note) * least_size / label_size / (0.9 * graphics::par("fin")[1])
    if (excess > 1) strwrap(note, nchar(note) / excess) else note
  }))
}

# Write the title, and under it some notes that are shrunk to fit the figure.
draw_titles <- function(main, notes) {
  lines <- 0.3 + 0.8 * rev(seq_along(notes) - 1)
  graphics::title(main, line = 0.6 + 0.8 * length(notes), cex.main = 1)
  if (length(notes) == 0) return()
  size <- label_size * min(1, 0.96 * graphics::par("fin")[1] / label_width(notes))
  graphics::mtext(notes,
    line = lines, at = graphics::grconvertX(0.5, "nfc"), cex = size * graphics::par("cex"),
    col = "grey20"
  )
}

# The widest of some labels, in inches.
label_width <- function(labels) {
  max(0, graphics::strwidth(labels, "inches", cex = label_size))
}

# The inches in a line of text. `par("csi")` lags behind a change of `cex`.
line_height <- function() {
  graphics::par("cin")[2] * graphics::par("cex")
}

# The inches that stacked labels of some size need each.
label_pitch <- function(size) {
  size * line_height() / 1.3
}

# The width and height of the figure being drawn, in lines of text.
figure_room <- function() {
  graphics::par("fin") / line_height()
}
