# Tests of a slope in a Cox model. There a sample's curvature is the hazard that it lived through,
# so a score has almost no variance where a rare feature's carriers died early, and too much where a
# slope is steep. The ratio of partial likelihoods has neither fault.

# The slopes of standardised features get a normal prior with this variance, under which a hazard
# ratio of 20 for each deviation is usual. It keeps a slope finite where all carriers die first.
hazard_slope_variance <- 9

# The p-values of a block's columns `chosen`, of those `singly` on their own and then of all
# together, beside the columns that are free in a `state`.
hazard_tests <- function(study, state, block, chosen, singly) {
  response <- study$setup$response
  level <- side_levels(study$setup$side)
  if (!is.null(level)) response$y <- stratify(response$y, level)
  eta <- study$null$target - study$null$variance * study$null$alpha + response$offset
  fit <- function(columns, start = NULL) {
    hazard_fit(response, eta, cbind(state$free, block$columns[, columns, drop = FALSE]), start)
  }
  null <- fit(integer())
  rank <- function(columns) qr(cbind(state$free, block$columns[, columns, drop = FALSE]))$rank
  p_value <- function(columns) {
    dof <- rank(columns) - rank(integer())
    if (dof == 0) return(1)
    stats::pchisq(2 * (null$loss - fit(columns, null$coef)$loss), dof, lower.tail = FALSE)
  }
  p <- rep(1, length(chosen))
  p[singly] <- vapply(chosen[singly], p_value, 0)
  c(p, if (length(chosen) > 1) p_value(chosen) else p)
}

# The least `loss` over the `coef` of the columns `x`, by Newton's method from those in `start`.
hazard_fit <- function(response, offset, x, start = NULL) {
  loss <- function(coef) {
    sum(sample_losses(response, offset + c(x %*% coef))) + sum(coef^2) / (2 * hazard_slope_variance)
  }
  coef <- c(start, double(ncol(x) - length(start)))
  now <- loss(coef)
  for (iteration in 1:50) {
    eta <- offset + c(x %*% coef)
    slope <- c(crossprod(x, loss_slopes(response, eta)$score)) - coef / hazard_slope_variance
    hessian <- crossprod(x, matrix(breslow(response$y, eta, response$weights, x)$product, nrow(x)))
    step <- solve(hessian + diag(1 / hazard_slope_variance, ncol(x)), slope, tol = 0)
    if (!isTRUE(sum(step * slope) > 1e-6)) break
    share <- Find(function(share) isTRUE(loss(coef + share * step) < now), 2^-(0:20))
    if (is.null(share)) break
    coef <- coef + share * step
    now <- loss(coef)
  }
  list(loss = now, coef = coef)
}

# Score tests of one feature's slope in each pattern.

# Test one feature.
# `only`: the one pattern to test.
# Returns the p-value of each pattern, and then that of all together. Only the three clearest
#   patterns get one below 1.
test_patterns <- function(study, state, block, only = NULL) {
  state <- allow_columns(state, block, "shared")
  places <- only %||% seq_along(study$family)
  chosen <- which(block$kind == "pattern")[places]
  weighted <- weigh_columns(state, block, chosen)
  columns <- block$columns[, chosen, drop = FALSE]
  score <- c(crossprod(columns, state$alpha))
  curvature <- colSums(columns * weighted)
  is_left <- curvature > least_information *
    (colSums(columns * block$weighted[, chosen, drop = FALSE]) + 1e-4)
  p <- rep(1, length(chosen))
  noise <- as.matrix(
    Matrix::crossprod(study$patterns, cbind(state$alpha^2, state$precision) * study$null$variance)
  )[places, , drop = FALSE]
  ranked <- order(-score^2 / curvature * noise[, 2] / noise[, 1])
  clearest <- utils::head(ranked[is_left[ranked]], 3)
  ratios <- if (!is.null(state$free)) hazard_tests(study, state, block, chosen, clearest)
  # A likelihood knows nothing of replicates, weights or a rough surface, as the scores do.
  if (!is.null(ratios) && study$is_plain) return(ratios)
  for (k in clearest) {
    p[k] <- test_slope(
      study, state, weighted[, k], score[k], curvature[k], study$patterns[, places[k]]
    )
  }
  axes <- column_axes(block, chosen, weighted)
  if (ncol(axes) < 2) return(pmax(c(p, min(p)), ratios %||% 0))
  # Together they must stand out against the model's variance, and against the units' own terms.
  squares <- sum(crossprod(axes, score)^2)
  known <- times(weighted, axes)
  terms <- unit_sums(study, known * (noise_of(study, state$alpha) / sqrt(kept_share(study, state))))
  spread <- study$caution * (diag(ncol(axes)) - times(known, noise_of(study, known), "a")) +
    times(terms, terms, "a")
  robust <- sum(
    solve(spread + diag(1e-8, ncol(axes)), crossprod(axes, score)) * crossprod(axes, score)
  )
  pmax(c(p, stats::pchisq(min(squares, robust), ncol(axes), lower.tail = FALSE)), ratios %||% 0)
}

# Each unit's sums of some columns.
unit_sums <- function(study, columns) {
  if (study$is_replicated) rowsum(columns, study$unit) else columns
}

# The covariance of the noise and of the units' intercepts, times some columns.
noise_of <- function(study, columns) {
  noise_covariance(study$setup, study$null, columns)
}

# The share of each sample's noise that its residual keeps.
kept_share <- function(study, state) {
  if (!study$is_replicated) return(pmax(study$null$variance * state$precision, 1e-3))
  totals <- function(values) sum(rowsum(values, study$unit)^2)
  expected <- sum(noise_of(study, rep(1, length(study$unit))))
  min(max(totals(noise_of(study, study$null$alpha)) / expected, 0.1), 1)
}

# The p-value of one column's slope.
#
# Under the null model a slope of one level passes for noise there, and its score cannot exceed the
# root of the level's size. So the noise is estimated again beside the slope, as in a t test.
# `weighted`: p times the column.
# `score`, `curvature`: the column times alpha, and times `weighted`.
test_slope <- function(study, state, weighted, score, curvature, share) {
  before <- sum(state$alpha * noise_of(study, state$alpha))
  state$alpha <- state$alpha - weighted * score / curvature
  state$precision <- pmax(state$precision - weighted^2 / curvature, 0)
  residual <- noise_of(study, state$alpha)
  kept <- kept_share(study, state)
  from_noise <- min(sum(weighted * noise_of(study, weighted)), curvature)
  if (study$is_replicated) {
    dof <- max(study$unit) / 2
    factor <- sum(state$alpha * residual) / before
  } else {
    dof <- sum(share * kept)^2 / sum(share^2 * kept) * if (study$is_additive) 1 else 4
    if (!study$is_additive) share <- share / study$null$variance
    factor <- sum(share * state$alpha * residual) / sum(share * kept)
  }
  # For other families the likelihood ratio lies halfway between the score's information and Wald's,
  # so the factor counts half, and has four times the degrees of freedom.
  factor <- max(factor, if (study$is_additive) least_noise_factor else (1 + factor) / 2)
  # The noise may be larger just where the feature is, so the units' own terms count too.
  terms <- unit_sums(study, weighted * residual / sqrt(kept))
  variance <- study$caution * (curvature - from_noise) + max(factor * from_noise, sum(terms^2))
  z <- -stats::qnorm(stats::pt(-abs(score) / sqrt(variance), dof, log.p = TRUE), log.p = TRUE)
  # Noise has one shape in units of its size. Events and counts have one as they are.
  root <- sqrt(study$null$variance)
  unit <- if (study$is_additive) root else root^2 * typical_size(1 / root)
  2 * stats::pnorm(
    -beyond_skew(z, sign(score) * weighted * unit / sqrt(curvature), residual / unit / sqrt(kept))
  )
}

# Below this share of the null model's noise, what is left is the shrinkage of other slopes.
least_noise_factor <- 1e-3

# Lower a normal deviate by what skewed noise adds where few samples carry a score.
# The score is taken to follow a gamma law, in Wilson and Hilferty's form.
# `loadings`: the score's weights on the samples' noise.
# `errors`: the standardised residuals.
beyond_skew <- function(z, loadings, errors) {
  errors <- errors / typical_size(errors)
  skew <- max(sum(loadings^3) * mean(errors^3), 1e-6)
  min(z, 6 / skew * ((1 + skew * z / 2)^(1 / 3) - 1) + skew / 6)
}
