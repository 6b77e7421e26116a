# The strata of a Cox model. Their numbers are the column `stratum` of y. The blueprint records:
#   terms    results of learn_terms(), each with one variable
#   vector   whether there is a part that came as a vector
#   levels   a data frame with the labels of each stratum

# The variables that the argument `strata` names, as terms; or `NULL` if it holds values.
strata_terms <- function(strata, source) {
  if (is.character(strata) && length(strata) != source$n) strata <- as_covariates(strata)
  if (!inherits(strata, "formula")) return(NULL)
  if (length(strata) != 2 || length(all.vars(strata)) == 0 || "." %in% all.vars(strata)) {
    abort("`strata` is %s; name columns, as in ~ centre.", deparse1(strata))
  }
  variables <- unname(term_variables(as_terms(strata[[2]], strata)))
  lapply(variables, lone_terms, environment(strata) %||% globalenv())
}

# Each sample's labels, from learnt terms and a `vector` or `NULL`, as a data frame of text.
strata_labels <- function(terms, vector, source, rows) {
  values <- c(
    do.call(c, lapply(terms, replay_terms, source, rows)),
    if (!is.null(vector)) list(`(strata)` = vector)
  )
  list2DF(lapply(values, function(column) as_utf8(decode_categories(column))))
}

# Add the strata to a dataset, if there are any.
add_strata <- function(dataset, terms, vector, source, rows, family) {
  if (length(terms) == 0 && is.null(vector)) return(dataset)
  if (!has_pairs(family)) {
    abort(
      "Strata are for `family = \"cox\"`; in a %s model give them as `covariates` or as `graph`.",
      family
    )
  }
  terms <- lapply(terms, learn_terms, source, rows)
  labels <- strata_labels(terms, vector, source, rows)
  stratum <- as.integer(side_levels(list(factors = labels)))
  if (!anyDuplicated(stratum)) {
    abort("Each sample is in a stratum of its own, so none can be compared; give fewer strata.")
  }
  dataset$y <- cbind(dataset$y, stratum)
  dataset$blueprint$strata <- list(
    terms = terms, vector = !is.null(vector), levels = take_rows(labels, !duplicated(stratum))
  )
  dataset
}

# The stratum of each new sample, `NA` if it has a missing value; or `NULL` if none were `learnt`.
new_strata <- function(learnt, strata, source) {
  if (is.null(learnt)) {
    if (!is.null(strata)) abort("`strata` is given, but the fit has none; remove it.")
    return(NULL)
  }
  if (is.null(strata) && learnt$vector) {
    abort("`strata` is missing, but the curves need it; give the new samples' strata.")
  }
  is_whole <- !is.null(strata) && length(learnt$levels) == 1
  if (length(strata) == 1 && !isTRUE(named_column(strata) %in% column_names(source))) {
    strata <- rep(strata, source$n)
  }
  labels <- new_strata_labels(if (!is_whole) learnt$terms, strata, source)
  labels <- stats::setNames(labels[seq_along(learnt$levels)], names(learnt$levels))
  stratum <- as.integer(side_levels(list(factors = labels), list(factors = learnt$levels)))
  unseen <- is.na(stratum) & stats::complete.cases(labels)
  if (any(unseen)) {
    abort(
      "The strata %s were not seen in training, so they have no baseline hazard; drop those rows.",
      enumerate(unique(level_labels(labels)[unseen]), "\"")
    )
  }
  stratum
}

# The labels of new samples, from learnt terms and the argument `strata`.
new_strata_labels <- function(terms, strata, source) {
  rows <- seq_len(source$n)
  check_columns(source, unlist(lapply(terms, `[[`, "inputs")), column_names(source), "the strata")
  strata_labels(terms, read_per_sample(strata, "strata", source, rows), source, rows)
}
