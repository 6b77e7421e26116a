# The sparsity penalties. Callers ask a penalty, and never test its name. Each is a list of
#   name             as the user and the C code call it
#   couples_samples  whether it ties the rows of W together, which costs the solver another copy
#   usual_lambda2    function(sizes): the lambda2 that is usually best on wide data, from the usual
#                    `slope` and `curvature` of the loss, the features' `spread` and the `samples`
#   lambda_for       function(pull, slope, rows): the lambda2 that gives this `pull` towards 0 on
#                    each of many `rows` whose coefficients have about the size `slope`
#   clustering_grid  function(x): values of lambda2 for no, mild and strong sparsity of the centres

# All penalties, by name.
penalties <- function() {
  list(exclusive = exclusive_penalty, l1 = l1_penalty, group = group_penalty)
}

# Look a penalty up.
get_penalty <- function(name) {
  penalties()[[name]]
}
