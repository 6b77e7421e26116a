# A response is all that the loss needs to know of some samples:
#   family    its entry in families()
#   y         as the family codes it: a vector, or a matrix with a row for each sample
#   weights, offset   a number for each sample

# The response of a dataset.
new_response <- function(dataset, family) {
  offset <- dataset$offset %||% numeric(length(dataset$weights))
  list(family = get_family(family), y = dataset$y, weights = dataset$weights, offset = offset)
}

# Take some samples of a response.
response_rows <- function(response, rows) {
  c(response["family"], lapply(response[-1], take_rows, rows))
}

# Each sample's weighted loss.
sample_losses <- function(response, eta) {
  response$family$losses(response$y, eta, response$weights)
}

# Minus the loss's slope in each eta, `score`, and its `curvature`.
loss_slopes <- function(response, eta) {
  response$family$derivatives(response$y, eta, response$weights)
}

# The response less its mean at a linear predictor.
plain_residuals <- function(response, eta) {
  response$family$residuals(response$y, eta, response$weights, "response")
}

# The intercept of the model with no features. The offset is still to be added to it.
null_predictor <- function(response, intercept = TRUE) {
  if (!intercept || !any(response$weights > 0)) return(0)
  weights <- response$weights / max(response$weights)
  response$family$null_predictor(response$y, weights, response$offset)
}

# Each sample's linear predictor under the model with no features, with its offset.
null_eta <- function(response, intercept = TRUE) {
  null_predictor(response, intercept) + response$offset
}

# The loss_slopes() of that model.
null_slopes <- function(response, intercept = TRUE) {
  loss_slopes(response, null_eta(response, intercept))
}

# The curvature of a typical sample's weighted loss, as a unit for the penalties.
typical_curvature <- function(problem) {
  response <- problem$response
  if (!is.null(response$family$curvature)) {
    return(response$family$curvature * mean(response$weights))
  }
  typical_size(mean(null_slopes(response, problem$intercept)$curvature))
}

# A dataset's weights for a test, with a mean of 1, since their scale is no evidence. Proportions
# and rates keep theirs, which are their totals and exposures.
relative_weights <- function(dataset, family) {
  weights <- dataset$weights / max(dataset$weights)
  y <- get_family(family)$native(dataset$y)$y
  if (any(y != round(y))) dataset$weights else weights / mean(weights[weights > 0])
}

# Whether the samples of a response differ in weight.
is_weighted <- function(response) {
  diff(range(response$weights)) > 1e-8 * max(response$weights)
}
