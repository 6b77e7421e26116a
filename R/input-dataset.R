# Every input form meets here, in a checked `dataset` of plain data:
#   x            finite double matrix in the user's units, with column names
#   y, classes   the coded response, and the two classes of a binomial one
#   weights, foldid, offset
#   covariates   the names of the last columns of `x`, which are adjusted for
#   penalty_factor  one for each column of `x`, or NULL if all are 1
#   graph        a fixed graph; or `rule`, with the `side` information that it is built on
#   rows         each row's number among the `n_given` rows that the user gave
#   na.action    the record of the rows dropped for missing values
#   blueprint    how to build `x` and `side` from new data

#' Check the choices that define the model.
#' @inheritParams localized_lasso
#' @noRd
new_model <- function(family, penalty, intercept, standardize) {
  list(
    family = check_family(family),
    penalty = check_penalty(penalty),
    intercept = check_flag(intercept, "intercept"),
    standardize = check_flag(standardize, "standardize")
  )
}

#' Read the arguments that all regression functions share.
#' @inheritParams localized_lasso
#' @param ... Arguments of [read_dataset()].
#' @return A list of `dataset`, `model` and `control`.
#' @noRd
read_inputs <- function(x, y, ..., family = "gaussian", penalty = "exclusive", intercept = TRUE,
                        standardize = TRUE, control = solver_control()) {
  model <- new_model(family, penalty, intercept, standardize)
  control <- check_control(control)
  caller <- sys.function(sys.parent())
  dataset <- read_dataset(x, y, ..., control = control, .model = model, .caller = caller)
  model$intercept <- dataset$blueprint$intercept
  list(dataset = dataset, model = model, control = control)
}

#' Read any input form into a dataset.
#' @inheritParams localized_lasso
#' @param ... Unknown arguments, which are rejected.
#' @param .model List from [new_model()].
#' @param .call Call. The user's call, with its arguments named.
#' @param .env Environment. Where that call was made.
#' @param .caller Function. The one that was called, whose arguments a misspelt name may mean.
#' @noRd
read_dataset <- function(x, y, ..., graph = knn_rule(), control, weights = NULL, foldid = NULL,
                         formula = NULL, data = NULL, subset = NULL,
                         na.action = NULL, # nolint: object_name_linter.
                         assay = NULL, offset = NULL, penalty_factor = NULL, covariates = NULL,
                         .model, .call, .env, .caller = NULL) {
  readers <- c(.caller, read_inputs, read_dataset)
  check_dots(..., .known = unlist(lapply(readers, function(reader) names(formals(reader)))))
  given <- sort_arguments(if (!missing(x)) x, if (!missing(y)) y, formula, data, .model$family)
  given[c("rule", "covariates")] <- list(as_rule(graph), as_covariates(covariates))
  source <- open_training_source(given, assay, control)
  written <- as.list(.call)[intersect(c("subset", "weights", "foldid", "offset"), names(.call))]
  mentioned <- lapply(written, mentioned_columns, source, .env, !is.null(given$formula))
  # `value` is left unevaluated where the data's columns are needed to compute it.
  among_columns <- function(value, name) {
    if (length(mentioned[[name]]) == 0) return(value)
    eval(written[[name]], source_columns(source, mentioned[[name]]), .env)
  }
  rows <- subset_rows(among_columns(subset, "subset"), source)
  is_term <- length(mentioned$offset) > 0 && call_name(written$offset) != "~"
  term <- if (is_term) lone_terms(written$offset, .env) else named_offset(offset, .env)
  given$offsets <- c(
    formula_offsets(given$formula), formula_offsets(given$covariates), if (!is.null(term)) list(term)
  )
  given$values <- list(
    weights = among_columns(weights, "weights"), foldid = among_columns(foldid, "foldid"),
    offset = if (is.null(term)) offset
  )
  given$claimed <- unlist(mentioned[vapply(written, is.name, NA)])
  given$action <- na.action %||% (if (!is.null(given$formula)) getOption("na.action"))
  source <- adopt_offsets(source, given$offsets)
  dataset <- assemble_dataset(given, source, rows, .model)
  dataset$penalty_factor <- read_penalty_factor(penalty_factor, dataset)
  if (is.null(given$rule)) dataset$graph <- read_graph(graph, source_samples(source, dataset$rows))
  check_response(dataset, given$response, is.null(given$formula) && is.null(source$matrix))
  check_covariates(dataset)
  dataset
}

#' Drop the incomplete rows, and build everything that has a value for each sample.
#' @param given List from [sort_arguments()], with the other arguments that [read_dataset()] adds.
#' @param source List from [open_source()].
#' @param rows Integer vector. The rows that `subset` chose.
#' @param model List from [new_model()].
#' @noRd
assemble_dataset <- function(given, source, rows, model) {
  design <- choose_design(source, given$formula, claimed_columns(given))
  design$covariates <- covariate_design(given$covariates, given$outcome)
  design$side <- side_terms(given$rule)
  values <- c(
    list(y = read_response(given$y, source, rows, model$family)),
    Map(read_per_sample, given$values, names(given$values), list(source), list(rows))
  )
  missing <- c(
    missing_features(design, source, rows),
    if (!is.null(design$covariates)) missing_features(design$covariates, source, rows),
    do.call(c, lapply(c(list(design$side), given$offsets), missing_in_terms, source, rows)),
    missing_rows(stats::setNames(values, c(given$response, names(given$values))))
  )
  omitted <- omit_missing(missing, source_samples(source, rows), given$action %||% "na.fail")
  if (!is.null(omitted)) {
    rows <- rows[-omitted]
    values <- lapply(values, take_rows, -omitted)
  }
  dataset <- c(
    learn_features(design, source, rows, model),
    code_response(values$y, given$response, model$family),
    list(weights = check_weights(values$weights, length(rows)), foldid = values$foldid),
    list(rows = rows, n_given = source$n, na.action = omitted)
  )
  dataset$blueprint$offset <- learn_offset(given$offsets, values$offset, source, rows)
  dataset$offset <- build_offset(dataset$blueprint$offset$terms, values$offset, source, rows)
  dataset$blueprint$formula <- without_environment(shallow_formula(given$formula))
  dataset$blueprint$piped <- given$piped
  dataset$rule <- given$rule
  if (!is.null(given$rule$on)) dataset$rule$on <- without_environment(given$rule$on)
  dataset
}

#' Tell the forms `(x, y)` and `(formula, data)` apart.
#' @param x,y,formula,data Any objects, `NULL` where they were omitted.
#' @param family String.
#' @return A list of `x`, `y` (for [read_response()]), `formula`, `data`, the `response`'s name and
#'   the columns that make it, its `outcome`.
#' @noRd
sort_arguments <- function(x, y, formula, data, family) {
  piped <- inherits(y, "formula") && length(y) == 3 && !inherits(x, "formula")
  if (piped && is.null(formula)) return(c(sort_arguments(x, NULL, y, data, family), piped = TRUE))
  if (is.null(formula) && !inherits(x, "formula")) {
    if (is.null(x)) abort("`x` is missing; give the features, or a formula and `data`.")
    if (is.null(y) && get_family(family)$supervised) {
      abort("`y` is missing; give the response, or the name of its column.")
    }
    outcome <- response_columns(y, family)
    return(list(x = x, y = y, data = data, response = toString(outcome %||% "y"), outcome = outcome))
  }
  given <- Filter(Negate(is.null), list(formula, x, y, data))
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
  given <- list(formula = formula, data = given[-1][1][[1]], response = "y")
  if (length(formula) == 3) {
    given[c("y", "response", "outcome")] <- list(
      formula, deparse1(formula[[2]]), free_names(formula[[2]])
    )
  }
  given
}

#' Open the training data, with the variables that formulas take from elsewhere.
#' @inheritParams assemble_dataset
#' @inheritParams open_source
#' @noRd
open_training_source <- function(given, assay, control) {
  if (is.null(given$formula)) {
    source <- annotate_source(open_source(given$x, "x", assay, control), given$data)
  } else {
    env <- environment(given$formula)
    names <- formula_names(given$formula)
    source <- open_source(given$data %||% environment_table(names, env), "data", assay, control)
    source <- adopt_variables(source, names, env)
  }
  others <- list(`the graph` = given$rule$on, `the covariates` = given$covariates)
  for (purpose in names(others)[lengths(others) > 0]) {
    env <- environment(others[[purpose]]) %||% globalenv()
    source <- adopt_variables(source, formula_names(others[[purpose]]), env, purpose)
  }
  source
}

#' Stand in for the `data` of a formula whose variables are all in its environment.
#' @param names Character vector. The formula's variables.
#' @param env Environment of the formula.
#' @noRd
environment_table <- function(names, env) {
  found <- mget(names, env, ifnotfound = list(NULL), inherits = TRUE)
  absent <- names[vapply(found, is.null, NA)]
  if (length(absent) > 0 || length(names) == 0) {
    abort("`data` is missing; give the data frame that holds %s.", enumerate(absent))
  }
  sizes <- vapply(found, NROW, 0)
  found[sizes == max(sizes)]
}

#' The columns that serve another purpose, and so are no features of `.`.
#' @inheritParams assemble_dataset
#' @noRd
claimed_columns <- function(given) {
  unlist(use.names = FALSE, c(
    given$claimed, given$outcome, lapply(given$values, named_column),
    lapply(c(given$rule$on, given$covariates), formula_names),
    lapply(given$offsets, function(terms) free_names(attr(terms, "variables")))
  ))
}

#' Learn the blueprint, and build and check the features and the side information.
#' @inheritParams learn_blueprint
#' @noRd
learn_features <- function(design, source, rows, model) {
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
  blueprint$side <- learn_side(design$side, source, rows)
  covariates <- NULL
  if (!is.null(design$covariates)) {
    model$intercept <- blueprint$intercept
    blueprint$covariates <- learn_blueprint(design$covariates, source, rows, model)
    covariates <- colnames(build_features(blueprint$covariates, source, rows))
  }
  x <- add_covariates(build_features(blueprint, source, rows), blueprint, source, rows)
  check_finite(x, source$argument)
  blueprint$features <- colnames(x)[seq_len(ncol(x) - length(covariates))]
  check_any(length(blueprint$features))
  if (anyDuplicated(colnames(x))) {
    abort_duplicated(colnames(x)[duplicated(colnames(x))], source$argument)
  }
  if (blueprint$intercept && "(Intercept)" %in% colnames(x)) {
    abort("`x` has a column `(Intercept)`; drop it, since the fit adds its own.")
  }
  side <- build_side(blueprint$side, source, rows)
  check_side(side)
  dataset <- list(x = x, side = side, blueprint = blueprint)
  dataset$covariates <- covariates
  dataset
}

#' Take rows of a dataset.
#' @param dataset List from [read_dataset()].
#' @param rows Integer or logical vector.
#' @noRd
dataset_rows <- function(dataset, rows) {
  for (name in c("x", "y", "weights", "foldid", "rows")) {
    dataset[name] <- list(take_rows(dataset[[name]], rows))
  }
  dataset$offset <- dataset$offset[rows]
  if (!is.null(dataset$side)) dataset$side <- lapply(dataset$side, take_rows, rows)
  if (!is.null(dataset$graph)) dataset$graph <- dataset$graph[rows, rows, drop = FALSE]
  dataset$na.action <- NULL
  dataset
}
