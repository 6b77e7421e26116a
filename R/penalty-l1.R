# The sum of the models' 1-norms.
l1_penalty <- list(
  name = "l1", couples_samples = FALSE,
  usual_lambda2 = function(sizes) 0.07 * sizes$slope * sizes$spread,
  lambda_for = function(pull, slope, rows) pull,
  clustering_grid = function(x) c(0, 0.25, 1) * norm(x, "F") / sqrt(length(x))
)
