# Some rows of a dataset, as in a fold. Terms such as scale(), poly() and splines take constants
# from the data, which are then learnt again from the training rows alone.

# Take rows of a dataset. Of its `columns`, only those stay that terms are learnt from.
dataset_rows <- function(dataset, rows) {
  dataset <- forget_subgroups(dataset, rows)
  for (name in c("x", "y", "weights", "foldid", "units", "rows")) {
    dataset[name] <- list(take_rows(dataset[[name]], rows))
  }
  dataset$offset <- dataset$offset[rows]
  dataset$gaps <- take_rows(dataset$gaps, rows)
  if (!is.null(dataset$side)) dataset$side <- lapply(dataset$side, take_rows, rows)
  if (!is.null(dataset$graph)) dataset$graph <- dataset$graph[rows, rows, drop = FALSE]
  dataset$columns <- if (has_constants(dataset$blueprint)) {
    inputs <- intersect(term_inputs(dataset$blueprint), names(dataset$columns))
    lapply(dataset$columns[inputs], take_values, rows)
  }
  dataset$na.action <- NULL
  dataset
}

# Whether any term of a blueprint took constants from the data.
has_constants <- function(blueprint) {
  parts <- list(blueprint$derived, blueprint$covariates$derived, blueprint$side)
  any(lengths(lapply(parts, `[[`, "written")) > 0)
}

# Rebuild a dataset with the constants of its rows in `train`.
relearn_dataset <- function(dataset, train) {
  blueprint <- dataset$blueprint
  if (!has_constants(blueprint)) return(dataset)
  source <- list(table = dataset$columns, n = nrow(dataset$x), argument = "data")
  for (place in list("derived", c("covariates", "derived"), "side")) {
    learnt <- Reduce(`[[`, place, blueprint)
    if (length(learnt$written) > 0) blueprint[[place]] <- relearn_terms(learnt, source, train)
  }
  dataset$blueprint <- blueprint
  dataset[c("x", "side")] <- replay_constants(dataset$x, dataset$side, blueprint, source)
  dataset
}

# Learn the constants of some terms again. A term that these rows cannot give in the same shape,
# such as a polynomial of more degrees than they have values, keeps its constants.
relearn_terms <- function(learnt, source, train) {
  env <- thaw_definitions(learnt$definitions)
  columns <- source_columns(source, learnt$inputs, train)
  for (name in names(learnt$written)) {
    written <- learnt$written[[name]]
    value <- try_quietly(evaluate_variable(written, source, train, env))
    if (is.null(value) || anyNA(value)) next
    kind <- learn_kinds(stats::setNames(list(value), name))[[name]]
    if (length(kind_labels(name, kind)) != length(kind_labels(name, learnt$kinds[[name]]))) next
    learnt$variables[[name]] <- fix_constants(written, value, columns, env)
    if (!is.null(kind$levels)) learnt$kinds[[name]]$levels <- kind$levels
  }
  learnt
}

# A list of `x`, in the user's units, and `side`, with the columns that depend on constants computed
# again. A value that they cannot give stays.
replay_constants <- function(x, side, blueprint, source, rows = seq_len(source$n)) {
  or_old <- function(new, old) replace(new, is.na(new), old[is.na(new)])
  for (learnt in list(blueprint$derived, blueprint$covariates$derived)) {
    if (length(learnt$written) == 0) next
    # A spline warns of rows beyond its knots, as held-out rows often are.
    values <- suppressWarnings(derived_features(learnt, source, rows))
    x[, learnt$columns] <- or_old(values, x[, learnt$columns])
  }
  if (!is.null(side) && length(blueprint$side$written) > 0) {
    side <- Map(or_old, suppressWarnings(build_side(blueprint$side, source, rows)), side)
  }
  list(x = x, side = side)
}
