# Which samples take part, and how other arguments line up with them.

#' Describe some rows of a source, for [match_samples()].
#' @param source List from [open_source()].
#' @param rows Integer vector. The rows in use.
#' @noRd
source_samples <- function(source, rows = seq_len(source$n)) {
  list(
    rows = rows, names = source$names[rows], n = source$n, all_names = source$names,
    features = source$features, argument = source$argument, is_table = is.null(source$matrix)
  )
}

#' Find each sample in another argument: by name where both sides have names, else by position.
#' @param labels Character vector or `NULL`. The sample names that the argument carries.
#' @param count Whole number. How many samples it has.
#' @param samples List from [source_samples()].
#' @param name String. The argument's name.
#' @return Integer vector: for each sample in use, its place in the argument.
#' @noRd
match_samples <- function(labels, count, samples, name) {
  if (is.null(labels)) return(match_positions(count, samples, name))
  if (is.null(samples$names)) {
    warn_reordered(labels, samples, name)
    return(match_positions(count, samples, name))
  }
  if (count == samples$n && identical(labels[samples$rows], samples$names)) return(samples$rows)
  places <- match(samples$names, labels)
  if (anyNA(places)) {
    # Many functions label rows 1, 2, ... for want of names.
    if (is_numbering(labels) || is_numbering(samples$all_names) && all(is.na(places))) {
      return(match_positions(count, samples, name))
    }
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
  if (is_numbering(labels) && count == samples$n) {
    message(
      "`", name, "` is matched to `", samples$argument, "` by its names 1, 2, 3, ..., which ",
      "reorders it; remove its names to match by position."
    )
  }
  places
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

#' Whether labels are just 1, 2, ... in order.
#' @param labels Character vector or `NULL`.
#' @noRd
is_numbering <- function(labels) {
  identical(labels, as.character(seq_along(labels)))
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
    return(take_rows(value, match_samples(labels, NROW(value), source_samples(source, rows), name)))
  }
  if (!column %in% column_names(source)) {
    abort(
      "`%s` is \"%s\", but `%s` has no such column; give one of %s, or the values themselves.",
      name, column, source$argument, enumerate(column_names(source), "\"", 10)
    )
  }
  shape(source_columns(source, column, rows)[[1]], name)
}

#' Reduce a vector, or a matrix or data frame of one column, to an unnamed vector.
#' @param value Any object.
#' @param name String. The argument's name.
#' @noRd
as_one_column <- function(value, name) {
  if (isS4(value) && length(dim(value)) == 2) value <- as.matrix(value)
  if (is.data.frame(value) && length(value) == 1) value <- value[[1]]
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
  rows <- if (is.logical(subset)) {
    which(read_per_sample(subset, "subset", source, every))
  } else if (is.character(subset)) {
    match(subset, source$names)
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
#' @return What `na.action` recorded about the rows that it dropped, or `NULL`.
#' @noRd
omit_missing <- function(missing, samples, action) {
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
  marks <- data.frame(complete = replace(logical(length(samples$rows)), incomplete, NA))
  omitted <- tryCatch(attr(action(marks), "na.action"), error = function(error) NULL)
  if (length(omitted) != length(incomplete)) {
    abort(
      "%s has missing values (NA) in row(s) %s; %s, or drop those rows with `na.action = na.omit`.",
      enumerate(names(missing)), enumerate(samples$rows[incomplete], ""), "fill them in"
    )
  }
  stats::setNames(omitted, samples$names[incomplete] %||% samples$rows[incomplete])
}

#' Add a data frame of sample annotation to a source.
#' @param source List from [open_source()].
#' @param data Any object. The argument's value.
#' @noRd
annotate_source <- function(source, data) {
  if (is.null(data)) return(source)
  data <- as_base_table(data)
  if (!is.data.frame(data)) {
    abort("`data` is %s; give a data frame with one row for each sample.", describe(data))
  }
  extra <- open_table(data, "data")
  rows <- match_samples(extra$names, extra$n, source_samples(source), "data")
  added <- setdiff(extra$features, names(source$table))
  source$table <- c(source$table, lapply(extra$table[added], take_rows, rows))
  source
}
