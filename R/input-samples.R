# Which samples take part, and how other arguments line up with them.

#' Describe some rows of a source, for [match_samples()].
#' @param source List from [open_source()].
#' @param rows Integer vector. The rows in use.
#' @noRd
source_samples <- function(source, rows = seq_len(source$n)) {
  list(
    rows = rows, names = source$names[rows], n = source$n, all_names = source$names,
    features = source$features, argument = source$argument, is_table = is.null(source$matrix),
    numbered = isTRUE(source$numbered), columns = source$table, sheet = source$sheet,
    name_column = source$name_column
  )
}

#' Find each sample in another argument: by name where both sides have names, else by position.
#' @param labels The argument's result of [row_labels()].
#' @param count Whole number. How many samples it has.
#' @param samples List from [source_samples()].
#' @param name String. The argument's name.
#' @return Integer vector: for each sample in use, its place in the argument.
#' @noRd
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

#' Give samples without names those of a column, if it holds the names that an argument carries.
#' @inheritParams match_samples
#' @return `samples`, with the name of that column as `by`.
#' @noRd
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

#' Whether one side is labelled only for want of names, as many functions label rows 1, 2, ...
#' @inheritParams match_samples
#' @noRd
only_numbered <- function(labels, count, samples, name) {
  found <- !is.na(match_text(samples$names, labels))
  if (all(found)) return(FALSE)
  if (is_numbering(labels)) return(TRUE)
  if (any(found) || count != samples$n && !is_numbering(samples$all_names)) return(FALSE)
  if (like_row_numbers(labels) || like_row_numbers(samples$all_names)) return(TRUE)
  if (isTRUE(samples$numbered)) note_row_numbers(samples, name, "position")
  isTRUE(samples$numbered)
}

#' Find each sample by its name.
#' @param labels Character vector. The sample names that the argument carries.
#' @inheritParams match_samples
#' @noRd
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

#' Line up a table whose rows have numbers, which may be IDs or be left over from subsetting.
#'
#' They count as names if they cover every sample and are more than 1, 2, ... in some order.
#' @param labels Integer vector.
#' @inheritParams match_samples
#' @noRd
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

#' Say how two tables with different row numbers were matched.
#' @inheritParams match_samples
#' @param by String. What they were matched by.
#' @param signal Function. [inform()] or [warn()].
#' @noRd
note_row_numbers <- function(samples, name, by, signal = inform) {
  signal(
    "`%s` and `%s` differ in their row numbers, and are matched by %s; %s.",
    name, samples$argument, by, "give both the samples' names to be sure"
  )
}

#' Warn of labels that may be a table's row numbers in another order, or left from a reordering.
#' @inheritParams match_samples
#' @noRd
warn_reordered <- function(labels, samples, name) {
  if (isTRUE(samples$is_table) && !is_numbering(labels) && setequal(labels, seq_len(samples$n))) {
    warn(
      "`%s` is named by row numbers in another order, but `%s` has no row names, so %s.",
      name, samples$argument, "they are matched by position; name the rows, or remove the names"
    )
  }
}

#' Line an argument up by position, if it has the right size.
#' @inheritParams match_samples
#' @noRd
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

#' Say that the data look transposed.
#' @param samples List from [source_samples()].
#' @noRd
transposed_advice <- function(samples) {
  sprintf(
    "It fits the columns, so `%s` looks transposed: samples go in rows, use t().", samples$argument
  )
}

#' The columns that an argument such as `weights = size` or `subset = dose > 0` mentions.
#' @param expression Language object or constant. What the user wrote for it.
#' @param source List from [open_source()].
#' @param env Environment. Where the user's other variables are.
#' @param columns_first Flag. Whether a column hides a variable, as it does beside a formula.
#' @noRd
mentioned_columns <- function(expression, source, env, columns_first) {
  used <- free_names(expression)
  is_unknown <- function(name) is.function(get0(name, env, ifnotfound = identity))
  if (!columns_first) used <- Filter(is_unknown, used)
  if (length(used) > 0) intersect(used, column_names(source))
}

#' The column that an argument such as `y = "dose"` or `foldid = ~ patient` names, or `NULL`.
#' @param value Any object. The argument's value.
#' @noRd
named_column <- function(value) {
  if (inherits(value, "formula") && length(value) == 2 && is.name(value[[2]])) {
    as.character(value[[2]])
  } else if (is.character(value) && length(value) == 1) {
    value
  }
}

#' Read an argument that has one value for each sample.
#' @param value Any object. A vector, a single column, or a column's name.
#' @param name String. The argument's name.
#' @param source List from [open_source()].
#' @param rows Integer vector. The rows in use.
#' @param shape Function of a value and `name` that checks its form, such as [as_one_column()].
#' @noRd
read_per_sample <- function(value, name, source, rows, shape = as_one_column) {
  if (is.null(value)) return(NULL)
  column <- named_column(value)
  if (is.null(column)) {
    labels <- row_labels(value)
    value <- shape(value, name)
    places <- if (is.null(labels) && is_sheet_column(value, source)) {
      inform("`%s` is a column of `data`, so it is reordered along with it.", name)
      source$sheet$rows[rows]
    } else {
      match_samples(labels, NROW(value), source_samples(source, rows), name)
    }
    return(take_values(value, places))
  }
  if (!column %in% column_names(source)) {
    abort(
      "`%s` is \"%s\", but `%s` has no such column; give one of %s, or the values themselves.",
      name, column, source$argument, enumerate(column_names(source), "\"", 10)
    )
  }
  shape(source_columns(source, column, rows)[[1]], name)
}

#' Whether values were taken from a sample sheet that is in another order than the samples.
#' @param value Vector or matrix.
#' @param source List from [open_source()].
#' @noRd
is_sheet_column <- function(value, source) {
  if (is.null(source$sheet) || NROW(value) != source$n) return(FALSE)
  text <- as.character(if (is.matrix(value)) unclass(value)[, 1] else value)
  is_same <- function(column) is.atomic(column) && identical(as.character(column), text)
  any(vapply(source$sheet$table, is_same, NA)) && !any(vapply(source$table, is_same, NA))
}

#' Reduce a vector, or a matrix or data frame of one column, to an unnamed vector.
#' @param value Any object.
#' @param name String. The argument's name.
#' @noRd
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

#' Turn `subset` into row numbers.
#' @param subset Any object. The argument's value.
#' @param source List from [open_source()].
#' @noRd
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

#' Find the rows in which any of some columns is missing.
#' @param columns List of vectors and matrices, or `NULL`s.
#' @return A named list with, for each column that has an NA, the numbers of those rows.
#' @noRd
missing_rows <- function(columns) {
  lapply(columns[vapply(columns, anyNA, NA)], function(column) {
    which(if (length(dim(column)) == 2) rowSums(is.na(unclass(column))) > 0 else is.na(column))
  })
}

#' Let `na.action` decide about the incomplete rows.
#' @param missing List from [missing_rows()].
#' @param samples List from [source_samples()].
#' @param action Function or its name. The argument `na.action`.
#' @param blank Character vector. The columns in which blanks became NA.
#' @return What `na.action` recorded about the rows that it dropped, or `NULL`.
#' @noRd
omit_missing <- function(missing, samples, action, blank) {
  if (is.character(action) && length(action) == 1) {
    action <- get0(action, asNamespace("stats"), mode = "function") %||% action
  }
  if (!is.function(action)) {
    abort("`na.action` is %s; give na.omit, na.exclude or na.fail.", describe(action))
  }
  if (length(missing) == 0) return(NULL)
  incomplete <- sort(unique(unlist(missing, use.names = FALSE)))
  if (length(incomplete) == length(samples$rows)) {
    abort(
      "The missing values (NA) in %s leave no complete row; drop such columns, or fill them in.",
      enumerate(names(missing)[order(-lengths(missing))])
    )
  }
  blank <- Filter(function(name) any(grepl(name, names(missing), fixed = TRUE)), blank)
  marks <- data.frame(complete = replace(logical(length(samples$rows)), incomplete, NA))
  omitted <- tryCatch(attr(action(marks), "na.action"), error = function(error) NULL)
  if (length(omitted) != length(incomplete)) {
    abort(
      "%s has missing values (NA) in row(s) %s; %s, or drop those rows with `na.action = na.omit`.",
      enumerate(names(missing)), enumerate(samples$rows[incomplete], ""),
      if (length(blank) > 0) "blanks count as missing, so fill them in" else "fill them in"
    )
  }
  if (length(blank) > 0) {
    inform("Blanks in %s count as missing values, so their rows are dropped.", enumerate(blank))
  }
  stats::setNames(omitted, samples$names[incomplete] %||% samples$rows[incomplete])
}
