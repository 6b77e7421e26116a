# The tail of a score that a few samples carry. A score is a sum of loadings times residuals, and is
# near normal only if many terms count. Drawing each residual from all of them gives its tail
# without that, and a saddlepoint gives the same without the draws.

# The normal tail stands for deviates below this, and where the true deviate is this share of it.
least_deviate <- 2
near_normal <- 0.95

# For each column of `loadings`, the factor of at most 1 that makes its score a normal deviate.
# With replicates the units are drawn too, and the smaller factor holds.
tail_factors <- function(loadings, residuals, unit = seq_along(residuals)) {
  factor <- rep(1, ncol(loadings))
  if (anyDuplicated(unit) > 0) {
    factor <- tail_factors(rowsum(loadings, unit) / tabulate(unit), c(rowsum(residuals, unit)))
  }
  residuals <- residuals - mean(residuals)
  residuals <- residuals / typical_size(residuals)
  loadings <- apply_scaling(loadings, learn_scaling(loadings, TRUE)) / sqrt(nrow(loadings))
  z <- c(crossprod(loadings, residuals))
  tested <- which(abs(z) > least_deviate)
  loadings <- loadings[, tested, drop = FALSE] * rep(sign(z[tested]), each = nrow(loadings))
  z <- abs(z[tested])
  # The first terms of Cornish and Fisher's series spare the columns that are plainly near normal.
  squares <- loadings^2
  change <- abs(colSums(squares * loadings) * mean(residuals^3)) * z / 6 +
    colSums(squares^2) * max(mean(residuals^4) - 3, 0) * z^2 / 24
  doubtful <- change > (1 - near_normal) / 2
  if (!any(doubtful)) return(factor)
  ratio <- saddlepoint_deviates(loadings[, doubtful, drop = FALSE], residuals, z[doubtful]) /
    z[doubtful]
  tested <- tested[doubtful]
  replace(factor, tested, pmin(factor[tested], ifelse(ratio < near_normal, ratio, 1)))
}

# The normal deviates with the same upper tails as the scores `z`, in Barndorff-Nielsen's form.
saddlepoint_deviates <- function(loadings, residuals, z) {
  cumulant <- residual_cumulants(residuals)
  at <- function(tilt, order) {
    colSums(loadings^order * cumulant[[order + 1]](loadings * rep(tilt, each = nrow(loadings))))
  }
  # Bisection on the log of the tilt, which for a normal score is z.
  tilt <- z
  for (step in 4 * 2^-(1:12)) tilt <- tilt * exp(ifelse(at(tilt, 1) < z, step, -step))
  root <- sqrt(2 * pmax(tilt * z - at(tilt, 0), 1e-12))
  pmax(root + log(pmax(tilt * sqrt(at(tilt, 2)), 1e-12) / root) / root, 0)
}

# The cumulant generating function of some residuals and its two derivatives, as three functions.
residual_cumulants <- function(residuals) {
  grid <- sinh(seq(-9, 9, length.out = 721)) / 10
  values <- vapply(grid, function(tilt) {
    top <- max(tilt * residuals)
    mass <- exp(tilt * residuals - top)
    centre <- sum(mass * residuals) / sum(mass)
    c(top + log(mean(mass)), centre, sum(mass * (residuals - centre)^2) / sum(mass))
  }, numeric(3))
  list(
    stats::splinefunH(grid, values[1, ], values[2, ]),
    stats::approxfun(grid, values[2, ], rule = 2), stats::approxfun(grid, values[3, ], rule = 2)
  )
}

# Whether each column is too skewed or heavy-tailed to be normal, by Jarque and Bera's test at 1%.
is_lopsided <- function(columns) {
  columns <- apply_scaling(columns, learn_scaling(columns, TRUE))
  excess <- pmax(colMeans(columns^4) - 3, 0)
  nrow(columns) * (colMeans(columns^3)^2 / 6 + excess^2 / 24) > stats::qchisq(0.99, 2)
}
