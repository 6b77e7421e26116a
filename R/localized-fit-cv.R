#' Tune the localized lasso by cross-validation
#'
#' Scores pairs of penalties on held-out folds, picks one, and fits it to all samples.
#' [localized_lasso()] does the same when a penalty is omitted or is a vector. Scaling and the graph
#' of a rule are rebuilt in each fold; a fixed graph is cut into its training part and the links to
#' it.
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
#' The penalties are searched at the widest limit on the features: the largest `max_features`, or by
#' default 40 (more from 640 samples on). Other limits (3, 5, 10, 20 and so on, up to the number of
#' samples) are then scored at the best pairs, or at all pairs if you gave both penalties. Each fold
#' ranks the features for itself. Each `k` of [knn_rule()] has its own search; of the default
#' values, a larger one is tried only while that helps.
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
