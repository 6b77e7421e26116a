# The families. Callers ask a family, and never test its name. Each is a list of
#   name            as the user and the C code call it
#   link            the link of the stats family that means the same
#   supervised      whether there is a response; a family without one has no further fields
#   code_response   function(y, name): a list of the checked `y` and, if it has any, its `classes`
#   response_width  the columns of `y`, if it has more than one
#   additive        whether y is eta plus noise, so that it may be shifted and rescaled
#   inverse_link    function(eta): the mean of the response
#   relative        whether only differences in eta count. If so, there is also
#   ranks           function(y): whole numbers whose large multiples are etas with no loss
#   null_predictor  function(y, weights, offset): the finite intercept of the model with no features
#   losses          function(y, eta, weights): each sample's weighted loss; at best they sum to 0
#   infimum         function(y, weights): what the objective has besides that sum
#   best_eta        function(y): where each sample has no loss: perhaps infinite, or NA
#   derivatives     function(y, eta, weights): minus the slope, `score`, and the `curvature`, which
#                   for Cox is a diagonal above the Hessian
#   curvature       the largest curvature of a sample of weight 1, if there is one
#   residuals       function(y, eta, weights, type)
#   strata          function(y): the numbers to balance folds on, or NULL
#   score           function(y, eta, weights): the figure for a test set
#   survival        function(y, eta, weights, new_eta, times): curves, if the family has them
#   glmnet_response function(y): y as glmnet takes it
#   working_units   function(problem, component): see unchanged_units()
#   irls_loss       its number in src/reference/irls.h, if that algorithm can fit it
#   labels          for the `loss`, the `score`, the score's `column`, which way it is `better`,
#                   and the scale of the `link`

#' All families, by name.
#' @noRd
families <- function() {
  list(
    gaussian = gaussian_family, binomial = binomial_family, poisson = poisson_family,
    cox = cox_family, clustering = clustering_family
  )
}

#' Look a family up.
#' @param name String.
#' @noRd
get_family <- function(name) {
  families()[[name]]
}

#' Check the family of a regression, and give its name.
#' @param family Any object. A name, or a family of the stats package.
#' @noRd
check_family <- function(family) {
  known <- Filter(function(family) family$supervised, families())
  if (is.function(family)) family <- family()
  if (inherits(family, "family")) {
    is_same <- identical(known[[family$family]]$link, family$link)
    family <- if (is_same) family$family else sprintf("%s(%s)", family$family, family$link)
  }
  check_choice(family, "family", names(known))
}

#' Whether a fit has a response.
#' @param fit List with the name of a `family`.
#' @noRd
is_regression <- function(fit) {
  get_family(fit$family)$supervised
}

#' The intercept of the model with no features. Any offset is still to be added to it.
#' @param problem List from [make_problem()].
#' @noRd
null_predictor <- function(problem) {
  if (!problem$intercept || !any(problem$weights > 0)) return(0)
  weights <- problem$weights / max(problem$weights)
  get_family(problem$family)$null_predictor(problem$y, weights, problem$offset %||% 0)
}

#' Each sample's linear predictor under the model with no features, with its offset.
#' @inheritParams null_predictor
#' @noRd
null_eta <- function(problem) {
  null_predictor(problem) + (problem$offset %||% numeric(length(problem$weights)))
}

#' The response less its mean under the model with no features.
#' @inheritParams null_predictor
#' @noRd
null_residuals <- function(problem) {
  get_family(problem$family)$residuals(problem$y, null_eta(problem), problem$weights, "response")
}

#' The curvature of a typical sample's weighted loss, as a unit for the penalties.
#' @inheritParams null_predictor
#' @noRd
typical_curvature <- function(problem) {
  family <- get_family(problem$family)
  if (!is.null(family$curvature)) return(family$curvature * mean(problem$weights))
  typical_size(mean(family$derivatives(problem$y, null_eta(problem), problem$weights)$curvature))
}
