# The solver's units. Scaling by powers of two is exact, and lets data of any size fit in floats.

# The gap is relative to the objective, or to this share of the null model's loss if that is more.
gap_floor <- 1e-8

# Centre and scale the response and the weights, and choose the other scales.
# `component`: each sample's connected component, numbered from 1.
# Returns a list of `y`, `weights`, `offset`, the intercepts' `shift`, the gap's `floor`, the loss's
#   `constant`, and the `exponents` of x, of the coefficients and of the objective.
solver_units <- function(problem, component) {
  x_exponent <- binary_exponent(max(-min(problem$x), problem$x, problem$intercept))
  zeros <- numeric(length(component))
  if (!problem$response$family$supervised) {
    null_loss <- scatter(problem$x, 2^-x_exponent)
    return(list(
      y = zeros, weights = zeros + 1, offset = zeros, shift = zeros, constant = 0,
      floor = gap_floor * max(null_loss, 1e-8), exponents = x_exponent * c(1L, 1L, 2L)
    ))
  }
  response <- problem$response
  weight_exponent <- binary_exponent(mean(response$weights))
  constant <- response$family$infimum(response$y, response$weights) / 2^weight_exponent
  response$weights <- response$weights / 2^weight_exponent
  units <- response$family$working_units(response, problem$intercept, component)
  c(response$family$native(units$y), list(
    weights = response$weights, offset = zeros + units$offset,
    shift = zeros + unname(units$shift), constant = constant, floor = gap_floor * units$null_loss,
    exponents = c(
      x_exponent, units$eta_exponent - x_exponent, units$loss_exponent + weight_exponent
    )
  ))
}
