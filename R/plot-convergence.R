# The picture of how the objective and the gap fell.

#' Plot the objective's height above the final lower bound, and the gap certified at the time.
#' @param fit A `localized_lasso`.
#' @param main String or `NULL`.
#' @noRd
draw_convergence <- function(fit, main) {
  data <- fit$history
  if (nrow(data) == 0) data <- data.frame(iteration = 0, objective = fit$objective)
  relative <- function(bound) (data$objective - bound) / pmax(data$objective, .Machine$double.xmin)
  data$excess <- relative(fit$lower_bound)
  data$gap <- relative(data$lower_bound %||% NA)
  heights <- log10(pmax(cbind(data$excess, data$gap, fit$control$tol), .Machine$double.eps))
  colours <- c("#0072B2", "#D55E00", "grey40")
  line <- line_height()
  with_panel(c(4, 4.8, 3, 1) * line, {
    decades <- range(floor(heights), ceiling(heights), finite = TRUE)
    graphics::plot.window(range(0, data$iteration), decades)
    graphics::matlines(data$iteration, heights[, 1:2, drop = FALSE],
      type = "o", lty = 1, pch = 20, cex = 0.6, col = colours
    )
    graphics::abline(h = heights[1, 3], lty = 2, col = colours[3])
    ticks <- seq(decades[1], decades[2])
    graphics::axis(2, ticks, sprintf("%.0e", 10^ticks), las = 1)
    graphics::axis(1)
    graphics::box()
    graphics::title(xlab = "Iteration", line = 2.5)
    graphics::title(ylab = "Share of the objective", line = 3.6)
    shown <- colSums(!is.na(heights)) > 0
    graphics::legend("topright", c("Above the final bound", "Certified gap", "Tolerance")[shown],
      col = colours[shown], lty = c(1, 1, 2)[shown], bty = "n", cex = label_size
    )
    draw_titles(main, sprintf("Objective %.6g, final gap %.2g", fit$objective, fit$gap))
  })
  data
}
