#' @description
#' Fits sparse regression models that may differ between samples, such as tissues or places. A graph
#' says which samples should be alike, and a test says which effects really differ.
#'
#' @section Which model:
#' * [multilevel_lasso()] has slopes that all samples share, a baseline that is smooth over the
#'   graph, and sparse local departures. Start with it.
#' * [localized_lasso()] gives each sample a sparse model of its own, and shares nothing but what
#'   the links carry. Use it when subgroups have little in common, or for the published method.
#'
#' Either fits noise too. Before you read a coefficient, see in [print()][print.localized_lasso()]
#' whether the fit predicts, and ask [test_variation()] whether any slope varies.
#'
#' @section The objective of the localized lasso:
#' Sample \eqn{i} has the model \eqn{w_i}, row \eqn{i} of \eqn{W}, and \eqn{r_{ij} \ge 0}{r_ij >= 0}
#' is its link to sample \eqn{j}. The fit minimises the convex function
#' \deqn{J(W) = \sum_i \mathrm{weights}_i \, \mathrm{loss}_i
#'   + \lambda_1 \sum_{i,j} r_{ij} \|w_i - w_j\|_2 + \lambda_2 P(W).}{
#'   J(W) = sum_i weights_i loss_i + lambda1 sum_ij r_ij ||w_i - w_j|| + lambda2 P(W).}
#'
#' | Choice | Term |
#' |---|---|
#' | `family = "gaussian"` | the loss is the squared residual, with no factor 1/2 or 1/n |
#' | `family = "binomial"` | the loss is the negative log likelihood of a logistic model |
#' | `family = "poisson"` | the loss is half the Poisson deviance |
#' | `family = "cox"` | the losses sum to minus the partial log likelihood, with Breslow's ties |
#' | [localized_clustering()] | the loss is the squared distance from \eqn{x_i} to \eqn{w_i} |
#' | `penalty = "exclusive"` | \eqn{P} sums the squared 1-norms of the rows: the localized lasso |
#' | `penalty = "l1"` | \eqn{P} sums the absolute values of all entries |
#' | `penalty = "group"` | \eqn{P} sums the 2-norms of the columns |
#' | `lambda2 = 0` | the network lasso, or convex clustering |
#'
#' The middle sum runs over ordered pairs, so each link counts twice. A sample's intercept is part
#' of its model in that sum, and is left out of \eqn{P}. Each fit carries a `lower_bound` on the
#' minimum of \eqn{J}, which shows how exactly the solver finished, and nothing about the data.
#'
#' @section Where to start:
#' * Give data: [input_forms], [graph_forms], [knn_rule()].
#' * Predict: [predict.localized_lasso()], [prediction_intervals], [explain_prediction()].
#' * Tune and compare: [cv_localized_lasso()], [nested_cv()].
#' * Read a fit: [summary.localized_lasso()], [plot.localized_lasso()], [stability_selection()].
#' * Cluster: [localized_clustering()].
#' * Other tools: [tidy.localized_lasso()], [autoplot.localized_lasso()], [caret_model()],
#'   [add_coef_assay()].
#' * Worked examples: `vignette("localizedlasso")` first. `browseVignettes("localizedlasso")` lists
#'   those on expression data, maps, survival times and counts, and clustering.
#'
#' @inherit localized_lasso references
#' @useDynLib localizedlasso, .registration = TRUE
"_PACKAGE"
