# The columns of the data that a dataset keeps beside `x`. Annotations can then be asked for by
# name, and terms be learnt again on some of the rows.

# Past this many, numeric columns that a formula leaves out are measurements and not annotation.
most_spare_columns <- 200

# The names of the columns that the features are made of.
feature_inputs <- function(blueprint) {
  if (is.null(blueprint$alone)) blueprint$features else c(blueprint$alone, blueprint$derived$inputs)
}

# The names of the columns that a blueprint computes its terms from.
term_inputs <- function(blueprint) {
  learnt <- c(
    list(blueprint$derived, blueprint$covariates$derived, blueprint$side), blueprint$offset$terms,
    blueprint$strata$terms
  )
  unique(unlist(lapply(learnt, `[[`, "inputs")))
}

# Take the columns to keep.
kept_columns <- function(blueprint, source, rows) {
  table <- source$table
  if (length(table) == 0 && is.null(term_inputs(blueprint))) return(NULL)
  plain <- vapply(table, is_plain, NA)
  spare <- plain & !names(table) %in% blueprint$alone
  keep <- spare & (!is.null(source$matrix) || sum(spare) <= most_spare_columns)
  keep[!plain] <- vapply(table[!plain], function(column) {
    is_geometry(column) || is.atomic(column) && is.null(dim(column))
  }, NA)
  inputs <- setdiff(term_inputs(blueprint), names(table)[keep])
  columns <- c(lapply(table[keep], take_values, rows), source_columns(source, inputs, rows))
  Filter(function(column) is_geometry(column) || is_plain_data(column), columns)
}

# A sample sheet: the data frame of annotation that comes as `data` beside the features.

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

# Find each sample's row in a sheet: by its row names, by a column of names, or by position.
# Returns integer vector. If a column was used, its name is the attribute `column`.
sheet_rows <- function(sheet, labels, samples) {
  names <- samples$names
  covered <- !is.null(names) && !anyNA(match_text(names, labels))
  named_rows <- covered && (!like_row_numbers(labels) || identical(as.character(labels), names))
  if (named_rows) warn_crossed_names(sheet$table, as.character(labels), sheet$argument)
  shared <- sheet$table[samples$name_column][1][[1]]
  column <- if (!is.null(shared) && all(names %in% as_labels(shared))) {
    list(name = samples$name_column, labels = as_labels(shared))
  } else if (!named_rows && !is.null(names) && !(samples$numbered && like_row_numbers(names))) {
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
