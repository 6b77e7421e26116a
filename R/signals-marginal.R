#' The test of each feature on its own
#'
#' The `_marginal` columns of [top_features()] come from a score test of each feature, adjusted for
#' the covariates, the graph's baseline and an intercept for each unit. With covariates alone it is
#' the t test of `lm()`, or Rao's test in `glm()`. For classes, counts and survival,
#' `effect_marginal` approximates the log odds, rate or hazard ratio, roughly if that is large.
#'
#' * Replicates that share their response are averaged. Otherwise a feature is tested by sample and
#'   by its units' means, and the smaller p-value is doubled.
#' * With counts, proportions or unequal weights, the variance is estimated from the residuals.
#'   Doubling all weights adds no evidence.
#' * Where a few samples carry a feature, as with a rare mutation, the usual p-value is too small.
#'   It then comes from the residuals' own distribution, and `t_marginal` is lowered to match.
#' * A warning names any sample that outweighs all others together.
#' @name marginal_tests
NULL

# Features are tested in blocks of this many values.
tested_cells <- 4e6

# The columns `_marginal` and `direction` of top_features(), with a row for each feature.
marginal_tests <- function(fit) {
  dataset <- fit$dataset <- merge_replicates(fit$dataset)
  null <- marginal_null(fit)
  features <- which(column_roles(dataset) == "feature")
  tests <- lapply(in_blocks(features, ceiling(tested_cells / nrow(dataset$x))), function(columns) {
    test_columns(as.matrix(dataset$x[null$setup$rows, columns, drop = FALSE]), null)
  })
  gather <- function(name) as.double(unlist(lapply(tests, `[[`, name), use.names = FALSE))
  warn_decisive(Reduce(`+`, lapply(tests, `[[`, "influence")), dataset, null$setup$rows)
  list2DF(list(
    effect_marginal = gather("effect"), t_marginal = gather("t"), p_marginal = gather("p"),
    q_marginal = stats::p.adjust(gather("p"), "BH"), direction = as.integer(sign(gather("effect")))
  ))
}

# Make each unit one sample with its mean features, if its samples differ in nothing else.
merge_replicates <- function(dataset) {
  if (is.null(dataset$units)) return(dataset)
  first <- match(dataset$units, dataset$units)
  covariates <- as.matrix(dataset$x[, column_roles(dataset) == "covariate", drop = FALSE])
  is_shared <- function(values) all(values == take_rows(values, first))
  others <- c(list(dataset$y, dataset$offset, covariates), dataset$side)
  if (!all(vapply(Filter(length, others), is_shared, NA))) return(dataset)
  members <- indicators(numbered(first)) * (dataset$weights > 0)
  counts <- pmax(Matrix::colSums(members), 1)
  merged <- dataset_rows(dataset, unique(first))
  means <- Matrix::crossprod(members, dataset$x) / counts
  merged$x <- `rownames<-`(if (isS4(dataset$x)) means else as.matrix(means), rownames(merged$x))
  merged$weights <- as.vector(Matrix::crossprod(members, dataset$weights)) / counts
  replace(merged, "units", list(NULL))
}

# The model without features: a null_model() with the residual `dof`, and the `dispersion` that
# multiplies the variance of a score.
marginal_null <- function(fit) {
  fit$dataset$penalty_factor <- (column_roles(fit$dataset) != "covariate") + 0
  setup <- reference_setup(bayes_setup(null_problem(fit), fit$control))
  null <- null_model(setup, fit$control, "plain")
  response <- setup$response
  counts <- c(samples = length(null$unit), units = max(null$unit))
  null$dof <- pmax(counts - length(null$fixed_variance), 2)
  precision <- null$precision
  # The mean square of a random feature's score, over what the model expects of it.
  seen <- sum(null$alpha^2) / sum(precision)
  null$dispersion <- if (response$family$additive) {
    usual <- null$squares / null$dof[["samples"]]
    # Weights are taken as precisions, unless the residuals deny that at the 5% level.
    error <- sqrt(2 * sum((precision / sum(precision) - 1 / length(precision))^2))
    if (is_weighted(response) && seen > usual * (1 + stats::qnorm(0.95) * error)) seen else usual
  } else if (is_weighted(response) || response$family$is_dispersed(response$y)) {
    seen
  }
  null
}

# The model of the covariates, the units and the graph's baseline alone.
reference_setup <- function(setup) {
  basis <- setup$basis
  basis$parts <- basis$parts[term_roles(basis$parts) %in% c("units", "strata", "baseline")]
  setup$x <- setup$x[, basis$fixed, drop = FALSE]
  basis[c("centre", "weight")] <- lapply(basis[c("centre", "weight")], `[`, basis$fixed)
  basis$fixed <- seq_along(basis$fixed)
  is_large <- sum(term_sizes(basis$parts)) > nrow(setup$x) / 2
  basis$is_exact <- basis$is_exact && (is_large || "units" %in% term_roles(basis$parts))
  replace(setup, "basis", list(basis))
}

# The `effect`, `t` and `p` of each column of a dense `x`, and each sample's `influence` on them.
test_columns <- function(x, null) {
  scaling <- learn_scaling(x, null$setup$basis$intercept)
  x <- apply_scaling(x, scaling)
  found <- score_columns(x, null, null$dof[["samples"]])
  # Error within units dilutes a slope that their means still show. But a mean over a subject's
  # intervals of follow-up would leak later values.
  if (anyDuplicated(null$unit) > 0 && !"start" %in% colnames(null$setup$response$y)) {
    means <- unit_means(x, null$unit)[null$unit, , drop = FALSE]
    between <- score_columns(means, null, null$dof[["units"]])
    differs <- colSums((x - means)^2) > 1e-12
    better <- !differs | between$log_p < found$log_p
    found$effect[better] <- between$effect[better]
    found$log_p <- pmin(ifelse(better, between$log_p, found$log_p) + log(2) * differs, 0)
  }
  dof <- if (is.null(null$dispersion)) Inf else null$dof[["units"]] - 1
  list(
    effect = null$outcome$scale * found$effect / scaling$scale, p = exp(found$log_p),
    t = -sign(found$effect) * stats::qt(found$log_p - log(2), dof, log.p = TRUE),
    influence = found$influence
  )
}

# Each unit's means of some columns.
unit_means <- function(x, unit) {
  rowsum(x, unit) / tabulate(unit)
}

# The score tests of standardised columns, whose noise was estimated on `dof` degrees of freedom.
score_columns <- function(x, null, dof) {
  response <- null$setup$response
  weighted <- matrix(apply_precision(null, x), nrow(x))
  score <- c(crossprod(x, null$alpha))
  information <- colSums(x * weighted)
  # What the covariates and the baseline leave of each column.
  left <- apply_noise(null, weighted)
  is_testable <- colSums(left^2) > least_unexplained * nrow(x) & information > 0
  if (!is.null(response$family$widening)) {
    widening <- response$family$widening(response$y, null$eta, response$weights, x)
    information <- information / widening^2
  }
  variance <- information * (null$dispersion %||% 1)
  if (response$family$relative) {
    # Carriers of a rare feature who die early bring almost no information of their own.
    variance <- pmax(variance, is_lopsided(left) * colSums(left^2) * mean(null$alpha^2))
  }
  if (anyDuplicated(null$unit) > 0) {
    # The units' own residuals show what the variance of their intercepts may have missed.
    totals <- sum(rowsum(null$alpha, null$unit)^2) / null$dof[["units"]]
    variance <- pmax(variance, totals * colSums(unit_means(left, null$unit)^2))
  }
  squares <- ifelse(is_testable & variance > 0, score^2 / variance, 0)
  normal_tail <- function(squares) stats::pchisq(squares, 1, lower.tail = FALSE, log.p = TRUE)
  log_p <- if (is.null(null$dispersion)) {
    normal_tail(squares)
  } else {
    # As in a t test, normal noise is estimated again beside the slope.
    rest <- if (response$family$additive) pmax(dof - squares, 1e-12) / (dof - 1) else 1
    stats::pf(squares / rest, 1, null$dof[["units"]] - 1, lower.tail = FALSE, log.p = TRUE)
  }
  size <- if (response$family$additive) sqrt(null$variance) else 1
  factor <- tail_factors(left / size, null$alpha * size, null$unit)
  thin <- which(factor < 1)
  log_p[thin] <- pmax(log_p[thin], normal_tail((squares * factor^2)[thin]))
  list(
    effect = ifelse(squares > 0, score / information, 0), log_p = log_p,
    influence = null$alpha^2 * c(left^2 %*% ifelse(squares > 0, 1 / variance, 0))
  )
}

# A column is all but a copy of the covariates if they leave less than this share of its variance.
least_unexplained <- 1e-5

# Warn if one of the `rows` has more `influence` than all others. Among a few, one often has.
warn_decisive <- function(influence, dataset, rows) {
  if (length(influence) < 20 || max(influence) <= sum(influence) / 2) return(invisible())
  row <- rows[which.max(influence)]
  warn(
    "Sample %s decides the tests of single features by itself, with %.0f%% of their variance;
    check it for a failed assay or a miscoded response, and fit again without it.",
    rownames(dataset$x)[row] %||% dataset$rows[row], 100 * max(influence) / sum(influence)
  )
}

# The normal tail is used below this z, or if the corrected z is at least this share of it.
least_deviate <- 2
near_normal <- 0.95

# For each column of `loadings`, the factor of at most 1 that makes its score a normal deviate.
#
# A score is a sum of loadings times residuals, and is near normal only if many terms count. Drawing
# each residual from all of them gives its true tail, and a saddlepoint gives the same without the
# draws. With replicates the units are drawn too, and the smaller factor holds.
tail_factors <- function(loadings, residuals, unit = seq_along(residuals)) {
  factor <- rep(1, ncol(loadings))
  if (anyDuplicated(unit) > 0) {
    factor <- tail_factors(unit_means(loadings, unit), c(rowsum(residuals, unit)))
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
