# The picture of how the objective and the gap fell.

#' Plot the objective's height above the final lower bound, and the gap certified at the time.
#' @param fit A `localized_lasso`.
#' @param main String or `NULL`.
#' @noRd
draw_convergence <- function(fit, main) {
  data <- fit$history
  if (NROW(data) == 0) data <- data.frame(iteration = fit$iterations, objective = fit$objective)
  relative <- function(bound) (data$objective - bound) / pmax(data$objective, .Machine$double.xmin)
  data$excess <- relative(fit$lower_bound)
  data$gap <- relative(data$lower_bound %||% NA)
  heights <- log10(pmax(cbind(data$gap, data$excess, fit$control$tol), .Machine$double.eps))
  colours <- c("#D55E00", "#0072B2", "#DDEEDD")
  with_panel(c(4, 4.8, 3.5, 1) * line_height(), {
    decades <- range(floor(heights - 0.3), 0, finite = TRUE)
    # The strip below the last decade is for the legend.
    strip <- min(0.4, 3.5 * line_height() / graphics::par("pin")[2])
    graphics::plot.window(range(0, 1, data$iteration), decades / (1 - strip))
    frame <- graphics::par("usr")
    graphics::rect(frame[1], frame[3], frame[2], heights[1, 3], col = colours[3], border = NA)
    # Before the first check the only bound is 0, which leaves a gap of the whole objective.
    graphics::segments(0, 0, data$iteration[1], heights[1, 1], lty = 3, col = colours[1])
    size <- c(1.5, 0.9) * if (nrow(data) > 30) 0.5 else 1
    graphics::matlines(data$iteration, heights[, 1:2, drop = FALSE],
      type = "o", lty = 1, pch = c(1, 19), cex = size, col = colours
    )
    ticks <- seq(0, decades[1], by = -ceiling(-decades[1] / 8))
    graphics::axis(2, ticks, sprintf("%.0e", 10^ticks), las = 1)
    graphics::axis(1, unique(round(graphics::axTicks(1))))
    graphics::box()
    graphics::title(xlab = "Iteration", line = 2.5)
    graphics::title(ylab = "Share of the objective", line = 3.6)
    shown <- colSums(!is.na(heights)) > 0
    graphics::legend(
      "bottomleft", c("Gap at each check", "Above the final bound", "Within tolerance")[shown],
      col = c(colours[1:2], "grey40")[shown], pch = c(1, 19, 22)[shown], pt.bg = colours[3],
      pt.cex = c(1.3, 0.9, 1.6)[shown], bg = "white", box.col = "grey80", cex = label_size,
      inset = 0.02
    )
    draw_titles(main, c(
      sprintf("Objective %.6g, final gap %.2g", fit$objective, fit$gap),
      sprintf(
        "%s after %d iteration(s)%s", if (fit$converged) "Converged" else "NOT converged",
        fit$iterations, if (nrow(data) == 1) ", at the first check" else ""
      )
    ))
  })
  data
}
