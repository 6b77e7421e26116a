# Incomplete rows.

# Find the rows in which any of some columns is missing.
# `columns`: list of vectors and matrices, or `NULL`s.
# Returns a named list with, for each column that has an NA, the numbers of those rows.
missing_rows <- function(columns) {
  lapply(columns[vapply(columns, anyNA, NA)], function(column) {
    if (is.matrix(column)) column <- unclass(column)
    which(if (length(dim(column)) == 2) Matrix::rowSums(is.na(column)) > 0 else is.na(column))
  })
}

# Let `na.action` decide about the incomplete rows.
# `action`: the argument `na.action`.
# `blank`: the columns in which blanks became NA.
# `can_fill`: whether `impute` would help.
# Returns what `na.action` recorded about the rows that it dropped, or `NULL`.
omit_missing <- function(missing, samples, action, blank, can_fill = FALSE) {
  if (is.character(action) && length(action) == 1) {
    action <- get0(action, asNamespace("stats"), mode = "function") %||% action
  }
  if (!is.function(action)) {
    abort("`na.action` is %s; give na.omit, na.exclude or na.fail.", describe(action))
  }
  if (length(missing) == 0) return(NULL)
  fill <- if (can_fill) "fill them in with `impute = TRUE`" else "fill them in"
  incomplete <- sort(unique(unlist(missing, use.names = FALSE)))
  if (length(incomplete) == length(samples$rows)) {
    abort(
      "The missing values (NA) in %s leave no complete row; drop such columns, or %s.",
      enumerate(names(missing)[order(-lengths(missing))]), fill
    )
  }
  blank <- intersect(blank, c(names(missing), unlist(strsplit(as_utf8(names(missing)), "[(), ]"))))
  marks <- data.frame(complete = replace(logical(length(samples$rows)), incomplete, NA))
  omitted <- tryCatch(attr(action(marks), "na.action"), error = function(error) NULL)
  if (length(omitted) != length(incomplete)) {
    abort(
      "%s has missing values (NA) in row(s) %s; %s, or drop those rows with `na.action = na.omit`.",
      enumerate(names(missing)), enumerate(samples$rows[incomplete], ""),
      if (length(blank) > 0) paste("blanks count as missing, so", fill) else fill
    )
  }
  if (length(blank) > 0) {
    inform("Blanks in %s count as missing values, so their rows are dropped.", enumerate(blank))
  }
  stats::setNames(omitted, samples$names[incomplete] %||% samples$rows[incomplete])
}
