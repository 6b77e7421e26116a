#' Fit the localized lasso
#'
#' Fits a sparse regression \eqn{w_i} for each sample, and pulls the models of similar samples
#' together until some are equal, or *fused*. With the `graph`'s links \eqn{r_{ij}}, it minimises
#' \deqn{\sum_i\mathrm{weights}_i\,\mathrm{loss}_i + \lambda_1\sum_{i,j}r_{ij}\|w_i-w_j\|_2 +
#'   \lambda_2P(W).}{sum(weights*loss) + lambda1*sum_ij(r_ij*||w_i-w_j||) + lambda2*P(W).}
#' Each link counts twice. A sample's intercept is in the middle sum, but not in \eqn{P}. The loss
#' is the squared error (no factor 1/2 or 1/n), the logistic loss, half the Poisson deviance, or
#' minus Cox's partial log likelihood. `lambda2 = 0` gives the network lasso.
#'
#' @section Reading a fit:
#' Models differ even when the response is noise, so ask [test_variation()] before you report a
#' difference. Nothing is shared except through links: each level of a factor learns from its own
#' samples alone, so for known groups [multilevel_bayes()] is usually better. [subgroups()] tells
#' which samples share a model.
#'
#' @section Few features:
#' Where samples are not fused, the fit uses nearly every feature, most with tiny slopes. So
#' `max_features` keeps those with the largest slopes (root mean square over the samples, per
#' standard deviation; unpenalised ones first), and solves again on them, at the same penalties and
#' on the same graph. `objective` and `lower_bound` describe that second fit.
#'
#' @param x The features: a matrix or data frame with samples in rows, a Bioconductor object, or a
#'   formula. See [input_forms].
#' @param y The response: a vector, or a column's name; after a formula, the data. See
#'   [study_design] and [several_responses].
#' @param lambda1,lambda2 Numbers of at least 0. How strongly linked models are pulled together, and
#'   how sparse they are. If `NULL` or a vector, they are chosen by [cv_localized_lasso()].
#' @param graph Which samples are alike. See [graph_forms].
#' @param family String. `"gaussian"`, `"binomial"`, `"poisson"`, `"cox"`, or `"multinomial"` for
#'   [several_classes].
#' @param penalty String. \eqn{P(W)} adds up each model's summed absolute slopes (`"l1"`) or that
#'   sum squared (`"exclusive"`). `"group"` keeps or drops a feature for all samples, by its 2-norm.
#' @param intercept Flag. Whether each model has one.
#' @param standardize Flag. Whether to scale features to unit variance (divisor n), centred if there
#'   is an intercept. Penalties and neighbours use that scale; `coef()` keeps the original units,
#'   and `y` is never rescaled. Without it, very unequal columns can keep the solver from
#'   converging.
#' @param weights,offset,units,strata Vectors or column names. See [study_design].
#' @param covariates One-sided formula or column names to adjust for.
#' @param control List from [solver_control()].
#' @param ... Must be empty. Later arguments must be named in full.
#' @param formula Formula, as for [lm()].
#' @param data Data frame or other container of the formula's variables. With `x`, a data frame of
#'   sample annotation.
#' @param subset Logical vector, row numbers or names of the samples to use, such as `dose > 0`.
#' @param na.action Function, such as [na.omit()].
#' @param impute Flag. Whether to fill in missing feature values; see [second_study].
#' @param assay String or whole number. The assay of a Bioconductor object.
#' @param nfolds,foldid,rule As in [cv_localized_lasso()].
#' @param max_features Whole number or `Inf`. The most features to use, not counting covariates. A
#'   vector is tuned. `NULL` tunes it if a penalty is omitted, and otherwise sets no limit.
#' @param penalty_factor Numbers of at least 0 that multiply each feature's slopes in \eqn{P}: one
#'   each, or named values for some, the rest being 1. A factor's name covers all its columns. 0
#'   leaves a feature unpenalised, and `Inf` leaves it out.
#' @return A fit of class `localized_lasso`, for [coef()][selected_features()],
#'   [predict()][predict.localized_lasso()], [summary()][summary.localized_lasso()] and
#'   [plot()][plot.localized_lasso()]. It holds `lambda1`, `lambda2`, any `max_features` and
#'   tuned `k`, the sparse `graph`, and
#'   \item{objective, lower_bound}{The value reached, and a proven bound on the optimum.}
#'   \item{gap}{Their difference, relative to `objective` or, if larger, to 1e-8 of the loss without
#'     features.}
#'   \item{converged}{Whether `gap` is at most `tol`. If not, the call warns.}
#'   \item{iterations, history}{The solver's steps, and the objective along them.}
#' @references Yamada, M., Takeuchi, K., Iwata, T., Shawe-Taylor, J. and Kaski, S. (2017). Localized
#'   lasso for high-dimensional regression. *AISTATS*.
#' @examples
#' toy <- toy_regression(seed = 1)
#' fit <- localized_lasso(toy$x, toy$y, lambda1 = 5, lambda2 = 0.05, graph = toy$graph)
#' fit
#' plot(fit)
#' @export
localized_lasso <- function(x, y, lambda1 = NULL, lambda2 = NULL, graph = knn_rule(),
                            family = "gaussian", penalty = "exclusive", intercept = TRUE,
                            standardize = TRUE, weights = NULL, control = solver_control(), ...,
                            formula = NULL, data = NULL, subset = NULL,
                            na.action = NULL, # nolint: object_name_linter.
                            assay = NULL, nfolds = NULL, foldid = NULL, rule = NULL,
                            offset = NULL, penalty_factor = NULL, covariates = NULL, units = NULL,
                            strata = NULL, impute = FALSE, max_features = NULL) {
  call <- match.call()
  repaired <- repaired_call(call, sys.call(), parent.frame())
  if (!is.null(repaired)) return(eval(repaired, parent.frame()))
  lambdas <- check_lambdas(lambda1, lambda2, max_features)
  inputs <- read_inputs(
    x, y, ...,
    graph = graph, family = family, penalty = penalty, intercept = intercept,
    standardize = standardize, weights = weights, control = control, formula = formula, data = data,
    subset = subset, na.action = na.action, assay = assay, foldid = foldid, offset = offset,
    penalty_factor = penalty_factor, covariates = covariates, units = units, strata = strata,
    impute = impute, .model = localized_model(), .call = call, .env = parent.frame()
  )
  fit_inputs(inputs, lambdas, plain_call(call, "localized_lasso"), nfolds, rule)
}

#' Tune the localized lasso by cross-validation
#'
#' Scores pairs of penalties on held-out folds, picks one, and fits it to all samples.
#' [localized_lasso()] does the same when a penalty is omitted or is a vector. Each fold scales the
#' features and builds the graph afresh, or takes its part of a fixed graph.
#'
#' @section The search:
#' The default `lambda1` runs from nearly independent models to fully fused ones. Both ranges follow
#' the scale of the data, and grow while the best pair lies on their edge. If you give `lambda1`, or
#' the problem is very small, every pair is scored. Otherwise the search scores the fully fused
#' models, and then moves among smaller values of `lambda1` while that helps. On a factor, levels of
#' over about 20 samples keep one model each, unless you give `lambda1` or linked pairs times
#' features are under about 3 million.
#'
#' With tens of samples the lowest error is largely luck. The default rule, `"balanced"`, therefore
#' also prefers fewer features and a typical `lambda2`. These preferences fade with more samples,
#' and a clearly lower error overrides them. They were set on liver, riboflavin and nutrimouse
#' expression data, and the search also on five maps.
#'
#' The penalties are searched with the largest `max_features`, by default 40 (more from 640 samples
#' on). Other limits (3, 5, 10, 20 and so on, up to the number of samples) are then scored at the
#' best pairs, or at all pairs if you gave both penalties. Each fold ranks the features for itself.
#' Each `k` of [knn_rule()] has its own search; of the default values, a larger one is tried only
#' while that helps.
#'
#' @section Parallel runs and progress:
#' Folds share the `threads` of [solver_control()], or go to the processes of a [future::plan()].
#' One [set.seed()] gives one result either way. Interactive sessions show progress; elsewhere use
#' [progressr::with_progress()] and `options(progressr.enable = TRUE)`.
#'
#' @param x,y,... The data and other arguments of [localized_lasso()].
#' @param lambda1,lambda2 Numeric vectors to try, or `NULL` for the default ranges.
#' @param max_features As in [localized_lasso()].
#' @param nfolds Whole number of random folds, balanced on classes or events.
#' @param foldid Vector of labels, a column's name, or `NULL`. Each label is a fold, or with
#'   `nfolds` the labels are shared out among that many.
#' @param rule String. `"balanced"`; `"min"` for the lowest error; or `"1se"` for the fewest
#'   features within one standard error of it.
#' @return A fit as from [localized_lasso()], with its `foldid`, `rule`, and the data frame `cv`:
#'   a column for each thing tuned, the mean held-out loss (`error`), its `se`, the mean number of
#'   `features`, and whether all fits `converged`. The lowest error is optimistic; see
#'   [nested_cv()].
#' @examples
#' toy <- toy_regression(n = 60, seed = 1)
#' set.seed(1)
#' fit <- cv_localized_lasso(toy$x, toy$y, graph = toy$graph)
#' plot(fit, type = "cv")
#' @export
cv_localized_lasso <- function(x, y, lambda1 = NULL, lambda2 = NULL, ..., nfolds = 3,
                               foldid = NULL, rule = "balanced", max_features = NULL) {
  call <- match.call()
  repaired <- repaired_call(call, sys.call(), parent.frame())
  if (!is.null(repaired)) return(eval(repaired, parent.frame()))
  lambdas <- check_lambdas(lambda1, lambda2, max_features)
  inputs <- read_inputs(
    x, y, ...,
    foldid = foldid, .model = localized_model(), .call = call, .env = parent.frame()
  )
  call <- plain_call(call, "cv_localized_lasso")
  fit_inputs(inputs, lambdas, call, if (!missing(nfolds)) nfolds, check_rule(rule), tune = TRUE)
}
