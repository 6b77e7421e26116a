# How other arguments line up with the samples: by names, by a column that holds them, or by place.

# The sample names that a vector, matrix or data frame carries, or `NULL`.
# A data frame's row numbers come as integers, since they may be left over from subsetting.
row_labels <- function(value) {
  if (is.data.frame(value)) return(if (.row_names_info(value) > 0) attr(value, "row.names"))
  if (length(dim(value)) < 2) names(value) else rownames(value)
}

# Write names or numbers as text, never as 1e+05.
as_labels <- function(values, digits = 16) {
  if (!is.numeric(values)) return(as.character(values))
  replace(sprintf("%.*g", digits, as.double(values)), is.na(values), NA)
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
# Returns `NULL`, or a list of the column's `name` and its `labels`, spelt as in `names`.
find_name_column <- function(table, names, argument) {
  if (is.null(names) || is_numbering(names) || length(table) == 0) return(NULL)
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
      "The columns %s of `%s` all hold sample names; move the one that names its rows to the row
      names.", enumerate(names(chosen)), argument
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
      "The column `%s` of `%s` has the sample names in another order than its rows, so the
      annotation may be on the wrong samples; sort it by them.", names(crossed)[1], argument
    )
  }
}

# The record `samples` of some `rows` of a source. It has their `names`, and the source's own names
# and table as `all_names` and `columns`. Its other fields are the source's.
source_samples <- function(source, rows = seq_len(source$n)) {
  list(
    rows = rows, names = source$names[rows], n = source$n, all_names = source$names,
    features = source$features, argument = source$argument, is_table = is.null(source$matrix),
    numbered = isTRUE(source$numbered), columns = source$table, sheet = source$sheet,
    name_column = source$name_column
  )
}

# Each sample's place in another argument: by name where both sides have names, else by position.
match_samples <- function(labels, count, samples, name) {
  if (is.null(labels)) return(match_positions(count, samples, name))
  if (count == samples$n && identical(as.character(labels)[samples$rows], samples$names)) {
    return(samples$rows)
  }
  samples <- name_samples(samples, labels)
  if (is.integer(labels) && is.null(samples$by)) {
    return(match_row_numbers(labels, count, samples, name))
  }
  if (lacks_names(labels, count, samples, name)) return(match_positions(count, samples, name))
  places <- match_by_name(as_labels(labels), count, samples, name)
  if (!is.null(samples$by) && !identical(places, samples$rows)) {
    inform(
      "`%s` is matched by the sample names in the column `%s` of `%s`.",
      name, samples$by, samples$argument
    )
  } else if (is_numbering(labels) && count == samples$n) {
    inform(
      "`%s` is matched to `%s` by its names 1, 2, 3, ..., which reorders it; remove its names to
      match by position.", name, samples$argument
    )
  }
  places
}

# Give samples without names those of a column, `by`, if it holds the `labels` of an argument.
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

# Whether one side has no names, or only the numbers 1, 2, ... that many functions put for them.
lacks_names <- function(labels, count, samples, name) {
  if (is.null(samples$names)) {
    if (isTRUE(samples$is_table) && !is_numbering(labels) && setequal(labels, seq_len(samples$n))) {
      warn(
        "`%s` is named by row numbers in another order, but `%s` has no row names, so they are
        matched by position; name the rows, or remove the names.", name, samples$argument
      )
    }
    return(TRUE)
  }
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
      "`%s` cannot be matched to `%s` by name, since the sample name(s) %s are duplicated; make
      them unique, or remove them.", name, samples$argument, enumerate(unique(repeated))
    )
  }
  places
}

# Line up a table whose rows have numbers, which may be IDs or be left over from subsetting.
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

# Say what two tables with different row numbers were matched `by`.
note_row_numbers <- function(samples, name, by, signal = inform) {
  signal(
    "`%s` and `%s` differ in their row numbers, and are matched by %s; give both the samples' names
    to be sure.", name, samples$argument, by
  )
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
