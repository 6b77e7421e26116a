# The Bayesian model as its C code takes it (see src/bayes/design.h), and runs of that code: the
# chain, and the normal model that the tests take as null.

# Newton's method for the mode of the variances needs no more steps. It has converged when a step
# gains less than this many times `tol` in log likelihood; a chain's start needs less.
most_bayes_steps <- 300
converged_gain <- c(mode = 10, start = 500)

# The chain moves the variances for up to this many samples. Beyond, each move would need a large
# factor, and the data leave the variances little doubt: they are held at their mode.
most_sampled <- 700

# The sweeps that a chain keeps at the default `tol`, and the moves of the effects in each. Small
# studies are cheap, and their posteriors are the widest.
chain_plan <- function(basis, samples, control) {
  moves_variances <- basis$is_exact && samples <= most_sampled
  sweeps <- if (moves_variances) min(max(4e4 / samples, 200), 400) else 150
  effort <- min(max(sqrt(1e-4 / control$tol), 0.25), 100)
  list(
    sweeps = ceiling(effort * sweeps), moves = 50, moves_variances = moves_variances,
    period = moves_variances * ceiling(samples / 200)
  )
}

# The training samples of a problem, with their `basis`.
bayes_setup <- function(problem, control) {
  setup <- bayes_rows(problem)
  c(setup, list(basis = learn_basis(setup, problem, control)))
}

# Give each sample its unit's mean of each feature that differs mostly between units. The others,
# such as a visit's number, differ by design.
average_units <- function(setup) {
  members <- indicators(numbered(setup$units))
  is_feature <- seq_len(ncol(setup$x)) %in% setup$basis$features
  means <- members %*% (Matrix::crossprod(members, setup$x) / Matrix::colSums(members))
  squares <- function(x) Matrix::colMeans(x^2) - Matrix::colMeans(x)^2
  is_feature <- is_feature & squares(means) > squares(setup$x) / 2
  if (!isS4(setup$x)) means <- as.matrix(means)
  setup$x <- scale_columns(means, is_feature + 0) + scale_columns(setup$x, 1 - is_feature)
  setup$basis$is_averaged <- TRUE
  setup
}

# Run the C code on a list of responses, and give each one's result with its `outcome`. The `aim` is
#   "posterior"  draws from it
#   "start"      the normal model that the chain starts from: with its likely effects and outliers
#   "plain"      the normal model with neither, at its mode
run_bayes <- function(setup, responses, control, aim = "posterior") {
  basis <- setup$basis
  family <- responses[[1]]$family
  design <- native_design(basis, setup$x, family, family$additive || aim != "posterior")
  fixed <- fixed_columns(basis, setup$x)
  outcomes <- lapply(responses, native_outcome, fixed, basis$intercept, aim != "plain")
  sorted <- lapply(outcomes, function(outcome) {
    by_sample <- intersect(c("y", "weights", "offset", "start", "times", "stratum"), names(outcome))
    replace(outcome, by_sample, lapply(outcome[by_sample], take_rows, design$order))
  })
  plan <- chain_plan(basis, design$samples, control)
  plan$sweeps <- if (aim == "posterior") min(plan$sweeps, control$max_iter) else 0
  plan$tolerance <- converged_gain[[1 + (aim == "posterior")]] * control$tol
  pools <- if (aim != "plain") effect_pools(basis, responses[[1]])
  # What R no longer needs would otherwise stay beside the C code's large matrices.
  if (design$samples > exact_samples) gc()
  found <- with_ticks(aim == "posterior", function(tick) {
    .Call(ffi_bayes, c(design, plan, list(
      responses = sorted, pools = pools, report = tick,
      most_steps = min(control$max_iter, most_bayes_steps)
    )), control)
  })
  Map(function(found, outcome) {
    by_sample <- c("variance", "extra", "target", "alpha", "cavity_variance")
    found[by_sample] <- lapply(found[by_sample], `[`, order(design$order))
    found$units <- vapply(design$parts, `[[`, 0, "unit")
    names(found$status) <- c("steps", "change", "evidence", "is_full")
    c(found, list(outcome = outcome, plan = plan, order = design$order))
  }, found, outcomes)
}

# For each of some `states`, as from normal_states(): the `products` of the model's precision P with
# a matrix of `vectors`, and if asked the `diagonal` of P as `precision`.
apply_states <- function(setup, states, units, vectors, diagonal, control) {
  has_unequal_noise <- length(states[[1]]$level_scale) > 0
  design <- native_design(setup$basis, setup$x, setup$response$family, has_unequal_noise)
  for (k in seq_along(design$parts)) design$parts[[k]]$unit <- units[k]
  states <- lapply(states, function(state) {
    c(state[c("strength", "level_scale", "site")], list(variance = state$variance[design$order]))
  })
  found <- .Call(ffi_bayes_apply, c(design, list(
    states = states, diagonal = diagonal, vectors = as.double(take_rows(vectors, design$order))
  )), control)
  lapply(found, lapply, take_rows, order(design$order))
}

# The normal model of a test's null hypothesis. It is a result of run_bayes(), with
#   setup, control   as given
#   unit             each sample's unit of replication, numbered from 1
#   unit_variance    the variance of the units' intercepts, or NULL
#   precision        the diagonal of P
#   eta              the linear predictor at the posterior mean
null_model <- function(setup, control, aim) {
  null <- run_bayes(setup, list(setup$response), control, aim)[[1]]
  units <- match("units", term_roles(setup$basis$parts))
  c(null, list(
    setup = setup, control = control, unit = numbered(setup$units %||% seq_along(setup$rows)),
    unit_variance = if (!is.na(units)) null$strength[units] * null$units[units],
    precision = 1 / (null$variance + null$cavity_variance),
    eta = null$target - null$variance * null$alpha + setup$response$offset
  ))
}

# A null model's P times some `vectors`.
apply_precision <- function(null, vectors) {
  apply_states(null$setup, list(null), null$units, vectors, FALSE, null$control)[[1]]$products
}

# The covariance of a null model's noise and of its units' intercepts, times some columns.
apply_noise <- function(null, columns) {
  own <- null$variance * columns
  if (is.null(null$unit_variance)) return(own)
  own + null$unit_variance * drop(rowsum(columns, null$unit)[null$unit, ])
}

# In a Cox model each level has its own baseline hazard, if it has this many samples on average.
least_stratum <- 8

# The samples that the Bayesian model learns from: those with weight. The chain must not depend on
# their order, so they are sorted by their values.
# Returns their `rows`, `x`, `side`, `units` and `response`; their `graph` if only links give it;
#   the `column_ranks`; and the flag `is_tied` if the features alone leave the order open.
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
  others <- lapply(unname(others), `[`, rows)
  rows <- rows[do.call(order, c(list(keys$rows), others, method = "radix"))]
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

# Hazards of different shapes would pass for slopes that differ, so large levels become strata. The
# times as they were given are kept as `pooled`.
with_level_strata <- function(training) {
  level <- side_levels(training$side)
  count <- length(unique(level))
  if (training$response$family$relative && count > 1 && length(level) >= least_stratum * count) {
    training$pooled <- training$response$y
    training$response$y <- stratify(training$pooled, level)
  }
  training
}

# A basis as the C code takes it. Unless the algebra is over the samples, they are sorted so that
# consecutive ones have the same nonzero columns.
# Returns the C code's input, with the samples' `order`.
native_design <- function(basis, x, family, has_unequal_noise) {
  terms <- basis$parts
  roles <- term_roles(terms)
  single <- vapply(terms, function(term) is.null(term$slopes) && is_grouping(term$shares), NA)
  sizes <- member_counts(terms) * single * (roles == "units" | member_counts(terms) > graph_columns)
  absorbed <- if (!basis$is_exact && any(sizes > 0)) which.max(sizes) else 0
  sorting <- if (!basis$is_exact) c(absorbed, which(roles == "baseline"))
  keys <- lapply(terms[sorting], function(term) {
    replace(main_members(term$shares), Matrix::rowSums(term$shares) == 0, NA)
  })
  sorted <- do.call(order, c(keys, list(seq_len(nrow(x)))))
  arrange <- function(value) if (is.unsorted(sorted)) take_rows(value, sorted) else value
  noisy <- terms[has_unequal_noise & is_noisy(terms)]
  starts <- c(0L, as.integer(cumsum(member_counts(noisy))))
  level_of <- lapply(seq_along(noisy), function(k) {
    starts[k] + pmax(main_members(noisy[[k]]$shares)[sorted] - 1L, 0L)
  })
  native <- lapply(terms, function(term) {
    c(native_prior(term, family), list(
      shares = arrange(term$shares), features = if (!is.null(term$slopes)) term$slopes - 1L,
      centres = term$centres,
      level = if (has_unequal_noise && !is.null(term$slopes)) c(starts[term$noise], -1)[1] else -1
    ))
  })
  fixed <- list(
    shares = arrange(fixed_columns(basis, x)), open = FALSE, level = -1,
    prior = component_priors$flat, unit = flat_variance[[2 - family$additive]]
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
  shift <- null_predictor(response, intercept)
  outcome <- c(family$native(response$y), noise_mixture(outlier_prior$held), list(
    family = family$name, additive = family$additive, weights = response$weights,
    offset = response$offset + shift, start = numeric(nrow(fixed)), shift = shift, scale = 1,
    noise = component_priors[[if (family$is_dispersed(response$y)) "noise" else "off"]]
  ))
  if (family$additive) {
    outcome$weights <- response$weights / mean(response$weights)
    y <- response$y - outcome$offset
    typical <- if (is_robust) winsorised(y, intercept) else y
    outcome$scale <- response_scale(typical, outcome$weights, fixed)
    outcome$y <- y / outcome$scale
    outcome$offset[] <- 0
  } else if (family$relative) {
    outcome$stratum <- numbered(strata_of(response$y) %||% outcome$start) - 1L
  } else if (is.null(family$curvature)) {
    # If the loss's curvature is unbounded, Newton's method must start above the optimum.
    outcome$start <- pmax(family$best_eta(response$y) - outcome$offset, 0)
  }
  outcome
}

# Cap values at twice the central 90% range beyond its ends, so a miscoded one cannot set the scale.
winsorised <- function(y, intercept) {
  ends <- stats::quantile(y, c(0.05, 0.95), names = FALSE, type = 1)
  if (length(y) <= 20) ends <- sort(y)[c(min(2, length(y)), max(length(y) - 1, 1))]
  if (ends[2] > ends[1]) y <- pmin(pmax(y, 3 * ends[1] - 2 * ends[2]), 3 * ends[2] - 2 * ends[1])
  y - intercept * mean(y)
}

# The standard deviation that the `fixed` columns leave of a response.
response_scale <- function(y, weights, fixed) {
  whole <- typical_size(y * sqrt(weights))
  left <- qr.resid(qr(sqrt(weights) * fixed), sqrt(weights) * y / whole)
  # The covariates' own prior must stay flat beside the rest.
  whole * max(sqrt(sum(left^2) / max(length(y) - ncol(fixed), 1)), 0.03)
}

# Whether each term is of intercepts whose members may differ in noise.
is_noisy <- function(terms) {
  have(terms, "noise") & !have(terms, "slopes")
}

# For each such term, the level of the samples with these `shares`, or 0. Levels are numbered
# through all such terms.
noise_levels <- function(terms, shares = lapply(terms, `[[`, "shares")) {
  starts <- cumsum(c(0, member_counts(terms[is_noisy(terms)])))
  Map(function(member, start) {
    ifelse(member > 0, start + member, 0)
  }, lapply(shares[is_noisy(terms)], main_members), utils::head(starts, -1))
}
