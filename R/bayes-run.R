# Runs of the Bayesian model's C code: the chain, and the normal model that the tests take as null.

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
