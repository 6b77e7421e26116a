# Check counts. They need not be whole, as estimated counts are not.
count_response <- function(y, name, rows = seq_along(y)) {
  check_not_numbers(y, name)
  if (!is_numbers(y)) {
    abort("`%s` is of class %s, but `family = \"poisson\"` needs counts.", name, class(y)[1])
  }
  y <- check_finite(as.double(y), name, rows)
  bad <- which(y < 0 | y > 1e150)[1]
  if (!is.na(bad)) {
    abort(
      "`%s` has the %s count %g, at sample %d; `family = \"poisson\"` needs the counts as they were
      observed.", name, if (y[bad] < 0) "negative" else "overlarge", y[bad], rows[bad]
    )
  }
  if (all(y == 0)) abort("`%s` is 0 for every sample; give some positive counts.", name)
  list(y = y)
}

# Half the weighted deviance of each sample, in a form that keeps its digits for large counts.
count_losses <- function(y, eta, weights) {
  log_ratio <- eta - log(y)
  losses <- weights * ifelse(y > 0, y * (expm1(log_ratio) - log_ratio), exp(eta))
  replace(losses, weights == 0, 0)
}

# The log rate that gives the observed total, or half a count if there is none.
log_rate <- function(y, weights, offset = 0) {
  total <- sum(weights * y)
  log_exposure <- log(weights) + offset
  top <- max(log_exposure)
  log(if (total > 0) total else max(weights) / 2) - top - log(sum(exp(log_exposure - top)))
}

# Divide the counts by their mean, and start each component from its own rate.
count_units <- function(response, intercept, component) {
  y <- response$y
  weights <- response$weights
  rate <- function(rows) {
    if (any(weights[rows] > 0)) log_rate(y[rows], weights[rows], response$offset[rows]) else 0
  }
  shift <- if (intercept) vapply(split(seq_along(y), component), rate, 0)[component] else 0
  exponent <- binary_exponent(sum(weights * y) / max(sum(weights), 1))
  y <- y / 2^exponent
  offset <- response$offset - exponent * log(2)
  null_loss <- sum(count_losses(y, offset + rate(seq_along(y)), weights))
  list(
    y = y, offset = offset + shift, shift = shift, eta_exponent = 0L, loss_exponent = exponent,
    null_loss = max(null_loss, 1e-4 * sum(weights))
  )
}

poisson_family <- list(
  name = "poisson", link = "log", supervised = TRUE, additive = FALSE, relative = FALSE,
  link_variance = 1,
  code_response = count_response,
  link_noise = function(y, weights) log1p(1 / stats::weighted.mean(y, weights)),
  native = function(y) list(y = y),
  is_dispersed = function(y) TRUE,
  inverse_link = function(eta) exp(eta),
  null_predictor = log_rate,
  losses = count_losses,
  infimum = function(y, weights) 0,
  best_eta = function(y) log(y),
  latent = function(y, weights, offset) {
    in_spreads(log(cbind(y, y + 1)) - offset, log(y + 0.5) - offset, weights)
  },
  derivatives = function(y, eta, weights) {
    expected <- replace(weights * exp(eta), weights == 0, 0)
    list(score = weights * y - expected, curvature = expected)
  },
  residuals = function(y, eta, weights, type) {
    residuals <- y - exp(eta)
    switch(type,
      response = residuals,
      pearson = sqrt(weights) * residuals * exp(-eta / 2),
      deviance = sign(residuals) * sqrt(2 * count_losses(y, eta, weights))
    )
  },
  strata = function(y) (y > 0) + ceiling(4 * rank(y) / length(y)) / 5,
  score = function(y, eta, weights) 2 * sum(count_losses(y, eta, weights)) / sum(weights),
  glmnet_response = function(y) y,
  working_units = count_units,
  labels = list(
    loss = "Half Poisson deviance", score = "Test deviance", column = "deviance",
    better = "lower", link = "log counts"
  )
)
