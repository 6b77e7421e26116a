# Sample names, and the columns that hold them in tables read from a file.

# The sample names that a vector, matrix or data frame carries, or `NULL`.
#
# A data frame's row numbers come as integers, since they may be left over from subsetting.
row_labels <- function(value) {
  if (is.data.frame(value)) return(if (.row_names_info(value) > 0) attr(value, "row.names"))
  if (length(dim(value)) < 2) names(value) else rownames(value)
}

# Write sample names or numbers as text, never as 1e+05.
as_labels <- function(values) {
  if (!is.numeric(values)) return(as.character(values))
  replace(sprintf("%.16g", as.double(values)), is.na(values), NA)
}

# Whether labels are just 1, 2, ... in order.
is_numbering <- function(labels) {
  identical(labels, as.character(seq_along(labels)))
}

# Whether labels are small whole numbers, as row numbers are after subsetting.
like_row_numbers <- function(labels) {
  labels <- labels[!is.na(labels)]
  is_number <- function(text) grepl("^(0|[1-9][0-9]{0,8}|1e[+]0[5-8])$", text, useBytes = TRUE)
  length(labels) > 0 && is_number(labels[1]) && all(is_number(labels)) &&
    min(as.double(labels)) <= 10 * length(labels)
}

# Whether the name of a column says that it identifies samples.
is_id_name <- function(names) {
  pattern <- "(^|[^a-z])(id|sample.?(id|name|no|number)?|name|subject|barcode|X)$"
  grepl(pattern, names, TRUE, useBytes = TRUE) | grepl("[a-z]I[Dd]$", names, useBytes = TRUE)
}

# The columns of a table that could hold sample names.
name_candidates <- function(table) {
  table <- table[vapply(table, is_text, NA) | is_id_name(names(table))]
  Filter(function(column) is.null(dim(column)) && (is_text(column) || is.numeric(column)), table)
}

# Spell values as the names that they stand for.
#
# The two may differ in case, spaces and leading zeros, and by what `read.csv()` does to a header.
respell_names <- function(values, names) {
  places <- match_text(values, names)
  if (anyNA(places) && !all(seq_along(names) %in% places)) {
    key <- function(text) {
      text <- gsub("[ -/:-@[-`{-~]", ".", lower_ascii(trim_text(text)), perl = TRUE)
      sub("^x?0*(?=[0-9])", "", text, perl = TRUE)
    }
    keys <- key(names)
    free <- !seq_along(names) %in% places & !keys %in% keys[duplicated(keys)]
    places[is.na(places)] <- which(free)[match(key(values[is.na(places)]), keys[free])]
  }
  found <- !is.na(places) & !is.na(values)
  replace(values, found, names[places[found]])
}

# Find the column of a table that holds some sample names.
# `argument`: the argument that the table came in.
# Returns `NULL`, or a list of the column's `name` and its `labels`, spelt as in `names`.
find_name_column <- function(table, names, argument) {
  if (is_numbering(names) || length(table) == 0) return(NULL)
  columns <- name_candidates(table)
  if (like_row_numbers(names)) columns <- columns[is_id_name(names(columns))]
  columns <- lapply(columns, function(column) respell_names(as_labels(column), names))
  shared <- vapply(columns, function(labels) {
    found <- labels[!is.na(labels) & labels %in% names]
    count <- length(unique(found))
    # A column that points to a few samples, such as each one's control, does not name its rows.
    is_distinct <- count == length(names) || count >= 0.8 * length(found)
    count * (is_distinct && count > 0.2 * min(length(names), length(labels)))
  }, 0)
  if (!any(shared > 0)) return(NULL)
  best <- columns[shared == max(shared)]
  in_order <- vapply(best, identical, NA, names)
  chosen <- if (any(in_order)) best[in_order] else best[!duplicated(best)]
  if (length(chosen) > 1 && any(is_id_name(names(chosen)))) {
    chosen <- chosen[is_id_name(names(chosen))]
  }
  if (length(chosen) > 1 && !any(in_order)) {
    abort(
      "The columns %s of `%s` all hold sample names; move the one that names its rows to %s.",
      enumerate(names(chosen)), argument, "the row names"
    )
  }
  list(name = names(chosen)[1], labels = chosen[[1]])
}

# Warn of a column that gives the samples other names than their rows have.
warn_crossed_names <- function(table, names, argument) {
  is_own <- grepl("^(sample.?(id|name)?|id|name|barcode)$", names(table), TRUE, useBytes = TRUE)
  crossed <- Filter(function(column) {
    labels <- as_labels(column)
    !identical(labels, names) && setequal(labels, names)
  }, name_candidates(table[is_own]))
  if (length(crossed) > 0 && !like_row_numbers(names)) {
    warn(
      "The column `%s` of `%s` has the sample names in another order than its rows, so %s.",
      names(crossed)[1], argument, "the annotation may be on the wrong samples; sort it by them"
    )
  }
}
