# Score tests of one feature's slope along the patterns of a layout.

#' Let some features vary in the null model.
#' @param study List from [variation_study()].
#' @param null List from [fit_null()].
#' @param features Integer vector.
#' @noRd
allow_variation <- function(study, null, features) {
  if (length(features) == 0) return(null)
  null$projection <- extend(null$projection, null$whiten(pattern_products(study, features)))
  null$varying <- c(null$varying, features)
  null
}

#' Approximate p-values of all features at once, good enough to tell which deserve a full test.
#' @inheritParams allow_variation
#' @noRd
screen_features <- function(study, null) {
  patterns <- study$layout$patterns
  residual <- c(null$discount(null$projection$residual))
  squares <- null$x^2
  # Each pattern is centred at the feature's own mean of it, which fits the shared slope.
  centre <- crossprod(squares, patterns) / (colSums(squares) + 1e-300)
  score <- crossprod(null$x, residual * patterns) - centre * c(crossprod(null$x, residual))
  noise <- (residual^2 + mean(residual^2)) / 2
  overall <- c(crossprod(squares, noise))
  variance <- crossprod(squares, noise * patterns^2) + centre^2 * overall -
    2 * centre * crossprod(squares, noise * patterns)
  z <- abs(score) / sqrt(pmax(variance, 0) + 1e-8 * overall + 1e-300)
  largest <- z[cbind(seq_len(nrow(z)), max.col(z, "first"))]
  p <- ncol(z) * 2 * stats::pnorm(-largest)
  if (!is.null(study$layout$half)) p <- 2 * pmin(p, agreement_of_halves(study, null, TRUE))
  replace(unname(p), null$varying, Inf)
}

#' Test one feature.
#' @inheritParams allow_variation
#' @param feature Whole number.
#' @return The p-value that is `plain`, taking the null model's variances on trust; the one that is
#'   `robust`, for each pattern the larger of that and of flipping the units' signs; and the number
#'   of the strongest `pattern`. The p-values are not capped at 1.
#' @noRd
test_feature <- function(study, null, feature) {
  columns <- null$whiten(pattern_products(study, feature))
  own <- cbind(columns[, 1], null$whiten(outlier_columns(null$x[, feature])))
  projection <- extend(null$projection, own)
  columns <- columns[, -1, drop = FALSE]
  left <- residualise(projection, columns)
  basis <- orthonormal(left, columns)
  df <- projection$df
  residual <- restored_residuals(projection, study$unit)
  is_single <- max(study$unit) == length(residual)
  noise <- sum(null$information * projection$residual^2) /
    sum(null$information * (1 - projection$leverage))
  # Near copies stay alike after the filter, and then the units' means set the noise.
  if (!is_single) noise <- max(noise, mean(rowsum(residual, study$unit)^2 / tabulate(study$unit)))
  if (ncol(basis) == 0 || df <= ncol(basis) || !isTRUE(noise > 0)) {
    return(c(plain = Inf, robust = Inf, pattern = 1))
  }
  explained <- function(squares, count) {
    stats::pbeta(squares / (noise * df), count / 2, (df - count) / 2, lower.tail = FALSE)
  }
  temper <- function(p, count) {
    statistic <- stats::qchisq(p, count, lower.tail = FALSE) / null$inflation
    stats::pchisq(statistic, count, lower.tail = FALSE)
  }
  terms <- function(columns) {
    if (is_single) columns * residual else rowsum(columns * residual, study$unit)
  }
  score <- c(crossprod(left, projection$residual))
  plain <- explained(score^2 / (colSums(left^2) + 1e-10 * colSums(columns^2) + 1e-300), 1)
  p <- ncol(left) * temper(c(min(plain), least_robust_tail(plain, score, terms(left))), 1)
  together <- if (!is.null(study$layout$half)) {
    agreement_of_halves(study, null, feature)
  } else if (ncol(basis) > 1) {
    squares <- sum(crossprod(basis, projection$residual)^2)
    tails <- c(explained(squares, ncol(basis)), joint_tail(squares, terms(basis)))
    temper(cummax(tails), ncol(basis))
  }
  if (!is.null(together)) p <- pmin(p / 0.7, together / 0.3)
  c(plain = p[1], robust = p[2], pattern = unname(which.min(plain)))
}

#' Columns that take the far outliers of a feature out of its test, which they would dominate.
#' @param values Double vector. The feature, centred.
#' @noRd
outlier_columns <- function(values) {
  far <- which(values^2 > max(25 * mean(values^2), 0.1 * sum(values^2)))
  1 * outer(seq_along(values), far, "==")
}

#' The least, over the patterns, of the larger of two p-values.
#' @param plain,score Double vectors. Each pattern's plain p-value and its score.
#' @param terms Double matrix, units by patterns. What each adds to the score.
#' @noRd
least_robust_tail <- function(plain, score, terms) {
  least <- 1
  for (pattern in order(plain)) {
    if (plain[pattern] >= least) break
    least <- min(least, max(plain[pattern], sign_flip_tail(score[pattern], terms[, pattern])))
  }
  least
}

#' The chance that some terms, with random signs, add up to as much as a score in either direction,
#' by the saddlepoint approximation.
#' @param score Number.
#' @param terms Double vector.
#' @noRd
sign_flip_tail <- function(score, terms) {
  size <- sqrt(sum(terms^2)) + 1e-300
  terms <- abs(terms) / size
  z <- min(abs(score) / size, 0.999 * sum(terms))
  if (z < 1) return(2 * stats::pnorm(-z))
  tilt <- z
  for (step in seq_len(50)) {
    means <- tanh(tilt * terms)
    variance <- sum(terms^2 * (1 - means^2))
    move <- (z - sum(terms * means)) / variance
    if (move < 1e-4 * tilt) break
    tilt <- tilt + move
  }
  root <- sqrt(2 * (tilt * z - sum(tilt * terms + log1p(exp(-2 * tilt * terms)) - log(2))))
  tail <- 2 * stats::pnorm(-root - log(tilt * sqrt(variance) / root) / root)
  # No outcome is rarer than all signs alike. And one outlier in skewed noise makes many small terms
  # agree, so the approximation may not gain too much on the normal tail.
  min(max(tail, 2^(1 - sum(terms > 1e-6)), 2 * stats::pnorm(-1.25 * z)), 1)
}

#' The p-value of several scores together, against the spread of their own terms.
#' @param squares Number. The scores' sum of squares.
#' @param terms Double matrix, units by scores.
#' @noRd
joint_tail <- function(squares, terms) {
  statistic <- sum(colSums(orthonormal(terms))^2) * min(squares / sum(colSums(terms)^2), 1)
  if (is.nan(statistic)) 1 else stats::pchisq(statistic, ncol(terms), lower.tail = FALSE)
}

#' P-values for slopes that differ among many levels. The two halves of a level have independent
#' noise, so their scores tend to agree only if the level's slope departs from the shared one.
#' @inheritParams allow_variation
#' @param features Integer or logical vector.
#' @noRd
agreement_of_halves <- function(study, null, features) {
  side <- 2 * study$layout$level + study$layout$half
  cell <- numbered(side)
  side <- unique(side)
  constant <- level_constants(null$projection$constant, cell)
  x <- cbind(null$x[, null$varying, drop = FALSE], null$x[, features, drop = FALSE])
  least <- 1e-10 * rowsum(x^2, cell) + 1e-300
  x <- absorb(x, constant, cell)
  for (given in seq_along(null$varying)) {
    is_left <- (rowsum(x[, given]^2, cell) > least[, given])[cell]
    x <- absorb(x, level_constants(x[, given] * is_left, cell), cell)
  }
  lengths <- rowsum(x^2, cell)
  score <- rowsum(x * c(null$discount(null$projection$residual)), cell)
  score <- score - lengths * rep(colSums(score) / colSums(lengths + least), each = nrow(score))
  score <- (lengths > least) * score / sqrt(lengths + least)
  first <- which(side %% 2 == 1 & (side + 1) %in% side)
  products <- score[first, , drop = FALSE] * score[match(side[first] + 1, side), , drop = FALSE]
  z <- colSums(products) / sqrt(colSums(products^2) + 1e-300)
  unname(stats::pnorm(-z))[seq_along(z) > length(null$varying)]
}
