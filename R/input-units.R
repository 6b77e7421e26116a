# Units of replication: samples, such as one animal's, that are not independent of each other.
# `units` names them. Failing that `foldid` does, unless its labels are random folds.

# A `foldid` with more labels than this names units, not folds.
most_folds <- 20
# The level of each of three tests, so random folds are taken for units about 0.3% of the time.
likeness_level <- 1e-3

# Each sample's unit of replication, or `NULL` if all are independent.
# `units`: vector of labels, `FALSE` for independent samples, or `NULL` to go by `foldid`.
settle_units <- function(units, dataset, family) {
  folds <- dataset$foldid
  if (is.null(units) && !is.null(folds) && !are_mere_folds(dataset, family)) units <- folds
  if (anyDuplicated(units) == 0) return(NULL)
  if (!is.null(folds) && any(folds != folds[match(units, units)])) {
    abort("`foldid` puts samples of one unit in different folds; give folds that keep them whole.")
  }
  units
}

# Whether `foldid` looks assigned at random: it has few labels, and samples that share one are no
# more alike than others in their place, their features or what those leave of their response.
are_mere_folds <- function(dataset, family) {
  fold <- numbered(dataset$foldid)
  if (max(fold) > most_folds) return(FALSE)
  everywhere <- rep(1L, length(fold))
  level <- numbered(side_levels(dataset$side) %||% everywhere)
  place <- cbind(dataset$side$points, outer(level, seq_len(min(max(level), most_folds)), "=="))
  some <- unique(round(seq(1, ncol(dataset$x), length.out = 200)))
  min(
    likeness(place, fold, everywhere), likeness(as.matrix(dataset$x[, some]), fold, level),
    likeness(rough_residuals(dataset, family, level), fold, level)
  ) > likeness_level
}

# The residuals after the levels and a few features chosen by forward selection.
rough_residuals <- function(dataset, family, level) {
  alone <- list(response = new_response(dataset, family), intercept = TRUE)
  left <- within_groups(loss_slopes(alone$response, null_eta(alone))$score, level)
  left <- left / typical_size(left)
  scale <- learn_scaling(dataset$x, TRUE)$scale
  chosen <- NULL
  for (step in seq_len(min(length(scale), length(level) %/% 10, 20))) {
    best <- which.max(abs(as.vector(Matrix::crossprod(dataset$x, left))) / scale)
    chosen <- cbind(chosen, within_groups(dataset$x[, best] / scale[best], level))
    left <- qr.resid(qr(chosen), left)
  }
  left
}

# The p-value of an analysis of variance within levels, pooled over some correlated columns.
likeness <- function(columns, fold, level) {
  cell <- numbered(fold + max(fold) * level)
  columns <- within_groups(apply_scaling(columns + 0, learn_scaling(columns + 0, TRUE)), level)
  columns <- columns / rep(sqrt(colSums(columns^2)) + 1e-8, each = length(level))
  df <- c(max(cell) - max(level), length(cell) - max(cell))
  total <- sum(columns^2)
  if (total < 0.5 || any(df == 0)) return(1)
  between <- sum(rowsum(columns, cell)^2 / tabulate(cell))
  # Correlated columns count as fewer.
  df <- df * total^2 / sum(crossprod(columns)^2)
  stats::pbeta(between / total, df[1] / 2, df[2] / 2, lower.tail = FALSE)
}
