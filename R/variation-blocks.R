# The null model, as slopes are set free in it. With P the null model's precision, a `state` has
#   alpha       P times the working response
#   precision   the diagonal of P
#   known       a list of columns B that have been projected away since, so that P is now P - BB'
#   free        for survival, the columns whose slopes were set free to do so
# and a feature's `block` has its `columns`, P times them as `weighted`, and the `kind` of each:
# "shared" for its common slope, "pattern", or "square".

# A column that keeps less than this share of its information is lost to rounding.
least_information <- 1e-6

# A product of small dense matrices.
times <- function(a, b, turn = character()) {
  product(a, b, one_thread, turn)
}

# The null model's state.
null_state <- function(study) {
  null <- study$null
  list(
    alpha = null$alpha, precision = 1 / (null$variance + null$cavity_variance), known = list(),
    free = if (study$setup$response$family$relative) matrix(0, length(null$alpha), 1)
  )
}

# The blocks of some features.
# `features`: places in `study$columns`.
feature_blocks <- function(study, features, control) {
  patterns <- as.matrix(study$patterns)
  families <- outer(study$family, unique(study$family), "==")
  lines <- seen_columns(study$setup$basis, study$setup$x, study$columns[features])
  columns <- lapply(seq_along(features), function(k) {
    x <- lines[, k]
    # A slope turns about the pattern's own mean, so that it does not stand in for the baseline.
    local <- patterns * outer(x, c(crossprod(patterns, x)) / colSums(patterns), "-")
    local[, colSums(local^2) < 1e-12 * length(x)] <- 0
    # The shared slope within the levels may differ from that between them.
    within <- local %*% families[, study$is_whole, drop = FALSE]
    cbind(x, within, local, x^2, deparse.level = 0)
  })
  weighted <- apply_precision(study$setup, study$null, control, do.call(cbind, columns))
  width <- ncol(columns[[1]])
  kind <- rep(c("shared", "pattern", "square"), c(width - ncol(patterns) - 1, ncol(patterns), 1))
  Map(function(columns, k) {
    list(
      columns = columns, weighted = weighted[, (k - 1) * width + seq_len(width), drop = FALSE],
      kind = kind
    )
  }, columns, seq_along(columns))
}

# P times some of a block's columns, in a state.
# `state`: see above.
weigh_columns <- function(state, block, chosen) {
  weighted <- block$weighted[, chosen, drop = FALSE]
  for (known in state$known) {
    weighted <- weighted - times(known, times(known, block$columns[, chosen, drop = FALSE], "a"))
  }
  weighted
}

# An orthonormal basis, under P, of what a state leaves of some columns.
# Returns the matrix that turns the columns into it.
column_axes <- function(block, chosen, weighted) {
  columns <- block$columns[, chosen, drop = FALSE]
  unit <- 1 / sqrt(pmax(colSums(columns * block$weighted[, chosen, drop = FALSE]), 0) + 1e-4)
  gram <- eigen(outer(unit, unit) * times(columns, weighted, "a"), symmetric = TRUE)
  kept <- gram$values > least_information
  outer(unit, 1 / sqrt(gram$values[kept])) * gram$vectors[, kept, drop = FALSE]
}

# Give some of a block's columns free slopes.
allow_columns <- function(state, block, kinds) {
  chosen <- block$kind %in% kinds
  weighted <- weigh_columns(state, block, chosen)
  axes <- column_axes(block, chosen, weighted)
  if (ncol(axes) == 0) return(state)
  known <- times(weighted, axes)
  list(
    alpha = state$alpha -
      c(known %*% crossprod(axes, crossprod(block$columns[, chosen, drop = FALSE], state$alpha))),
    precision = pmax(state$precision - rowSums(known^2), 0), known = c(state$known, list(known)),
    free = if (!is.null(state$free)) cbind(state$free, block$columns[, chosen, drop = FALSE])
  )
}
