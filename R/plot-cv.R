# The pictures of cross-validation: a surface for two penalties, and profiles for more.

#' The sets of penalties that were scored, with the `chosen` one marked.
#' @param fit A `localized_lasso`.
#' @noRd
cv_cells <- function(fit) {
  cv <- fit[["cv"]]
  if (is.null(cv$error)) {
    abort(
      "The fit was not cross-validated, and `type = \"cv\"` needs a cross-validated fit; %s.",
      "leave out its lambdas, or use cv_localized_lasso()"
    )
  }
  lambdas <- c(fit_lambdas(fit), k = fit[["k"]])
  lambdas <- lambdas[intersect(names(cv), names(lambdas))]
  cv$chosen <- Reduce(`&`, Map(`%in%`, cv[names(lambdas)], lambdas))
  if (!is.null(cv[["k"]])) cv <- cv[cv$k == lambdas$k, ]
  if (!is.null(cv$max_features)) {
    # Each pair of penalties shows its best limit on the features, or the chosen one.
    ranked <- order(!cv$chosen, cv$error)
    cv <- cv[sort(ranked[!duplicated(cv[ranked, c("lambda1", "lambda2")])]), ]
  }
  cv[is.finite(cv$error), ]
}

#' Whether cross-validation searched over more than two penalties.
#' @param cv Data frame from [cv_cells()].
#' @noRd
has_profiles <- function(cv) {
  sum(startsWith(names(cv), "lambda")) > 2
}

#' Draw the cross-validation of a fit.
#' @inheritParams cv_cells
#' @param main String or `NULL`.
#' @noRd
draw_cv <- function(fit, main) {
  cv <- cv_cells(fit)
  loss <- get_family(fit$family)$labels$loss
  skill <- tuned_skill(fit)
  if (has_profiles(cv)) draw_profiles(cv, skill, loss, main) else draw_surface(cv, loss, main)
  cv
}

#' Short labels for the values of a penalty.
#' @param values Double vector.
#' @noRd
lambda_labels <- function(values) {
  replace(vapply(signif(values, 2), format, ""), values == Inf, "off")
}

#' Draw each pair's error as a colour, with its feature count, and mark the chosen pair.
#' @inheritParams has_profiles
#' @param loss String. The name of the error.
#' @inheritParams draw_cv
#' @noRd
draw_surface <- function(cv, loss, main) {
  axes <- lapply(cv[c("lambda1", "lambda2")], function(values) sort(unique(values)))
  labels <- lapply(axes, lambda_labels)
  x <- match(cv$lambda1, axes$lambda1)
  y <- match(cv$lambda2, axes$lambda2)
  # Colours follow the errors' ranks, since a few poor pairs would flatten the good ones.
  breaks <- unique(stats::quantile(cv$error, seq(0, 1, length.out = 9), names = FALSE, type = 1))
  band <- findInterval(cv$error, breaks, left.open = TRUE) + 1
  colours <- grDevices::hcl.colors(9, "viridis", rev = TRUE)[seq_along(breaks)]
  key <- paste(c("lowest:", rep("up to", length(breaks) - 1)), format(breaks, digits = 3))
  line <- line_height()
  widths <- c(vapply(labels, label_width, 0), 0, label_width(c(key, loss)))
  with_panel(widths + line * c(2.5, 2.5, 3.5, 2.5), {
    graphics::plot.window(range(x) + c(-0.5, 0.5), range(y) + c(-0.5, 0.5), xaxs = "i", yaxs = "i")
    graphics::rect(x - 0.5, y - 0.5, x + 0.5, y + 0.5, col = colours[band], border = NA)
    graphics::box(col = "grey60")
    counts <- round(cv$features)
    size <- label_size * min(1, 0.8 * graphics::par("pin")[1] / max(x) / label_width(counts))
    graphics::text(x, y, counts, cex = size, col = ifelse(band > 5, "white", "black"))
    at <- c(x[cv$chosen][1], y[cv$chosen][1])
    graphics::rect(at[1] - 0.5, at[2] - 0.5, at[1] + 0.5, at[2] + 0.5, border = "#D55E00", lwd = 3)
    for (side in 1:2) {
      graphics::axis(side, seq_along(axes[[side]]), labels[[side]], las = 2, cex.axis = label_size)
      depth <- widths[side] / line + 1.3
      graphics::mtext(names(axes)[side], side, depth, cex = graphics::par("cex"))
    }
    graphics::legend(max(x) + 0.5, max(y) + 0.5, key,
      fill = colours, title = loss, bty = "n", cex = label_size, xpd = NA
    )
    draw_titles(main, paste0(
      "Numbers count features; the frame marks the chosen pair",
      if (nrow(cv) < prod(lengths(axes))) "; blank pairs were skipped"
    ))
  })
}

#' The lowest `error` at each value of each penalty that was searched, at the chosen `alpha`.
#' @inheritParams has_profiles
#' @return A data frame, which also has the value's `step` on its axis, and whether its cell has a
#'   `local` part and is the `chosen` one.
#' @noRd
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

profile_colours <- c("No local part" = "#0072B2", "Local part" = "#009E73")

#' The few steps of a profile that get a label.
#' @param steps Integer vector, in rising order.
#' @noRd
marked_steps <- function(steps) {
  unique(round(seq(steps[1], max(steps), length.out = 5)))
}

#' Draw the profiles side by side, with the errors of the mean and of the graph alone.
#' @param skill List from [held_out_skill()], or `NULL`.
#' @inheritParams draw_surface
#' @noRd
draw_profiles <- function(cv, skill, loss, main) {
  profiles <- cv_profiles(cv)
  parts <- split(profiles, factor(profiles$penalty, unique(profiles$penalty)))
  references <- c(mean = skill$error[["mean"]], "graph alone" = skill$error[["graph"]])
  line <- line_height()
  depth <- label_width(lambda_labels(profiles$value))
  with_panel(c(depth, 0, 0, 0) + line * c(2.8, 4.5, 3.5, 1), {
    heights <- range(profiles$error, references, finite = TRUE)
    graphics::plot.window(c(0, length(parts)), heights, xaxs = "i")
    graphics::abline(v = seq_along(parts), col = "grey60")
    graphics::abline(h = references, lty = 2:3, col = "grey30")
    for (k in seq_along(parts)) {
      part <- parts[[k]]
      x <- k - 1 + (part$step - 0.25) / (max(part$step) + 0.5)
      graphics::points(x, part$error, pch = 20, col = profile_colours[1 + part$local])
      graphics::points(x[part$chosen], part$error[part$chosen], cex = 2, lwd = 2, col = "#D55E00")
      marked <- match(marked_steps(part$step), part$step)
      labels <- lambda_labels(part$value[marked])
      graphics::axis(1, x[marked], labels, las = 2, cex.axis = label_size)
    }
    room <- graphics::par("pin")[1] / length(parts)
    size <- label_size * min(1, 0.9 * room / label_width(names(parts)))
    graphics::mtext(names(parts), 1, depth / line + 1.4,
      at = seq_along(parts) - 0.5, cex = size * graphics::par("cex")
    )
    graphics::axis(2, las = 1, cex.axis = label_size)
    graphics::box()
    graphics::title(ylab = loss, line = 3.2)
    draw_titles(main, c(
      "The lowest held-out error at each value; rings mark the choice",
      "Green: with a local part. Dashed: the mean. Dotted: the graph alone"
    ))
  })
}
