#' Print a fit
#'
#' Shows how the data were read, the fit's size, and how well it predicts. That the solver converged
#' is no evidence for the model: noise converges too.
#'
#' @section Subgroups:
#' For [localized_lasso()] it lists the [subgroups()] with the slopes that set each apart, or says
#' that one model serves. A tuned fit's error is set beside that of the best ordinary lasso in the
#' same folds. Both take a few more fits, and are left out for large data.
#'
#' @section Held out:
#' [summary()][summary.localized_lasso()] refits the model in folds for the line `Held out`.
#' `print()` never refits; a tuned lasso's line `Tuning` is optimistic, since those scores chose the
#' penalties. Both give the share of the variation, or deviance, that the predictions explain beyond
#' two models without features: the mean with any covariates and offset, and the graph's baseline.
#' The share is small even for a good Cox model.
#'
#' Noise gains a little too, so a gain counts only if its likelihood-ratio statistic exceeds 6, or
#' 10 in tuning. That is about 6/n of the variation, and more with replicates or unequal noise.
#' Short of that, the line says that the fit predicts nothing, or that the graph alone does as
#' well. Do not interpret a lasso's features then.
#'
#' `fit$skill` has the held-out `error` of the `fit`, the `mean` and the `graph` alone, and the
#' flags `beats_mean` and `beats_graph`. Reading it, or `fit$held_out`, runs the refits.
#'
#' @param x A fit.
#' @param ... Ignored.
#' @return `x`, invisibly.
#' @examples
#' set.seed(1)
#' multilevel_bayes(mtcars[-1], mtcars$mpg)
#' multilevel_bayes(mtcars[-1], sample(mtcars$mpg))
#' @method print localized_lasso
#' @export
print.localized_lasso <- function(x, ...) {
  fit <- upgrade_fit(x, "x")
  model <- fit_model(fit)
  dropped <- length(fit$dataset$na.action)
  note <- if (dropped > 0) sprintf(" (%d more dropped for missing values)", dropped)
  samples <- paste0(length(fit$groups), note, ", with ", describe_graph(fit))
  entries <- c(list(Samples = samples), describe_inputs(fit), model$describe(fit))
  if (is_regression(fit) && !model$has_parts) {
    entries <- append(entries, describe_models(fit), match("Features", names(entries)))
  }
  # The fit's own posterior takes the subgroups as given, so it overstates the signals.
  if (is_split(fit$dataset) && has_posterior(fit)) entries$Signals <- "see signals()"
  cat(model$title, ": ", entries$title, "\n", sep = "")
  for (label in setdiff(names(entries), "title")) {
    lines <- entries[[label]]
    writeLines(sprintf("  %-13s%s", ifelse(seq_along(lines) == 1, paste0(label, ":"), ""), lines))
  }
  invisible(x)
}

#' @method print localized_fits
#' @export
print.localized_fits <- function(x, ...) {
  title <- switch(fit_noun(x),
    class = sprintf("%d classes, each against the rest", nlevels(attr(x, "observed"))),
    response = sprintf("%d %s response(s)", length(x), x[[1]]$family)
  )
  cat(fit_model(x[[1]])$title, ": ", title, "\n", sep = "")
  dropped <- min(vapply(x, function(fit) length(fit$dataset$na.action), 0))
  if (dropped > 0) cat(sprintf("%d sample(s) dropped from all, for missing values\n", dropped))
  print(skill_table(x, refits = FALSE), row.names = FALSE, digits = 2)
  invisible(x)
}

# Count a graph's links, or a factor's levels, and the models that differ.
describe_graph <- function(fit) {
  if (is_split(fit$dataset)) {
    sizes <- tabulate(learnt_subgroups(fit$dataset))
    return(sprintf("%d learnt subgroups of %s; see summary()", length(sizes), toString(sizes)))
  }
  if (!is.null(fit$dataset$subgroups)) return("no subgroups found; see summary()")
  if (!has_graph(fit$dataset)) return("no graph")
  side <- fit$dataset$side
  graph <- if (is_by_factor(fit)) {
    paste(nlevels(side_levels(side)), "level(s) of", paste(names(side$factors), collapse = ":"))
  } else {
    sprintf("%.0f links", count_links(fit_graph(fit)))
  }
  sprintf("%s and %d distinct model(s)", graph, nrow(fit$models))
}

# The entries of `print()` that say how the inputs were taken.
describe_inputs <- function(fit) {
  dataset <- fit$dataset
  blueprint <- dataset$blueprint
  classes <- as_utf8(dataset$classes)
  offset <- c(
    unlist(lapply(blueprint$offset$terms, function(learnt) names(learnt$variables))),
    if (isTRUE(blueprint$offset$vector)) "a vector"
  )
  folds <- length(unique(dataset$foldid))
  list(
    Response = setdiff(blueprint$response, "y"),
    Event = if (length(classes) == 2) sprintf("%s, against %s", classes[2], classes[1]),
    Assay = if (!is.null(blueprint$depth) && blueprint$assay == "logcpm") {
      "logcpm, the log2 of the counts per million"
    } else {
      as.character(blueprint$assay)
    },
    Covariates = if (length(dataset$covariates) > 0) enumerate(dataset$covariates, ""),
    Offset = if (length(offset) > 0) paste(offset, collapse = " + "),
    Strata = if (!is.null(blueprint$strata)) {
      sprintf("%d, each with its own baseline hazard", nrow(blueprint$strata$levels))
    },
    Units = if (!is.null(dataset$units)) {
      sprintf("%d units of replication", length(unique(dataset$units)))
    } else if (folds > 0) {
      sprintf("independent samples, which `foldid` splits into %d folds", folds)
    }
  )
}

# Which samples of a localized lasso share a model. A summary has put what it found in `described`.
describe_models <- function(fit) {
  if (nrow(fit$models) == 1) {
    kind <- if (fit$lambda2 > 0) "lasso" else "regression"
    return(list(Subgroups = paste("none: all samples share one model, which is an ordinary", kind)))
  }
  found <- fit[["described"]] %||% if (is_quick_to_split(fit)) summarise_subgroups(fit, 3)
  list(Subgroups = describe_subgroups(fit, found), `One model` = c(
    sprintf("an ordinary lasso has a cross-validated error of %.3g,", found$errors[["one_model"]]),
    sprintf("against %.3g for this fit", found$errors[["fit"]])
  ))
}

# The lines on the subgroups that were `found`.
describe_subgroups <- function(fit, found) {
  if (is.null(found$subgroup)) return("not looked for; see subgroups()")
  sizes <- tabulate(found$subgroup)
  if (length(sizes) == 1) {
    if (nrow(distinct_slopes(fit)$models) == 1) return("none: all samples have the same slopes")
    return("none found: the differences between the samples' slopes may be chance")
  }
  features <- found$features
  items <- sprintf("%s (%.3g)", signed(features$feature, features$inside), features$outside)
  items <- split(items, factor(features$cluster, seq_along(sizes)))
  items[lengths(items) == 0] <- "no feature of its own"
  # Only the spaces between items may break a line.
  lists <- vapply(items, function(own) toString(gsub(" ", "\001", own, fixed = TRUE)), "")
  lines <- strwrap(sprintf("%d: %d samples; %s", seq_along(sizes), sizes, lists), 64, exdent = 3)
  lines <- gsub("\001", " ", lines, fixed = TRUE)
  c(paste0(length(sizes), ", with the slopes that set them apart (and those elsewhere)"), lines)
}

# The skill of each of several fits, and how many features it selects.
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
