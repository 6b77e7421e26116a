# Figures of the tables that rank features: top_features(), top_sets() and stability_selection().

# Each feature's effect on its own against its p-value, with the findings labelled.
volcano_figure <- function(fit, max_features = 12, labels = NULL, room) {
  max_features <- check_number(max_features, "max_features", min = 1, whole = TRUE)
  fit <- bayes_twin(fit)
  table <- as.data.frame(top_features(fit, labels = labels))
  table <- table[is.finite(table$effect_marginal + table$p_marginal), ]
  table$is_signal <- table$feature %in% signals(fit)$feature
  status <- ifelse(table$is_signal, 1, ifelse(table$q_marginal <= 0.05, 2, 3))
  key <- colour_key("In a signal" = "orange", "FDR 5%" = "blue", Neither = "grey")
  x <- table$effect_marginal
  y <- -log10(pmax(table$p_marginal, .Machine$double.xmin))
  named <- utils::head(order(status, -table$probability * table$is_signal, -y), max_features)
  named <- named[status[named] < 3]
  table$is_labelled <- seq_along(x) %in% named
  drawn <- order(-status)
  size <- c(1, 0.55, 0.45)[status]
  panel <- list(
    xlim = c(-1.2, 1.2) * max(abs(x), 1e-300), ylim = c(-0.02, 1.12) * max(y, 2),
    xlab = "Effect of the feature on its own", ylab = "-log10 p", key = key[sort(unique(status))]
  )
  texts <- short_labels((table$label %||% table$feature)[named])
  panel$marks <- rbind(
    marks("guide", 0, 0, yend = panel$ylim[2]),
    marks("point", x[drawn], y[drawn], colour = key[status[drawn]], size = size[drawn]),
    label_marks(x, y, named, texts, panel, room - c(10, 5))
  )
  list(data = table, panels = list(panel), note = sprintf(
    "%d of %d features are associated on their own at a false discovery rate of 5%%; %d in signals",
    sum(table$q_marginal <= 0.05), nrow(table), sum(table$is_signal)
  ))
}

# Labels for the `named` ones of some points, each joined to it from the nearest free place.
# Places are measured in lines of text, of which the panel has `room` across and up.
label_marks <- function(x, y, named, labels, panel, room) {
  if (length(named) == 0) return(NULL)
  unit <- c(diff(panel$xlim), diff(panel$ylim)) / pmax(room, 4)
  all <- cbind(x / unit[1], y / unit[2])
  places <- points <- all[named, , drop = FALSE]
  halves <- cbind(0.21 * nchar(labels) + 0.1, 0.4)
  frame <- rbind(panel$xlim, panel$ylim) / unit
  turn <- rep(c(0, 4, 2, 1, 3, 7, 5, 6) * pi / 4, 10)
  reach <- rep(0.35 + 0.6 * (0:9), each = 8)
  # What to keep clear of: its centre, half its width and height, and the cost of covering it.
  taken <- rbind(cbind(points, 0.2, 0.2, 20), cbind(unique(round(all, 1)), 0, 0, 1))
  for (k in seq_along(named)) {
    tried <- points[k, ] + rbind(cos(turn), sin(turn)) * outer(halves[k, ], reach, "+")
    covers <- function(j) abs(outer(taken[, j], tried[j, ], "-")) < halves[k, j] + taken[, j + 2]
    outside <- abs(tried - rowMeans(frame)) + halves[k, ] > (frame[, 2] - frame[, 1]) / 2
    cost <- colSums(taken[, 5] * (covers(1) & covers(2))) + 1000 * colSums(outside) + reach
    places[k, ] <- tried[, which.min(cost)]
    taken <- rbind(taken, c(places[k, ], halves[k, ], 100))
  }
  ends <- pmin(pmax(points, places - halves), places + halves)
  rbind(
    marks("line", x[named], y[named], ends[, 1] * unit[1], ends[, 2] * unit[2], "grey50", 0.4),
    marks("text", places[, 1] * unit[1], places[, 2] * unit[2], colour = "black", label = labels)
  )
}

# The slopes of some features in each level, side by side and each on its own scale.
levels_figure <- function(fit, feature = NULL, max_features = 6, labels = NULL, room) {
  max_features <- check_number(max_features, "max_features", min = 1, whole = TRUE)
  fit <- bayes_twin(fit)
  table <- as.data.frame(top_features(fit, by_level = TRUE, labels = labels))
  features <- if (is.null(feature)) {
    utils::head(top_features(fit)$feature, min(max_features, max(1, (room[1] - 6) %/% 3)))
  } else {
    unique(vapply(as.list(feature), map_feature, "", fit, labels))
  }
  if (!all(features %in% table$feature)) {
    abort("`feature` has `%s`, which is not a feature.", setdiff(features, table$feature)[1])
  }
  table <- `rownames<-`(table[table$feature %in% features, ], NULL)
  levels <- unique(as.character(table$level))
  strip <- match(table$feature, features)
  y <- match(table$level, levels)
  limits <- vapply(split(c(table$lower, table$upper), strip), range, c(0, 0), 0, finite = TRUE)
  limits <- limits + c(-1, 1) * rep(limits[1, ] == limits[2, ], each = 2)
  widths <- limits[2, ] - limits[1, ]
  place <- function(values, k) k - 0.9 + 0.8 * (values - limits[1, k]) / widths[k]
  ticks <- apply(limits, 2, simplify = FALSE, function(ends) {
    all <- scale_ticks(ends)
    if (length(features) > 2) all[all %in% c(0, all[which.max(abs(all))])] else all
  })
  key <- colour_key(Positive = "orange", Negative = "blue", Unsure = "grey")
  colour <- key[ifelse(table$lower > 0, 1, ifelse(table$upper < 0, 2, 3))]
  at <- seq_along(features)
  titles <- sub(" (", "\n(", short_labels(unique_labels(labels, fit)[features], 30), fixed = TRUE)
  head <- 2 * (length(levels) + 1) / max(room[2] - 8, 4)
  panel <- list(
    marks = rbind(
      marks("bar", at - 0.97, 0.5, at - 0.03, length(levels) + 0.5, "grey96"),
      marks("guide", place(0, at), 0.5, yend = length(levels) + 0.5),
      marks("line", place(table$lower, strip), y, place(table$upper, strip), colour = colour),
      marks("point", place(table$estimate, strip), y, colour = colour, size = 0.9),
      marks("text", at - 0.5, 0.5 - head / 2,
        colour = "black", size = strip_size(titles, length(at), room), label = titles
      )
    ),
    rows = short_labels(levels), columns = unlist(lapply(ticks, names)),
    column_at = unlist(Map(place, ticks, at), use.names = FALSE), xlim = c(0, length(at)),
    ylim = c(length(levels), -head) + 0.5, xlab = "Slope, with its 95% interval"
  )
  list(data = table, panels = list(panel), note = c(
    "Slopes by level; grey intervals hold 0",
    "Levels borrow from each other, so their slopes are alike unless the data differ"
  ))
}

#' Plot the leading gene sets
#'
#' Bars of each set's probability, with its size, any level that it acts in, and its chief features.
#'
#' @param x,object The result of `top_sets()`.
#' @param max_sets Whole number. The most to show.
#' @param main,xlab,ylab Strings. The titles.
#' @param ... Must be empty.
#' @return The rows shown, invisibly; or from `autoplot()` a ggplot.
#' @export
plot.top_sets <- function(x, max_sets = 10, ..., main = NULL, xlab = NULL, ylab = NULL) {
  check_dots(...)
  draw_figure(titled(sets_figure(x, max_sets, figure_room()), main, xlab, ylab))
}

# The figure of a table of gene sets.
sets_figure <- function(table, max_sets, room) {
  max_sets <- check_number(max_sets, "max_sets", min = 1, whole = TRUE)
  absent <- setdiff(c("set", "size", "where", "probability", "leading"), names(table))
  if (length(absent) > 0) abort("The table lacks %s; keep all its columns.", enumerate(absent))
  shown <- utils::head(as.data.frame(table), max_sets)
  names <- as.character(shown$set)
  # A collection's name, such as HALLMARK_, starts all of its sets.
  if (nrow(table) > 1 && length(unique(sub("_.*", "", table$set))) == 1) {
    names <- sub("^[A-Z]+_", "", names)
  }
  key <- c("All samples" = "#9CC8E6", "One level" = "#F5B98A")
  colour <- key[1 + !is.na(shown$where)]
  panel <- bar_panel(shown$probability, "Probability of slopes beyond the background", colour, 0.95)
  names <- short_labels(chartr("_", " ", names), min(36, floor(room[1])))
  panel$rows <- sprintf("%s (%d)", names, shown$size)
  places <- ifelse(is.na(shown$where), "", paste0("In ", shown$where, ": "))
  width <- max(8, floor(2.6 * room[1]) - max(0, nchar(panel$rows)) - 24)
  leading <- short_labels(paste0(places, vapply(shown$leading, toString, "")), width)
  panel$marks <- rbind(
    panel$marks,
    marks("caption", 0.01, seq_along(names), colour = "black", size = 0.85, label = leading)
  )
  panel <- c(panel, list(xlim = 0:1, key = if (any(nzchar(places))) key))
  list(data = shown, panels = list(panel), note = c(
    "Gene sets, with their sizes and leading features",
    if (!any(shown$probability >= 0.95)) "No set reaches 95%; these came nearest"
  ))
}

#' @rdname stability_selection
#' @export
plot.stability_selection <- function(x, type = "features", ..., max_features = 25, main = NULL,
                                     labels = NULL) {
  check_dots(...)
  check_choice(type, "type", c("features", "heatmap"))
  leading <- leading_values(x$frequency, max_features)
  figure <- frequency_figure(x, max_features, labels)
  if (type == "features") {
    draw_figure(titled(figure, main))
    return(invisible(leading))
  }
  groups <- as.integer(x$groups)
  shown <- names(leading)[order(!names(leading) %in% x$test$varying)]
  values <- x$sample_frequency[, shown, drop = FALSE]
  rows <- heatmap_order(values, groups, groups)
  colnames(values) <- stability_labels(x, labels)[shown]
  levels <- as.character(x$groups)[rows]
  draw_heatmap(list(
    values = values[rows, , drop = FALSE], rows = rows, groups = levels, levels = levels,
    limits = c(0, 1), legend = "Frequency", note = figure$note,
    verdict = "Larger groups reach higher frequencies; * marks a slope that is shown to vary",
    varying = shown %in% x$test$varying
  ), main = main)
}

# The highest overall frequencies as bars, with a line at the level that counts as stable.
frequency_figure <- function(x, max_features, labels) {
  frequency <- leading_values(x$frequency, max_features)
  names(frequency) <- stability_labels(x, labels)[names(frequency)]
  colour <- mark_colours[ifelse(frequency >= stable_frequency, "blue", "grey")]
  panel <- bar_panel(frequency, "Selection frequency", colour, stable_frequency)
  panel$xlim <- 0:1
  list(
    data = utils::head(as.data.frame(x), length(frequency)), panels = list(panel),
    note = sprintf("Selection frequency over %d half-samples", x$subsamples)
  )
}

# The features' labels, named by them.
stability_labels <- function(x, labels) {
  unique_labels(labels, list(dataset = x$naming %||% list(x = t(x$frequency))))
}
