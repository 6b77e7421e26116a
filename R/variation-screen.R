# Tests that are quick enough for all features at once.

# Approximate p-values of all features at once, good enough to tell which deserve a full test.
screen_features <- function(study, state) {
  x <- study$setup$x
  squared <- x^2
  patterns <- study$patterns
  sums <- function(x, weights) {
    as.matrix(Matrix::crossprod(x, weights))[study$columns, , drop = FALSE]
  }
  each <- function(values) rep(values, each = length(study$columns))
  means <- sums(x, patterns) / each(Matrix::colSums(patterns))
  score <- sums(x, patterns * state$alpha) - means * each(Matrix::colSums(patterns * state$alpha))
  # A survival time's own precision would favour the features of those who died early.
  weights <- patterns^2 * if (is.null(state$free)) state$precision else mean(state$precision)
  curvature <- sums(squared, weights) - 2 * means * sums(x, weights) +
    means^2 * each(Matrix::colSums(weights))
  curvature <- pmax(curvature, 1e-8 * rowSums(curvature), 1e-8)
  # Less the feature's shared slope, which takes some of each pattern's information.
  total <- (curvature %*% outer(study$family, study$family, "=="))
  score <- score - curvature * (score %*% outer(study$family, study$family, "==")) / total *
    each(study$is_whole[numbered(study$family)])
  squares <- score^2 / curvature /
    pmax(1 - curvature / total * each(study$is_whole[numbered(study$family)]), 0.05)
  largest <- squares[cbind(seq_len(nrow(squares)), max.col(squares, "first"))]
  unname(ncol(squares) * stats::pchisq(largest, 1, lower.tail = FALSE))
}

# P-values for slopes that differ among many levels. The two halves of a level have independent
# noise, so their scores tend to agree only if the level's slope departs from the shared one.
# `features`, `given`: the features to test, and those whose slopes may vary.
agreement_of_halves <- function(study, features, given) {
  side <- 2 * study$level + study$half
  cell <- numbered(side)
  side <- unique(side)
  root <- 1 / sqrt(study$null$variance)
  x <- root *
    cbind(1, seen_columns(study$setup$basis, study$setup$x, study$columns[c(given, features)]))
  least <- 1e-10 * rowsum(x^2, cell) + 1e-300
  for (k in seq_len(1 + length(given))) {
    lengths <- rowsum(x[, k]^2, cell)[, 1]
    x <- x - x[, k] * (
      rowsum(x[, k] * x, cell) * (lengths > least[, k]) / (lengths + least[, k])
    )[cell, , drop = FALSE]
  }
  lengths <- rowsum(x^2, cell)
  score <- rowsum(x * root * noise_of(study, study$null$alpha), cell)
  score <- score - lengths * rep(colSums(score) / colSums(lengths + least), each = nrow(score))
  score <- (lengths > least) * score / sqrt(lengths + least)
  first <- which(side %% 2 == 0 & (side + 1) %in% side)
  products <- score[first, , drop = FALSE] * score[match(side[first] + 1, side), , drop = FALSE]
  unname(
    stats::pnorm(-colSums(products) / sqrt(colSums(products^2) + 1e-300))
  )[-seq_len(1 + length(given))]
}
