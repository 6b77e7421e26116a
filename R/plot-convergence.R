# The picture of how the objective and the gap fell.

# The objective's height above the final lower bound, and the gap certified at the time.
convergence_figure <- function(fit) {
  data <- fit$history
  if (NROW(data) == 0) data <- data.frame(iteration = fit$iterations, objective = fit$objective)
  relative <- function(bound) (data$objective - bound) / pmax(data$objective, .Machine$double.xmin)
  data$excess <- relative(fit$lower_bound)
  data$gap <- relative(data$lower_bound %||% NA)
  heights <- log10(pmax(cbind(data$gap, data$excess, fit$control$tol), .Machine$double.eps))
  key <- c(
    "Gap at each check" = mark_colours[["orange"]], "Above the final bound" = mark_colours[["blue"]]
  )
  colour <- rep(key, each = nrow(data))
  curves <- marks("path", rep(data$iteration, 2), c(heights[, 1:2]), colour = colour)
  curves <- curves[!is.na(curves$y), ]
  tolerance <- marks("guide", 0, heights[1, 3], max(1, data$iteration))
  panel <- list(
    marks = rbind(tolerance, curves, replace(curves, "kind", "point")),
    xlab = "Iteration", ylab = "log10 share of the objective", key = key[key %in% curves$colour]
  )
  list(data = data, panels = list(panel), note = c(
    sprintf("Objective %.6g, final gap %.2g; the tolerance is dashed", fit$objective, fit$gap),
    sprintf(
      "%s after %d iteration(s)%s", if (fit$converged) "Converged" else "NOT converged",
      fit$iterations, if (nrow(data) == 1) ", at the first check" else ""
    )
  ))
}
