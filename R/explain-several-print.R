# A line for each of several fits.

# The skill of each fit, and how many features it selects.
# `refits`: whether to measure the held-out skill, or only to report the tuning's.
skill_table <- function(fits, refits = TRUE) {
  table <- stack_tables(fits = fits, each_fit(fits, function(fit) {
    skill <- if (refits) fit_skill(fit) else tuned_skill(fit)
    scores <- if (refits) held_out_scores(fit) else list()
    list2DF(c(
      samples = nobs(fit),
      if (!has_posterior(fit)) list(panel = length(selected_features(fit))),
      if (has_posterior(fit) && !refits) list(in_signals = length(selected_features(fit))),
      if (!is.null(skill)) {
        stats::setNames(
          list(1 - skill$error[["fit"]] / skill$error[["mean"]], skill$beats_graph),
          c(if (refits) "held_out" else "tuning", "predicts")
        )
      },
      scores[names(scores) != "confusion"]
    ))
  }))
  if (fit_noun(fits) == "class") table$samples <- c(table(attr(fits, "observed")))[names(fits)]
  table
}

# What the columns of that table mean, and which fits failed.
skill_notes <- function(table, fits) {
  failed <- attr(fits, "failed")
  c(
    if (!is.null(table$panel)) {
      "panel: the features selected for prediction, which are not findings."
    },
    if (!is.null(table$held_out)) {
      paste(
        "held_out: the share of the variation that is explained in held-out samples.",
        "predicts: whether the features add to that beyond chance."
      )
    },
    if (!is.null(table$tuning)) {
      paste(
        "tuning: the share of the variation that is explained in the folds that chose the",
        "penalties, which flatters them. predicts: whether the features add to that beyond chance."
      )
    },
    if (!is.null(table$in_signals)) "in_signals: the features that stand out; see signals().",
    if (!is.null(c(table$tuning, table$in_signals))) "summary() measures the held-out skill.",
    sprintf("There is no fit for %s: %s", names(failed), failed)
  )
}

#' @method print localized_fits
#' @export
print.localized_fits <- function(x, ...) {
  is_classes <- fit_noun(x) == "class"
  cat(sprintf(
    "%s: %s\n", fit_model(x[[1]])$title,
    if (is_classes) {
      sprintf("%d classes, each against the rest", nlevels(attr(x, "observed")))
    } else {
      sprintf("%d %s response(s)", length(x), x[[1]]$family)
    }
  ))
  dropped <- min(vapply(x, function(fit) length(fit$dataset$na.action), 0))
  if (dropped > 0) cat(sprintf("%d sample(s) dropped from all, for missing values\n", dropped))
  table <- skill_table(x, refits = FALSE)
  print(noted_table(table, skill_notes(table, x)), row.names = FALSE, digits = 2)
  invisible(x)
}

#' @rdname several_responses
#' @method summary localized_fits
#' @export
summary.localized_fits <- function(object, ..., labels = NULL) {
  check_dots(...)
  table <- skill_table(object)
  found <- signals(object, labels = labels)
  sets <- split(as.data.frame(found), factor(found[[1]], names(object)))
  table$signals <- unname(vapply(sets, function(set) length(unique(set$signal)), 0L))
  table$leading <- unname(vapply(sets, function(set) {
    if (nrow(set) == 0) return("")
    others <- sum(set$signal == set$signal[1]) - 1
    paste0(
      (set$label %||% set$feature)[1], if (others > 0) sprintf(" or %d more", others),
      if (!is.na(set$where[1])) sprintf(" (%s)", set$where[1])
    )
  }, ""))
  noted_table(table, skill_notes(table, object))
}
