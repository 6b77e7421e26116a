# The families. Callers ask a family, and never test its name. Each is a list of
#   name            as the user and the C code call it
#   link            the link of the stats family that means the same
#   supervised      whether there is a response; a family without one has no further fields
#   code_response   function(y, name): a list of the checked `y` and, if it has any, its `classes`
#   additive        whether y is eta plus noise, so that it may be shifted and rescaled
#   inverse_link    function(eta): the mean of the response
#   null_predictor  function(y, weights): the finite eta of the model with only an intercept
#   losses          function(y, eta, weights): each sample's weighted loss
#   derivatives     function(y, eta, weights): minus its slope, `score`, and its `curvature`
#   curvature       the largest curvature of a sample of weight 1
#   residuals       function(y, eta, weights, type)
#   strata          function(y): the numbers to balance folds on, or NULL
#   score           function(y, eta, weights): the figure for a test set
#   glmnet_response function(y): y as glmnet takes it
#   labels          for the `loss`, the `score`, the score's `column` and the scale of the `link`

#' All families, by name.
#' @noRd
families <- function() {
  list(gaussian = gaussian_family, binomial = binomial_family, clustering = clustering_family)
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

#' The linear predictor of the model with no features.
#' @param problem List from [make_problem()].
#' @noRd
null_predictor <- function(problem) {
  if (!problem$intercept || !any(problem$weights > 0)) return(0)
  get_family(problem$family)$null_predictor(problem$y, problem$weights / max(problem$weights))
}

#' The response less its mean under the model with no features.
#' @inheritParams null_predictor
#' @noRd
null_residuals <- function(problem) {
  problem$y - get_family(problem$family)$inverse_link(null_predictor(problem))
}
