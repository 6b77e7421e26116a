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
