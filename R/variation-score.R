# Score tests of a feature's slope in each level or region (a pattern); for Cox, likelihood ratios.
# Other slopes are set free in the null model first. With P its precision, a `state` has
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
    # The feature is centred within the pattern, so that its slope cannot mimic the baseline.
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

# The p-value of each pattern or of the `only` one, and then that of all together. Only the three
# clearest patterns get one below 1.
test_patterns <- function(study, state, block, only = NULL) {
  state <- allow_columns(state, block, "shared")
  places <- only %||% seq_along(study$family)
  taken <- weigh_columns(state, block, which(block$kind == "pattern")[places])
  score <- c(crossprod(taken$columns, state$alpha))
  curvature <- colSums(taken$columns * taken$weighted)
  is_left <- curvature > least_information * (taken$information + 1e-4)
  squares <- cbind(state$alpha^2, state$precision) * study$null$variance
  noise <- as.matrix(Matrix::crossprod(study$patterns, squares))[places, , drop = FALSE]
  ranked <- order(-score^2 / curvature * noise[, 2] / noise[, 1])
  clearest <- utils::head(ranked[is_left[ranked]], 3)
  ratios <- if (!is.null(state$free)) hazard_tests(study$null, state$free, taken$columns, clearest)
  # Only the score tests allow for replicates, weights or a map; otherwise the ratios suffice.
  if (!is.null(ratios) && study$is_plain) return(ratios)
  p <- rep(1, length(places))
  for (k in clearest) {
    share <- study$patterns[, places[k]]
    p[k] <- test_slope(study, state, taken$weighted[, k], score[k], curvature[k], share)
  }
  pmax(c(p, test_together(study, state, taken, score) %||% min(p)), ratios %||% 0)
}

# The p-value of several columns together, or `NULL` if they are as one. They must stand out against
# the model's variance, and against that which the units' own residuals show.
test_together <- function(study, state, taken, score) {
  axes <- column_axes(taken)
  if (ncol(axes) < 2) return(NULL)
  score <- crossprod(axes, score)
  known <- times(taken$weighted, axes)
  residual <- apply_noise(study$null, state$alpha) / sqrt(kept_share(study, state))
  terms <- unit_sums(study, known * residual)
  others <- diag(ncol(axes)) - times(known, apply_noise(study$null, known), "a")
  spread <- study$caution * others + times(terms, terms, "a")
  robust <- sum(solve(spread + diag(1e-8, ncol(axes)), score) * score)
  stats::pchisq(min(sum(score^2), robust), ncol(axes), lower.tail = FALSE)
}

# Each unit's sums of some columns.
unit_sums <- function(study, columns) {
  if (study$is_replicated) rowsum(columns, study$unit) else columns
}

# The share of each sample's noise that its residual keeps.
kept_share <- function(study, state) {
  if (!study$is_replicated) return(pmax(study$null$variance * state$precision, 1e-3))
  seen <- sum(rowsum(apply_noise(study$null, study$null$alpha), study$unit)^2)
  expected <- sum(apply_noise(study$null, rep(1, length(study$unit))))
  min(max(seen / expected, 0.1), 1)
}

# The p-value of one column's slope.
#
# Under the null model a slope of one level passes for noise there, and its score cannot exceed the
# root of the level's size. So the noise is estimated again beside the slope, as in a t test.
# `weighted`, `score`, `curvature`: the column times P, times alpha, and times `weighted`.
test_slope <- function(study, state, weighted, score, curvature, share) {
  before <- sum(state$alpha * apply_noise(study$null, state$alpha))
  state$alpha <- state$alpha - weighted * score / curvature
  state$precision <- pmax(state$precision - weighted^2 / curvature, 0)
  residual <- apply_noise(study$null, state$alpha)
  kept <- kept_share(study, state)
  from_noise <- min(sum(weighted * apply_noise(study$null, weighted)), curvature)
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
  # Additive residuals are comparable once standardised; those of events and counts as they are.
  root <- sqrt(study$null$variance)
  unit <- if (study$is_additive) root else root^2 * typical_size(1 / root)
  loadings <- sign(score) * weighted * unit / sqrt(curvature)
  2 * stats::pnorm(-beyond_skew(z, loadings, residual / unit / sqrt(kept)))
}

# The least share of the null model's noise. A smaller residual only reflects shrunken slopes.
least_noise_factor <- 1e-3

# Lower a normal deviate by what skewed noise adds where few samples carry a score.
# The score is taken to follow a gamma law, in Wilson and Hilferty's form.
# `loadings`, `errors`: the score's weights on the samples' noise, and their standardised residuals.
beyond_skew <- function(z, loadings, errors) {
  errors <- errors / typical_size(errors)
  skew <- max(sum(loadings^3) * mean(errors^3), 1e-6)
  min(z, 6 / skew * ((1 + skew * z / 2)^(1 / 3) - 1) + skew / 6)
}

# The slopes of standardised features get a normal prior with this variance, under which a hazard
# ratio of 20 for each deviation is usual. It keeps a slope finite where all carriers die first.
hazard_slope_variance <- 9

# The Cox p-values of `columns`, of some `singly` and then of all together, beside the `free` ones.
#
# A sample's curvature is the hazard that it lived through, so a score has almost no variance where
# a rare feature's carriers died early, and too much where a slope is steep. The ratio of partial
# likelihoods has neither fault.
hazard_tests <- function(null, free, columns, singly) {
  response <- null$setup$response
  level <- side_levels(null$setup$side)
  if (!is.null(level)) response$y <- stratify(response$y, level)
  without <- hazard_fit(response, null$eta, free)
  p_value <- function(chosen) {
    x <- cbind(free, columns[, chosen, drop = FALSE])
    dof <- qr(x)$rank - qr(free)$rank
    if (dof == 0) return(1)
    gain <- without$loss - hazard_fit(response, null$eta, x, without$coef)$loss
    stats::pchisq(2 * gain, dof, lower.tail = FALSE)
  }
  p <- replace(rep(1, ncol(columns)), singly, vapply(singly, p_value, 0))
  c(p, if (length(p) > 1) p_value(seq_along(p)) else p)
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
