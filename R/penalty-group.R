# The sum over features of the 2-norm of their coefficients.
group_penalty <- list(
  name = "group", couples_samples = TRUE,
  usual_lambda2 = function(sizes) 0.07 * sizes$slope * sizes$spread * sqrt(sizes$samples),
  lambda_for = function(pull, slope, rows) pull * sqrt(rows),
  clustering_grid = function(x) c(0, 0.25, 1) * norm(x, "F") / sqrt(ncol(x))
)
