# From checked inputs to a fit, or to a list of fits.

# Fit any model, after tuning the penalties that are open.
# `lambdas`: each penalty's one value, several, or `NULL`.
# `tune`: whether to cross-validate even a single set of penalties.
# `settings`: the arguments of the model's `prepare`.
fit_inputs <- function(inputs, lambdas, call, nfolds = NULL, rule = NULL, tune = FALSE,
                       settings = list()) {
  request <- list(lambdas = lambdas, nfolds = nfolds, rule = rule, tune = tune, settings = settings)
  if (!is.null(inputs$several)) return(fit_several(inputs, request, call))
  inputs <- prepared_inputs(inputs, settings)
  problem <- make_problem(inputs$dataset, inputs$model, inputs$control)
  fit_problem(inputs$dataset, problem, request, inputs$control, call)
}

# Several fits on one set of features. `localized_fits` is a named list of ordinary fits, with the
# attributes `call`, `formula` and `failed`, the errors of the responses that have no fit.
# `localized_classes` has a fit for each class against the rest, and the attributes `observed` and
# `calibration` too. Inside the list, each dataset's `x` is one environment with the `x` and `rows`
# of all, since R saves only an environment once. Taking a fit out makes it plain data again.

# Fit each of several responses or classes.
fit_several <- function(inputs, request, call) {
  datasets <- inputs$several
  model <- inputs$model
  # Each response draws its folds as it would alone, and so the same under every plan.
  if (!is.null(model$folds)) request$stream <- take_stream()
  fullest <- pooled_features(datasets)
  store <- list2env(fullest, parent = emptyenv())
  batches <- response_batches(datasets)
  results <- map_tasks(
    lapply(batches, function(batch) lapply(datasets[batch], without_features, fullest)), fit_batch,
    fullest = fullest, model = model, request = request, control = inputs$control,
    label = if (length(batches) > 1) "Responses"
  )
  by_class <- !is.null(inputs$observed)
  fits <- settle_attempts(do.call(c, results)[names(datasets)], needs_all = by_class)
  failed <- c(inputs$failed, attr(fits, "failed"))
  fits <- Map(function(fit, name) {
    fit$dataset$x <- without_features(datasets[[name]], fullest)[["x"]] %||% store
    fit$control <- inputs$control
    fit$call <- replace(call, names(inputs$changes[[name]]), inputs$changes[[name]])
    if (by_class) fit$one_class <- name
    fit
  }, fits, names(fits))
  fits <- structure(
    fits, call = call, formula = inputs$formula, failed = failed, class = "localized_fits"
  )
  if (by_class) join_classes(fits, inputs$observed) else fits
}

# The `x` and the `rows` of all samples that any dataset has.
pooled_features <- function(datasets) {
  sizes <- vapply(datasets, function(dataset) length(dataset$rows), 0)
  Reduce(function(pool, dataset) {
    is_new <- !dataset$rows %in% pool$rows
    if (!any(is_new) || !identical(colnames(dataset$x), colnames(pool$x))) return(pool)
    list(x = rbind(pool$x, take_rows(dataset$x, is_new)), rows = c(pool$rows, dataset$rows[is_new]))
  }, datasets, datasets[[which.max(sizes)]][c("x", "rows")])
}

#' @export
`[[.localized_fits` <- function(x, ...) {
  with_features(NextMethod())
}

#' @export
`$.localized_fits` <- function(x, name) {
  with_features(NextMethod())
}

#' @export
as.list.localized_fits <- function(x, ...) {
  lapply(unclass(x), with_features)
}

# The numbers of the responses that can share a problem, in enough batches for all workers.
response_batches <- function(datasets) {
  designs <- lapply(datasets, function(dataset) {
    dataset[!names(dataset) %in% c("y", "classes", "blueprint")]
  })
  first <- vapply(designs, function(own) {
    Position(function(other) identical(own, other), designs)
  }, 0)
  size <- ceiling(length(datasets) / future::nbrOfWorkers())
  place <- stats::ave(first, first, FUN = seq_along)
  unname(split(seq_along(first), list(first, (place - 1) %/% max(size, 1)), drop = TRUE))
}

# Take the features out of a dataset if they are rows of the `fullest`, so that they travel once.
without_features <- function(dataset, fullest) {
  if (identical(dataset$x, features_of_rows(dataset$rows, fullest))) dataset["x"] <- list(NULL)
  dataset
}

# Fit some responses on one problem.
# Returns for each, the result of attempt(). The fits are without their features.
fit_batch <- function(datasets, fullest, model, request, control) {
  x <- datasets[[1]]$x %||% features_of_rows(datasets[[1]]$rows, fullest)
  memory <- new.env()
  prepare <- function(dataset) {
    dataset$x <- x
    own <- list(dataset = dataset, model = model, control = control)
    own <- prepared_inputs(own, request$settings)
    # Responses share a problem unless they have learnt different subgroups.
    shared <- if (!is_split(own$dataset)) memory
    own$problem <- once_for(shared, list(), make_problem(own$dataset, own$model, control))
    own$problem$response <- new_response(dataset, model$family)
    own
  }
  # With nothing to tune, solve all at once. On any warning or error, each is solved again alone.
  at_once <- is.null(model$folds) && length(datasets) > 1 && is.null(datasets[[1]]$subgroups)
  together <- if (at_once) {
    attempt(model$solve(lapply(datasets, function(one) prepare(one)$problem), list(), control))
  }
  solutions <- if (identical(names(together), "value")) together$value
  Map(function(dataset, k) {
    attempt(with_stream(request$stream, {
      own <- prepare(dataset)
      fit <- fit_problem(own$dataset, own$problem, request, control, NULL, solutions[[k]])
      fit$dataset["x"] <- list(NULL)
      fit
    }))
  }, datasets, seq_along(datasets))
}
