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
  free <- if (study$null$setup$response$family$relative) matrix(0, length(study$unit), 1)
  list(alpha = study$null$alpha, precision = study$null$precision, known = list(), free = free)
}

# A study with the `blocks` of some features, which are numbered as its `columns`.
with_blocks <- function(study, features) {
  if (length(features) == 0) return(study)
  patterns <- as.matrix(study$patterns)
  families <- outer(study$family, unique(study$family), "==")[, study$is_whole, drop = FALSE]
  kind <- rep(c("shared", "pattern", "square"), c(1 + ncol(families), ncol(patterns), 1))
  lines <- study_columns(study, features)
  columns <- lapply(seq_along(features), function(k) {
    x <- lines[, k]
    # A slope turns about the pattern's own mean, so that it does not stand in for the baseline.
    local <- patterns * outer(x, c(crossprod(patterns, x)) / colSums(patterns), "-")
    local[, colSums(local^2) < 1e-12 * length(x)] <- 0
    # The shared slope within the levels may differ from that between them.
    cbind(x, local %*% families, local, x^2, deparse.level = 0)
  })
  weighted <- apply_precision(study$null, do.call(cbind, columns))
  study$blocks[features] <- Map(function(columns, own) {
    list(columns = columns, weighted = weighted[, own, drop = FALSE], kind = kind)
  }, columns, in_blocks(seq_len(ncol(weighted)), length(kind)))
  study
}

# Some features of a study, as the model sees them.
study_columns <- function(study, features) {
  seen_columns(study$null$setup$basis, study$null$setup$x, study$columns[features])
}

# The `chosen` ones of a block's `columns`, a state's P times them as `weighted`, and the
# `information` that each had in the null model.
weigh_columns <- function(state, block, chosen) {
  columns <- block$columns[, chosen, drop = FALSE]
  weighted <- block$weighted[, chosen, drop = FALSE]
  information <- colSums(columns * weighted)
  for (known in state$known) weighted <- weighted - times(known, times(known, columns, "a"))
  list(columns = columns, weighted = weighted, information = information)
}

# The matrix that turns a result of weigh_columns() into an orthonormal basis under P.
column_axes <- function(taken) {
  unit <- 1 / sqrt(pmax(taken$information, 0) + 1e-4)
  gram <- eigen(outer(unit, unit) * times(taken$columns, taken$weighted, "a"), symmetric = TRUE)
  kept <- gram$values > least_information
  outer(unit, 1 / sqrt(gram$values[kept])) * gram$vectors[, kept, drop = FALSE]
}

# Give some `kinds` of a block's columns free slopes. By default that lets the feature vary.
allow_columns <- function(state, block, kinds = c("shared", "pattern")) {
  taken <- weigh_columns(state, block, block$kind %in% kinds)
  axes <- column_axes(taken)
  if (ncol(axes) == 0) return(state)
  known <- times(taken$weighted, axes)
  list(
    alpha = state$alpha - c(known %*% crossprod(axes, crossprod(taken$columns, state$alpha))),
    precision = pmax(state$precision - rowSums(known^2), 0), known = c(state$known, list(known)),
    free = if (!is.null(state$free)) cbind(state$free, taken$columns)
  )
}

# The state in which some `given` features vary.
varying_state <- function(study, given) {
  Reduce(allow_columns, study$blocks[given], null_state(study))
}
