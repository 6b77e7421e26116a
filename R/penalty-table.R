# The sum of the models' squared 1-norms.
exclusive_penalty <- list(
  name = "exclusive", couples_samples = FALSE,
  usual_lambda2 = function(sizes) 0.03 * sizes$curvature * sizes$spread^2,
  lambda_for = function(gradient, slope, rows) gradient / slope,
  # The penalty grows with the features. The floor keeps a centre of few from being left with one.
  clustering_grid = function(x) c(0, 4, 64) / max(ncol(x), 128)
)

# The sum over features of the 2-norm of their coefficients.
group_penalty <- list(
  name = "group", couples_samples = TRUE,
  usual_lambda2 = function(sizes) 0.07 * sizes$slope * sizes$spread * sqrt(sizes$samples),
  lambda_for = function(gradient, slope, rows) gradient * sqrt(rows),
  clustering_grid = function(x) c(0, 0.25, 1) * norm(x, "F") / sqrt(ncol(x))
)

# The sum of the models' 1-norms.
l1_penalty <- list(
  name = "l1", couples_samples = FALSE,
  usual_lambda2 = function(sizes) 0.07 * sizes$slope * sizes$spread,
  lambda_for = function(gradient, slope, rows) gradient,
  clustering_grid = function(x) c(0, 0.25, 1) * norm(x, "F") / sqrt(length(x))
)

# The sparsity penalties. Callers ask a penalty, and never test its name. Each is a list of
#   name             as the user and the C code call it
#   couples_samples  whether it ties the rows of W together, which costs the solver another copy
#   usual_lambda2    function(sizes): the lambda2 that is usually best on wide data, from the usual
#                    `slope` and `curvature` of the loss, the features' `spread` and the `samples`
#   lambda_for       function(gradient, slope, rows): the lambda2 that gives the penalty this
#                    `gradient` on each of many `rows` whose coefficients are about `slope`
#   clustering_grid  function(x): values of lambda2 for no, mild and strong sparsity of the centres

# All penalties, by name.
penalties <- function() {
  list(exclusive = exclusive_penalty, l1 = l1_penalty, group = group_penalty)
}

# Look a penalty up.
get_penalty <- function(name) {
  penalties()[[name]]
}
