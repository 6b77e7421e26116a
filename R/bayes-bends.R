# Bends: a feature that acts may do so along a curve. Each shape of the standardised feature is
# freed of its straight line, so that the slope keeps its meaning. src/bayes/effects.c has the same
# shapes.

bend_shapes <- function(u) {
  cbind(u * u, u * u * u, abs(u), tanh(2 * u))
}

# The posterior mean bends, from the chain's `effects` on bends; or NULL. They have their `columns`
# of x, with those columns' `scaling`, `low` and `high` ends and `probability` of a bend, and the
# `weights` of the shapes and the `lines` that go with them.
mean_bends <- function(effects, x, sweeps) {
  if (nrow(effects) == 0) return(NULL)
  columns <- unique(effects$column)
  feature <- match(effects$column, columns)
  sums <- sums_by(
    effects$mean, feature + (effects$member - 1) * length(columns), 4 * length(columns)
  )
  x <- as.matrix(x[, columns, drop = FALSE])
  scaling <- learn_scaling(x, TRUE)
  u <- apply_scaling(x, scaling)
  shapes <- bend_shapes(u)
  lines <- cbind(colMeans(shapes), colMeans(shapes * c(u)))
  squares <- colMeans(shapes^2) - rowSums(lines^2)
  weights <- ifelse(squares > 1e-6, sums / sweeps / sqrt(pmax(squares, 1e-6)), 0)
  is_first <- !duplicated(feature * as.double(sweeps) + effects$sweep)
  list(
    columns = columns, scaling = scaling, low = apply(u, 2, min), high = apply(u, 2, max),
    weights = weights, lines = -rowsum(weights * lines, rep(seq_along(columns), 4)),
    probability = tabulate(feature[is_first]) / sweeps
  )
}

# What the bends add to some samples' eta. Beyond the training values they stay level.
bend_values <- function(bends, x) {
  if (is.null(bends)) return(numeric(nrow(x)))
  u <- apply_scaling(as.matrix(x[, bends$columns, drop = FALSE]), bends$scaling)
  u <- pmin(pmax(u, rep(bends$low, each = nrow(u))), rep(bends$high, each = nrow(u)))
  c(bend_shapes(u) %*% bends$weights + u %*% bends$lines[, 2]) + sum(bends$lines[, 1])
}
