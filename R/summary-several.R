# The summaries of several responses or classes, with a row for each.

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
  table
}

#' @rdname several_classes
#' @method summary localized_classes
#' @export
summary.localized_classes <- function(object, ..., labels = NULL) {
  classes <- summary.localized_fits(object, ..., labels = labels)
  scores <- class_scores(object)
  classes$auc <- unname(scores$auc)
  structure(c(list(classes = classes), scores), class = "summary.localized_classes")
}

#' @method print summary.localized_classes
#' @export
print.summary.localized_classes <- function(x, ...) {
  print(x$classes, row.names = FALSE)
  write_scores(x)
  cat(sprintf("Held-out log loss: %.3g\n", x$log_loss))
  invisible(x)
}

# The skill of each fit, and how many features it selects.
# `refits`: whether to measure the held-out skill, or only to report the tuning's.
skill_table <- function(fits, refits = TRUE) {
  table <- stack_tables(fits = fits, each_fit(fits, function(fit) {
    skill <- if (refits) fit_skill(fit) else tuned_skill(fit)
    row <- list(samples = nobs(fit))
    if (!has_posterior(fit)) row$panel <- length(selected_features(fit))
    if (has_posterior(fit) && !refits) row$in_signals <- length(selected_features(fit))
    row[[if (refits) "held_out" else "tuning"]] <- explained_share(skill)
    list2DF(c(row, predicts = skill$beats_graph, if (refits) held_out_scores(fit, FALSE)))
  }))
  if (fit_noun(fits) == "class") table$samples <- c(table(attr(fits, "observed")))[names(fits)]
  failed <- attr(fits, "failed")
  noted_table(table, c(
    unname(skill_notes[names(skill_notes) %in% names(table)]),
    if (!is.null(c(table$tuning, table$in_signals))) "summary() measures the held-out skill.",
    sprintf("There is no fit for %s: %s", names(failed), failed)
  ))
}

# What the columns of that table mean.
skill_notes <- c(
  panel = "panel: the features selected for prediction, which are not findings.",
  held_out = sentence("held_out: the share of the variation that is explained in held-out samples.
    predicts: whether the features add to that beyond chance."),
  tuning = sentence("tuning: the share of the variation that is explained in the folds that chose
    the penalties, which flatters them. predicts: whether the features add to that beyond chance."),
  in_signals = "in_signals: the features that stand out; see signals()."
)
