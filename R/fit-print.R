# What print() says about a fit.

#' Print a fit
#'
#' `print()` gives a fit's size and penalties, how well it predicts if it was tuned, and how
#' exactly the solver finished.
#'
#' @section Held out:
#' A tuned fit predicted each fold from the other folds. `print()` gives the share of the squared
#' error, or of the deviance, that those predictions remove. It is measured against the mean, with
#' any covariates and offset, and against the graph alone: the smooth baseline of
#' [multilevel_lasso()] with no features. The share is small even for a good Cox model, since
#' no model can foretell the order of all events.
#'
#' The best of many cells looks a little better than it is, even on noise. So a gain counts only if
#' it exceeds 10 on the scale of a likelihood-ratio statistic: for a numeric response about 10 / n
#' of the variation, and more where the noise is unequal or shared within a `foldid` label. Short of
#' that, the fit is said to predict nothing, or the graph alone to do as well. Do not interpret its
#' features then. [nested_cv()] gives an error that is free of the choice.
#'
#' The figures are in `fit$skill`: the held-out `error` of the `fit`, the `mean` and the `graph`
#' alone, and the flags `beats_mean` and `beats_graph`.
#'
#' @section Solver:
#' The gap bounds how far the objective is from its minimum. A fit to noise converges just as well,
#' so the gap is no evidence for the model or for any coefficient.
#'
#' @param x A fit from [localized_lasso()] or [multilevel_lasso()].
#' @param ... Ignored.
#' @return `x`, invisibly.
#' @seealso [test_variation()] for whether the slopes differ between samples.
#' @examples
#' toy <- toy_regression(n = 60, seed = 1)
#' set.seed(1)
#' localized_lasso(toy$x, toy$y, graph = toy$graph)
#' localized_lasso(toy$x, rnorm(60), graph = toy$graph)
#' @method print localized_lasso
#' @export
print.localized_lasso <- function(x, ...) {
  check_fit(x, "x")
  is_multilevel <- inherits(x, "multilevel_lasso")
  writeLines(c(
    sprintf(
      "%s lasso: %s loss, %s penalty", if (is_multilevel) "Multilevel" else "Localized", x$family,
      x$penalty
    ),
    print_entry("Samples", describe_samples(x)),
    input_lines(x),
    print_entry("Features", describe_features(x)),
    print_entry("Penalties", describe_penalties(x)),
    print_entry("Held out", describe_skill(x)),
    if (!is_multilevel && is_regression(x)) print_entry("Graph", describe_pieces(x)),
    print_entry("Solver", c(
      sprintf(
        "%s after %d iteration(s); objective %.6g, relative gap %.2g",
        if (x$converged) "converged" else "NOT converged", x$iterations, x$objective, x$gap
      ),
      "(the accuracy of the arithmetic, not evidence about the data)"
    ))
  ))
  invisible(x)
}

#' Lay out one entry of a printed fit.
#' @param label String.
#' @param lines Character vector, or `NULL` for no entry.
#' @noRd
print_entry <- function(label, lines) {
  labels <- c(paste0(label, ":"), rep("", length(lines)))[seq_along(lines)]
  sprintf("  %-13s%s", labels, lines)
}

#' Count a fit's samples, links and models.
#' @param fit List from [new_fit()].
#' @noRd
describe_samples <- function(fit) {
  dropped <- length(fit$dataset$na.action)
  sprintf(
    "%d%s, with %.0f links and %d distinct model(s)", length(fit$groups),
    if (dropped > 0) sprintf(" (%d more dropped for missing values)", dropped) else "",
    count_links(fit_graph(fit)), nrow(fit$models)
  )
}

#' Count a fit's features.
#' @inheritParams describe_samples
#' @noRd
describe_features <- function(fit) {
  offered <- is_candidate(fit$dataset)
  columns <- c(if (fit$intercept) FALSE, offered)[fit$active]
  slopes <- fit$models[, columns, drop = FALSE]
  selected <- sprintf("%d of %d selected", sum(colSums(slopes != 0) > 0), sum(offered))
  if (!inherits(fit, "multilevel_lasso")) {
    size <- mean(rowSums(slopes != 0)[fit$groups])
    return(sprintf("%s, %.1f in the average model", selected, size))
  }
  shared <- fit$shared[columns]
  local <- sum(colSums(slopes != rep(shared, each = nrow(slopes))) > 0)
  c(
    sprintf("%s: %d shared, %d with local departures", selected, sum(shared != 0), local),
    if (local > 0) "(test_variation() tells whether departures are more than noise)",
    if (!is.null(fit[["screened"]])) {
      sprintf("(only %d features could depart; `vary` names others)", length(fit$screened))
    }
  )
}

#' List a fit's penalties, two on a line.
#' @inheritParams describe_samples
#' @noRd
describe_penalties <- function(fit) {
  lambdas <- unlist(c(fit_lambdas(fit), alpha = fit[["alpha"]]))
  items <- sprintf("%s = %.4g", names(lambdas), lambdas)
  lines <- vapply(split(items, names(lambdas) %in% c("lambda1", "lambda2")), toString, "")
  ending <- if (is.null(fit[["cv"]])) "" else ", chosen by cross-validation"
  paste0(lines, c(rep(",", length(lines) - 1), ending))
}

#' Say how well a fit predicted the held-out folds.
#' @inheritParams describe_samples
#' @noRd
describe_skill <- function(fit) {
  skill <- fit[["skill"]]
  if (is.null(skill)) {
    untuned <- is_regression(fit) && is.null(fit[["cv"]])
    return(if (untuned) "not measured, since the penalties were given; see nested_cv()")
  }
  share <- function(model, reference) {
    share <- 1 - skill$error[[model]] / skill$error[[reference]]
    sprintf("%.*f%%", as.integer(isTRUE(abs(share) < 0.095 || share > 0.99)), 100 * share)
  }
  given <- c(
    if (length(fit$dataset$covariates) > 0) "covariates", if (!is.null(fit$dataset$offset)) "offset"
  )
  reference <- sub(", (\\w+)$", " and \\1", toString(c("the mean", given)))
  if (skill$error[["mean"]] == 0) return(sprintf("nothing to predict beyond %s", reference))
  explained <- sprintf(
    "%s of the %s %s %s", share("fit", "mean"),
    if (get_family(fit$family)$additive) "variation" else "deviance",
    if (is.null(given)) "about" else "left by", reference
  )
  graph <- share("graph", "mean")
  if (!skill$beats_mean) {
    return(c(
      "this fit predicts nothing beyond chance, so do not interpret it:",
      paste("it explains", explained), paste("and the graph alone", graph)
    ))
  }
  c(paste("explains", explained), if (skill$beats_graph) {
    sprintf("and %s of what the graph alone leaves (it explains %s)", share("fit", "graph"), graph)
  } else {
    sprintf("but the graph alone does as well (%s): no gain from the slopes is shown", graph)
  })
}

#' Warn that the pieces of a graph are fitted apart.
#' @inheritParams describe_samples
#' @noRd
describe_pieces <- function(fit) {
  graph <- fit_graph(fit)
  pieces <- length(unique(if (is_by_level(graph)) graph$level else breadth_first(graph)$component))
  if (pieces > 1) {
    c(
      sprintf("%d pieces that share no information, so their models differ even by", pieces),
      "chance; multilevel_lasso() learns what they have in common"
    )
  }
}
