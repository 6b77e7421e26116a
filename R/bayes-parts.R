# The parts of the Bayesian model, learnt from the training samples. A basis has
#   features, fixed   the columns of x that get a prior, and those that are adjusted for
#   centre, weight    for each column: the model sees (x - centre) * weight
#   has_links         whether the graph is given by links alone
#   is_exact          whether the algebra is over the samples, and not over the columns
#   parts             in the order that src/bayes/design.h asks for. Each has
#     role      "shared", "local", "smooth", "baseline", "units", "strata" or "rival"
#     shares    a row for each sample and a column for each of its members
#     slopes    the features of which each member has a slope, or NULL for an intercept
#     centres   what each member takes from those features first, or NULL
#     is_open   whether its slopes may have sparse effects
#     prior     the name of its strength's prior, if that is not its role's
#     noise     which of the factors with unequal noise its members are, or NULL
#     and what gives other samples their shares: `levels`, `knots` and `reach`, or `landmarks`

# The role of each part.
part_roles <- function(parts) {
  vapply(parts, `[[`, "", "role")
}

# Each sample's sum of squares over some columns, as the model sees them.
squared_lengths <- function(x, basis, columns) {
  weight <- basis$weight^2 * (seq_along(basis$weight) %in% columns)
  pull <- weight * basis$centre
  pmax(as.vector(x^2 %*% weight - 2 * x %*% pull) + sum(pull * basis$centre), 0)
}

# The number of each part's members, and of its coefficients.
member_counts <- function(parts) {
  vapply(parts, function(part) ncol(part$shares), 0)
}

part_sizes <- function(parts) {
  member_counts(parts) * vapply(parts, function(part) max(length(part$slopes), 1), 0)
}

# A column for each level, with a 1 for its samples.
indicators <- function(level, count = max(level)) {
  known <- which(!is.na(level))
  sparse_matrix(known, level[known], rep(1, length(known)), c(length(level), count))
}

# Whether each sample is wholly in one member, or in none.
is_grouping <- function(shares) {
  isS4(shares) && !anyDuplicated(shares@i) && all(shares@x == 1)
}

# The member in which each sample has its largest share, or 0.
main_members <- function(shares) {
  rising <- order(shares@x)
  members <- rep.int(seq_len(ncol(shares)), diff(shares@p))
  replace(integer(nrow(shares)), shares@i[rising] + 1L, members[rising])
}

# Some columns as the model sees them.
seen_columns <- function(basis, x, columns) {
  scaling <- list(center = basis$centre[columns], scale = 1 / basis$weight[columns])
  apply_scaling(as.matrix(x[, columns, drop = FALSE]), scaling)
}

# The intercept's and the covariates' columns, and any `extra` ones of the basis.
fixed_columns <- function(basis, x) {
  cbind(if (basis$intercept) 1, seen_columns(basis, x, basis$fixed), basis$extra)
}

# The sum of the `values` at each of `count` places.
sums_by <- function(values, place, count) {
  replace(numeric(count), unique(place), rowsum(values, place, reorder = FALSE))
}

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

# The parts of a basis whose slopes may have sparse effects.
open_parts <- function(basis) {
  Filter(function(part) isTRUE(part$is_open), basis$parts)
}
