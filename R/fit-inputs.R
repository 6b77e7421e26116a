# From checked inputs to a fit, or to a list of fits.

# Fit any model, after tuning the penalties that are open.
# `lambdas`: each penalty's one value, several, or `NULL`.
# `nfolds`, `rule`: the arguments' values.
# `tune`: whether to cross-validate even a single set of penalties.
# `settings`: the arguments of the model's `prepare`.
fit_inputs <- function(inputs, lambdas, call, nfolds = NULL, rule = NULL, tune = FALSE,
                       settings = list()) {
  request <- list(lambdas = lambdas, nfolds = nfolds, rule = rule, tune = tune, settings = settings)
  if (!is.null(inputs$several)) return(fit_several(inputs, request, call))
  inputs <- prepared_inputs(inputs, request)
  fit_problem(
    inputs$dataset, make_problem(inputs$dataset, inputs$model, inputs$control), request,
    inputs$control, call
  )
}
