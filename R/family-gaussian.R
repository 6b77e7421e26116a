# The squared error, and what all families share in bringing a response to the solver's scale.

# The exponent of a power of two near a size.
binary_exponent <- function(size) {
  if (size > 0) as.integer(min(max(round(log2(size)), -1000), 1000)) else 0L
}

# The working units of a response that needs no scaling.
# Returns a list of `y`, `offset` and `null_loss` in those units, the `shift` that is taken out of
#   the intercepts, and the powers of two that eta and the loss are divided by.
unchanged_units <- function(response, null_loss) {
  list(
    y = response$y, offset = response$offset, null_loss = null_loss, shift = 0,
    eta_exponent = 0L, loss_exponent = 0L
  )
}

# Check a numeric response.
numeric_response <- function(y, name, rows = seq_along(y)) {
  check_not_numbers(y, name)
  if (!is_numbers(y)) {
    abort("`%s` is of class %s; give numbers, or use `family = \"binomial\"` for two classes and
      \"multinomial\" for more.", name, class(y)[1])
  }
  y <- check_finite(as.double(y), name, rows)
  if (sum(y^2) == Inf) {
    abort("`%s` reaches %g, so its squared errors overflow; rescale it.", name, max(abs(y)))
  }
  list(y = y)
}

# Take out the offset and each component's mean, and divide by the spread that is left.
numeric_units <- function(response, intercept, component) {
  y <- response$y - response$offset
  weights <- response$weights
  shift <- 0
  if (intercept) {
    totals <- rowsum(cbind(weights * y, weights), component)
    shift <- ifelse(totals[, 2] > 0, totals[, 1] / totals[, 2], 0)[component]
  }
  deviation <- y - if (intercept) stats::weighted.mean(y, weights) else 0
  if (all(y[weights > 0] == y[weights > 0][1])) deviation <- y
  size <- max(abs(deviation[weights > 0]), 0)
  if (size > 0) size <- size * sqrt(stats::weighted.mean((deviation / size)^2, weights))
  exponent <- binary_exponent(size)
  list(
    y = (y - shift) / 2^exponent, offset = 0, shift = shift, eta_exponent = exponent,
    loss_exponent = 2L * exponent, null_loss = sum(weights) * (size / 2^exponent)^2
  )
}

# Some `ends` less the mean of some `values` with weight, in their standard deviations.
in_spreads <- function(ends, values, weights) {
  scaling <- learn_scaling(as.matrix(values[weights > 0]), TRUE)
  unname(ends - scaling$center) / if (is.finite(scaling$scale)) scaling$scale else 1
}

gaussian_family <- list(
  name = "gaussian", link = "identity", supervised = TRUE, additive = TRUE, relative = FALSE,
  curvature = 2, irls_loss = 0L, link_variance = 1,
  native = function(y) list(y = y),
  is_dispersed = function(y) TRUE,
  code_response = numeric_response,
  inverse_link = function(eta) eta,
  null_predictor = function(y, weights, offset = 0) stats::weighted.mean(y - offset, weights),
  losses = function(y, eta, weights) weights * (y - eta)^2,
  infimum = function(y, weights) 0,
  best_eta = function(y) y,
  latent = function(y, weights, offset) in_spreads(cbind(y, y) - offset, y - offset, weights),
  derivatives = function(y, eta, weights) {
    list(score = 2 * weights * (y - eta), curvature = 2 * weights)
  },
  residuals = function(y, eta, weights, type) {
    (y - eta) * if (type == "response") 1 else sqrt(weights)
  },
  strata = function(y) NULL,
  score = function(y, eta, weights) sqrt(sum(weights * (y - eta)^2) / sum(weights)),
  glmnet_response = function(y) y,
  working_units = numeric_units,
  labels = list(
    loss = "Squared error", score = "Test RMSE", column = "rmse", better = "lower", link = ""
  )
)
