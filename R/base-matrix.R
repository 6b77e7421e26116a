# Small operations on vectors and matrices that several stages share.

# A value, or a default where it is `NULL`.
`%||%` <- function(value, default) {
  if (is.null(value)) default else value
}

# A list without its entries that are `NULL`.
drop_null <- function(entries) {
  Filter(Negate(is.null), entries)
}

# The values that occur more than once.
repeated_values <- function(values) {
  unique(values[duplicated(values)])
}

# At most `most` evenly spaced numbers from 1 to `count`.
spaced <- function(count, most) {
  round(seq(1, count, length.out = min(count, most)))
}

# Cut a vector or a list into consecutive blocks of at most `size` elements.
in_blocks <- function(values, size) {
  split(values, (seq_along(values) - 1) %/% size)
}

# A root mean square that does not overflow, as a unit of measure: it is 1 if all values are 0.
typical_size <- function(values) {
  largest <- max(abs(values), 0)
  if (largest == 0) 1 else largest * sqrt(mean((values / largest)^2))
}

# Whether each column has a value other than 0.
nonzero_columns <- function(x) {
  .Call(ffi_nonzero, list(x = x), NULL)
}

# Take elements of a vector, or rows of a matrix or data frame.
take_rows <- function(value, rows) {
  if (is_view(value)) return(utils::modifyList(value, list(rows = value$rows[rows])))
  if (length(dim(value)) == 2) value[rows, , drop = FALSE] else value[rows]
}

# The largest entry of each row.
row_maxima <- function(values) {
  values[cbind(seq_len(nrow(values)), max.col(values, "first"))]
}

# The positions of each row's largest entries, zeros aside, and at `most` so many.
strongest_cells <- function(size, most) {
  cells <- which(size > 0)
  rows <- (cells - 1) %% nrow(size) + 1
  cells[order(rows, -size[cells])][sequence(tabulate(rows, nrow(size))) <= most]
}

# Each column's mean `inside` and `outside` each group; the mean of no samples is 0.
# `groups`: integer vector that uses every number up to its largest.
group_means <- function(values, groups) {
  sizes <- tabulate(groups)
  sums <- rowsum(values, groups)
  others <- rep(colSums(sums), each = length(sizes)) - sums
  list(inside = sums / sizes, outside = others / pmax(sum(sizes) - sizes, 1))
}

# Columns less their means within groups.
within_groups <- function(values, groups) {
  values - (rowsum(values, groups) / tabulate(groups))[groups, , drop = FALSE]
}

# Number some labels in the order in which they appear.
numbered <- function(labels) {
  match(labels, unique(labels))
}

# Number the distinct rows of a matrix by their first appearance.
equal_rows <- function(x, control) {
  numbered(.Call(ffi_equal_rows, list(x = x), control))
}

# A matrix product on threads, dense even if a factor is sparse. `turn` transposes "a" or "b".
product <- function(a, b, control, turn = character()) {
  input <- list(a = a, b = b, turn_a = "a" %in% turn, turn_b = "b" %in% turn)
  if (!isS4(a) && !isS4(b)) return(.Call(ffi_product, input, control))
  as.matrix((if (input$turn_a) Matrix::t(a) else a) %*% if (input$turn_b) Matrix::t(b) else b)
}
