# The models. Shared code asks a model, and never tests its name. Each is a list of
#   class, tuned_class   of its fits, and what a tuned one has before that
#   fitter, title        the name of the function that fits it, and its name in words
#   pooled      whether it shrinks levels towards each other, so that small ones need no warning
#   takes_sparse   whether it works on a sparse x, and not on a dense copy
#   takes_views    whether its folds can read x through row_view(), and need no copies
#   prepare     function(inputs, ...): the inputs with the model's own graph and settings
#   settings    the names of those settings, which a fit keeps as fields
#   settle      function(lambdas, problem): its penalties, with those fixed that have no effect
#   folds       if it has penalties, function(dataset, family, nfolds): each sample's fold
#   tune        function(problem, holdouts, lambdas, control, rule, label): see chosen_cell()
#   graph_alone what a tuned fit is held against: see graph_alone_eta()
#   solve       function(problems, lambdas, control): a solution for each, as from solve_tasks()
#   warn        function(solution, control): warns if that did not converge
#   selected    function(fit): the columns of x that it selects
#   extend      function(fit, new, control): new samples' models, as sample_models() takes them
#   blend       if those are means of training models: see by_links()
#   margins     if it has posterior intervals: see bayes_margins()
#   fallback    what a new sample without links gets, in words
#   has_parts   whether coef() splits into a shared and a local part
#   describe    function(fit): its `title` and entries in print()
#   caret       the labels of the `parameters` that caret tunes, and `grid`: function(problem,
#               shares), their values at the places that shares() gives between 0 and 1

# All models, by name. Each is also a method of nested_cv().
models <- function() {
  list(bayes = bayes_model(), multilevel = multilevel_model(), localized = localized_model())
}

# The model of a fit, as new_model() made it.
fit_model <- function(fit) {
  model <- Find(function(model) inherits(fit, model$class[1]), models())
  c(model, unclass(fit)[c("family", "penalty", "intercept", "standardize", model$settings)])
}

# Whether a fit has a shared and a local part.
has_parts <- function(fit) {
  fit_model(fit)$has_parts
}

# Whether a fit's model has a posterior, and with it findings and intervals of its own.
has_posterior <- function(fit) {
  !is.null(fit_model(fit)$margins)
}

# Another model with the same choices.
swap_model <- function(model, entry) {
  c(entry, model[c("family", "penalty", "intercept", "standardize")])
}

# The Bayesian model of a fit's data, graph and covariates.
bayes_twin <- function(fit) {
  fit <- regression_fit(fit, "use cluster_features()", "has no response")
  is_own <- has_posterior(fit) && (!is_split(fit$dataset) || isTRUE(fit[["is_twin"]]))
  if (is_own) return(sampled_fit(fit))
  # A lasso's accuracy and algorithm mean nothing to the chain.
  reset <- if (!has_posterior(fit)) solver_control()[c("tol", "max_iter", "algorithm", "trace")]
  inputs <- list(
    dataset = blind_subgroups(fit$dataset), model = swap_model(fit_model(fit), bayes_model()),
    control = replace(fit$control, names(reset), reset)
  )
  settings <- list(fit[["vary"]], fit[["smooth"]] %||% TRUE)
  replace(fit_inputs(inputs, list(), fit$call, settings = settings), "is_twin", TRUE)
}
