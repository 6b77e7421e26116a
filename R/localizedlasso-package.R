#' @description
#' Fits one sparse model for each sample, and ties the models of similar samples together through a
#' graph. Samples whose models fuse form subgroups, each with features of its own.
#'
#' @section The objective:
#' Sample \eqn{i} has the model \eqn{w_i}, row \eqn{i} of \eqn{W}, and \eqn{r_{ij} \ge 0}{r_ij >= 0}
#' is its link to sample \eqn{j}. Every fit minimises the convex function
#' \deqn{J(W) = \sum_i \mathrm{weights}_i \, \mathrm{loss}_i
#'   + \lambda_1 \sum_{i,j} r_{ij} \|w_i - w_j\|_2 + \lambda_2 P(W).}{
#'   J(W) = sum_i weights_i loss_i + lambda1 sum_ij r_ij ||w_i - w_j|| + lambda2 P(W).}
#'
#' | Choice | Term |
#' |---|---|
#' | `family = "gaussian"` | the loss is the squared residual, with no factor 1/2 or 1/n |
#' | `family = "binomial"` | the loss is the negative log likelihood of a logistic model |
#' | [localized_clustering()] | the loss is the squared distance from \eqn{x_i} to \eqn{w_i} |
#' | `penalty = "exclusive"` | \eqn{P} sums the squared 1-norms of the rows: the localized lasso |
#' | `penalty = "l1"` | \eqn{P} sums the absolute values of all entries |
#' | `penalty = "group"` | \eqn{P} sums the 2-norms of the columns |
#' | `lambda2 = 0` | the network lasso, or convex clustering |
#'
#' The middle sum runs over ordered pairs, so each link counts twice. A sample's intercept is part
#' of its model in that sum, and is left out of \eqn{P}. Each fit carries a `lower_bound` on the
#' minimum of \eqn{J}, which certifies how near to optimal it is.
#'
#' @section Where to start:
#' * Fit and predict: [localized_lasso()], [knn_rule()], [predict.localized_lasso()].
#' * Tune and evaluate: [cv_localized_lasso()], [nested_cv()].
#' * Read a fit: [summary.localized_lasso()], [plot.localized_lasso()], [explain_prediction()],
#'   [stability_selection()].
#' * Cluster: [localized_clustering()].
#' * Other tools: [tidy.localized_lasso()], [autoplot.localized_lasso()], [caret_model()],
#'   [add_coef_assay()].
#' * Worked examples: `vignette("localizedlasso")`, `vignette("toxicogenomics")` and
#'   `vignette("clustering", "localizedlasso")`.
#'
#' @inherit localized_lasso references
#' @useDynLib localizedlasso, .registration = TRUE
"_PACKAGE"
