# The paragraph of a paper's methods that summary() writes for a fit.

# What each model is, by the name of the function that fits it.
model_sentences <- c(
  multilevel_bayes = "We fitted a multilevel Bayesian regression, in which a few features may act
    strongly while all others add small effects",
  multilevel_lasso = "We fitted a multilevel lasso, which selects slopes that all samples share and
    sparse departures from them",
  localized_lasso = "We fitted the localized lasso (Yamada et al. 2017), which gives each sample a
    sparse model and draws those of linked samples together",
  clustering = "We clustered the samples by sparse convex clustering (Yamada et al. 2017), which
    draws the centres of linked samples together"
)

# The paragraph, as one string. `result` is the fit's summary, which says what was measured.
methods_paragraph <- function(fit, result) {
  model <- model_sentences[[if (is_regression(fit)) fit_model(fit)$fitter else "clustering"]]
  twin <- if (!has_posterior(fit)) ", from a multilevel Bayesian regression of the same data"
  version <- getNamespaceVersion("localizedlasso")
  sentences <- c(
    sentence(model), data_sentences(fit), graph_sentence(fit), penalty_sentence(fit),
    if (!is.null(result$signals)) paste0("Findings are 95% credible sets of features", twin),
    if (!is.na(result$test$p_value %||% NA)) {
      "Slopes were tested for variation over the graph at a family-wise error rate of 5%"
    },
    if (!is.null(result$skill)) {
      sprintf(
        "Prediction was assessed by %d-fold cross-validation%s", held_out_record(fit)$folds,
        if (is.null(fit[["cv"]])) "" else ", with the penalties chosen again within each fold"
      )
    },
    sprintf("We used version %s of the R package localizedlasso", version),
    if (grepl("Yamada", model, fixed = TRUE)) {
      sentence("Reference: Yamada M, Takeuchi K, Iwata T, Shawe-Taylor J, Kaski S (2017). Localized
        lasso for high-dimensional regression. AISTATS; arXiv:1603.06743")
    }
  )
  paste0(sentences, ".", collapse = " ")
}

# The counts, the response and the design.
data_sentences <- function(fit) {
  dataset <- fit$dataset
  used <- dataset$weights > 0
  given <- describe_inputs(fit)
  events <- if (is.matrix(dataset$y)) dataset$y[, 2] else if (!is.null(dataset$classes)) dataset$y
  dropped <- length(dataset$na.action)
  c(
    sprintf(
      "The data were %d samples%s and %d features%s", length(fit$groups) - sum(!used),
      if (is.null(dataset$units)) "" else paste(" in", given$Units),
      sum(column_roles(dataset) == "feature"), if (isTRUE(fit$standardize)) ", standardised" else ""
    ),
    if (dropped > 0) sprintf("We left out %d more sample(s) with missing values", dropped),
    if (!is.null(dataset$gaps)) "Missing feature values were imputed from the training samples",
    if (is_regression(fit)) {
      paste(collapse = "", c(
        "The response", sprintf(", %s,", given$Response), " had a ",
        sub("^([gpc])", "\\U\\1", fit$family, perl = TRUE), " model",
        if (!is.null(events)) sprintf(" (%.0f events)", sum(events[used])),
        sprintf(" with %d strata", nrow(dataset$blueprint$strata$levels)),
        sprintf(", adjusted for %s", given$Covariates),
        if (!is.null(given$Offset)) ", with an offset",
        if (is_weighted(list(weights = dataset$weights[used]))) ", with weighted samples"
      ))
    }
  )
}

# Which samples were taken to be alike.
graph_sentence <- function(fit) {
  dataset <- fit$dataset
  side <- dataset$side
  if (!is.null(dataset$subgroups)) {
    return(sprintf("The samples fell into %d subgroup(s), learnt from the same data",
                   dataset$subgroups$count))
  }
  if (!has_graph(dataset)) return("No graph was used, so all samples shared their slopes")
  if (is.null(dataset$rule)) {
    return(sprintf("The graph was given, and had %.0f links", count_links(fit_graph(fit))))
  }
  levels <- sprintf(
    "the %d levels of %s", nlevels(side_levels(side)), paste(names(side$factors), collapse = " by ")
  )
  if (is_by_factor(fit)) return(paste("The graph grouped samples by", levels))
  places <- setdiff(all.vars(dataset$rule$on), names(side$factors))
  paste0(
    if (has_posterior(fit)) {
      "Effects could change smoothly with "
    } else {
      sprintf("The graph linked each sample to its %.0f nearest neighbours in ", dataset$rule$k[1])
    },
    if (is.null(side)) "the features" else paste(places, collapse = " and "),
    if (!is.null(side$factors)) paste(", within", levels)
  )
}

# A lasso's penalties, and how they were chosen.
penalty_sentence <- function(fit) {
  lambdas <- unlist(fit_lambdas(fit))
  if (length(lambdas) == 0) return(NULL)
  lambdas <- lambdas[is.finite(lambdas) | startsWith(names(lambdas), "lambda")]
  sprintf(
    "The settings of the %s penalty were %s%s", fit$penalty,
    toString(sprintf("%s = %.3g", names(lambdas), lambdas)),
    if (is.null(fit[["foldid"]])) "" else sprintf(", tuned in %d folds", max(fit$foldid))
  )
}
