# The null model of test_variation(), in which slopes are shared. Every family becomes a weighted
# linear regression, and a linear map then makes that regression's noise about independent.

#' The weighted linear regression that approximates the loss near a linear predictor.
#' @param study List from [variation_study()].
#' @param eta Double vector, without the offset.
#' @return A list of the `response`, its `precision`, and the `information` in a sample of weight 1.
#' @noRd
working_response <- function(study, eta) {
  slope <- study$family$derivatives(study$y, eta + study$offset, study$weights)
  information <- slope$curvature / study$weights
  # A floor keeps the residuals of nearly certain samples in bounds.
  least <- max(0.05 * stats::median(information), 1e-6 * mean(information), 1e-100)
  information <- pmax(information, least)
  error <- slope$score / study$weights / information
  # Of the curvatures that do not depend on `y`, only that of counts has no bound.
  if (is.null(study$family$curvature) && !isTRUE(study$family$relative)) {
    information <- 1 / (1 / information + overdispersion(error, information))
  }
  list(response = eta + error, precision = information * study$weights, information = information)
}

#' The variance to add on the scale of the link, for Pearson's statistic to have its expected size.
#' @param error,information Double vectors. The working residuals, and their nominal precisions.
#' @noRd
overdispersion <- function(error, information) {
  added <- c(0, 2^seq(-20, 2, by = 0.25))
  pearson <- vapply(added, function(variance) mean(error^2 / (1 / information + variance)), 0)
  added[min(which(pearson <= 1), length(added))]
}

#' Fit the shared model by Newton's method, and give the working response there.
#' @inheritParams working_response
#' @noRd
linearise <- function(study) {
  eta <- rep(study$start, nrow(study$x))
  working <- working_response(study, eta)
  if (study$family$additive) return(working)
  shared <- which(study$always)
  for (step in seq_len(30)) {
    if (step %in% c(3, 6)) shared <- fit_shared(study, working, shared = shared)$shared
    residual <- regress(study, working, shared_columns(study, shared))$residual
    move <- working$response - residual / sqrt(working$precision) - eta
    eta <- eta + pmin(pmax(move, -2), 2)
    working <- working_response(study, eta)
    if (step >= 6 && stats::weighted.mean(move^2, working$precision) < 1e-3) break
  }
  working
}

#' The smooth baseline and some features.
#' @inheritParams working_response
#' @param shared Integer vector. Columns of `study$x`.
#' @noRd
shared_columns <- function(study, shared) {
  cbind(study$layout$baseline, study$x[, shared, drop = FALSE])
}

#' The columns that let the slopes of some features vary.
#' @inheritParams working_response
#' @param features Integer vector. Columns of `study$x`.
#' @noRd
pattern_products <- function(study, features) {
  patterns <- cbind(1, study$layout$patterns)
  study$x[, rep(features, each = ncol(patterns)), drop = FALSE] * c(patterns)
}

#' Regress the working response on the levels and some columns.
#' @inheritParams working_response
#' @param working List from [working_response()].
#' @param columns Double matrix.
#' @noRd
regress <- function(study, working, columns) {
  root <- sqrt(working$precision)
  extend(new_projection(root * working$response, root, study$layout$level), root * columns)
}

#' Choose the features with strong shared effects.
#' @inheritParams regress
#' @param varying,shared Integer vectors. Features whose slopes may vary, and ones already chosen.
#' @return The projection, with the features that are `shared`.
#' @noRd
fit_shared <- function(study, working, varying = integer(), shared = which(study$always)) {
  columns <- cbind(shared_columns(study, shared), pattern_products(study, varying))
  projection <- regress(study, working, columns)
  if (!all(study$always)) {
    x <- sqrt(working$precision) * study$x
    inflation <- function(residual) {
      max(sum(rowsum(residual, study$unit)^2) / sum(residual^2), 1, na.rm = TRUE)
    }
    most <- min(study$size / 8, 100) - sum(!study$always[shared])
    chosen <- forward_selection(projection, x, most, inflation)
    projection <- extend(projection, x[, chosen, drop = FALSE])
    shared <- c(shared, chosen)
  }
  c(projection, list(shared = shared))
}

#' Fit the null model.
#' @inheritParams fit_shared
#' @return A list of
#'   \item{whiten}{A linear map that makes the noise of some columns about independent.}
#'   \item{discount}{Its last step, from [weak_effects()].}
#'   \item{projection}{The regression of the whitened response on the shared effects.}
#'   \item{x}{The features before that last step, less the levels' intercepts.}
#'   \item{information}{That of each sample.}
#'   \item{inflation}{The factor by which the variance of a score may be understated.}
#' @noRd
fit_null <- function(study, working, varying = integer()) {
  shared <- fit_shared(study, working, varying)
  variance <- level_variances(shared, working$information)
  shared$residual <- shared$residual / sqrt(variance)
  neighbours <- neighbour_filter(study$layout$neighbours, working$precision / variance, shared)
  replicates <- replicate_filter(study$unit, shared)
  decorrelate <- function(columns) replicates(neighbours$filter(columns))
  ends <- decorrelate(cbind(working$response, 1))
  levels <- new_projection(ends[, 1], ends[, 2], study$layout$level)
  columns <- decorrelate(shared_columns(study, shared$shared))
  discount <- identity
  if (!is.null(study$factors)) {
    fixed <- extend(levels, cbind(columns, decorrelate(pattern_products(study, varying))))
    # Selection takes the largest weak effects, so the features' variance is never let near 0.
    ratios <- 2^((if (all(study$always)) -8 else -3):6)
    discount <- weak_effects(residualise(levels, decorrelate(study$factors)), fixed, ratios)
    levels$residual <- c(discount(levels$residual))
  }
  list(
    whiten = function(columns) discount(decorrelate(columns)), discount = discount,
    projection = extend(levels, discount(columns)), x = residualise(levels, decorrelate(study$x)),
    information = working$information, inflation = neighbours$inflation
  )
}

#' A linear map that shrinks what the replicates of a unit have in common, inside each level.
#' @param unit Integer vector, numbered from 1.
#' @param projection List from [new_projection()].
#' @noRd
replicate_filter <- function(unit, projection) {
  cell <- unit_cells(unit, projection$level)
  sizes <- tabulate(cell)
  if (all(sizes == 1)) return(identity)
  squares <- rowsum(projection$residual^2, cell)
  correlation <- sum(rowsum(projection$residual, cell)^2 - squares) / sum((sizes - 1) * squares)
  correlation <- min(max(correlation, 0, na.rm = TRUE), 0.9)
  share <- (1 - sqrt((1 - correlation) / (1 + (sizes - 1) * correlation))) / sizes
  function(columns) columns - unname(share * rowsum(columns, cell))[cell, , drop = FALSE]
}

#' The noise of each sample's level relative to that of all, which small levels are drawn towards.
#' @param projection List from [new_projection()].
#' @param information Double vector.
#' @noRd
level_variances <- function(projection, information) {
  information <- information / mean(information)
  parts <- information * cbind(projection$residual^2, pmax(1 - projection$leverage, 0))
  sums <- rowsum(parts, projection$level)
  overall <- sum(sums[, 1]) / sum(sums[, 2])
  if (!isTRUE(overall > 0 && overall < Inf)) return(1)
  unname((sums[, 1] / overall + 5) / (sums[, 2] + 5))[projection$level]
}

#' Weigh each sample, and take from it the part that its neighbours predict.
#' @param graph Symmetric `dgCMatrix`, or `NULL` for no neighbours.
#' @param precision Double vector.
#' @param projection List from [new_projection()].
#' @return A list of the linear map `filter`, and the `inflation` of a score's variance that comes
#'   from giving each sample some of its neighbours' own noise.
#' @noRd
neighbour_filter <- function(graph, precision, projection) {
  root <- sqrt(precision)
  if (is.null(graph)) return(list(filter = function(columns) root * columns, inflation = 1))
  graph@x <- graph@x / max(graph@x, 1e-300)
  totals <- as.vector(graph %*% precision) + 1e-300
  around <- function(columns) root * as.matrix(graph %*% (root * columns)) / totals
  residual <- projection$residual
  nearby <- c(around(residual))
  # A regression leaves the residuals of neighbours negatively correlated.
  bases <- c(projection$blocks, list(projection$constant))
  lost <- sum(vapply(bases, function(basis) sum(basis * around(basis)), 0)) / max(projection$df, 1)
  share <- (sum(residual * nearby) + lost * sum(residual^2)) / sum(nearby^2)
  share <- min(max(share, 0, na.rm = TRUE), 1)
  added <- share^2 * precision * as.vector(graph^2 %*% precision) / totals / totals
  list(
    filter = function(columns) (root * columns - share * around(root * columns)) / sqrt(1 + added),
    inflation = 1 + 1.75 * mean(added / (1 + added))
  )
}

#' A linear map that discounts whatever many weak effects could explain. They are taken as
#' random, with the variance that restricted maximum likelihood gives them.
#' @param factors Double matrix. Their columns, or fewer with the same Gram matrix.
#' @param projection List from [new_projection()]. The regression on the fixed effects.
#' @param ratios Double vector. The ratios of their variance to that of the noise to choose from.
#' @noRd
weak_effects <- function(factors, projection, ratios) {
  gram <- eigen(crossprod(factors), symmetric = TRUE)
  kept <- gram$values > 1e-8 * max(gram$values)
  if (!any(kept) || projection$df < 1) return(identity)
  axes <- factors %*% (gram$vectors[, kept] / rep(sqrt(gram$values[kept]), each = ncol(factors)))
  sizes <- gram$values[kept] * nrow(factors) / sum(gram$values)
  residual <- projection$residual / sqrt(sum(projection$residual^2) + 1e-300)
  columns <- do.call(cbind, c(projection$blocks, list(residual)))
  along <- crossprod(axes, columns)
  gram <- crossprod(columns) + diag(1e-6, ncol(columns))
  deviance <- function(ratio) {
    left <- gram - crossprod(along / sqrt(1 + 1 / (ratio * sizes)))
    pivots <- diag(chol(left))^2
    sum(log1p(ratio * sizes)) + sum(log(pivots)) + (projection$df - 1) * log(pivots[ncol(along)])
  }
  ratio <- ratios[which.min(vapply(ratios, deviance, 0))]
  shrinkage <- 1 - 1 / sqrt(1 + ratio * sizes)
  function(columns) columns - axes %*% (shrinkage * crossprod(axes, columns))
}

#' At most 600 columns whose rows have the inner products of those of `x`, or else 300 that keep
#' the leading part of them.
#' @param x Double matrix.
#' @noRd
gram_factors <- function(x) {
  if (min(dim(x)) > 600) {
    basis <- orthonormal(x %*% matrix(scrambled(300 * ncol(x)), ncol(x)))
    return(basis %*% gram_factors(crossprod(basis, x)))
  }
  if (ncol(x) <= nrow(x)) return(x)
  root <- suppressWarnings(chol(tcrossprod(x), pivot = TRUE))
  t(root[seq_len(max(attr(root, "rank"), 1)), order(attr(root, "pivot")), drop = FALSE])
}
