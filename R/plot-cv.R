# The picture of a cross-validated grid.

#' Draw each cell's error as a colour, with its feature count, and mark the chosen cell.
#' @param fit A `localized_lasso`.
#' @noRd
plot_cv <- function(fit) {
  cv <- fit[["cv"]]
  if (is.null(cv$error)) {
    abort("`type = \"cv\"` needs a cross-validated fit; make one with cv_localized_lasso().")
  }
  cv$chosen <- cv$lambda1 == fit$lambda1 & cv$lambda2 == fit$lambda2
  axes <- lapply(cv[c("lambda1", "lambda2")], function(values) sort(unique(values)))
  labels <- lapply(axes, function(values) vapply(signif(values, 2), format, ""))
  x <- match(cv$lambda1, axes$lambda1)
  y <- match(cv$lambda2, axes$lambda2)
  # Colours follow the errors' ranks, since a few poor cells would flatten the good ones.
  breaks <- unique(stats::quantile(cv$error, seq(0, 1, length.out = 9), names = FALSE, type = 1))
  band <- findInterval(cv$error, breaks, left.open = TRUE) + 1
  colours <- grDevices::hcl.colors(9, "viridis", rev = TRUE)[seq_along(breaks)]
  key <- paste(c("lowest:", rep("up to", length(breaks) - 1)), format(breaks, digits = 3))
  title <- get_family(fit$family)$labels$loss
  line <- graphics::par("csi")
  widths <- c(vapply(labels, label_width, 0), 0, label_width(c(key, title)))
  with_panel(widths + line * c(2.5, 2.5, 3, 2.5), {
    graphics::plot.window(range(x) + c(-0.5, 0.5), range(y) + c(-0.5, 0.5), xaxs = "i", yaxs = "i")
    graphics::rect(x - 0.5, y - 0.5, x + 0.5, y + 0.5, col = colours[band], border = NA)
    counts <- round(cv$features)
    size <- label_size * min(1, 0.8 * graphics::par("pin")[1] / max(x) / label_width(counts))
    graphics::text(x, y, counts, cex = size, col = ifelse(band > 5, "white", "black"))
    at <- c(x[cv$chosen], y[cv$chosen])
    graphics::rect(at[1] - 0.5, at[2] - 0.5, at[1] + 0.5, at[2] + 0.5, border = "#D55E00", lwd = 3)
    for (side in 1:2) {
      graphics::axis(side, seq_along(axes[[side]]), labels[[side]], las = 2, cex.axis = label_size)
      depth <- widths[side] / line + 1.3
      graphics::mtext(names(axes)[side], side, depth, cex = graphics::par("cex"))
    }
    graphics::legend(max(x) + 0.5, max(y) + 0.5, key,
      fill = colours, title = title, bty = "n", cex = label_size, xpd = NA
    )
    draw_titles(NULL, "Numbers count features; the frame marks the chosen cell")
  })
  cv
}
