# Units of replication: samples, such as one animal's, that are not independent of each other.
# `units` names them. Failing that `foldid` does, unless its labels are random folds.

# A `foldid` with more labels than this names units, not folds.
most_folds <- 20
# The level of each of three tests, so random folds are taken for units about 0.3% of the time.
likeness_level <- 1e-3

# Each sample's unit of replication, by `units` or else `foldid`; or `NULL` if all are independent.
replication_units <- function(dataset, family) {
  units <- dataset[["units"]]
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
  some <- spaced(ncol(dataset$x), 200)
  min(
    likeness(place, fold, everywhere), likeness(as.matrix(dataset$x[, some]), fold, level),
    likeness(rough_residuals(dataset, family, level), fold, level)
  ) > likeness_level
}

# The residuals after the levels and a few features chosen by forward selection.
rough_residuals <- function(dataset, family, level) {
  left <- within_groups(null_slopes(new_response(dataset, family))$score, level)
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

# Equal rows count as copies only if independent columns would give them this rarely.
chance_of_copies <- 1e-3
# Columns are compared this many at a time, so that a wide or sparse x is never copied whole.
columns_at_once <- 64

# Number the rows of `x` so that copies share a number. They must agree in the matrix `also` too.
# Rows of a few discrete features agree by chance, so copies must have values too unusual for that.
copied_rows <- function(x, also = NULL) {
  alone <- seq_len(nrow(x))
  blocks <- in_blocks(seq_len(ncol(x)), columns_at_once)
  group <- split_groups(rep(1L, nrow(x)), also)
  for (columns in blocks) {
    tied <- which(group %in% group[duplicated(group)])
    if (length(tied) == 0) return(alone)
    group[tied] <- tied[split_groups(group[tied], as.matrix(x[tied, columns, drop = FALSE]))]
  }
  first <- which(!duplicated(group))
  needed <- log(choose(nrow(x), 2) / chance_of_copies)
  surprise <- numeric(length(first)) + row_surprise(take_rows(also, first))
  for (columns in blocks) {
    if (all((surprise > needed)[first %in% group[duplicated(group)]])) break
    surprise <- surprise + row_surprise(as.matrix(x[first, columns, drop = FALSE]))
  }
  ifelse(group %in% first[surprise > needed], group, alone)
}

# Split groups of rows by the values of a matrix. A group is numbered by its first row.
split_groups <- function(group, values) {
  for (column in seq_len(ncol(values) %||% 0)) {
    if (!anyDuplicated(group)) break
    key <- group + as.double(length(group)) * match(values[, column], values[, column])
    group <- match(key, key)
  }
  group
}

# Minus the log probability of each row of a matrix, were its columns independent.
row_surprise <- function(values) {
  surprise <- 0
  for (column in seq_len(ncol(values) %||% 0)) {
    code <- numbered(values[, column])
    surprise <- surprise - log(tabulate(code)[code] / length(code))
  }
  surprise
}

# Warn of samples that are in a dataset twice, unless they are given as one unit.
check_repeats <- function(dataset) {
  factors <- do.call(cbind, lapply(dataset$side$factors, numbered))
  copy <- copied_rows(dataset$x, cbind(dataset$y, dataset$offset, dataset$side$points, factors))
  unit <- dataset$units %||% seq_along(copy)
  repeats <- which(unit != unit[copy] & dataset$weights > 0 & dataset$weights[copy] > 0)
  if (length(repeats) == 0) return(invisible())
  warn(
    "%d row(s) repeat an earlier one in the features and the response, as row %d does row %d.
    They count as new evidence, so findings will be too sure; drop them, or give `units`.",
    length(repeats), dataset$rows[repeats[1]], dataset$rows[copy[repeats[1]]]
  )
}
