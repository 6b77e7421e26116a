# What print() says about a fit.

#' Print a fit
#'
#' Shows how the data were read, the fit's size, and how well it predicts. That the solver converged
#' is no evidence for the model: noise converges too.
#'
#' @section Held out:
#' [summary()][summary.localized_lasso()] refits the model in folds for this line. `print()` never
#' does; for a tuned lasso it gives the scores of the `Tuning`, which flatter the chosen penalties.
#' Both are the share of the variation, or deviance, that the predictions
#' explain: beyond the mean with any covariates and offset, and beyond the graph alone. The graph
#' alone is a model with the baseline and no features. The share is small even for a good Cox model,
#' since no model foretells the order of all events.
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
  entries <- c(list(Samples = describe_samples(fit)), describe_inputs(fit), model$describe(fit))
  cat(model$title, ": ", entries$title, "\n", sep = "")
  for (label in setdiff(names(entries), "title")) {
    lines <- entries[[label]]
    writeLines(sprintf("  %-13s%s", ifelse(seq_along(lines) == 1, paste0(label, ":"), ""), lines))
  }
  invisible(x)
}

#' Count a fit's samples, links and models.
#' @param fit List from [new_fit()].
#' @noRd
describe_samples <- function(fit) {
  dropped <- length(fit$dataset$na.action)
  sprintf(
    "%d%s, with %s", length(fit$groups),
    if (dropped > 0) sprintf(" (%d more dropped for missing values)", dropped) else "",
    if (has_graph(fit$dataset)) describe_graph(fit) else "no graph"
  )
}

#' Count a graph's links, or a factor's levels, and the models that differ.
#' @param fit List from [new_fit()].
#' @noRd
describe_graph <- function(fit) {
  side <- fit$dataset$side
  graph <- if (is.null(side$factors) || !is.null(side$points)) {
    sprintf("%.0f links", count_links(fit_graph(fit)))
  } else {
    sprintf(
      "%d level(s) of %s", nlevels(side_levels(side)), paste(names(side$factors), collapse = ":")
    )
  }
  sprintf("%s and %d distinct model(s)", graph, nrow(fit$models))
}

#' The entries of `print()` that say how the inputs were taken.
#' @param fit List from [new_fit()].
#' @noRd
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
