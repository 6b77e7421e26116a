# The solver's units. Scaling by powers of two is exact, and lets data of any size fit in floats.

# The gap is relative to the objective, or to this share of the null model's loss if that is more.
gap_floor <- 1e-8

#' The exponent of a power of two near a size.
#' @param size Number, at least 0.
#' @noRd
binary_exponent <- function(size) {
  if (size > 0) as.integer(min(max(round(log2(size)), -1000), 1000)) else 0L
}

#' Centre and scale the response and the weights, and choose the other scales.
#' @param problem List. A problem.
#' @param component Integer vector. Each sample's connected component, numbered from 1.
#' @param control List from [solver_control()].
#' @return A list of `y`, `weights`, the intercepts' `shift`, the gap's `floor`, and the `exponents`
#'   of x, of the coefficients and of the objective.
#' @noRd
solver_units <- function(problem, component, control) {
  largest <- .Call(ffi_largest, problem["x"], control)
  x_exponent <- binary_exponent(max(largest, problem$intercept))
  shift <- numeric(length(component))
  if (problem$family == "clustering") {
    null_loss <- .Call(ffi_scatter, list(x = problem$x, scale = 2^-x_exponent), control)
    return(list(
      y = shift, weights = shift + 1, shift = shift, floor = gap_floor * max(null_loss, 1e-8),
      exponents = x_exponent * c(1L, 1L, 2L)
    ))
  }
  weight_exponent <- binary_exponent(mean(problem$weights))
  weights <- problem$weights / 2^weight_exponent
  y <- problem$y
  y_exponent <- 0L
  null_loss <- log(2) * sum(weights)
  if (problem$family == "gaussian") {
    if (problem$intercept) {
      totals <- rowsum(cbind(weights * y, weights), component)
      shift <- ifelse(totals[, 2] > 0, totals[, 1] / totals[, 2], 0)[component]
    }
    deviation <- y - if (problem$intercept) stats::weighted.mean(y, weights) else 0
    if (all(y[weights > 0] == y[weights > 0][1])) deviation <- y
    size <- max(abs(deviation[weights > 0]), 0)
    if (size > 0) size <- size * sqrt(stats::weighted.mean((deviation / size)^2, weights))
    y_exponent <- binary_exponent(size)
    y <- (y - shift) / 2^y_exponent
    null_loss <- sum(weights) * (size / 2^y_exponent)^2
  }
  list(
    y = unname(y), weights = weights, shift = unname(shift), floor = gap_floor * null_loss,
    exponents = c(x_exponent, y_exponent - x_exponent, 2L * y_exponent + weight_exponent)
  )
}
