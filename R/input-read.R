# From the arguments of a call to its checked datasets: one, or one for each response or class.

# A model's entry in models(), with the choices that every model has.
new_model <- function(model, family, penalty, intercept, standardize) {
  c(model, list(
    family = check_family(family),
    penalty = check_choice(penalty, "penalty", names(penalties())),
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
# `.by_class`: whether each class of the response is to be told from the rest.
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
