# Figures of what the Bayesian model finds, for one fit or several.

# How the variance divides.
variance_figure <- function(fit) {
  shares <- fit[["variance"]] %||%
    abort("`type = \"variance\"` needs a fit from multilevel_bayes(); try \"heatmap\".")
  colour <- mark_colours[ifelse(names(shares) == "noise", "grey", "blue")]
  scale <- sub("^(.)", " of the \\1", get_family(fit$family)$labels$link)
  xlab <- paste0("% of the variance", scale)
  panel <- bar_panel(stats::setNames(100 * shares, part_labels[names(shares)]), xlab, colour)
  list(
    data = data.frame(part = names(shares), share = unname(shares)), panels = list(panel),
    note = "How the variance divides between the model's parts"
  )
}

# The signals, or one feature's slope in each level.
signals_figure <- function(fit, feature = NULL, max_features = 40, labels = NULL) {
  max_features <- check_number(max_features, "max_features", min = 1, whole = TRUE)
  feature_figure <- if (is.null(fit$dataset$side$points)) slopes_figure else signal_map
  fit <- bayes_twin(fit)
  if (!is.null(feature)) return(feature_figure(fit, feature, labels))
  found <- signals(fit, labels = labels)
  if (nrow(found) == 0) return(no_signals_figure(fit, found, min(max_features, 10), labels))
  # Each signal's likeliest member comes before any signal's second.
  shown <- found[sort(utils::head(order(sequence(tabulate(found$signal))), max_features)), ]
  rows <- sprintf(
    "%d: %s%s, %.0f%%", shown$signal, short_labels(shown$label %||% shown$feature),
    ifelse(is.na(shown$where), "", paste0(" (", short_labels(shown$where, 36), ")")),
    100 * shown$probability
  )
  key <- colour_key(Shared = "blue", Local = "orange")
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
  nearest <- utils::head(probability[order(-probability)], max_features)
  panel <- bar_panel(nearest, "Probability of a strong effect", mark_colours[["grey"]], 0.95)
  list(data = as.data.frame(found), note = attr(found, "notes")[1], panels = list(panel))
}

# One feature's slope in each level.
slopes_figure <- function(fit, feature, labels) {
  column <- match(map_feature(feature, fit), colnames(fit$dataset$x))
  refusal <- "`feature` shows slopes by level or on a map, but %s; leave it out."
  if (is.null(fit$dataset$side$factors)) abort(refusal, "the graph has neither")
  if (!column %in% fit$posterior$basis$features) {
    abort(refusal, sprintf("`%s` is not a feature", feature))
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
  figure <- map_figure(fit, feature, test = FALSE, labels = labels)
  found <- signals(fit)
  places <- found$where[found$feature == figure$data$feature & !is.na(found$where)]
  verdicts <- c(sprintf("A signal %s", places), "No local signal: the pattern may be noise")
  figure$note[2] <- figure$data$verdict <- verdicts[1]
  figure
}

# The figure of a type for several fits: their signals and associations, as features by fits.
several_figure <- function(fits, type, max_features, labels) {
  if (identical(type, "predicted") && fit_noun(fits) == "class") {
    return(c(outcome_figure(held_out_study(fits)), list(data = held_out(fits))))
  }
  if (!identical(type, "signals")) {
    abort(
      "`type` is %s, which is not for several fits; give \"signals\", or plot one, as
      fit[[\"%s\"]].", describe(type), names(fits)[1]
    )
  }
  max_features <- check_number(max_features, "max_features", min = 1, whole = TRUE)
  shown <- feature_evidence(fits, max_features, labels)
  features <- unique(shown$feature)
  key <- colour_key(Positive = "orange", Negative = "blue")
  colour <- key[1 + (shown$direction < 0)]
  grid_lines <- function(...) marks("line", ..., colour = "grey92", size = 0.5)
  points <- marks(
    ifelse(shown$is_signal, "point", "ring"), match(shown[[1]], names(fits)),
    match(shown$feature, features), colour = colour,
    size = ifelse(shown$is_signal, 0.9 + shown$probability, 0.8)
  )
  panel <- list(
    rows = short_labels((shown$label %||% shown$feature)[match(features, shown$feature)]),
    columns = short_labels(names(fits)), key = key[key %in% colour], marks = rbind(
      grid_lines(0.5, seq_along(features), length(fits) + 0.5),
      grid_lines(seq_along(fits), 0.5, yend = length(features) + 0.5),
      points[order(shown$is_signal), ]
    )
  )
  note <- c(
    "Dots: in a signal, and larger if likelier to be the one that acts",
    "Rings: associated on its own, at a false discovery rate of 5%"
  )
  if (nrow(shown) == 0) {
    note <- paste("No feature stands out, or is associated with any", fit_noun(fits))
  }
  list(data = shown, panels = list(panel), note = note)
}

# A row for each signal or association of the features to show: first each signal's likeliest
# members, and then each response's clearest associations.
feature_evidence <- function(fits, max_features, labels) {
  twins <- structure(each_fit(fits, bayes_twin), class = class(fits))
  found <- as.data.frame(signals(twins, labels = labels))
  tested <- as.data.frame(top_features(twins, labels = labels))
  tested <- tested[tested$q_marginal <= 0.05, ]
  found$direction <- sign(found$estimate)
  tested <- tested[order(tested$p_marginal), ]
  by_turns <- function(table, owner) {
    table$feature[order(stats::ave(seq_along(owner), owner, FUN = seq_along))]
  }
  features <- unique(c(by_turns(found, found$signal), by_turns(tested, tested[[1]])))
  features <- utils::head(features, max_features)
  features <- features[order(match(features, found$feature))]
  columns <- c(fit_noun(fits), "feature", if (!is.null(labels)) "label", "probability", "direction")
  shown <- rbind(
    cbind(found[columns], is_signal = rep(TRUE, nrow(found))),
    cbind(tested[columns], is_signal = logical(nrow(tested)))
  )
  shown <- shown[shown$feature %in% features & !duplicated(shown[1:2]), ]
  `rownames<-`(shown[order(match(shown$feature, features)), ], NULL)
}
