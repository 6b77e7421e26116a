#' Check a numeric response.
#' @param y Vector without NA.
#' @param name String. What the user calls the response.
#' @noRd
numeric_response <- function(y, name) {
  if (is_text(y)) check_not_numbers(y, name)
  if (!is_numbers(y)) {
    abort(
      "`%s` is of class %s; give numbers, or use `family = \"binomial\"` for two classes.",
      name, class(y)[1]
    )
  }
  y <- check_finite(as.double(y), name)
  if (sum(y^2) == Inf) {
    abort("`%s` reaches %g, so its squared errors overflow; rescale it.", name, max(abs(y)))
  }
  list(y = y)
}

gaussian_family <- list(
  name = "gaussian", link = "identity", supervised = TRUE, additive = TRUE, curvature = 2,
  code_response = numeric_response,
  inverse_link = function(eta) eta,
  null_predictor = function(y, weights) stats::weighted.mean(y, weights),
  losses = function(y, eta, weights) weights * (y - eta)^2,
  derivatives = function(y, eta, weights) {
    list(score = 2 * weights * (y - eta), curvature = 2 * weights)
  },
  residuals = function(y, eta, weights, type) {
    (y - eta) * if (type == "response") 1 else sqrt(weights)
  },
  strata = function(y) NULL,
  score = function(y, eta, weights) sqrt(sum(weights * (y - eta)^2) / sum(weights)),
  glmnet_response = function(y) y,
  labels = list(loss = "Squared error", score = "Test RMSE", column = "rmse", link = "")
)
