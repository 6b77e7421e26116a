# The figures of R/plot-figure.R, in ggplot2.

#' A figure as a ggplot, whose data are the figure's.
#' @inheritParams draw_figure
#' @noRd
ggplot_figure <- function(figure) {
  first <- figure$panels[[1]]
  several <- length(figure$panels) > 1
  all <- do.call(rbind, lapply(figure$panels, function(panel) {
    title <- sprintf("%s\n%s against %s", panel$title %||% "", panel$ylab, tolower(panel$xlab))
    cbind(panel$marks, panel = factor(rep(if (several) title else "", nrow(panel$marks))))
  }))
  all[c("ymin", "ymax")] <- list(all$y - 0.4, all$y + 0.4)
  of <- function(...) all[all$kind %in% c(...), ]
  ends <- ggplot_mapping("x", "y", "xend", "yend", "colour")
  dots <- ggplot_mapping("x", "y", "colour")
  lines <- split(of("line"), of("line")$size)
  ggplot2::ggplot(figure$data) +
    ggplot2::geom_rect(
      ggplot_mapping(xmin = "x", xmax = "xend", "ymin", "ymax", fill = "colour"), of("bar")
    ) +
    ggplot2::geom_segment(ends, of("guide"), colour = "grey40", linetype = 2) +
    lapply(lines, function(own) ggplot2::geom_segment(ends, own, show.legend = FALSE)) +
    ggplot2::geom_path(dots, of("path")) +
    ggplot2::geom_point(dots, of("point"), size = 2.2 * of("point")$size) +
    ggplot2::geom_point(
      dots, of("ring"), size = 2.2 * of("ring")$size, shape = 1, show.legend = FALSE
    ) +
    ggplot2::scale_fill_identity() +
    ggplot2::scale_colour_identity(
      NULL, breaks = unname(first$key), labels = names(first$key),
      guide = if (is.null(first$key)) "none" else "legend"
    ) +
    (if (several) ggplot2::facet_wrap(~panel)) +
    ggplot_axes(first) +
    ggplot2::labs(
      x = if (!several) first$xlab, y = if (!several) first$ylab,
      subtitle = paste(figure$note, collapse = "\n")
    )
}

#' A panel's axes and theme.
#' @inheritParams panel_limits
#' @noRd
ggplot_axes <- function(panel) {
  blank <- ggplot2::element_blank()
  list(
    ggplot2::theme_minimal(),
    ggplot2::theme(panel.grid.minor = blank, aspect.ratio = if (isTRUE(panel$is_square)) 1),
    if (length(panel$rows) > 0) {
      ggplot2::scale_y_reverse(
        breaks = seq_along(panel$rows), labels = panel$rows,
        limits = rev(panel_limits(panel, "y")) + c(0.1, -0.1)
      )
    },
    if (length(panel$columns) > 0) {
      list(
        ggplot2::scale_x_continuous(
          breaks = seq_along(panel$columns), labels = panel$columns,
          limits = panel_limits(panel, "x")
        ),
        ggplot2::theme(axis.text.x = ggplot2::element_text(angle = 90, hjust = 1, vjust = 0.5))
      )
    }
  )
}

#' @rdname stability_selection
#' @param object The result, for `autoplot()`.
#' @exportS3Method ggplot2::autoplot
autoplot.stability_selection <- function(object, ..., max_features = 25) {
  check_dots(...)
  ggplot_figure(frequency_figure(object, max_features))
}

#' @rdname second_study
#' @exportS3Method ggplot2::autoplot
autoplot.second_study <- function(object, ...) {
  check_dots(...)
  ggplot_figure(study_figure(object))
}

#' Map aesthetics to columns that are given as strings.
#' @param ... Strings, named by their aesthetics where those differ from them.
#' @noRd
ggplot_mapping <- function(...) {
  columns <- c(...)
  aesthetics <- names(columns) %||% columns
  names(columns) <- ifelse(nzchar(aesthetics), aesthetics, columns)
  do.call(ggplot2::aes, lapply(columns, as.name))
}
