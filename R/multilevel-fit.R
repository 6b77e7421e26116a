#' Fit the multilevel lasso
#'
#' Selects a small panel of features for prediction. Each sample's model has slopes that all samples
#' share, a baseline that is similar for linked samples, and a *local part*: sparse departures from
#' the shared slopes, kept only if they predict clearly better. A selected feature is not a finding:
#' ask [signals()].
#'
#' @section The model:
#' A *node* is a level of a factor, all samples at one place, or else one sample. Sample \eqn{i} at
#' node \eqn{s} has the linear predictor
#' \deqn{\mathrm{offset}_i + \mu + x_i'\beta + b_s + (x_i-m_s)'v_s,}{offset_i + mu + x_i'beta + b_s
#'   + (x_i-m_s)'v_s,}
#' where \eqn{m_s} is the weighted mean of \eqn{x} in the level, or on other graphs in all samples.
#' Without an intercept there is no \eqn{\mu}, \eqn{b} or \eqn{m}. The fit minimises the loss of
#' [localized_lasso()] plus
#' \deqn{\lambda_{shared}\sum_kf_k\left(\alpha|\beta_k|+\frac{1-\alpha}{2\sigma}\beta_k^2\right) +
#'   \lambda_{baseline}\,b'(L+\epsilon{}I)b + \lambda_1\sum_{s,t}r_{st}\|v_s-v_t\|_2 +
#'   \lambda_2P(V).}{lambda_shared*sum_k(f_k*(alpha*|beta_k|+(1-alpha)*beta_k^2/(2*sigma))) +
#'   lambda_baseline*b'(L+epsilon*I)b + lambda1*sum_st(r_st*||v_s-v_t||) + lambda2*P(V).}
#'
#' * \eqn{f_k} is the `penalty_factor`, which also scales the departures in \eqn{P}. A feature with
#'   factor 0 is shared, unless `vary` names it; its local factor is then 1.
#' * \eqn{\sigma} is the weighted standard deviation (divisor n) of a Gaussian response less its
#'   offset, and otherwise 1. glmnet's `lambda` is `lambda_shared/n`, or half that for a Gaussian
#'   response.
#' * \eqn{L} is the Laplacian of the links \eqn{r_{st}}, and \eqn{\epsilon} is 0.002 times a node's
#'   mean sum of links. On a factor \eqn{\epsilon=1}, the baseline is a random intercept, and
#'   `lambda1` has no effect.
#'
#' @section Tuning:
#' Penalties left `NULL` are chosen as in [cv_localized_lasso()]: the shared slopes and baseline
#' first, then the local part. The default rule takes the lowest error, but slightly disfavours a
#' local part, many features and a very weak penalty. It was set on expression, protein, spectral
#' and house price data. A fit to noise often still selects some features, so read what
#' [print()][print.localized_lasso()] says first.
#'
#' When `lambda2` is tuned, on a graph other than a factor, and over 48 features may vary, only the
#' 16 most likely to vary get a local part.
#'
#' @param x,y,... The data and other arguments of [localized_lasso()], such as `family` and
#'   `covariates`. See [study_design], [several_responses] and [several_classes].
#' @param graph Which samples are alike; see [graph_forms]. The default finds neighbours on all
#'   features, so predictions need them all. For a panel alone, give a factor or `NULL`. Small
#'   levels are shrunk towards the shared model.
#' @param vary Character vector. The features that may have a local part, or `NULL` for all.
#' @param lambda_shared,lambda_baseline,lambda1,lambda2 Numbers of at least 0, several to try, or
#'   `NULL`. `Inf` removes the shared slopes, the baseline, differences between linked nodes, or the
#'   whole local part.
#' @param penalty String. \eqn{P}, as in [localized_lasso()]. By default `"l1"` on a factor, so that
#'   a feature can depart in one level alone, and otherwise `"group"`.
#' @param alpha Numbers from 0.01 (nearly ridge) to 1 (lasso). By default chosen from 0.1 and 0.9,
#'   or 0.5 if `lambda_shared` is given.
#' @param nfolds Whole number. By default 10 up to 150 samples, 5 up to 5,000 and 3 beyond, balanced
#'   over levels and classes.
#' @param foldid Vector of labels, or a column's name. Up to 20 labels are each a fold; more are
#'   shared out among `nfolds`.
#' @param rule String. `"balanced"`, `"min"` or `"1se"`.
#' @return A fit of class `multilevel_lasso`, with the fields and methods of [localized_lasso()],
#'   its penalties, `alpha`, `vary`, and `screened`: the features allowed a local part, if not all
#'   were. A tuned fit has its `foldid`, `rule`, and the data frame `cv` of all that was tried.
#'   `coef(fit, part =)` gives the `"shared"` and `"local"` slopes. Where every node departs, the
#'   median slope counts as shared.
#' @references Gross, S. M. and Tibshirani, R. (2016). Data shared lasso: a novel tool to discover
#'   uplift. *Computational Statistics & Data Analysis*, 101, 226-235.
#' @examples
#' gdsc <- example_gdsc()
#' set.seed(1)
#' fit <- multilevel_lasso(gdsc$x, "methotrexate", ~tissue, data = gdsc$samples)
#' fit
#' selected_features(fit)
#' @export
multilevel_lasso <- function(x, y, graph = knn_rule(), ..., vary = NULL, lambda_shared = NULL,
                             lambda_baseline = NULL, lambda1 = NULL, lambda2 = NULL, penalty = NULL,
                             alpha = NULL, nfolds = NULL, foldid = NULL, rule = NULL) {
  call <- match.call()
  repaired <- repaired_call(call, sys.call(), parent.frame())
  if (!is.null(repaired)) return(eval(repaired, parent.frame()))
  lambdas <- Map(check_removable, mget(multilevel_lambdas), multilevel_lambdas)
  if (!is.null(alpha)) lambdas$alpha <- vapply(alpha, check_number, 0, "alpha", 0.01, 1)
  inputs <- read_inputs(
    x, y, ...,
    graph = tapered_rule(as_rule(graph)) %||% graph, penalty = penalty %||% "l1", foldid = foldid,
    .model = multilevel_model(), .call = call, .env = parent.frame()
  )
  call <- plain_call(call, "multilevel_lasso")
  fit_inputs(inputs, lambdas, call, nfolds, rule, settings = list(penalty, vary, is.null(lambda2)))
}

# The multilevel lasso's entry in models().
multilevel_model <- function() {
  list(
    class = c("multilevel_lasso", "localized_lasso"), fitter = "multilevel_lasso",
    title = "Multilevel lasso", pooled = TRUE, takes_sparse = TRUE, takes_views = TRUE,
    settings = c("vary", "most_varying"),
    prepare = prepare_multilevel_inputs, settle = settle_lambdas, folds = multilevel_folds,
    tune = tune_multilevel, graph_alone = graph_alone_eta,
    solve = function(problems, ...) lapply(problems, solve_multilevel, ...),
    warn = warn_unconverged, selected = used_columns, extend = by_links(linked_means),
    blend = linked_means, fallback = "the shared model", has_parts = TRUE,
    describe = describe_multilevel, caret = list(
      parameters = c(alpha = "Share of the l1 norm"),
      grid = function(problem, shares) list(alpha = pmax(shares(), 0.01))
    )
  )
}

# Check a penalty's weight, which may be infinite.
check_removable <- function(value, name) {
  if (!is.numeric(value)) return(check_lambda(value, name))
  removes <- value %in% Inf
  replace(check_lambda(replace(value, removes, 0), name), removes, Inf)
}

# Turn the inputs of a regression into those of the multilevel lasso.
# `screens`: whether a wide local part is cut down to its likeliest features.
prepare_multilevel_inputs <- function(inputs, penalty = NULL, vary = NULL, screens = TRUE) {
  inputs <- pooled_inputs(inputs, vary)
  dataset <- inputs$dataset
  is_factor <- identical(names(dataset$side), "factors") || !is.null(dataset$subgroups)
  inputs$model$penalty <- penalty %||% if (is_factor) "l1" else "group"
  inputs$model["most_varying"] <- list(if (screens) 16)
  inputs
}

# The link-weighted mean of the models, or the `shared` one for a sample without links.
linked_means <- function(fit, links, control) {
  models <- sample_models(fit)
  shared <- fit[["shared"]]
  links <- Matrix::t(Matrix::drop0(links))
  shares <- links
  shares@x <- column_shares(links)
  # Averaging the departures keeps a slope that all models share exactly as it is.
  departures <- Matrix::crossprod(shares, models - rep(shared, each = nrow(models)))
  points <- as.matrix(departures) + rep(shared, each = ncol(links))
  list(points = unname(points), links = links, shares = shares@x)
}

# The entries that `print()` has for a multilevel lasso.
describe_multilevel <- function(fit) {
  slopes <- feature_slopes(fit, fit$models)
  shared <- c(feature_slopes(fit, t(fit$shared)))
  local <- sum(colSums(slopes != rep(shared, each = nrow(slopes))) > 0)
  describe_lasso(fit, c(
    sprintf(": %d shared, %d with local departures", sum(shared != 0), local),
    if (local > 0) "(test_variation() tells whether departures are more than noise)",
    if (!is.null(fit[["screened"]])) {
      sprintf("(only %d features could depart; `vary` names others)", length(fit$screened))
    }
  ))
}
