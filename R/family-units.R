# What the families share in bringing a response to the solver's scale.

# The exponent of a power of two near a size.
binary_exponent <- function(size) {
  if (size > 0) as.integer(min(max(round(log2(size)), -1000), 1000)) else 0L
}

# The working units of a response that needs no scaling.
# `null_loss`: about the loss of the model with no features.
# Returns a list of `y`, `offset` and `null_loss` in those units, the `shift` that is taken out of
#   the intercepts, and the powers of two that eta and the loss are divided by.
unchanged_units <- function(response, null_loss) {
  list(
    y = response$y, offset = response$offset, null_loss = null_loss, shift = 0,
    eta_exponent = 0L, loss_exponent = 0L
  )
}
