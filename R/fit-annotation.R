# Values for the samples of a fit, such as their tissue, that come after it was made.

# An annotation in the order of the fit's samples, from a vector, a column or a column's name.
read_annotation <- function(annotation, fit, name = "annotation") {
  if (is.null(annotation)) return(NULL)
  column <- named_column(annotation)
  values <- if (is.null(column)) {
    labels <- row_labels(annotation)
    if (is.list(annotation) && !is.data.frame(annotation) || NCOL(annotation) > 1) {
      abort("`%s` is %s; give a vector or factor, or a column's name.", name, describe(annotation))
    }
    annotation <- as_one_column(annotation, name)
    take_values(annotation, sample_positions(labels, length(annotation), fit, name))
  } else {
    as_one_column(training_column(fit$dataset, column, name), name)
  }
  readable_labels(decode_categories(values))
}

# Labels that can be sorted and drawn, which text in another encoding cannot be.
readable_labels <- function(values) {
  if (is.factor(values) && !all(validEnc(levels(values)))) levels(values) <- as_utf8(levels(values))
  if (is.character(values) && !all(validEnc(values))) values <- as_utf8(values)
  `attr<-`(values, "labels", NULL)
}

# A column of the training data, by its name.
training_column <- function(dataset, column, name) {
  if (column %in% names(dataset$columns)) return(dataset$columns[[column]])
  if (column %in% colnames(dataset$x)) return(dataset$x[, column])
  abort(
    "`%s` is \"%s\", but the fit keeps no such column; give one of %s, or the values themselves.",
    name, column, enumerate(unique(c(names(dataset$columns), colnames(dataset$x))), "\"", 10)
  )
}

# Where each of the fit's samples is among `count` entries, which may include rows that it dropped.
sample_positions <- function(labels, count, fit, name) {
  samples <- fit_samples(fit)
  if (count == length(samples$rows)) samples[c("rows", "n")] <- list(seq_len(count), count)
  match_samples(labels, count, samples, name)
}

# Where each of the fit's samples is in the training table, given again.
table_positions <- function(table, fit, name) {
  dataset <- fit$dataset
  own <- list(table = dataset$columns, names = rownames(dataset$x))
  own$numbered <- like_row_numbers(own$names)
  own <- name_by_shared_column(own, table)
  labels <- if (!is.null(own$name_column)) table$table[[own$name_column]]
  if (is.null(labels) && !is.null(own$names) && !all(own$names %in% table$names)) {
    labels <- find_name_column(table$table, own$names, name)$labels
  }
  if (!is.null(labels)) {
    samples <- list(names = own$names, rows = seq_along(own$names), n = -1, argument = "the fit")
    return(match_by_name(as_labels(labels), table$n, samples, name))
  }
  # Row numbers tell the samples apart here, since they come from the same table.
  numbers <- if (table$numbered) match(own$names %||% dataset$rows, table$names)
  agrees <- function(rows) {
    shared <- utils::head(intersect(names(table$table), colnames(dataset$x)), 3)
    given <- unlist(lapply(table$table[shared], `[`, rows), use.names = FALSE)
    length(shared) > 0 && isTRUE(all.equal(as.vector(given), as.vector(dataset$x[, shared])))
  }
  if (length(numbers) > 0 && !anyNA(numbers) && agrees(numbers)) return(numbers)
  sample_positions(table$names, table$n, fit, name)
}

# Each sample's unit of replication, or `NULL` if each is its own.
read_units <- function(fit, units) {
  labels <- if (!isFALSE(units)) read_annotation(units, fit, "units") %||% fit$dataset$units
  if (!is.null(labels)) check_labels(labels, "units")
  labels
}

# A label for each column of x. One that has none keeps its name.
feature_labels <- function(labels, fit) {
  names <- colnames(fit$dataset$x)
  if (is.null(labels)) return(names)
  labels <- plain_values(labels)
  if (!is_plain_vector(labels) || is.logical(labels) && length(labels) == 1) {
    abort(
      "`labels` is %s; give a named vector, or a column of the features' annotation.",
      describe(labels)
    )
  }
  count <- length(fit$dataset$blueprint$features)
  found <- if (!is.null(names(labels))) {
    labels[match(names, names(labels))]
  } else if (length(labels) == 1 && labels %in% names(fit$dataset$genes)) {
    fit$dataset$genes[[as.character(labels)]]
  } else if (length(labels) == count) {
    labels[seq_along(names)]
  }
  if (all(is.na(found))) {
    genes <- fit$dataset$genes
    columns <- if (is.null(genes)) "" else paste(", or one of", enumerate(names(genes), "\""))
    abort("`labels` is %s, which labels none of the features; give a vector named by them%s.",
          describe(labels), columns)
  }
  # as.character() would write the gene number 100000 as 1e+05.
  if (is.numeric(found)) found <- ifelse(is.na(found), NA, sprintf("%.15g", found))
  found <- unname(as_utf8(as.character(found)))
  ifelse(is.na(found) | !nzchar(found), names, found)
}

# Those labels, named by their columns. Probes of one gene also show their own names.
unique_labels <- function(labels, fit) {
  names <- colnames(fit$dataset$x)
  found <- feature_labels(labels, fit)
  is_repeated <- found %in% repeated_values(found)
  stats::setNames(ifelse(is_repeated, sprintf("%s (%s)", found, names), found), names)
}

# A table with the column `label` for the features in its `column`, if `labels` are given.
add_label_column <- function(table, labels, fit, column = "feature") {
  if (is.null(labels)) return(table)
  found <- feature_labels(labels, fit)[match(table[[column]], colnames(fit$dataset$x))]
  table$label <- replace(found, is.na(found), table[[column]][is.na(found)])
  table
}
