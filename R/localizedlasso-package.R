#' @description
#' Finds subgroups of samples in which different features, such as genes, predict a response. A
#' *graph* says which samples should be alike.
#'
#' @section Where to start:
#' 1. Fit [localized_lasso()], which gives each sample its own sparse model. See [input_forms] for
#' the data, [graph_forms] for the graph and [study_design] for responses, covariates and
#' replicates.
#' 2. Read its [subgroups()] and their genes, [cluster_features()].
#' 3. Ask [signals()] which features stand out, and where. [top_features()] ranks them all.
#' 4. [Predict][predict.localized_lasso()] new samples.
#'
#' One call can also fit [several_responses], such as endpoints, or [several_classes].
#' `browseVignettes("localizedlasso")` has worked examples.
#'
#' @section Other models:
#' * [multilevel_lasso()] predicts from a small panel of features.
#' * [multilevel_bayes()] says how sure each feature's effect is.
#' * [localized_clustering()] needs no response.
#'
#' [nested_cv()] compares the models with each other and with glmnet. [test_variation()] tests
#' whether slopes differ between groups.
#'
#' @section Terms:
#' * *Slope*: the change in the response, or in its log odds, log rate or log hazard, per unit of a
#'   feature.
#' * *Level*: one group of a factor, such as one tissue.
#' * *Shared* and *local*: acting in all samples, or only in one level or region of the graph.
#' * *Baseline*: the differences in the response that the graph explains by itself.
#' * *Fused*: having exactly equal models.
#' * *Linear predictor*: intercept plus slopes times features, such as the log odds.
#' * *Deviance*: the counterpart of squared error for classes, counts and survival.
#' * *Unit*: the animal or patient that replicates come from.
#' * *Held out*: predicted by a fit that did not see the sample's response.
#' * *Fold*: one of the sets of samples that cross-validation holds out in turn.
#'
#' @inherit localized_lasso references
#' @examples
#' gdsc <- example_gdsc()
#' fit <- multilevel_bayes(gdsc$x, "methotrexate", graph = ~tissue, data = gdsc$samples)
#' fit
#' signals(fit)
#' @useDynLib localizedlasso, .registration = TRUE
"_PACKAGE"
