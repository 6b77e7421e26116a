# The sum of the models' squared 1-norms.
exclusive_penalty <- list(
  name = "exclusive", couples_samples = FALSE,
  usual_lambda2 = function(sizes) 0.03 * sizes$curvature * sizes$spread^2,
  lambda_for = function(pull, slope, rows) pull / slope,
  # It grows with the number of features. With few, it is kept from leaving each centre only one.
  clustering_grid = function(x) c(0, 4, 64) / max(ncol(x), 128)
)
