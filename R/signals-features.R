#' One table of all features
#'
#' Answers two questions that are easily confused.
#' * *Is a feature associated with the response?* `p_marginal` tests each on its own, as limma
#'   would, given the covariates, the graph's baseline and the units. Where genes move together,
#'   hundreds are.
#' * *Does it stand out from the features that move with it?* `probability` is that of a strong
#'   effect of its own, shared or local. It is low for each of many genes that carry the same
#'   information. Probabilities below 0.95 are lowered, to match how often planted genes were true.
#'
#' @param fit,labels,... As in [signals()].
#' @param level Number. The probability of each interval.
#' @return A data frame with a row for each `feature`, by falling `probability`. `estimate`, `lower`
#'   and `upper` are its shared slope, shrunk and adjusted for all other features. That can be far
#'   smaller than the estimate of [signals()], which supposes that the feature acts strongly.
#'   `effect_marginal` is its slope on its own, with the statistic `t_marginal`, the sign
#'   `direction`, and Benjamini and Hochberg's false discovery rate `q_marginal`: see
#'   [marginal_tests]. [add_coef_assay()] puts the table in `rowData`.
#' @examples
#' gdsc <- example_gdsc()
#' top_features(multilevel_bayes(gdsc$x, "pd0325901", ~tissue, data = gdsc$samples))
#' @export
top_features <- function(fit, level = 0.95, ..., labels = NULL) {
  UseMethod("top_features")
}

#' @export
top_features.default <- function(fit, level = 0.95, ..., labels = NULL) {
  check_dots(...)
  level <- check_level(level)
  fit <- bayes_twin(fit)
  ends <- slope_intervals(fit, level)
  table <- list2DF(list(
    feature = colnames(fit$dataset$x), estimate = unname(coef(fit, part = "shared")),
    lower = ends[, 1], upper = ends[, 2],
    probability = strong_probabilities(fit$posterior$findings)
  ))
  shown <- column_roles(fit$dataset) == "feature"
  table <- cbind(table[shown, ], marginal_tests(fit))
  if (!is.null(labels)) table$label <- feature_labels(labels, fit)[shown]
  table <- `rownames<-`(table[order(-table$probability, table$p_marginal), ], NULL)
  noted_table(table, feature_notes(table, fit), most = 10)
}

#' Each column's probability of a strong effect.
#' @param findings List from [read_findings()].
#' @noRd
strong_probabilities <- function(findings) {
  absent <- rep(1, length(findings$spare))
  for (claims in split(findings$claims[c("column", "probability")], findings$claims$effect)) {
    columns <- unique(claims$column)
    absent[columns] <- absent[columns] *
      pmax(1 - rowsum(claims$probability, claims$column, reorder = FALSE), 0)
  }
  # A feature outside every strong effect gets its odds of being an additional one.
  pmax(1 - absent, findings$spare / (1 + findings$spare))
}

#' What to print after the table of features.
#' @param table Data frame. That table.
#' @param fit A Bayesian fit.
#' @noRd
feature_notes <- function(table, fit) {
  count <- max(0, credible_sets(fit$posterior$findings$claims, 0.95)$signal)
  c(
    sprintf(
      paste(
        "Associated with the response, each on its own: %d of %d features, at",
        "a false discovery rate of 5%% (q_marginal)."
      ),
      sum(table$q_marginal <= 0.05), nrow(table)
    ),
    paste("Standing out from the features that move with them (probability):", if (count > 0) {
      sprintf("%d signal(s); see signals().", count)
    } else {
      "none."
    })
  )
}
