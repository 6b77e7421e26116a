# Figures of what a Bayesian fit found.

# How the variance divides.
variance_figure <- function(fit) {
  shares <- fit[["variance"]] %||%
    abort("`type = \"variance\"` needs a fit from multilevel_bayes(); try \"heatmap\".")
  colour <- ifelse(names(shares) == "noise", mark_colours[["grey"]], mark_colours[["blue"]])
  scale <- sub("^(.)", " of the \\1", get_family(fit$family)$labels$link)
  list(
    data = data.frame(part = names(shares), share = unname(shares)),
    note = "How the variance divides between the model's parts",
    panels = list(
      bar_panel(
        stats::setNames(100 * shares, part_labels[names(shares)]),
        paste0("% of the variance", scale), colour
      )
    )
  )
}

# The signals, or one feature's slope in each level.
signals_figure <- function(fit, feature = NULL, max_features = 40, labels = NULL) {
  max_features <- check_number(max_features, "max_features", min = 1, whole = TRUE)
  if (!is.null(feature)) {
    has_map <- !is.null(fit$dataset$side$points)
    return((if (has_map) signal_map else slopes_figure)(fit, feature, labels))
  }
  fit <- bayes_twin(fit)
  found <- signals(fit, labels = labels)
  if (nrow(found) == 0) return(no_signals_figure(fit, found, min(max_features, 10), labels))
  # Each signal's likeliest member comes before any signal's second.
  shown <- found[sort(utils::head(order(sequence(tabulate(found$signal))), max_features)), ]
  rows <- sprintf(
    "%d: %s%s, %.0f%%", shown$signal, short_labels(shown$label %||% shown$feature),
    ifelse(is.na(shown$where), "", paste0(" (", short_labels(shown$where, 36), ")")),
    100 * shown$probability
  )
  key <- stats::setNames(mark_colours[1:2], c("Shared", "Local"))
  colour <- key[1 + !is.na(shown$where)]
  panel <- interval_panel(
    shown, rows, "Slope, with its 95% interval", colour, 0.6 + shown$probability
  )
  between <- which(diff(shown$signal) > 0) + 0.5
  limits <- range(0, shown$lower, shown$upper)
  panel$marks <- rbind(
    marks("line", limits[1], between, limits[2], colour = "grey85", size = 0.5), panel$marks
  )
  list(data = shown, panels = list(c(panel, list(key = key[key %in% colour]))), note = c(
    "In each signal one feature acts, with the probability shown",
    if (nrow(shown) < nrow(found)) {
      sprintf("%d less likely members are left out", nrow(found) - nrow(shown))
    }
  ))
}

# The features that came nearest to standing out.
no_signals_figure <- function(fit, found, max_features, labels) {
  table <- top_features(fit, labels = labels)
  probability <- stats::setNames(table$probability, table$label %||% table$feature)
  probability <- probability[order(-probability)]
  panel <- bar_panel(
    utils::head(probability, max_features), "Probability of a strong effect",
    mark_colours[["grey"]], guide = 0.95
  )
  list(data = as.data.frame(found), note = attr(found, "notes")[1], panels = list(panel))
}

# One feature's slope in each level.
slopes_figure <- function(fit, feature, labels) {
  fit <- bayes_twin(fit)
  column <- match(map_feature(feature, fit), colnames(fit$dataset$x))
  if (is.null(fit$dataset$side$factors) || !column %in% fit$posterior$basis$features) {
    abort(
      "`feature` shows slopes by level or on a map, but %s; leave it out.",
      if (is.null(fit$dataset$side$factors)) {
        "the graph has neither"
      } else {
        sprintf("`%s` is not a feature", feature)
      }
    )
  }
  table <- as.data.frame(level_table(fit, 0.95, column, NULL))
  table$samples <- tabulate(ordered_levels(fit))
  largest <- sort(utils::head(order(-table$samples), 50))
  table <- table[largest, c("level", "samples", "estimate", "lower", "upper")]
  name <- short_labels(feature_labels(labels, fit)[column])
  panel <- interval_panel(
    table, sprintf("%s (%d)", short_labels(table$level), table$samples),
    sprintf("Slope of %s, with its 95%% interval", name)
  )
  list(data = table, panels = list(panel), note = "The whole slope in each level")
}

# The figure of one feature's slope on the map, which says whether it has a local signal.
signal_map <- function(fit, feature, labels) {
  fit <- bayes_twin(fit)
  figure <- map_figure(fit, feature, test = FALSE, labels = labels)
  found <- signals(fit)
  places <- found$where[found$feature == figure$data$feature & !is.na(found$where)]
  figure$note[2] <- figure$data$verdict <- if (length(places) > 0) {
    paste("A signal", places[1])
  } else {
    "No local signal: the pattern may be noise"
  }
  figure
}
