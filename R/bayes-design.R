# A basis and a response as the C code takes them. See src/bayes/design.h.

# The samples that the Bayesian model learns from: those with weight. The chain must not depend on
# their order, so they are sorted by their values. If only the response settles that, it `is_tied`.
bayes_rows <- function(problem) {
  response <- problem$response
  rows <- which(response$weights > 1e-12 * max(response$weights))
  x <- if (length(rows) == nrow(problem$x)) problem$x else take_rows(problem$x, rows)
  keys <- canonical_keys(x, feature_basis(x, problem))
  others <- c(
    lapply(problem$side$factors, as.character),
    asplit(cbind(problem$side$points, response$y, response$weights, response$offset), 2),
    if (!is.null(problem$units)) list(as.character(problem$units))
  )
  rows <- rows[
    do.call(order, c(list(keys$rows), lapply(unname(others), `[`, rows), method = "radix"))
  ]
  take <- function(value) take_rows(value, rows)
  training <- list(
    rows = rows, is_tied = anyDuplicated(keys$rows) > 0, column_ranks = keys$columns,
    x = take(problem$x), side = if (!is.null(problem$side)) lapply(problem$side, take),
    units = take(problem$units), response = response_rows(response, rows),
    graph = if (is.null(problem$side) && !is_by_level(problem$graph)) problem$graph[rows, rows]
  )
  with_level_strata(training)
}

# A key for each of the `rows` and a rank for each of the `columns`, which depend on neither's order
# nor on the columns' units. Equal columns go by name.
canonical_keys <- function(x, basis) {
  is_unused <- !seq_len(ncol(x)) %in% c(basis$features, basis$fixed)
  weight <- replace(basis$weight, is_unused, 0)
  marks <- sin(sqrt(1 + squared_lengths(x, basis, which(!is_unused))))
  sums <- weight * (as.vector(Matrix::crossprod(x, marks)) - basis$centre * sum(marks))
  ranks <- order(order(is_unused, round(sums / nrow(x), 8), colnames(x), method = "radix"))
  marks <- weight * sin(ranks)
  list(columns = ranks, rows = round(as.vector(x %*% marks) - sum(marks * basis$centre), 7))
}

# Hazards of different shapes would pass for slopes that differ, so in a Cox model each level has
# its own, if a typical level has enough samples. The times as they were given are kept as `pooled`.
with_level_strata <- function(training) {
  level <- side_levels(training$side)
  is_large <- !is.null(level) && length(level) >= least_stratum * length(unique(level))
  if (!training$response$family$relative || !is_large || length(unique(level)) == 1) {
    return(training)
  }
  training$pooled <- training$response$y
  training$response$y <- stratify(training$pooled, level)
  training
}

least_stratum <- 8

# Write a basis out. The samples of the form over the columns are sorted, so that neighbours in
# the order have the same columns.
# `has_unequal_noise`: whether the levels may differ in noise.
# Returns the C code's input, with the samples' `order`.
native_design <- function(basis, x, family, has_unequal_noise) {
  parts <- basis$parts
  roles <- part_roles(parts)
  single <- vapply(parts, function(part) is.null(part$slopes) && is_grouping(part$shares), NA)
  sizes <- member_counts(parts) * single * (roles == "units" | member_counts(parts) > graph_columns)
  absorbed <- if (!basis$is_exact && any(sizes > 0)) which.max(sizes) else 0
  sorted <- seq_len(nrow(x))
  if (!basis$is_exact) {
    keys <- lapply(parts[c(absorbed, which(roles == "baseline"))], function(part) {
      replace(main_members(part$shares), Matrix::rowSums(part$shares) == 0, NA)
    })
    if (length(keys) > 0) sorted <- do.call(order, keys)
  }
  arrange <- function(value) if (is.unsorted(sorted)) take_rows(value, sorted) else value
  noisy <- parts[has_unequal_noise & seq_along(parts) %in% noisy_parts(parts)]
  levels <- noise_levels(noisy, lapply(noisy, `[[`, "shares"))
  starts <- c(0L, as.integer(cumsum(member_counts(noisy))))
  native <- lapply(parts, function(part) {
    c(native_prior(part, family), list(
      shares = arrange(part$shares), features = if (!is.null(part$slopes)) part$slopes - 1L,
      centres = part$centres,
      level = if (has_unequal_noise && !is.null(part$slopes)) c(starts[part$noise], -1)[1] else -1
    ))
  })
  fixed <- list(
    shares = arrange(fixed_columns(basis, x)), open = FALSE, level = -1,
    prior = strength_priors$flat,
    unit = flat_variance[[2 - family$additive]]
  )
  level_of <- Map(
    function(level, start) pmax(level[sorted] - 1L, start), levels, starts[seq_along(noisy)]
  )
  list(
    samples = nrow(x), order = sorted, x = arrange(x), centre = basis$centre, weight = basis$weight,
    parts = c(native, list(fixed)), absorbed = absorbed - 1, exact = basis$is_exact,
    level_starts = starts, level_of = as.integer(unlist(level_of))
  )
}

# A response as the C code takes it, in the units of the priors, with the `shift` and `scale` that
# turn its eta into the user's. `fixed` is from fixed_columns().
native_outcome <- function(response, fixed, intercept, is_robust) {
  family <- response$family
  shift <- null_predictor(list(response = response, intercept = intercept))
  outcome <- c(family$native(response$y), noise_mixture(outlier_prior$held), list(
    family = family$name, additive = family$additive, weights = response$weights,
    offset = response$offset + shift, start = numeric(nrow(fixed)), shift = shift, scale = 1,
    noise = strength_priors[[if (family$is_dispersed(response$y)) "noise" else "off"]]
  ))
  if (family$additive) {
    outcome$weights <- response$weights / mean(response$weights)
    y <- response$y - outcome$offset
    outcome$scale <- response_scale(
      if (is_robust) winsorised(y, intercept) else y, outcome$weights, fixed
    )
    outcome$y <- y / outcome$scale
    outcome$offset[] <- 0
  } else if (family$relative) {
    outcome$stratum <- numbered(strata_of(response$y) %||% outcome$start) - 1L
  } else if (is.null(family$curvature)) {
    # Newton's method is safe from above, where a loss has no bound on its curvature.
    outcome$start <- pmax(family$best_eta(response$y) - outcome$offset, 0)
  }
  outcome
}

# Values within twice their central 90% range of it, so that a miscoded one does not set the scale.
winsorised <- function(y, intercept) {
  ends <- stats::quantile(y, c(0.05, 0.95), names = FALSE, type = 1)
  if (length(y) <= 20) ends <- sort(y)[c(min(2, length(y)), max(length(y) - 1, 1))]
  if (ends[2] > ends[1]) y <- pmin(pmax(y, 3 * ends[1] - 2 * ends[2]), 3 * ends[2] - 2 * ends[1])
  y - intercept * mean(y)
}

# The spread that the covariates leave.
response_scale <- function(y, weights, fixed) {
  whole <- typical_size(y * sqrt(weights))
  left <- qr.resid(qr(sqrt(weights) * fixed), sqrt(weights) * y / whole)
  # The covariates' own prior must stay flat beside the rest.
  whole * max(sqrt(sum(left^2) / max(length(y) - ncol(fixed), 1)), 0.03)
}

# For each part whose members may differ in noise: the level of the samples with these `shares`, or
# 0. Levels are numbered through all such parts.
noise_levels <- function(parts, shares) {
  shares <- shares[noisy_parts(parts)]
  starts <- cumsum(c(0L, vapply(shares, ncol, 0L)))
  Map(function(shares, start) {
    member <- main_members(shares)
    ifelse(member > 0, start + member, 0L)
  }, shares, starts[seq_along(shares)])
}

# The numbers of the parts whose members may differ in noise.
noisy_parts <- function(parts) {
  which(vapply(parts, function(part) is.null(part$slopes) && !is.null(part$noise), NA))
}
