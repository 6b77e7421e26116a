# Entries of print() that the models share.

# The entries of either lasso. The text `features` follows the count of the selected ones.
describe_lasso <- function(fit, features, ...) {
  selected <- sum(colSums(feature_slopes(fit, fit$models) != 0) > 0)
  offered <- sum(column_roles(fit$dataset) == "feature")
  features[1] <- sprintf("%d of %d selected%s", selected, offered, features[1])
  list(
    title = sprintf("%s loss, %s penalty", fit$family, fit$penalty), Features = features,
    Penalties = describe_penalties(fit), Tuning = describe_tuning(fit),
    `Held out` = describe_held_out(fit), ..., Solver = c(
      sprintf(
        "%s after %d iteration(s); objective %.6g, relative gap %.2g",
        if (fit$converged) "converged" else "NOT converged", fit$iterations, fit$objective, fit$gap
      ),
      "(the accuracy of the arithmetic, not evidence about the data)"
    )
  )
}

# The features' columns of some models.
feature_slopes <- function(fit, models) {
  is_feature <- c(if (fit$intercept) FALSE, column_roles(fit$dataset) == "feature")
  models[, is_feature[fit$active], drop = FALSE]
}

# List a fit's penalties, two on a line.
describe_penalties <- function(fit) {
  lambdas <- unlist(fit_lambdas(fit))
  limits <- c(lambdas[names(lambdas) == "max_features" & is.finite(lambdas)], k = fit[["k"]])
  lambdas <- lambdas[names(lambdas) != "max_features"]
  lambdas <- lambdas[order(names(lambdas) %in% c("lambda1", "lambda2"))]
  items <- sprintf("%s = %.4g", names(lambdas), lambdas)
  lines <- vapply(split(items, names(lambdas) %in% c("lambda1", "lambda2")), toString, "")
  if (length(limits) > 0) lines <- c(lines, toString(sprintf("%s = %.0f", names(limits), limits)))
  ending <- if (is.null(fit[["cv"]])) "" else ", chosen by cross-validation"
  paste0(lines, c(rep(",", length(lines) - 1), ending))
}

# The held-out score (`skill`) of a lasso's penalties, from the folds that chose them. Earlier
# releases kept it as `skill`.
tuned_skill <- function(fit) {
  if (!is.null(fit[["cv"]])) fit[["tuning"]]$skill %||% .subset2(fit, "skill")
}

# That skill in words, unless a summary has put the held-out skill in the fit's `scored`.
describe_tuning <- function(fit) {
  skill <- tuned_skill(fit)
  if (is.null(skill) || !is.null(fit[["scored"]])) return(NULL)
  c(describe_skill(fit, skill), "(in the folds that chose the penalties, which flatters them)")
}

# The held-out skill in words, or else where to find it. A fit with a signal is not dismissed, since
# a feature needs fewer samples to stand out than to predict.
describe_held_out <- function(fit, has_signal = FALSE) {
  if (!is.null(fit[["scored"]])) return(describe_skill(fit, fit$scored, has_signal))
  if (!is_regression(fit)) return(NULL)
  if (is.null(fit[["cv"]]) && length(fit_lambdas(fit)) > 0) {
    return("not measured, since the penalties were given; see held_out()")
  }
  if (all(fit$dataset$y == fit$dataset$y[1])) return("nothing to predict in a constant response")
  "not measured yet; summary() and held_out() refit the model in folds"
}

# A list from compare_skill() in words.
describe_skill <- function(fit, skill, has_signal = FALSE) {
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
  graph <- if (has_graph(fit$dataset)) share("graph", "mean")
  if (!skill$beats_mean && has_signal) {
    return(c(paste("explains", explained), "which these samples are too few to tell from chance"))
  }
  if (!skill$beats_mean) {
    return(c(
      "this fit predicts nothing beyond chance, so do not interpret it:",
      paste("it explains", explained), sprintf("and the graph alone %s", graph)
    ))
  }
  c(paste("explains", explained), if (is.null(graph)) NULL else if (skill$beats_graph) {
    sprintf(
      "and %s of what the graph alone leaves (the graph explains %s)", share("fit", "graph"), graph
    )
  } else {
    sprintf("but the graph alone does as well (%s): no clear gain from the features", graph)
  })
}
