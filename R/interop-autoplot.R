#' Plot a fit with ggplot2
#'
#' The figures of [plot()][plot.localized_lasso()], as ggplot2 objects.
#'
#' @param object A fit of any kind.
#' @param type,main,xlab,ylab,... As in `plot()`.
#' @return A ggplot.
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' fit <- multilevel_bayes(mpg ~ wt + hp, mtcars, graph = ~ factor(cyl))
#' ggplot2::autoplot(fit, type = "predicted")
#' @exportS3Method ggplot2::autoplot
autoplot.localized_lasso <- function(object, type = NULL, ..., main = NULL, xlab = NULL,
                                     ylab = NULL) {
  figure <- fit_figure(upgrade_fit(object, "object"), type, list(...), ggplot_room)
  ggplot_figure(titled(figure, main, xlab, ylab))
}

#' @exportS3Method ggplot2::autoplot
autoplot.localized_fits <- function(object, type = "signals", max_features = 25, labels = NULL,
                                    ..., main = NULL, xlab = NULL, ylab = NULL) {
  check_dots(...)
  ggplot_figure(titled(several_figure(object, type, max_features, labels), main, xlab, ylab))
}

#' @rdname stability_selection
#' @param object The result, for `autoplot()`.
#' @exportS3Method ggplot2::autoplot
autoplot.stability_selection <- function(object, ..., max_features = 25, labels = NULL) {
  check_dots(...)
  ggplot_figure(frequency_figure(object, max_features, labels))
}

#' @rdname plot.top_sets
#' @exportS3Method ggplot2::autoplot
autoplot.top_sets <- function(object, max_sets = 10, ..., main = NULL, xlab = NULL, ylab = NULL) {
  check_dots(...)
  ggplot_figure(titled(sets_figure(object, max_sets, ggplot_room), main, xlab, ylab))
}

#' @rdname second_study
#' @exportS3Method ggplot2::autoplot
autoplot.second_study <- function(object, ...) {
  check_dots(...)
  ggplot_figure(study_figure(object))
}

# The width and height, in lines of text, that a ggplot is laid out for.
ggplot_room <- c(35, 25)

# A figure of R/plot-figure.R as a ggplot, whose data are the figure's.
ggplot_figure <- function(figure) {
  first <- figure$panels[[1]]
  several <- length(figure$panels) > 1
  all <- do.call(rbind, lapply(figure$panels, function(panel) {
    title <- sprintf(
      "%s\n%s against %s", panel$title %||% "", format(panel$ylab), tolower(format(panel$xlab))
    )
    all <- do.call(rbind, c(lapply(panel$tiles, tile_marks), list(panel$marks)))
    cbind(all, panel = factor(rep(if (several) title else "", nrow(all))))
  }))
  ggplot2::ggplot(figure$table %||% figure$data) +
    ggplot_marks(all) +
    ggplot_keys(first) +
    (if (several) ggplot2::facet_wrap(~panel)) +
    ggplot_axes(first) +
    ggplot2::labs(
      x = if (!several) first$xlab, y = if (!several) first$ylab, title = first$main,
      subtitle = if (length(figure$note) > 0) paste(strwrap(figure$note, 95), collapse = "\n")
    )
}

# A matrix of tiles as marks.
tile_marks <- function(tiles) {
  colours <- tiles$colours
  edges <- seq(tiles$x[1], tiles$x[2], length.out = ncol(colours) + 1)
  y <- c(row(colours))
  marks("bar", edges[col(colours)], y - 0.5, edges[col(colours) + 1], y + 0.5, c(colours))
}

# A layer for each kind of mark that there is. Their colours are given, which leaves the scales free
# for the keys.
ggplot_marks <- function(all) {
  all$ring <- cumsum(is.na(all$x))
  all <- all[!is.na(all$x + all$y + all$xend + all$yend) & !is.na(all$colour), ]
  outline <- outline_colour(sum(all$kind == "dot") + length(unique(all$label[all$kind == "area"])))
  points <- function(own, ...) {
    ggplot2::geom_point(ggplot_mapping("x", "y"), own, size = 2.2 * own$size, ...)
  }
  ends <- ggplot_mapping("x", "y", "xend", "yend")
  kinds <- c("area", "bar", "guide", "line", "path", "dot", "point", "ring", "text", "caption")
  lapply(split(all, factor(all$kind, kinds), drop = TRUE), function(own) {
    switch(own$kind[1],
      area = ggplot2::geom_polygon(
        ggplot_mapping("x", "y", group = "label", subgroup = "ring"), own,
        fill = own$colour, colour = outline, linewidth = 0.15
      ),
      bar = ggplot2::geom_rect(
        ggplot_mapping(xmin = "x", xmax = "xend", ymin = "y", ymax = "yend"), own, fill = own$colour
      ),
      guide = ggplot2::geom_segment(ends, own, colour = "grey40", linetype = 2, linewidth = 0.35),
      line = ggplot2::geom_segment(ends, own, colour = own$colour, linewidth = 0.5 * own$size),
      path = ggplot2::geom_path(
        ggplot_mapping("x", "y", group = "colour"), own, colour = own$colour
      ),
      dot = points(own, shape = 21, fill = own$colour, colour = outline, stroke = 0.15),
      point = points(own, shape = 16, colour = own$colour),
      ring = points(own, shape = 1, colour = own$colour),
      ggplot2::geom_text(
        ggplot_mapping("x", "y", "label"), own, colour = own$colour, size = 3 * own$size,
        hjust = 0.5 * (own$kind[1] == "text"), lineheight = 0.9
      )
    )
  })
}

# A panel's colour bar and key. ggplot2 makes them only for a layer, so each gets one of no points.
ggplot_keys <- function(panel) {
  unseen <- function(aesthetic, values, ...) {
    table <- stats::setNames(data.frame(NA_real_, NA_real_, values), c("x", "y", aesthetic))
    ggplot2::geom_point(ggplot_mapping(names(table)), table, na.rm = TRUE, ...)
  }
  scale <- panel$scale
  key <- panel$key
  list(
    if (!is.null(scale)) {
      list(unseen("fill", scale$limits), ggplot2::scale_fill_gradientn(
        paste(scale$title, collapse = "\n"), colours = rev(scale$colours[, 1]),
        breaks = unname(scale$ticks), labels = names(scale$ticks),
        guide = ggplot2::guide_colourbar(order = 1, barheight = 4, barwidth = 0.8)
      ))
    },
    if (length(key) > 0) {
      boxes <- list(shape = 22, size = 3.5, fill = key, colour = ifelse(is.na(key), NA, "grey45"))
      list(unseen("colour", factor(seq_along(key))), ggplot2::scale_colour_manual(
        NULL, values = rep("black", length(key)), labels = names(key),
        guide = ggplot2::guide_legend(
          order = 2, override.aes = boxes, keyheight = 0.7, nrow = min(length(key), 18)
        )
      ))
    }
  )
}

# A panel's axes and theme.
ggplot_axes <- function(panel) {
  x <- panel_axis(panel, "x")
  y <- panel_axis(panel, "y")
  scale <- function(make, axis) {
    if (is.null(axis$labels)) return(make())
    if (length(axis$at) == 0) make(breaks = NULL) else make(breaks = axis$at, labels = axis$labels)
  }
  text <- function(axis, ...) {
    ggplot2::element_text(size = max(6, min(9, 290 / length(axis$labels))), ...)
  }
  blank <- ggplot2::element_blank()
  frame <- function(make, ...) make(..., x$limits, y$limits, expand = FALSE, clip = "off")
  list(
    scale(ggplot2::scale_x_continuous, x),
    scale(if (diff(y$limits) < 0) ggplot2::scale_y_reverse else ggplot2::scale_y_continuous, y),
    if (isTRUE(panel$aspect > 0)) {
      frame(ggplot2::coord_fixed, panel$aspect)
    } else {
      frame(ggplot2::coord_cartesian)
    },
    ggplot2::theme_minimal(),
    ggplot2::theme(
      panel.grid.minor = blank, aspect.ratio = if (isTRUE(panel$is_square)) 1,
      plot.subtitle = ggplot2::element_text(size = 9), plot.title.position = "plot",
      legend.title = ggplot2::element_text(size = 9), axis.text.y = text(y),
      legend.justification = "top", legend.spacing.y = ggplot2::unit(3, "pt"),
      axis.text.x = if (is.null(x$labels)) text(x) else text(x, angle = 90, hjust = 1, vjust = 0.5)
    ),
    if (!is.null(c(x$labels, y$labels))) ggplot2::theme(panel.grid = blank)
  )
}

# Map aesthetics to columns that are given as strings, named by the aesthetics where those differ.
ggplot_mapping <- function(...) {
  columns <- c(...)
  aesthetics <- names(columns) %||% columns
  names(columns) <- ifelse(nzchar(aesthetics), aesthetics, columns)
  do.call(ggplot2::aes, lapply(columns, as.name))
}
