# Every input form meets here, in a checked `dataset` of plain data:
#   x            finite double matrix in the user's units, with column names. It is a dgCMatrix if
#                it came as one and the model takes that
#   gaps         where `x` was filled in, or NULL; see R/input-impute.R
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

# Drop the incomplete rows, and build everything that has a value for each sample.
assemble_dataset <- function(given, source, rows, model) {
  design <- choose_design(source, given$formula, claimed_columns(given))
  design$covariates <- covariate_design(given$covariates, given$outcome)
  design$rule <- given$rule
  design$impute <- if (given$impute) TRUE
  values <- c(
    list(y = read_response(given$y, source, rows, model$family)),
    Map(read_per_sample, given$values, names(given$values), list(source), list(rows))
  )
  if (is.data.frame(values$y)) {
    if (!is.null(values$strata)) {
      abort("`strata` is given, and `y` has strata too; give one of them.")
    }
    values[c("y", "strata")] <- list(as.matrix(values$y[-ncol(values$y)]), values$y$strata)
  }
  terms <- c(list(side_terms(given$rule)), given$offsets, given$strata)
  gaps <- missing_features(design, source, rows)
  missing <- c(
    gaps,
    if (!is.null(design$covariates)) missing_features(design$covariates, source, rows),
    do.call(c, lapply(terms, missing_in_terms, source, rows)),
    missing_rows(stats::setNames(values, c(given$response, names(given$values))))
  )
  # One of several responses may lack a sample, but a missing feature still needs the user's word.
  is_excused <- isTRUE(given$may_lack) && identical(names(missing), given$response)
  action <- given$action %||% if (is_excused) "na.omit" else "na.fail"
  blank <- c(source$blank, if (is_text(given$y) && !anyNA(given$y) && is.null(given$outcome)) "y")
  can_fill <- length(gaps) > 0 && !given$impute && get_family(model$family)$supervised
  omitted <- omit_missing(missing, source_samples(source, rows), action, blank, can_fill)
  if (!is.null(omitted)) {
    rows <- rows[-omitted]
    values <- lapply(values, take_values, -omitted)
  }
  labels <- Filter(is_text, values[c("foldid", "units")])
  Map(check_spellings, labels, names(labels))
  dataset <- c(
    once_for(
      given$memory, list(design, rows), learn_features(design, source, rows, model, given$control)
    ),
    if (given$by_class) {
      code_classes(values$y, given$response)
    } else {
      code_response(values$y, given$response, model$family, rows, values$weights)
    },
    list(weights = check_weights(values$weights, rows), foldid = values$foldid),
    list(units = values$units, rows = rows, n_given = source$n, na.action = omitted)
  )
  if (!is.null(dataset$trials)) {
    dataset$weights <- check_weights(dataset$weights * dataset$trials, rows)
  }
  dataset$trials <- NULL
  dataset <- add_strata(dataset, given$strata, values$strata, source, rows, model$family)
  blueprint <- c(dataset$blueprint, recall_arguments(given, source, rows, model$family))
  blueprint$offset <- learn_offset(given$offsets, values$offset, source, rows)
  dataset$offset <- build_offset(blueprint$offset$terms, values$offset, source, rows)
  dataset$columns <- kept_columns(blueprint, source, rows)
  dataset$genes <- if (length(source$genes) > 0) {
    lapply(source$genes, `[`, match(colnames(dataset$x), source$features))
  }
  dataset$blueprint <- blueprint
  dataset$rule <- given$rule
  if (!is.null(given$rule$on)) {
    dataset$rule$on <- without_environment(given$rule$on)
    dataset$rule$distance <- blueprint$side$distance
    dataset$rule["bandwidth"] <- list(blueprint$side$bandwidth)
  }
  set_subgroups_aside(dataset, model$family)
}

# What a blueprint records about the call and its data, beyond the features.
recall_arguments <- function(given, source, rows, family) {
  outcome <- if (has_pairs(family) || length(given$outcome) == 0) {
    NULL
  } else if (is.null(given$formula) || is.name(given$formula[[2]])) {
    given$outcome
  } else {
    learn_terms(lone_terms(given$formula[[2]], environment(given$formula)), source, rows)
  }
  Filter(length, list(
    formula = without_environment(shallow_formula(given$formula)), piped = given$piped,
    response = given$response, outcome = outcome, geometry = source$geometry,
    units = column_units(source$table), time_unit = if (has_pairs(family)) time_unit(given, source)
  ))
}

# The units of the survival times, where they are a column as it stands; or `NULL`.
time_unit <- function(given, source) {
  is_plain <- is.null(given$formula) || all(vapply(as.list(given$formula[[2]])[-1], is.name, NA))
  columns <- if (is.data.frame(given$y)) given$y else if (is_plain) source$table[given$outcome]
  column_units(as.list(columns))[1][[1]]
}

# Learn the blueprint, and build and check the features and the side information.
learn_features <- function(design, source, rows, model, control) {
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
  if (anyDuplicated(colnames(x))) {
    abort_duplicated(colnames(x)[duplicated(colnames(x))], source$argument)
  }
  if (blueprint$intercept && "(Intercept)" %in% colnames(x)) {
    abort("`x` has a column `(Intercept)`; drop it, since the fit adds its own.")
  }
  side <- build_side(blueprint$side, source, rows)
  check_side(side, rows)
  dataset <- list(x = x, side = side, blueprint = blueprint)
  dataset$covariates <- covariates
  if (is_filled) impute_dataset(dataset, source$argument, rows, control) else dataset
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
