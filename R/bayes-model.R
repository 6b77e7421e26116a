# The Bayesian model's entry in the table of models.

# See models().
bayes_model <- function() {
  list(
    class = c("multilevel_bayes", "localized_lasso"), fitter = "multilevel_bayes",
    title = "Multilevel Bayesian model", pooled = TRUE, takes_sparse = TRUE,
    settings = c("vary", "smooth"),
    prepare = prepare_bayes_inputs, settle = function(lambdas, problem) list(), solve = solve_bayes,
    warn = warn_unsettled, selected = function(fit) signal_columns(sampled_fit(fit)$posterior),
    extend = function(fit, new, control) {
      placed <- place_bayes(fit, new, control)
      replace(placed, "models", list(placed$models[, fit$active, drop = FALSE]))
    },
    margins = function(fit, ...) bayes_margins(sampled_fit(fit), ...),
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

# A fit with the chain's draws. Format 2 kept none, so its findings and intervals come from a new
# fit.
sampled_fit <- function(fit) {
  if (!is.null(fit$posterior$draws)) return(fit)
  model <- bayes_model()
  model <- c(
    model, unclass(fit)[c("family", "penalty", "intercept", "standardize", model$settings)]
  )
  problem <- make_problem(fit$dataset, model, fit$control)
  fit_problem(fit$dataset, problem, list(lambdas = list(), tune = FALSE), fit$control, fit$call)
}

# The columns of x that are in a signal.
signal_columns <- function(posterior) {
  sort(unique(credible_sets(posterior, 0.95)$column))
}

# Say what a solution has left undone, or could not allow for.
warn_unsettled <- function(solution, control) {
  if (length(solution$wild) > 0) {
    warn(
      "The response has the value(s) %s, far beyond all others; %s.",
      enumerate(signif(solution$wild, 6), ""), "that can hide every finding, so check or drop them"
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
  sets <- credible_sets(sampled_fit(fit)$posterior, 0.95)
  list(
    title = paste(fit$family, "response"),
    Features = c(
      sprintf("%d, all of which a prediction needs", sum(column_roles(fit$dataset) == "feature")),
      "(multilevel_lasso() is the model for a small panel)"
    ),
    Signals = if (nrow(sets) == 0) {
      "none: no feature stands out"
    } else {
      sprintf(
        "%d, with %d feature(s); see signals()", max(sets$signal), length(unique(sets$column))
      )
    },
    Variance = sprintf("%3.0f%% %s", 100 * fit$variance, part_labels[names(fit$variance)]),
    `Held out` = describe_held_out(fit, nrow(sets) > 0),
    Solver = if (!fit$converged) sprintf("NOT settled after %d sweeps", fit$iterations)
  )
}
