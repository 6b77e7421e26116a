# The working scale, on which the objective, the neighbours and the Weber point are defined.

# Find each column's centre and scale.
# `center`: whether columns are to be centred.
learn_scaling <- function(x, center, control = NULL) {
  moments <- .Call(ffi_moments, list(x = x), control)
  scale <- moments$deviation
  # A constant column becomes 0, or else 1 so that it can stand in for the intercept.
  if (!center) scale[scale == 0] <- abs(moments$mean[scale == 0])
  scale[scale == 0] <- Inf
  list(center = moments$mean * center, scale = scale)
}

# Put features on the working scale.
apply_scaling <- function(x, scaling) {
  if (is.null(scaling)) return(x)
  if (is_view(x)) return(utils::modifyList(x, scaling))
  if (!isS4(x) || any(scaling$center != 0)) {
    return(.Call(ffi_scale, c(list(x = as.matrix(x)), scaling), NULL))
  }
  x@x <- x@x / rep.int(scaling$scale, diff(x@p))
  x
}

# The sum of squares about the column means, after multiplying by `scale`.
scatter <- function(x, scale) {
  nrow(x) * sum((scale * .Call(ffi_moments, list(x = x), NULL)$deviation)^2)
}

# Multiply each column by a number.
scale_columns <- function(x, factors) {
  apply_scaling(x, list(center = numeric(length(factors)), scale = 1 / factors))
}
