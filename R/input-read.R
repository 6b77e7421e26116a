# From a call to its checked datasets: one, or one for each response or class. The arguments are
# first sorted into the record `given`:
#   x, y, formula, data   the data in either form; `y` is the formula if that has the response
#   response, outcome     the response's name, and the columns that make it
#   rule or graph, covariates, penalty_factor, impute, action (`na.action`), model, control, call
#   rows                  those of the subset
#   offsets, strata       lists of terms, each with one variable
#   values                the weights, folds, units, offset and strata that are vectors or names
#   claimed               the columns that serve those purposes
#   by_class, memory, may_lack   for several classes or responses

# A model's entry in models(), with the choices that every model has.
new_model <- function(model, family, penalty, intercept, standardize) {
  c(model, list(
    family = check_family(family),
    penalty = check_choice(penalty, "penalty", names(penalties)),
    intercept = check_flag(intercept, "intercept"),
    standardize = check_flag(standardize, "standardize")
  ))
}

# Read the arguments that all regression functions share.
# Returns a list of `dataset`, `model` and `control`; or in the dataset's place what read_several()
#   or read_classes() gives.
read_inputs <- function(x, y, ..., family = "gaussian", penalty = "exclusive", intercept = TRUE,
                        standardize = TRUE, control = solver_control(), .model) {
  by_class <- identical(family, "multinomial")
  model <- new_model(.model, if (by_class) "binomial" else family, penalty, intercept, standardize)
  control <- check_control(control)
  caller <- sys.function(sys.parent())
  read <- read_dataset(
    x, y, ..., control = control, .model = model, .caller = caller, .by_class = by_class
  )
  model$intercept <- (read$several[[1]] %||% read)$blueprint$intercept
  c(
    if (is.null(read$several)) list(dataset = read) else read,
    list(model = model, control = control)
  )
}

# Read any input form into a dataset.
# `.call`, `.env`: the user's call, with its arguments named, and where it was made.
# `.caller`: the function that was called, whose arguments a misspelt name may mean.
read_dataset <- function(x, y, ..., graph = knn_rule(), control, weights = NULL, foldid = NULL,
                         formula = NULL, data = NULL, subset = NULL,
                         na.action = NULL, # nolint: object_name_linter.
                         assay = NULL, offset = NULL, penalty_factor = NULL, covariates = NULL,
                         units = NULL, strata = NULL, impute = FALSE, .model, .call, .env,
                         .caller = NULL, .by_class = FALSE) {
  readers <- c(.caller, read_inputs, read_dataset)
  check_dots(..., .known = unlist(lapply(readers, function(reader) names(formals(reader)))))
  given <- sort_arguments(if (!missing(x)) x, if (!missing(y)) y, formula, data, .model$family)
  given[c("rule", "covariates")] <- list(as_rule(graph), as_covariates(covariates))
  source <- open_training_source(given, assay, control)
  if (is_text(graph) && is.null(dim(graph)) && length(graph) > 1) {
    column <- level_column(graph, .call$graph, source)
    source$table[names(column)] <- column
    graph <- given$rule <- as_rule(stats::as.formula(call("~", as.name(names(column))), baseenv()))
  }
  if (!isTRUE(.model$takes_sparse)) {
    source["matrix"] <- list(as_dense(source$matrix, source$argument, control))
  }
  written <- as.list(.call)[
    intersect(c("subset", "weights", "foldid", "units", "offset", "strata"), names(.call))
  ]
  given <- read_sample_arguments(given, source, written, environment(), .env)
  given$claimed <- claimed_columns(given, source, graph)
  source <- adopt_terms(source, given$offsets, "the offset")
  source <- adopt_terms(source, given$strata, "the strata")
  given <- c(given, list(
    model = .model, control = control, by_class = .by_class, impute = check_flag(impute, "impute"),
    action = na.action %||% if (!is.null(given$formula)) getOption("na.action"),
    graph = if (is.null(given$rule)) graph, penalty_factor = penalty_factor, call = .call
  ))
  if (is.null(graph) && !get_family(.model$family)$supervised) {
    abort("`graph` is NULL, but clustering fuses samples along their links; give a graph.")
  }
  if (.by_class) return(read_classes(given, source))
  parts <- split_responses(given, source)
  if (is.null(parts)) checked_dataset(given, source) else read_several(parts, given, source)
}

# Tell the forms `(x, y)` and `(formula, data)` apart. An argument that was omitted is `NULL`.
sort_arguments <- function(x, y, formula, data, family) {
  piped <- inherits(y, "formula") && length(y) == 3 && !inherits(x, "formula")
  if (piped && is.null(formula)) return(c(sort_arguments(x, NULL, y, data, family), piped = TRUE))
  if (is.null(formula) && !inherits(x, "formula")) {
    if (is.null(x)) abort("`x` is missing; give the features, or a formula and `data`.")
    if (is.null(y) && get_family(family)$supervised) {
      abort("`y` is missing; give the response, or the name of its column.")
    }
    outcome <- response_columns(y, family)
    response <- toString(outcome %||% "y")
    return(list(x = x, y = y, data = data, response = response, outcome = outcome))
  }
  given <- drop_null(list(formula, x, y, data))
  formula <- given[[1]]
  if (length(given) > 2) {
    abort("A formula came with `data` and also `x` or `y`; name all arguments after the data.")
  }
  sides <- if (get_family(family)$supervised) "y ~ a + b" else "~ a + b"
  if (!inherits(formula, "formula") || length(formula) != length(str2lang(sides))) {
    found <- if (inherits(formula, "formula")) deparse1(formula) else describe(formula)
    abort("`formula` is %s; give a formula such as %s.", found, sides)
  }
  environment(formula) <- environment(formula) %||% globalenv()
  given <- list(formula = formula, data = given[2][[1]])
  if (length(formula) == 2) return(c(given, response = "y"))
  c(given, list(y = formula, response = deparse1(formula[[2]]), outcome = free_names(formula[[2]])))
}

# Open the training data, with the variables that formulas take from elsewhere.
open_training_source <- function(given, assay, control) {
  if (is.null(given$formula)) {
    source <- annotate_source(open_source(given$x, "x", assay, control), given$data)
  } else {
    env <- environment(given$formula)
    names <- formula_names(given$formula)
    source <- open_source(given$data %||% environment_table(names, env), "data", assay, control)
    source <- adopt_variables(source, names, env)
  }
  source$is_training <- TRUE
  source <- alias_geometry(source, intersect("geometry", formula_names(given$rule$on)))
  others <- list(`the graph` = given$rule$on, `the covariates` = given$covariates)
  for (purpose in names(others)[lengths(others) > 0]) {
    env <- environment(others[[purpose]]) %||% globalenv()
    source <- adopt_variables(source, formula_names(others[[purpose]]), env, purpose)
  }
  source
}

# Stand in for the `data` of a formula whose variables, `names`, are all in its environment.
environment_table <- function(names, env) {
  found <- mget(names, env, ifnotfound = list(NULL), inherits = TRUE)
  absent <- names[vapply(found, is.null, NA)]
  if (length(absent) > 0 || length(names) == 0) {
    abort("`data` is missing; give the data frame that holds %s.", enumerate(absent))
  }
  sizes <- vapply(found, NROW, 0)
  found[sizes == max(sizes)]
}

# The columns that serve another purpose than the response's, and so are no features of `.`.
claimed_columns <- function(given, source, graph) {
  unlist(use.names = FALSE, c(
    given$claimed, lapply(given$values, named_column),
    lapply(c(given$rule$on, given$covariates), formula_names),
    lapply(c(given$offsets, given$strata), term_names),
    lapply(list(given$y, graph), id_column, source), indexed_columns(given$formula, source)
  ))
}

# The column of a table that holds the sample names which an argument's `value` carries.
id_column <- function(value, source) {
  if (!is.null(source$matrix) || !is.null(source$names) && !source$numbered) return(NULL)
  labels <- if (is.atomic(value) || length(dim(value)) == 2) row_labels(value)
  if (is.character(labels)) name_samples(source_samples(source), labels)$by
}

# Add to `given` the arguments that have a value for each sample, which may be `written` in terms of
# the data's columns. Otherwise their values are in `frame`. The call was made in `env`.
read_sample_arguments <- function(given, source, written, frame, env) {
  # A column hides a variable of the same name only beside a formula.
  is_free <- function(name) is.function(get0(name, env, ifnotfound = identity))
  mentioned <- lapply(written, function(code) {
    used <- if (is.null(given$formula)) Filter(is_free, free_names(code)) else free_names(code)
    intersect(used, column_names(source))
  })
  is_code <- function(name) length(mentioned[[name]]) > 0 && call_name(written[[name]]) != "~"
  value_of <- function(name) {
    if (!is_code(name)) return(frame[[name]])
    value <- evaluate_among(written[[name]], source_columns(source, mentioned[[name]]), env)
    is_aligned <- !is.null(source$sheet) && is.null(names(value)) && length(value) == source$n
    if (is_aligned) stats::setNames(value, source$names) else value
  }
  terms_of <- function(name, otherwise) {
    if (is_code(name)) list(lone_terms(written[[name]], env)) else otherwise
  }
  in_formulas <- function(name) {
    c(special_terms(given$formula, name), special_terms(given$covariates, name))
  }
  offset <- terms_of("offset", drop_null(list(named_offset(frame$offset, env))))
  strata <- terms_of("strata", strata_terms(frame$strata, source))
  clusters <- in_formulas("cluster")
  units <- cluster_units(value_of("units"), clusters, source)
  c(given, list(
    rows = subset_rows(value_of("subset"), source), is_independent = isFALSE(units),
    offsets = c(in_formulas("offset"), offset), strata = c(in_formulas("strata"), strata),
    values = list(
      weights = value_of("weights"), foldid = value_of("foldid"),
      units = if (!isFALSE(units)) units,
      offset = if (length(offset) == 0) frame$offset, strata = if (length(strata) == 0) frame$strata
    ),
    claimed = c(mentioned[vapply(written, is.name, NA)], lapply(clusters, term_names))
  ))
}

# The argument `units`, or in its place the values or the column's name that a cluster() gives.
cluster_units <- function(units, clusters, source) {
  if (length(c(clusters, drop_null(list(units)))) > 1) {
    abort("The units of replication are given twice; keep one cluster() or `units`.")
  }
  if (length(clusters) == 0) return(units)
  variable <- term_variables(clusters[[1]])[[1]]
  is_column <- is.name(variable) && as.character(variable) %in% column_names(source)
  if (is_column) return(as.character(variable))
  source <- adopt_terms(source, clusters, "cluster()")
  evaluate_variable(variable, source, seq_len(source$n), environment(clusters[[1]]))
}

# Finish the dataset of one response, and check it.
checked_dataset <- function(given, source, dataset = assemble_dataset(given, source)) {
  model <- given$model
  dataset$penalty_factor <- read_penalty_factor(given$penalty_factor, dataset)
  if (!is.null(given$graph)) {
    dataset$graph <- once_for(
      given$memory, list(dataset$rows),
      read_graph(given$graph, source_samples(source, dataset$rows), dataset$x)
    )
  }
  takes_all <- is.null(given$formula) || "." %in% formula_names(given$formula)
  check_response(dataset, given$response, takes_all && is.null(source$matrix))
  offsets <- c(list(given$call[["offset"]]), lapply(given$offsets, attr, "variables"))
  check_exposure(dataset, model$family, unlist(lapply(offsets, all.names)))
  check_covariates(dataset, model)
  check_events(dataset, model, given$control)
  dataset$units <- if (!given$is_independent) replication_units(dataset, model$family)
  if (get_family(model$family)$supervised) check_repeats(dataset)
  dataset$is_default_graph <- !"graph" %in% names(given$call)
  once_for(given$memory, list("advice", dataset$rows), advise_graph(dataset, model, given$control))
  dataset
}

# Build a dataset for each of several responses, which `may_lack` some samples. Those of the same
# samples share one `x`, through the `memory` of once_for().
# Returns a list of `several` datasets, the errors of those that `failed`, the whole `formula`, and
#   the `changes` that make each one's call.
read_several <- function(parts, given, source) {
  given[c("memory", "may_lack")] <- list(new.env(), TRUE)
  datasets <- settle_attempts(lapply(parts, function(part) {
    part$claimed <- c(given$claimed, part$claimed)
    attempt(checked_dataset(replace(given, names(part), part), source))
  }))
  changes <- Map(function(part, dataset) {
    is_dropping <- is.null(given$action) && !is.null(dataset$na.action)
    c(part$changes, if (is_dropping) list(na.action = quote(na.omit)))
  }, parts[names(datasets)], datasets)
  list(
    several = c(datasets), failed = attr(datasets, "failed"), changes = changes,
    formula = without_environment(shallow_formula(given$formula))
  )
}

# Build a dataset for each class against the rest.
# Returns a list of `several` datasets, the `formula`, and each sample's class as `observed`.
read_classes <- function(given, source) {
  given$memory <- new.env()
  whole <- assemble_dataset(given, source)
  datasets <- settle_attempts(needs_all = TRUE, lapply(class_datasets(whole), function(dataset) {
    attempt(checked_dataset(given, source, dataset))
  }))
  list(several = c(datasets), observed = whole$y, formula = whole$blueprint$formula)
}
