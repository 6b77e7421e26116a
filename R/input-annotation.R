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
