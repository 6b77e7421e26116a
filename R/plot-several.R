# Figures of several responses or classes.

#' @rdname several_responses
#' @param type String. `"signals"`, or for [several_classes] also `"predicted"`.
#' @param xlab,ylab Strings. The axes' titles.
#' @export
plot.localized_fits <- function(x, type = "signals", max_features = 25, labels = NULL, main = NULL,
                                ..., xlab = NULL, ylab = NULL) {
  check_dots(...)
  draw_figure(titled(several_figure(x, type, max_features, labels), main, xlab, ylab))
}

# The figure of a type.
several_figure <- function(fits, type, max_features, labels) {
  if (identical(type, "predicted") && fit_noun(fits) == "class") {
    return(c(outcome_figure(held_out_study(fits)), list(data = held_out(fits))))
  }
  if (!identical(type, "signals")) {
    abort(
      paste(
        "`type` is %s, which is not for several fits; give",
        "\"signals\", or plot one, as fit[[\"%s\"]]."
      ),
      describe(type), names(fits)[1]
    )
  }
  shown <- feature_evidence(
    fits, check_number(max_features, "max_features", min = 1, whole = TRUE), labels
  )
  features <- unique(shown$feature)
  key <- stats::setNames(mark_colours[c("orange", "blue")], c("Positive", "Negative"))
  colour <- key[1 + (shown$direction < 0)]
  x <- match(shown[[1]], names(fits))
  y <- match(shown$feature, features)
  is_signal <- shown$is_signal
  count <- length(fits)
  panel <- list(
    rows = short_labels((shown$label %||% shown$feature)[match(features, shown$feature)]),
    columns = short_labels(names(fits)), key = key[key %in% colour], marks = rbind(
      marks("line", 0.5, seq_along(features), count + 0.5, colour = "grey92", size = 0.5),
      marks(
        "line", seq_len(count), 0.5, yend = length(features) + 0.5, colour = "grey92", size = 0.5
      ),
      marks("ring", x[!is_signal], y[!is_signal], colour = colour[!is_signal], size = 0.8),
      marks(
        "point", x[is_signal], y[is_signal], colour = colour[is_signal],
        size = 0.9 + shown$probability[is_signal]
      )
    )
  )
  list(data = shown, panels = list(panel), note = if (nrow(shown) == 0) {
    sprintf("No feature stands out, or is associated with any %s", fit_noun(fits))
  } else {
    c(
      "Dots: in a signal, and larger if likelier to be the one that acts",
      "Rings: associated on its own, at a false discovery rate of 5%"
    )
  })
}

# The evidence for the features to show: first each signal's likeliest members, and then each
# response's clearest associations.
# Returns a data frame with a row for each signal or association of those features.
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
  columns <- intersect(
    c(fit_noun(fits), "feature", "label", "probability", "direction"), names(found)
  )
  shown <- rbind(
    cbind(found[columns], is_signal = rep(TRUE, nrow(found))),
    cbind(tested[columns], is_signal = logical(nrow(tested)))
  )
  shown <- shown[shown$feature %in% features & !duplicated(shown[1:2]), ]
  `rownames<-`(shown[order(match(shown$feature, features)), ], NULL)
}
