#' Fit the multilevel Bayesian model
#'
#' A few features may act strongly, in all samples or in one group, while all the others add a
#' little each. [signals()], [top_features()], `coef()`, `confint()` and `predict()` summarise the
#' posterior. There is nothing to tune. Predictions need every feature; for a small panel, use
#' [multilevel_lasso()].
#'
#' @section The model:
#' Sample i, in the graph's level l, has standardised features x, covariates z and linear predictor
#'
#' `eta_i = offset_i + z_i'gamma + b_l + u_i + x_i'beta + (x_i - mean_l)'v_l + f(x_i) + g(x_i)`
#'
#' A map has overlapping regions at several scales in place of levels. Variances are relative to the
#' response's, after capping extreme values and removing the covariates. For classes the unit is
#' `pi^2 / 3`, for counts 1, and for survival `pi^2 / 6`.
#'
#' * Intercept and covariates: `gamma ~ N(0, 1e6)`, or `N(0, 100)` unless the family is gaussian.
#' * Baseline: `b_l ~ N(0, t_b)`. Each unit of replication has `u ~ N(0, t_u)`.
#' * Shared slopes of the p features: `beta_j ~ N(0, t_s / p + a_j)`.
#' * Local slopes: `v_lj ~ N(0, s_l t_v / p + a_lj)`.
#' * Curves: `f ~ GP(0, t_f k)`, where k is the arc-cosine kernel of degree 1, centred and scaled.
#'   With under 50 features, f has a mean derivative of 0 in each.
#' * Bends: g sums `x_j^2`, `x_j^3`, `|x_j|` and `tanh(2 x_j)`, each standardised after removing its
#'   linear trend, with coefficients `N(0, a)`.
#'
#' **Sparse effects.** Each `a` is 0 or one of six sizes. A size's prior odds are the table's entry
#' divided by the number of such slopes, at most 0.05. The two largest shared sizes add 3 and 15,
#' each over `max(p, 3)^2`. The rate r is equally likely to be 0.25, 0.5, 1, 2, 4, 8 or 12, and q to
#' be 0.25, 1 or 4. Local entries are split among the graph's factors.
#'
#' | Size | 0.0025 | 0.01 | 0.04 | 0.16 | 0.64 | 2.56 |
#' |---|---|---|---|---|---|---|
#' | Shared | `2 r^1.2` | `2 r^1.2` | `0.7 r` | `0.25 r^0.5` | 0.1 | 0.03 |
#' | Local | 0 | 0 | `0.1 q` | `0.2 q` | `0.2 q^0.5` | 0.1 |
#'
#' A slope has no effect if two of 12 or more samples hold nearly all of its feature's variance, as
#' with a mutation in two lines: they could be outliers. An effect is *strong* from the size 0.04,
#' or from four times its squared standard error. Only a feature with an effect may bend, with odds
#' for each shape of 0, 0.004, 0.008, 0.008, 0.008 and 0.004 by size.
#'
#' **Variance components.** `log t ~ N(m, d^2)`, with (m, d) of (-2.5, 3) for the baseline and the
#' units, and (-4.5, 3) for slopes and curves; other families than gaussian have (-3, 2) for all
#' four. With under 50 slopes, `t / p = 0.002`. The curves of under 50 features have (-6.5, 3), as
#' do the local slopes of covariates and of features outside `vary`, which count as noise.
#'
#' **The likelihood.**
#' * Gaussian: `y_i ~ N(eta_i, t_e s_l h_i / weight_i)`, with `log t_e ~ N(-1.5, 3^2)`. An outlier's
#'   h is 8, 64, 512 or 4096, with odds of 1, 0.3, 0.05 and 0.01 times a rate; otherwise it is 1.
#'   The rate is 0.002, 0.03 or 0.25, with the probabilities 0.5, 0.3 and 0.2. The levels' scales
#'   have `log s_l ~ N(0, w)`, within a factor of 20, and `w ~ InvGamma(1, 0.25)`.
#' * Binomial and Poisson: as in `glm()`. Counts and proportions add `N(0, t_e + h_i)` to eta, where
#'   h is 1 or 9 with odds of `0.5 / n` each, or else 0. A count's intercept includes `t_e / 2`.
#' * Cox: Breslow's partial likelihood. Levels of 8 samples or more, on average, each have their own
#'   baseline hazard; `b_l` is then the log of their observed over their expected events.
#'
#' @section Accuracy and size:
#' A Markov chain with its own random numbers explores the posterior, so the answer depends on
#' neither R's seed nor the order of rows and columns. Probabilities have a sampling error of a few
#' hundredths, but up to 0.3 for an uncertain effect among many correlated genes. For a paper,
#' `solver_control(tol = 1e-6)` runs ten times as long. If a feature separates classes or events
#' perfectly, its slope and the far end of its interval are underestimated.
#'
#' With over 700 samples, or over 500 and few features, the variances and outliers are fixed at
#' their likeliest values, with an outlier rate of 0.01. Time is then about linear in the samples:
#' maps get coarser, and only features that pass a screen may be local. Data with over 6,000 samples
#' and also over 6,000 features are refused.
#'
#' @section Shares of the variance:
#' `fit$variance` splits the variation between samples, on the scale of the linear predictor. With
#' many features the parts overlap, and the split is rough.
#'
#' * `covariates`, `baseline`, `units`: what you adjust for, the groups' means, and the replicates'.
#' * `strong`: the few features with strong effects.
#' * `shared`, `local`: many features that add a little each, alike in all groups or not.
#' * `smooth`: the features taken together, in a way that need not be a straight line.
#' * `noise`: what is left unexplained.
#'
#' @param x The features, such as genes: a matrix or data frame with samples in rows, a Bioconductor
#'   object, or a formula. See [input_forms].
#' @param y The response: a vector, or a column's name; after a formula, the data. See
#'   [study_design] and [several_responses].
#' @param graph Which samples are alike, such as `~ tissue`, or `NULL`. See [graph_forms].
#' @param ... By name: `family` (also for [several_classes]), `covariates`, `units` and the others
#'   of [study_design]; and `data`, `assay`, `subset`, `control` and so on, as in
#'   [localized_lasso()].
#' @param vary Character vector. The features whose slopes may be local, or `NULL` for all.
#' @param smooth Flag. Whether to fit curves and interactions.
#' @return A fit of class `multilevel_bayes`, with the methods of [localized_lasso()].
#'   [coef()][selected_features()] gives posterior means; a sample's intercept includes its baseline
#'   and curves. It holds `variance`, and `skill`: the errors of [held_out()].
#'   [confint()][confint.localized_lasso()] and [predict()][predict.localized_lasso()] give
#'   posterior intervals.
#' @references Wang, G., Sarkar, A., Carbonetto, P. and Stephens, M. (2020). A simple new approach
#'   to variable selection in regression. *JRSS B*, 82, 1273-1300.
#' @examples
#' ccle <- example_ccle()
#' fit <- multilevel_bayes(ccle$x, "lapatinib", ~tissue, data = ccle$samples)
#' fit
#' signals(fit)
#' plot(fit)
#' @export
multilevel_bayes <- function(x, y, graph = NULL, ..., vary = NULL, smooth = TRUE) {
  call <- match.call()
  repaired <- repaired_call(call, sys.call(), parent.frame())
  if (!is.null(repaired)) return(eval(repaired, parent.frame()))
  if ("penalty" %in% ...names()) {
    abort("`penalty` is for the lassos, and this model has none; remove it.")
  }
  inputs <- read_inputs(
    x, y, ...,
    graph = tapered_rule(as_rule(graph)) %||% graph, .model = bayes_model(), .call = call,
    .env = parent.frame()
  )
  fit_inputs(inputs, list(), plain_call(call, "multilevel_bayes"), settings = list(vary, smooth))
}

# The Bayesian model's entry in models().
bayes_model <- function() {
  list(
    class = c("multilevel_bayes", "localized_lasso"), fitter = "multilevel_bayes",
    title = "Multilevel Bayesian model", pooled = TRUE, takes_sparse = TRUE,
    settings = c("vary", "smooth"),
    prepare = prepare_bayes_inputs, settle = function(lambdas, problem) list(), solve = solve_bayes,
    warn = warn_unsettled, selected = function(fit) sort(unique(fit_signals(fit)$column)),
    extend = function(fit, new, control) {
      placed <- place_bayes(fit, new, control)
      replace(placed, "models", list(placed$models[, fit$active, drop = FALSE]))
    },
    margins = function(fit, ...) bayes_margins(sampled_fit(fit), setup_of(fit), ...),
    fallback = "the shared model", has_parts = TRUE,
    describe = describe_bayes, caret = list(
      parameters = c(smooth = "Curves and interactions"),
      grid = function(problem, shares) list(smooth = TRUE)
    )
  )
}

# Turn the inputs of a regression into those of the Bayesian model.
prepare_bayes_inputs <- function(inputs, vary = NULL, smooth = TRUE) {
  inputs <- pooled_inputs(inputs, vary)
  inputs$model$smooth <- check_flag(smooth, "smooth")
  inputs
}

# A fit with the chain's draws. Format 2 kept none, and is fitted again.
sampled_fit <- function(fit) {
  if (!is.null(fit$posterior$draws)) return(fit)
  problem <- problem_of(fit, bayes_model())
  fit_problem(fit$dataset, problem, list(lambdas = list(), tune = FALSE), fit$control, fit$call)
}

# The training samples and the basis of a Bayesian fit.
setup_of <- function(fit) {
  bayes_setup(problem_of(fit, bayes_model()), fit$control)
}

# A fit's problem under the null hypothesis of a test: this model without local slopes or curves,
# and with weights whose scale is no evidence.
null_problem <- function(fit) {
  fit$dataset$weights <- relative_weights(fit$dataset, fit$family)
  fit[c("vary", "smooth")] <- list(character(), FALSE)
  problem_of(fit, bayes_model())
}

# A fit's credible sets at 95%.
fit_signals <- function(fit) {
  credible_sets(sampled_fit(fit)$posterior, 0.95)
}

# Say what a solution has left undone, or could not allow for.
warn_unsettled <- function(solution, control) {
  if (length(solution$wild) > 0) {
    warn(
      "The response has the value(s) %s, far beyond all others; that can hide every finding, so
      check or drop them.", enumerate(signif(solution$wild, 6), "")
    )
  }
  if (solution$converged) return(invisible())
  cause <- if (control$max_iter <= solution$iterations) {
    "It reached `max_iter`; raise that in solver_control()"
  } else {
    "The usual causes are a response that the features give almost exactly, and a very small `tol`"
  }
  warn("The fit did not settle in %d sweeps, so it is approximate. %s.", solution$iterations, cause)
}

# The parts of `fit$variance`, in words.
part_labels <- c(
  covariates = "covariates", baseline = "group or place", units = "replicates' unit",
  strong = "a few strong features", shared = "many weak features",
  local = "weak features, by group or place", smooth = "features together, not in straight lines",
  noise = "unexplained noise"
)

# The entries that `print()` has for a Bayesian fit.
describe_bayes <- function(fit) {
  sets <- fit_signals(fit)
  features <- unique(sets$column)
  list(
    title = paste(fit$family, "response"),
    Features = c(
      sprintf("%d, all of which a prediction needs", sum(column_roles(fit$dataset) == "feature")),
      "(multilevel_lasso() is the model for a small panel)"
    ),
    Signals = if (nrow(sets) == 0) {
      "none: no feature stands out"
    } else {
      sprintf("%d, with %d feature(s); see signals()", max(sets$signal), length(features))
    },
    Variance = sprintf("%3.0f%% %s", 100 * fit$variance, part_labels[names(fit$variance)]),
    `Held out` = describe_held_out(fit, nrow(sets) > 0),
    Solver = if (!fit$converged) sprintf("NOT settled after %d sweeps", fit$iterations)
  )
}
