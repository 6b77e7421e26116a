# New data that lack columns, such as a panel of only the selected features.

# Stand in for the columns that a source lacks, if they are not needed or will be imputed, and name
# them in its `filled`. `linked` says whether the user gave the links.
stand_in_absent <- function(source, fit, linked, impute, for_models) {
  if (!source$named) return(source)
  dataset <- fit$dataset
  features <- feature_inputs(dataset$blueprint)
  covariates <- feature_inputs(dataset$blueprint$covariates)
  present <- column_names(source)
  absent <- setdiff(c(features, covariates), c(present, if (!linked) dataset$blueprint$side$inputs))
  # A sample's model follows from its place in the graph, unless a smooth part reads the features.
  if (for_models && (linked || !is.null(dataset$side)) && all(fit[["curve"]] == 0)) {
    return(if (length(absent) > 0) add_stand_ins(source, absent, dataset) else source)
  }
  if (all(features %in% present)) return(source)
  offsets <- unlist(lapply(dataset$blueprint$offset$terms, `[[`, "inputs"))
  absent <- setdiff(absent, c(covariates, offsets))
  # With no feature at all, the names are wrong, and the usual error says how.
  if (impute && any(features %in% present)) return(add_stand_ins(source, absent, dataset))
  selected <- inputs_of(dataset, fit$active - fit$intercept)
  # If selected features are missing, that is the first thing to say.
  if (all(selected %in% present)) {
    needed <- inputs_of(dataset, needed_columns(fit, linked))
    check_columns(source, needed, present, "finding neighbours, which uses unselected features too")
  }
  add_stand_ins(source, setdiff(absent, selected), dataset)
}

# Whether a prediction depends on each column of `x`. Neighbours do not matter if all samples have
# one model.
needed_columns <- function(fit, linked) {
  by_features <- !linked && !is.null(fit$graph_rule) && is.null(fit$dataset$side)
  by_gate <- is_split(fit$dataset) && is.null(fit$dataset$subgroups$side)
  seq_len(ncol(fit$dataset$x)) %in% (fit$active - fit$intercept) |
    (by_gate || by_features && nrow(fit$models) > 1) & column_roles(fit$dataset) == "feature"
}

# The names of the user's columns that some `chosen` columns of `x` are made of.
inputs_of <- function(dataset, chosen) {
  blueprint <- dataset$blueprint
  features <- colnames(dataset$x)[chosen]
  if (is.null(blueprint$alone)) return(intersect(features, blueprint$features))
  kinds <- blueprint$kinds
  coded <- Filter(function(name) any(kind_labels(name, kinds[[name]]) %in% features), names(kinds))
  derived <- blueprint$derived
  inputs <- derived$inputs
  if (!is.null(derived$assign)) {
    terms <- derived$assign[derived$columns %in% features]
    used <- rowSums(attr(derived$terms, "factors")[, terms, drop = FALSE]) > 0
    inputs <- intersect(inputs, unlist(lapply(term_variables(derived$terms)[used], free_names)))
  }
  c(intersect(blueprint$alone, c(features, coded)), inputs)
}

# Add columns to a source, with the first training sample's values.
add_stand_ins <- function(source, names, dataset) {
  first <- rep(1L, source$n)
  kept <- if (!is.null(dataset$blueprint$alone)) intersect(names, names(dataset$columns))
  columns <- setdiff(intersect(names, colnames(dataset$x)), kept)
  numbers <- `rownames<-`(as.matrix(dataset$x[first, columns, drop = FALSE]), NULL)
  source$table[kept] <- lapply(dataset$columns[kept], take_values, first)
  source$features <- c(source$features, colnames(numbers))
  if (is.null(source$matrix)) {
    source$table <- c(source$table, as.list(as.data.frame(numbers, optional = TRUE)))
  } else {
    source$matrix <- cbind(source$matrix, numbers)
  }
  source$filled <- c(kept, colnames(numbers))
  source
}
