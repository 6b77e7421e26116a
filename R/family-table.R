# Each sample's model is a centre near its own features.
clustering_family <- list(name = "clustering", supervised = FALSE, irls_loss = 2L)

# The families. Callers ask a family, and never test its name. Each is a list of
#   name            as the user and the C code call it
#   link            the link of the stats family that means the same
#   supervised      whether there is a response; a family without one has no further fields
#   code_response   function(y, name, rows): a list of the checked `y`, and any `classes`, `trials`
#   binary          TRUE if y is one of two classes, or a share of successes
#   native          function(y): `y` as the C code takes it, and for survival its `times`
#   link_variance   the variance of a standard response on the scale of the link
#   link_noise      function(y, weights): what chance adds to that, unless the family is additive
#   is_dispersed    function(y): whether it can vary more than the family says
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
#   widening        function(y, eta, weights, columns): see hazard_widening(), if it has curves
#   latent          function(y, weights, offset): each sample's lower and upper bound, as columns,
#                   on a normal response of unit spread that stands for this one
#   glmnet_response function(y): y as glmnet takes it
#   working_units   function(response, intercept, component): see unchanged_units(). `component`
#                   numbers each sample's connected part of the graph
#   irls_loss       its number in src/reference/irls.h, if that algorithm can fit it
#   labels          for the `loss`, the `score`, the score's `column`, which way it is `better`,
#                   and the scale of the `link`

# All families, by name.
families <- function() {
  list(
    gaussian = gaussian_family, binomial = binomial_family, poisson = poisson_family,
    cox = cox_family, clustering = clustering_family
  )
}

# Check the family of a regression, and give its name.
check_family <- function(family) {
  known <- Filter(function(family) family$supervised, families())
  if (is.function(family)) family <- family()
  if (inherits(family, "family")) {
    is_same <- identical(known[[family$family]]$link, family$link)
    family <- if (is_same) family$family else sprintf("%s(%s)", family$family, family$link)
  }
  # Several classes are read as one binomial response each.
  check_choice(family, "family", c(names(known), "multinomial"))
}

# Look a family up.
get_family <- function(name) {
  families()[[name]]
}

# Whether a fit has a response.
is_regression <- function(fit) {
  get_family(fit$family)$supervised
}

# Whether a family's response is one of two classes, or successes and failures.
is_binary <- function(family) {
  isTRUE(get_family(family)$binary)
}
