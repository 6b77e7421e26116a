# The sparsity penalties, named as the user and the C code call them. Each is a list of
#   couples_samples  whether it ties the rows of W together, which costs the solver another copy
#   usual_lambda2    function(sizes): the lambda2 that is usually best on wide data, from the usual
#                    `slope` and `curvature` of the loss, the features' `spread` and the `samples`
#   lambda_for       function(gradient, slope, rows): the lambda2 that gives the penalty this
#                    `gradient` on each of many `rows` whose coefficients are about `slope`
#   clustering_grid  function(x): values of lambda2 for no, mild and strong sparsity of the centres
penalties <- list(
  # The sum of the models' squared 1-norms.
  exclusive = list(
    couples_samples = FALSE,
    usual_lambda2 = function(sizes) 0.03 * sizes$curvature * sizes$spread^2,
    lambda_for = function(gradient, slope, rows) gradient / slope,
    # It grows with the number of features. With few, it is kept from leaving each centre only one.
    clustering_grid = function(x) c(0, 4, 64) / max(ncol(x), 128)
  ),
  # The sum of the models' 1-norms.
  l1 = list(
    couples_samples = FALSE,
    usual_lambda2 = function(sizes) 0.07 * sizes$slope * sizes$spread,
    lambda_for = function(gradient, slope, rows) gradient,
    clustering_grid = function(x) c(0, 0.25, 1) * norm(x, "F") / sqrt(length(x))
  ),
  # The sum over features of the 2-norm of their coefficients.
  group = list(
    couples_samples = TRUE,
    usual_lambda2 = function(sizes) 0.07 * sizes$slope * sizes$spread * sqrt(sizes$samples),
    lambda_for = function(gradient, slope, rows) gradient * sqrt(rows),
    clustering_grid = function(x) c(0, 0.25, 1) * norm(x, "F") / sqrt(ncol(x))
  )
)
