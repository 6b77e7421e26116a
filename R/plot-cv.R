# Figures of how a lasso was fitted: its solver's progress, and its cross-validation.

# The objective's height above the final lower bound, and the gap certified at the time.
convergence_figure <- function(fit) {
  data <- fit$history
  if (NROW(data) == 0) data <- data.frame(iteration = fit$iterations, objective = fit$objective)
  relative <- function(bound) (data$objective - bound) / pmax(data$objective, .Machine$double.xmin)
  data$excess <- relative(fit$lower_bound)
  data$gap <- relative(data$lower_bound %||% NA)
  heights <- log10(pmax(cbind(data$gap, data$excess, fit$control$tol), .Machine$double.eps))
  key <- colour_key("Gap at each check" = "orange", "Above the final bound" = "blue")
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

# The penalties that were scored and the `chosen` ones: a surface for two, and profiles for more.
cv_figure <- function(fit, room) {
  cv <- fit[["cv"]]
  if (is.null(cv$error)) {
    abort("The fit was not cross-validated, and `type = \"cv\"` needs a cross-validated fit; leave
      out its lambdas, or use cv_localized_lasso().")
  }
  lambdas <- c(fit_lambdas(fit), k = fit[["k"]])
  tuned <- intersect(names(cv), names(lambdas))
  cv$chosen <- Reduce(`&`, Map(`%in%`, cv[tuned], lambdas[tuned]))
  cv <- cv[is.finite(cv$error), ]
  loss <- get_family(fit$family)$labels$loss
  if (sum(startsWith(names(cv), "lambda")) <= 2) return(surface_figure(cv, loss, room))
  profiles_figure(cv, tuned_skill(fit), loss, room)
}

# Short labels for the values of a penalty.
lambda_labels <- function(values) {
  replace(vapply(signif(values, 2), format, ""), values == Inf, "off")
}

# Each pair's error as a colour, with its count of features, and a frame round the chosen pair.
surface_figure <- function(data, loss, room) {
  cv <- if (is.null(data[["k"]])) data else data[data$k == data$k[data$chosen][1], ]
  # Each pair of penalties shows its best limit on the features, or the chosen one.
  ranked <- order(!cv$chosen, cv$error)
  cv <- cv[sort(ranked[!duplicated(cv[ranked, c("lambda1", "lambda2")])]), ]
  axes <- lapply(cv[c("lambda1", "lambda2")], function(values) sort(unique(values)))
  x <- match(cv$lambda1, axes$lambda1)
  y <- match(cv$lambda2, axes$lambda2)
  # Colours follow the errors' ranks, since a few poor pairs would flatten the good ones.
  breaks <- unique(stats::quantile(cv$error, seq(0, 1, length.out = 9), names = FALSE, type = 1))
  band <- findInterval(cv$error, breaks, left.open = TRUE) + 1
  key <- grDevices::hcl.colors(9, "viridis", rev = TRUE)[seq_along(breaks)]
  names(key) <- paste(c("lowest:", rep("up to", length(breaks) - 1)), format(breaks, digits = 3))
  at <- c(x[cv$chosen][1], y[cv$chosen][1])
  panel <- list(
    marks = rbind(
      marks("bar", x - 0.5, y - 0.5, x + 0.5, y + 0.5, key[band]),
      frame_marks(at[1] - 0.5, at[2] - 0.5, at[1] + 0.5, at[2] + 0.5, mark_colours[["orange"]], 2),
      marks("text", x, y,
        colour = ifelse(band > 5, "white", "black"), size = strip_size("000", max(x), room),
        label = round(cv$features)
      )
    ),
    columns = lambda_labels(axes$lambda1), rows = lambda_labels(axes$lambda2),
    xlim = c(0, max(x)) + 0.5, ylim = c(0, max(y)) + 0.5, xlab = "lambda1", ylab = "lambda2",
    key = c(stats::setNames(NA, loss), key)
  )
  list(
    table = data.frame(x = factor(cv$lambda1), y = factor(cv$lambda2), fill = cv$error),
    data = data, panels = list(panel), note = paste0(
      "Numbers count features; the frame marks the chosen pair",
      if (nrow(cv) < prod(lengths(axes))) "; blank pairs were skipped"
    )
  )
}

# The lowest `error` at each value of each penalty that was searched, at the chosen `alpha`; with
# the value's `step` on its axis, and whether its cell has a `local` part and is the `chosen` one.
cv_profiles <- function(cv) {
  cv <- cv[cv$alpha == cv$alpha[cv$chosen][1], ]
  cv <- cv[order(!cv$chosen, cv$error), ]
  lambdas <- cv[startsWith(names(cv), "lambda")]
  searched <- Filter(function(values) any(values != values[1]), lambdas)
  if (length(searched) == 0) searched <- lambdas
  do.call(rbind, unname(Map(function(value, penalty) {
    # Stages of the search reach the same value with different rounding.
    value <- signif(value, 8)
    cells <- data.frame(
      penalty, value,
      step = match(value, sort(unique(value))), local = is.finite(cv$lambda2),
      cv[c("chosen", "error")]
    )
    cells <- cells[!duplicated(cells[c("step", "local")]), ]
    cells[order(cells$step), ]
  }, searched, names(searched))))
}

# The profiles side by side, with the errors of the mean and of the graph alone from `skill`.
profiles_figure <- function(cv, skill, loss, room) {
  profiles <- cv_profiles(cv)
  penalties <- unique(profiles$penalty)
  strip <- match(profiles$penalty, penalties)
  steps <- stats::ave(profiles$step, strip, FUN = max)
  x <- strip - 1 + (profiles$step - 0.25) / (steps + 0.5)
  marked <- !duplicated(x) & (steps - profiles$step) %% ceiling(steps / 5) == 0
  references <- skill$error[names(skill$error) %in% c("mean", "graph") & is.finite(skill$error)]
  heights <- range(profiles$error, references)
  top <- heights[2] + 0.1 * diff(heights)
  headers <- sub("_", "\n", penalties)
  key <- c("No local part" = "#0072B2", "Local part" = "#009E73")
  panel <- list(
    marks = rbind(
      marks("line", seq_along(penalties), heights[1], yend = top, colour = "grey70", size = 0.5),
      marks("guide", 0, references, length(penalties)),
      marks("caption", 0.02, references + 0.025 * diff(heights),
        colour = "grey40", label = paste(names(references), "alone")
      ),
      marks("text", seq_along(penalties) - 0.5, top,
        colour = "black", size = strip_size(headers, length(headers), room), label = headers
      ),
      marks("point", x, profiles$error, colour = key[1 + profiles$local], size = 0.8),
      marks("ring", x, profiles$error, colour = "#D55E00", size = 2)[profiles$chosen, ]
    ),
    columns = lambda_labels(profiles$value[marked]), column_at = x[marked],
    xlim = c(0, length(penalties)), ylab = loss, key = key
  )
  list(
    data = cv, table = profiles, panels = list(panel),
    note = "The lowest held-out error at each value; rings mark the choice"
  )
}
