# What comes beside the features with a value for each sample: an argument, the column that it
# names, or a sample sheet, which is a data frame of annotation given as `data`.

# The column that an argument such as `y = "dose"` or `foldid = ~ patient` names, or `NULL`.
named_column <- function(value) {
  if (inherits(value, "formula") && length(value) == 2 && is.name(value[[2]])) {
    as.character(value[[2]])
  } else if (is.character(value) && length(value) == 1) {
    value
  }
}

# Read an argument that has one value for each sample: a vector, a single column, or its name.
# `shape`: function of a value and `name` that checks its form, such as as_one_column().
read_per_sample <- function(value, name, source, rows, shape = as_one_column) {
  if (is.null(value)) return(NULL)
  column <- named_column(value)
  if (is.null(column)) {
    labels <- row_labels(value)
    if (is.data.frame(value) && length(value) > 1) {
      found <- find_name_column(plain_columns(.subset(value, TRUE)), source$names, name)
      if (!is.null(found)) value <- as.data.frame(value)[names(value) != found$name]
      labels <- found$labels %||% labels
    }
    value <- shape(value, name)
    return(take_values(value, value_positions(value, labels, name, source, rows)))
  }
  if (!column %in% column_names(source)) {
    abort(
      "`%s` is \"%s\", but `%s` has no such column; give one of %s, or the values themselves.",
      name, column, source$argument, enumerate(column_names(source), "\"", 10)
    )
  }
  shape(source_columns(source, column, rows)[[1]], name)
}

# Find each sample among some values, which may have been taken from a reordered sample sheet.
value_positions <- function(value, labels, name, source, rows) {
  if (is.character(labels) || !is_sheet_column(value, source)) {
    return(match_samples(labels, NROW(value), source_samples(source, rows), name))
  }
  inform("`%s` is a column of `data`, so it is reordered along with it.", name)
  source$sheet$rows[rows]
}

# Whether values were taken from a sample sheet that is in another order than the samples.
is_sheet_column <- function(value, source) {
  if (is.null(source$sheet) || NROW(value) != source$n) return(FALSE)
  if (is.data.frame(value)) value <- plain_values(value[[1]])
  text <- as.character(if (is.matrix(value)) unclass(value)[, 1] else value)
  is_same <- function(column) is.atomic(column) && identical(as.character(column), text)
  any(vapply(source$sheet$table, is_same, NA)) && !any(vapply(source$table, is_same, NA))
}

# Reduce a vector, or a matrix or data frame of one column, to an unnamed vector.
as_one_column <- function(value, name) {
  value <- as_base_table(if (isS4(value)) from_s4(value) else value)
  if (isS4(value) && length(dim(value)) == 2) value <- as.matrix(value)
  if (is.data.frame(value)) {
    columns <- Filter(Negate(is_geometry), .subset(value, seq_along(value)))
    if (length(columns) == 1) value <- columns[[1]]
  }
  value <- plain_values(value)
  if (!is.atomic(value) || length(value) != NROW(value) || NCOL(value) > 1) {
    abort("`%s` is %s; give a vector with one value for each sample.", name, describe(value))
  }
  if (!is.null(dim(value))) dim(value) <- NULL
  unname(value)
}

# Turn `subset` into row numbers.
subset_rows <- function(subset, source) {
  every <- seq_len(source$n)
  if (is.null(subset)) return(every)
  subset <- plain_values(subset)
  is_flags <- is.logical(subset) || is.logical(source$table[named_column(subset)][1][[1]])
  rows <- if (is_flags) {
    which(read_per_sample(subset, "subset", source, every))
  } else if (is.character(subset)) {
    column <- if (!all(subset %in% source$names)) find_name_column(source$table, subset, "data")
    match_text(subset, column$labels %||% source$names)
  } else if (is.numeric(subset) && all(subset %in% every) || all(subset %in% -every)) {
    every[subset]
  }
  if (is.null(rows) || anyNA(rows)) {
    abort(
      "`subset` is %s; give TRUE or FALSE for each sample, sample names, or rows from 1 to %d.",
      describe(subset), source$n
    )
  }
  rows
}

# A factor that is given as the graph, as a list of one column. The column is named after what the
# user `wrote`, such as `tissue` for `lines$tissue`, since new data are likely to call it so.
level_column <- function(level, wrote, source) {
  level <- read_per_sample(level, "graph", source, seq_len(source$n))
  if (call_name(wrote) == "$") wrote <- wrote[[3]]
  name <- if (is.name(wrote) && nzchar(wrote)) sub("^[.][.].*", "graph", wrote) else "graph"
  is_taken <- name %in% column_names(source) &&
    !identical(as.character(source$table[[name]]), as.character(level))
  if (is_taken) name <- utils::tail(make.unique(c(column_names(source), name)), 1)
  stats::setNames(list(level), name)
}

# Add a data frame of sample annotation to a source.
annotate_source <- function(source, data) {
  if (is.null(data)) return(source)
  data <- as_base_table(data)
  if (!is.data.frame(data)) {
    abort("`data` is %s; give a data frame with one row for each sample.", describe(data))
  }
  sheet <- open_table(data, "data")
  source <- name_by_shared_column(source, sheet)
  rows <- sheet_rows(sheet, row_labels(data), source_samples(source))
  added <- setdiff(names(sheet$table), names(source$table))
  if (!identical(c(rows), seq_len(sheet$n)) && sheet$n == source$n) {
    source$sheet <- list(table = sheet$table, rows = c(rows), column = attr(rows, "column"))
  }
  source$table <- c(source$table, lapply(sheet$table[added], take_values, c(rows)))
  source$geometry <- source$geometry %||% sheet$geometry
  source$blank <- c(source$blank, sheet$blank)
  source
}

# Find each sample's row in a sheet: by its row names, by position, or by a column of names, which
# is then the attribute `column`.
sheet_rows <- function(sheet, labels, samples) {
  names <- samples$names
  covered <- !is.null(names) && !anyNA(match_text(names, labels))
  named_rows <- covered && (!like_row_numbers(labels) || identical(as.character(labels), names))
  if (named_rows) warn_crossed_names(sheet$table, as.character(labels), sheet$argument)
  shared <- sheet$table[samples$name_column][1][[1]]
  column <- if (!is.null(shared) && all(names %in% as_labels(shared))) {
    list(name = samples$name_column, labels = as_labels(shared))
  } else if (!named_rows && !(samples$numbered && like_row_numbers(names))) {
    find_name_column(sheet$table, names, sheet$argument)
  }
  if (is.null(column)) return(match_samples(labels, sheet$n, samples, sheet$argument))
  agrees <- column$labels %in% names
  if (sheet$n == samples$n && !all(agrees) && mean(agrees) > 0.5 &&
        identical(column$labels[agrees], samples$all_names[agrees])) {
    inform(
      "`%s` is matched to `%s` by position; its column `%s` agrees, except for %s.",
      sheet$argument, samples$argument, column$name, enumerate(column$labels[!agrees])
    )
    return(samples$rows)
  }
  rows <- match_by_name(column$labels, sheet$n, samples, sheet$argument)
  if (!identical(rows, samples$rows)) {
    inform(
      "`%s` is matched to `%s` by the sample names in its column `%s`.",
      sheet$argument, samples$argument, column$name
    )
  }
  structure(rows, column = column$name)
}

# Name the rows of a table by its column of names, if the sheet has those names too.
name_by_shared_column <- function(source, sheet) {
  if (!is.null(source$matrix) || !is.null(source$names) && !source$numbered) return(source)
  row_names <- if (!is.null(sheet$names)) list(sample = sheet$names)
  columns <- name_candidates(source$table)
  for (name in names(columns)[order(!is_id_name(names(columns)))]) {
    names <- as_labels(columns[[name]])
    if (anyNA(names) || anyDuplicated(names) || !is_id_name(name) && length(names) <= 5) next
    if (is.numeric(columns[[name]]) && !name %in% names(sheet$table)) next
    # Numbers 1, 2, ... are names too, once both tables have them under one heading.
    same <- name %in% names(sheet$table) && all(names %in% as_labels(sheet$table[[name]]))
    if (same || !is.null(find_name_column(c(sheet$table, row_names), names, sheet$argument))) {
      source[c("names", "numbered", "name_column")] <- list(names, FALSE, name)
      source$features <- setdiff(source$features, name)
      break
    }
  }
  source
}
