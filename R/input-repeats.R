# Rows that are copies of each other. Rows of a few discrete features agree by chance, so rows count
# as copies only if their values are too unusual for that.

# The most often that data of independent columns may show a chance copy.
chance_of_copies <- 1e-3
# Columns are compared this many at a time, so that a wide or sparse x is never copied whole.
columns_at_once <- 64

# Number the rows of `x` so that copies share a number. They must agree in the matrix `also` too.
copied_rows <- function(x, also = NULL) {
  alone <- seq_len(nrow(x))
  blocks <- split(seq_len(ncol(x)), (seq_len(ncol(x)) - 1) %/% columns_at_once)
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
    paste(
      "%d row(s) repeat an earlier one in the features and the response, as row %d does row %d.",
      "They count as new evidence, so findings will be too sure; drop them, or give `units`."
    ),
    length(repeats), dataset$rows[repeats[1]], dataset$rows[copy[repeats[1]]]
  )
}
