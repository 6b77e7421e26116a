# Every input form meets here, in a checked `dataset` of plain data:
#   x            finite double matrix in the user's units, with column names. It is a dgCMatrix if
#                it came as one and the model takes that
#   gaps         where `x` was filled in, or NULL; see R/input-missing.R
#   y, classes   the coded response, and the two classes of a binomial one
#   weights, foldid, units, offset
#   covariates   the names of the last columns of `x`, which are adjusted for
#   penalty_factor  one for each column of `x`, or NULL if all are 1
#   graph        a fixed graph; or `rule`, with the `side` information that it is built on
#   subgroups    in place of those, a graph that is learnt: see R/subgroup-rule.R
#   is_default_graph  whether the user gave none
#   columns      the annotation, and the columns that terms are computed from
#   genes        the features' annotation, or NULL
#   rows         each row's number among the `n_given` rows that the user gave
#   na.action    the record of the rows dropped for missing values
#   blueprint    how to build `x` and `side` from new data

# Build everything that has a value for each sample, from what was `given` in the call.
assemble_dataset <- function(given, source) {
  family <- given$model$family
  design <- choose_design(source, given$formula, c(given$claimed, given$outcome))
  design$covariates <- covariate_design(given$covariates, given$outcome)
  design$rule <- given$rule
  design$impute <- if (given$impute) TRUE
  values <- read_values(given, source)
  omitted <- incomplete_rows(given, design, values, source)
  rows <- if (is.null(omitted)) given$rows else given$rows[-omitted]
  if (!is.null(omitted)) values <- lapply(values, take_values, -omitted)
  labels <- Filter(is_text, values[c("foldid", "units")])
  Map(check_spellings, labels, names(labels))
  dataset <- c(
    once_for(given$memory, list(design, rows), learn_features(design, source, rows, given)),
    if (given$by_class) {
      code_classes(values$y, given$response)
    } else {
      code_response(values$y, given$response, family, rows, values$weights)
    },
    list(weights = check_weights(values$weights, rows), foldid = values$foldid),
    list(units = values$units, rows = rows, n_given = source$n, na.action = omitted)
  )
  dataset$weights <- check_weights(dataset$weights * (dataset$trials %||% 1), rows)
  dataset$trials <- NULL
  dataset <- add_strata(dataset, given$strata, values$strata, source, rows, family)
  dataset$blueprint <- c(dataset$blueprint, recall_arguments(given, source, rows))
  dataset <- add_offset(dataset, given$offsets, values$offset, source, rows)
  dataset$columns <- kept_columns(dataset$blueprint, source, rows)
  dataset$genes <- if (length(source$genes) > 0) {
    lapply(source$genes, `[`, match(colnames(dataset$x), source$features))
  }
  dataset$rule <- given$rule
  if (!is.null(given$rule$on)) {
    dataset$rule$on <- without_environment(given$rule$on)
    dataset$rule$distance <- dataset$blueprint$side$distance
    dataset$rule["bandwidth"] <- list(dataset$blueprint$side$bandwidth)
  }
  set_subgroups_aside(dataset, family)
}

# The response and the other arguments that have a value for each sample, in the subset's rows.
read_values <- function(given, source) {
  values <- c(
    list(y = read_response(given$y, source, given$rows, given$model$family)),
    Map(read_per_sample, given$values, names(given$values), list(source), list(given$rows))
  )
  if (!is.data.frame(values$y)) return(values)
  if (!is.null(values$strata)) abort("`strata` is given, and `y` has strata too; give one of them.")
  replace(values, c("y", "strata"), list(as.matrix(values$y[-ncol(values$y)]), values$y$strata))
}

# The record that `na.action` makes of the subset's rows with missing values, or `NULL`.
incomplete_rows <- function(given, design, values, source) {
  rows <- given$rows
  terms <- c(list(side_terms(given$rule)), given$offsets, given$strata)
  gaps <- missing_features(design, source, rows)
  missing <- c(
    gaps,
    if (!is.null(design$covariates)) missing_features(design$covariates, source, rows),
    do.call(c, lapply(terms, missing_in_terms, source, rows)),
    missing_rows(stats::setNames(values, c(given$response, names(given$values))))
  )
  # One of several responses may lack a sample, but a missing feature still needs `na.action`.
  is_excused <- isTRUE(given$may_lack) && identical(names(missing), given$response)
  action <- given$action %||% if (is_excused) "na.omit" else "na.fail"
  blank <- c(source$blank, if (is_text(given$y) && !anyNA(given$y) && is.null(given$outcome)) "y")
  can_fill <- length(gaps) > 0 && !given$impute && get_family(given$model$family)$supervised
  omit_missing(missing, source_samples(source, rows), action, blank, can_fill)
}

# What a blueprint records about the call and its data, beyond the features.
recall_arguments <- function(given, source, rows) {
  is_survival <- has_pairs(given$model$family)
  outcome <- if (!is_survival) given$outcome
  if (length(outcome) > 0 && is.call(given$formula[[2]])) {
    outcome <- learn_terms(lone_terms(given$formula[[2]], environment(given$formula)), source, rows)
  }
  Filter(length, list(
    formula = without_environment(shallow_formula(given$formula)), piped = given$piped,
    response = given$response, outcome = outcome, geometry = source$geometry,
    units = column_units(source$table), time_unit = if (is_survival) time_unit(given, source)
  ))
}

# The units of the survival times, where they are a column as it stands; or `NULL`.
time_unit <- function(given, source) {
  is_plain <- is.null(given$formula) || all(vapply(as.list(given$formula[[2]])[-1], is.name, NA))
  columns <- if (is.data.frame(given$y)) given$y else if (is_plain) source$table[given$outcome]
  column_units(as.list(columns))[1][[1]]
}

# Learn the blueprint, and build and check the features and the side information.
learn_features <- function(design, source, rows, given) {
  model <- given$model
  if (length(rows) < 2) {
    abort(
      "`%s` has %d usable sample(s) in its %d row(s); give at least 2 complete rows.",
      source$argument, length(rows), source$n
    )
  }
  check_any <- function(count) {
    if (count > 0) return()
    abort("`%s` has no columns left to serve as features; give at least one.", source$argument)
  }
  check_any(length(c(design$columns, design$rank)))
  blueprint <- learn_blueprint(design, source, rows, model)
  blueprint$side <- learn_side(design$rule, source, rows)
  covariates <- NULL
  if (!is.null(design$covariates)) {
    model$intercept <- blueprint$intercept
    blueprint$covariates <- learn_blueprint(design$covariates, source, rows, model)
    covariates <- colnames(build_features(blueprint$covariates, source, rows))
  }
  x <- add_covariates(build_features(blueprint, source, rows), blueprint, source, rows)
  is_filled <- isTRUE(design$impute) && anyNA(x)
  if (!is_filled) check_finite(x, source$argument, rows)
  blueprint$impute <- design$impute
  blueprint$features <- colnames(x)[seq_len(ncol(x) - length(covariates))]
  check_any(length(blueprint$features))
  check_unique_features(colnames(x), source$argument)
  if (blueprint$intercept && "(Intercept)" %in% colnames(x)) {
    abort("`x` has a column `(Intercept)`; drop it, since the fit adds its own.")
  }
  side <- build_side(blueprint$side, source, rows)
  check_side(side, rows)
  dataset <- list(x = x, side = side, blueprint = blueprint)
  dataset$covariates <- covariates
  if (is_filled) impute_dataset(dataset, source$argument, rows, given$control) else dataset
}

# Past this many, numeric columns that a formula leaves out are measurements and not annotation.
most_spare_columns <- 200

# The columns of the data that a dataset keeps beside `x`. Annotations can then be asked for by
# name, and terms be learnt again on some of the rows.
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

# Rebuild a dataset for a fold. Terms such as scale(), poly() and splines take constants from the
# data, which are learnt again from the rows in `train` alone.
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
