# The random-effect terms of the Bayesian model, learnt from the training samples. A basis has
#   features, fixed   the columns of x that get a prior, and those that are adjusted for
#   centre, weight    for each column: the model sees (x - centre) * weight
#   has_links         whether the graph is given by links alone
#   is_exact          whether the algebra is over the samples, and not over the columns
#   parts             the terms, in the order that src/bayes/design.h asks for. Each has
#     role      "shared", "local", "smooth", "baseline", "units", "strata", or "rival" for nuisance
#               slopes
#     shares    its design matrix, with a column for each member, such as a level or a region
#     slopes    the features of which each member has a slope, or NULL for an intercept
#     centres   what each member takes from those features first, or NULL
#     is_open   whether its slopes may have sparse effects. Such terms come first
#     prior     the name of its variance component's prior, if that is not its role's
#     noise     which of the factors with unequal noise its members are, or NULL
#     and what gives other samples their shares: `levels`, `knots` and `reach`, or `landmarks`

# The role of each term.
term_roles <- function(terms) {
  vapply(terms, `[[`, "", "role")
}

# Whether each term has a field.
have <- function(terms, field) {
  !vapply(lapply(terms, `[[`, field), is.null, NA)
}

# The terms of a basis whose slopes may have sparse effects.
open_terms <- function(basis) {
  Filter(function(term) isTRUE(term$is_open), basis$parts)
}

# Each sample's sum of squares over some columns, as the model sees them.
squared_lengths <- function(x, basis, columns) {
  weight <- basis$weight^2 * (seq_along(basis$weight) %in% columns)
  shift <- weight * basis$centre
  pmax(as.vector(x^2 %*% weight - 2 * x %*% shift) + sum(shift * basis$centre), 0)
}

# The number of each term's members.
member_counts <- function(terms) {
  vapply(terms, function(term) ncol(term$shares), 0)
}

# The number of each term's coefficients.
term_sizes <- function(terms) {
  member_counts(terms) * pmax(lengths(lapply(terms, `[[`, "slopes")), 1)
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

# Whether each of some `draws` is the first of its column in its sweep.
is_first_draw <- function(draws, sweeps) {
  !duplicated(draws$column * as.double(sweeps) + draws$sweep)
}
