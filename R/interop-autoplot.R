#' Plot a fit with ggplot2
#'
#' The heatmap and the cross-validation surface of [plot()][plot.localized_lasso()], as ggplot2
#' objects that can be themed and combined.
#'
#' @param object A fit from [localized_lasso()], [cv_localized_lasso()] or [localized_clustering()].
#' @param type String. `"heatmap"`, or `"cv"` for a fit whose lambdas were cross-validated.
#' @param ... For the heatmap: `max_features`, `standardized` and `annotation` as in
#'   [plot()][plot.localized_lasso()]. Each value of the annotation gets a panel.
#' @return A ggplot.
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' toy <- toy_regression(seed = 1)
#' fit <- localized_lasso(toy$x, toy$y, lambda1 = 5, lambda2 = 0.05, graph = toy$graph)
#' ggplot2::autoplot(fit, annotation = c("a", "b", "c")[toy$group])
#' @exportS3Method ggplot2::autoplot
autoplot.localized_lasso <- function(object, type = "heatmap", ...) {
  check_fit(object, "object")
  switch(check_choice(type, "type", c("heatmap", "cv")),
    heatmap = ggplot_heatmap(object, ...),
    cv = ggplot_cv(object, ...)
  )
}

#' The heatmap as a ggplot.
#' @param fit List from [new_fit()].
#' @inheritParams plot.localized_lasso
#' @noRd
ggplot_heatmap <- function(fit, max_features = 40, annotation = NULL, standardized = FALSE, ...) {
  check_dots(...)
  shown <- heatmap_data(fit, max_features, annotation, standardized)
  values <- shown$values
  samples <- make.unique(rownames(values))
  cells <- data.frame(
    x = factor(col(values), seq_len(ncol(values)), colnames(values)),
    y = factor(samples[row(values)], rev(samples)),
    fill = replace(c(values), values == 0, NA)
  )
  cells$annotation <- shown$annotation[row(values)]
  panels <- ggplot2::facet_grid(annotation ~ ., scales = "free_y", space = "free_y")
  ggplot_tiles(cells) +
    (if (length(cells$annotation) > 0) panels) +
    ggplot2::scale_fill_gradientn(
      colours = heatmap_palette(), limits = c(-1, 1) * shown$limits[2], na.value = zero_colour
    ) +
    (if (length(samples) > 60) ggplot2::scale_y_discrete(breaks = NULL)) +
    ggplot2::labs(
      x = NULL, y = "Sample", fill = "Coefficient", subtitle = shown$note,
      caption = "White is exactly 0"
    )
}

#' The cross-validation surface as a ggplot.
#' @param fit List from [new_fit()].
#' @param ... Must be empty.
#' @noRd
ggplot_cv <- function(fit, ...) {
  check_dots(...)
  cv <- fit[["cv"]] %||% abort("`object` was not cross-validated; use cv_localized_lasso().")
  cells <- data.frame(x = factor(cv$lambda1), y = factor(cv$lambda2), fill = cv$error)
  short <- function(labels) sprintf("%.3g", as.numeric(labels))
  ggplot_tiles(cells) +
    ggplot2::geom_point(
      data = cells[cv$lambda1 == fit$lambda1 & cv$lambda2 == fit$lambda2, ],
      shape = 21, size = 3, fill = "white"
    ) +
    ggplot2::scale_x_discrete(labels = short) +
    ggplot2::scale_y_discrete(labels = short) +
    ggplot2::scale_fill_viridis_c(direction = -1) +
    ggplot2::labs(x = "lambda1", y = "lambda2", fill = "Error", caption = "The dot is the choice")
}

#' A grid of coloured tiles.
#' @param cells Data frame of the factors `x` and `y` and the numbers `fill`.
#' @noRd
ggplot_tiles <- function(cells) {
  ggplot2::ggplot(cells, do.call(ggplot2::aes, sapply(c("x", "y", "fill"), as.name))) +
    ggplot2::geom_tile() +
    ggplot2::theme_minimal() +
    ggplot2::theme(
      panel.grid = ggplot2::element_blank(), panel.border = ggplot2::element_rect(fill = NA),
      strip.text.y = ggplot2::element_text(angle = 0),
      axis.text.x = ggplot2::element_text(angle = 90, hjust = 1, vjust = 0.5)
    )
}
