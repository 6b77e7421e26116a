# How other arguments line up with the samples.

# Describe some rows of a source, for match_samples().
source_samples <- function(source, rows = seq_len(source$n)) {
  list(
    rows = rows, names = source$names[rows], n = source$n, all_names = source$names,
    features = source$features, argument = source$argument, is_table = is.null(source$matrix),
    numbered = isTRUE(source$numbered), columns = source$table, sheet = source$sheet,
    name_column = source$name_column
  )
}

# Find each sample in another argument: by name where both sides have names, else by position.
# Returns integer vector: for each sample in use, its place in the argument.
match_samples <- function(labels, count, samples, name) {
  if (is.null(labels)) return(match_positions(count, samples, name))
  if (count == samples$n && identical(as.character(labels)[samples$rows], samples$names)) {
    return(samples$rows)
  }
  samples <- name_samples(samples, labels)
  if (is.integer(labels) && is.null(samples$by)) {
    return(match_row_numbers(labels, count, samples, name))
  }
  if (is.null(samples$names)) {
    warn_reordered(labels, samples, name)
    return(match_positions(count, samples, name))
  }
  if (only_numbered(labels, count, samples, name)) return(match_positions(count, samples, name))
  places <- match_by_name(as_labels(labels), count, samples, name)
  if (!is.null(samples$by) && !identical(places, samples$rows)) {
    inform(
      "`%s` is matched by the sample names in the column `%s` of `%s`.",
      name, samples$by, samples$argument
    )
  } else if (is_numbering(labels) && count == samples$n) {
    inform(
      "`%s` is matched to `%s` by its names 1, 2, 3, ..., which reorders it; %s.",
      name, samples$argument, "remove its names to match by position"
    )
  }
  places
}

# Give samples without names those of a column, if it holds the names that an argument carries.
# Returns `samples`, with the name of that column as `by`.
name_samples <- function(samples, labels) {
  unnamed <- is.null(samples$names) || isTRUE(samples$numbered) || like_row_numbers(samples$names)
  are_names <- !is.null(labels) && !like_row_numbers(labels) && !anyDuplicated(labels)
  if (!unnamed || !are_names) return(samples)
  if (!is.null(samples$names) && all(samples$names %in% labels)) return(samples)
  column <- find_name_column(samples$columns, as_labels(labels), samples$argument)
  if (is.null(column)) return(samples)
  names <- column$labels
  # A fit keeps the columns only of the rows that it used.
  if (length(names) != samples$n) names <- replace(rep(NA, samples$n), samples$rows, names)
  samples[c("names", "all_names", "by")] <- list(names[samples$rows], names, column$name)
  samples
}

# Whether one side is labelled only for want of names, as many functions label rows 1, 2, ...
only_numbered <- function(labels, count, samples, name) {
  found <- !is.na(match_text(samples$names, labels))
  if (all(found)) return(FALSE)
  if (is_numbering(labels)) return(TRUE)
  if (any(found) || count != samples$n && !is_numbering(samples$all_names)) return(FALSE)
  if (like_row_numbers(labels) || like_row_numbers(samples$all_names)) return(TRUE)
  if (isTRUE(samples$numbered)) note_row_numbers(samples, name, "position")
  isTRUE(samples$numbered)
}

# Find each sample by its name.
match_by_name <- function(labels, count, samples, name) {
  if (count == samples$n && identical(labels[samples$rows], samples$names)) return(samples$rows)
  places <- match_text(samples$names, labels)
  if (anyNA(places)) {
    abort(
      "`%s` has no entry for the sample(s) %s of `%s`; its names start %s. %s",
      name, enumerate(samples$names[is.na(places)]), samples$argument, enumerate(labels, most = 3),
      if (all(labels %in% samples$features)) transposed_advice(samples) else
        "Samples are matched by name: correct the names, or remove them to match by position."
    )
  }
  own <- samples$names[!duplicated(samples$rows)]
  repeated <- c(own[duplicated(own)], intersect(labels[duplicated(labels)], own))
  if (length(repeated) > 0) {
    abort(
      "`%s` cannot be matched to `%s` by name, since the sample name(s) %s are duplicated; %s.",
      name, samples$argument, enumerate(unique(repeated)), "make them unique, or remove them"
    )
  }
  places
}

# Line up a table whose rows have numbers, which may be IDs or be left over from subsetting.
#
# They count as names if they cover every sample and are more than 1, 2, ... in some order.
match_row_numbers <- function(labels, count, samples, name) {
  places <- match(suppressWarnings(as.double(samples$names)), labels)
  found <- !is.na(places)
  sorted <- setequal(labels, seq_len(count)) && count == samples$n
  if (!any(found) || sorted && !is.unsorted(labels)) return(match_positions(count, samples, name))
  if (!like_row_numbers(labels) && mean(found) > 0.5 || all(found) && !sorted) {
    if (like_row_numbers(labels)) note_row_numbers(samples, name, "those numbers")
    return(match_by_name(as.character(labels), count, samples, name))
  }
  rows <- match_positions(count, samples, name)
  note_row_numbers(samples, name, "position", if (all(found)) warn else inform)
  rows
}

# Say how two tables with different row numbers were matched.
# `by`: what they were matched by.
note_row_numbers <- function(samples, name, by, signal = inform) {
  signal(
    "`%s` and `%s` differ in their row numbers, and are matched by %s; %s.",
    name, samples$argument, by, "give both the samples' names to be sure"
  )
}

# Warn of labels that may be a table's row numbers in another order, or left from a reordering.
warn_reordered <- function(labels, samples, name) {
  if (isTRUE(samples$is_table) && !is_numbering(labels) && setequal(labels, seq_len(samples$n))) {
    warn(
      "`%s` is named by row numbers in another order, but `%s` has no row names, so %s.",
      name, samples$argument, "they are matched by position; name the rows, or remove the names"
    )
  }
}

# Line an argument up by position, if it has the right size.
match_positions <- function(count, samples, name) {
  if (count != samples$n) {
    abort(
      "`%s` is for %d samples, but `%s` has %d rows. %s", name, count, samples$argument, samples$n,
      if (count == length(samples$features)) transposed_advice(samples) else
        "Give one entry for each row."
    )
  }
  if (!is.null(samples$sheet$column)) {
    inform(
      "`%s` has no sample names, so it is taken in the order of `%s`, not of `data`.",
      name, samples$argument
    )
  }
  samples$rows
}

# Say that the data look transposed.
transposed_advice <- function(samples) {
  sprintf(
    "It fits the columns, so `%s` looks transposed: samples go in rows, use t().", samples$argument
  )
}
