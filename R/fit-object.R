# A fit's graph, models and samples as the methods need them, and values that are given for those
# samples after it was made, such as their tissue.

# A fit stores a graph of up to this many links as a matrix.
most_stored_links <- 50000

# The graph as a fit stores it. Large levels stay such, and are written out when the field is read.
stored_graph <- function(graph, names, control, most = most_stored_links) {
  if (is_by_level(graph) && count_links(graph) > most) return(graph)
  graph <- as_sparse(graph, control)
  graph@Dimnames <- list(names, names)
  graph
}

# A fit's graph as it is stored, which never lists the pairs of large levels.
fit_graph <- function(fit) {
  .subset2(fit, "graph")
}

# Put back the columns that are zero throughout.
all_columns <- function(fit, models) {
  names <- c(if (fit$intercept) "(Intercept)", colnames(fit$dataset$x))
  `dimnames<-`(spread_columns(models, fit$active, length(names)), list(NULL, names))
}

# The coefficients on the working scale, laid out like `coef()`.
working_coef <- function(fit) {
  `rownames<-`(all_columns(fit, sample_models(fit)), sample_names(fit))
}

# The training samples' names, or else their row numbers in the user's data.
# `always`: `FALSE` gives `NULL` where the numbers would only repeat the positions.
sample_names <- function(fit, always = TRUE) {
  rows <- fit$dataset$rows
  rownames(fit$dataset$x) %||% if (always || !identical(rows, seq_along(rows))) as.character(rows)
}

# The linear predictor of the training samples.
training_link <- function(fit) {
  x <- apply_scaling(fit$dataset$x, fit$scaling)
  link <- linear_predictor(fit, fit$active, x, fit$intercept)
  stats::setNames(link + (fit$dataset$offset %||% 0), sample_names(fit, always = FALSE))
}

# Lay out working-scale models like `coef()`, in the user's units.
original_units <- function(fit, models) {
  if (!is.null(fit$scaling)) {
    scale <- c(if (fit$intercept) 1, fit$scaling$scale)[fit$active]
    models <- apply_scaling(models, list(center = double(length(scale)), scale = scale))
    if (fit$intercept) models[, 1] <- models[, 1] - models %*% c(0, fit$scaling$center)[fit$active]
  }
  all_columns(fit, models)
}

# Describe the training samples, for match_samples().
fit_samples <- function(fit) {
  rows <- fit$dataset$rows
  names <- rownames(fit$dataset$x)
  list(
    rows = rows, names = names, n = fit$dataset$n_given, argument = "the training data",
    all_names = if (!is.null(names)) replace(rep(NA, fit$dataset$n_given), rows, names),
    columns = fit$dataset$columns
  )
}

# The penalties of a fit, and any limit on its features, as a named list.
fit_lambdas <- function(fit) {
  unclass(fit)[startsWith(names(fit), "lambda") | names(fit) %in% c("alpha", "max_features")]
}

# Each training sample's model in the user's units.
whole_coef <- function(fit) {
  `rownames<-`(original_units(fit, sample_models(fit)), sample_names(fit))
}

# Each sample's level of the graph's factors as text; `NULL` if there are none, or over `most`.
sample_levels <- function(fit, most = Inf) {
  level <- side_levels(fit$dataset$side)
  if (!is.null(level) && nlevels(level) <= most) as.character(level)
}

# The same as a factor, in the order of the user's levels, or of their numbers if they are numbers.
ordered_levels <- function(fit, most = Inf) {
  labels <- sample_levels(fit, most)
  if (is.null(labels)) return(NULL)
  factors <- fit$dataset$side$factors
  kinds <- fit$dataset$blueprint$side$kinds
  keys <- Map(function(values, name) {
    label_numbers(values) %||% match(values, as_utf8(kinds[[name]]$levels))
  }, factors, names(factors))
  factor(labels, unique(labels[do.call(order, unname(keys))]))
}

# Some columns of `coef()`, without the others in memory.
feature_coef <- function(fit, features) {
  models <- original_units(fit, fit$models)
  `rownames<-`(models[fit$groups, features, drop = FALSE], sample_names(fit))
}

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
