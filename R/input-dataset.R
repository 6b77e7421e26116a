# Every input form meets here, in a checked `dataset` of plain data:
#   x            finite double matrix in the user's units, with column names
#   y, classes   the coded response, and the two classes of a binomial one
#   weights, foldid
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
                         assay = NULL, .model, .call, .env, .caller = NULL) {
  readers <- c(.caller, read_inputs, read_dataset)
  check_dots(..., .known = unlist(lapply(readers, function(reader) names(formals(reader)))))
  given <- sort_arguments(if (!missing(x)) x, if (!missing(y)) y, formula, data, .model$family)
  rule <- as_rule(graph)
  source <- open_training_source(given, rule, assay, control)
  written <- as.list(.call)[intersect(c("subset", "weights", "foldid"), names(.call))]
  mentioned <- lapply(written, mentioned_columns, source, .env, !is.null(given$formula))
  # `value` is left unevaluated where the data's columns are needed to compute it.
  among_columns <- function(value, name) {
    if (length(mentioned[[name]]) == 0) return(value)
    eval(written[[name]], source_columns(source, mentioned[[name]]), .env)
  }
  rows <- subset_rows(among_columns(subset, "subset"), source)
  values <- list(
    y = given$y, weights = among_columns(weights, "weights"),
    foldid = among_columns(foldid, "foldid")
  )
  bare <- unlist(mentioned[vapply(written, is.name, NA)])
  design <- choose_design(source, given$formula, c(bare, claimed_columns(given, rule, values)))
  values <- Map(read_per_sample, values, names(values), list(source), list(rows))
  if (length(given$formula) == 3) values$y <- formula_response(given$formula, source, rows)

  on <- side_terms(rule)
  missing <- c(
    missing_features(design, source, rows), missing_in_terms(on, source, rows),
    missing_rows(stats::setNames(values, c(given$response, "weights", "foldid")))
  )
  action <- na.action %||% (if (!is.null(given$formula)) getOption("na.action")) %||% "na.fail"
  omitted <- omit_missing(missing, source_samples(source, rows), action)
  if (!is.null(omitted)) {
    rows <- rows[-omitted]
    values <- lapply(values, `[`, -omitted)
  }
  dataset <- c(
    learn_features(design, on, source, rows, .model),
    code_response(values$y, given$response, .model$family),
    list(weights = check_weights(values$weights, length(rows)), foldid = values$foldid),
    list(rows = rows, n_given = source$n, na.action = omitted)
  )
  dataset$blueprint$formula <- without_environment(shallow_formula(given$formula))
  dataset$blueprint$piped <- given$piped
  check_response(dataset, given$response, is.null(given$formula) && is.null(source$matrix))
  if (is.null(rule)) dataset$graph <- read_graph(graph, source_samples(source, rows))
  if (!is.null(rule$on)) rule$on <- without_environment(rule$on)
  dataset$rule <- rule
  dataset
}

#' Tell the forms `(x, y)` and `(formula, data)` apart.
#' @param x,y,formula,data Any objects, `NULL` where they were omitted.
#' @param family String.
#' @return A list of `x`, `y`, `formula`, `data` and `response`, the response's name.
#' @noRd
sort_arguments <- function(x, y, formula, data, family) {
  piped <- inherits(y, "formula") && length(y) == 3 && !inherits(x, "formula")
  if (piped && is.null(formula)) return(c(sort_arguments(x, NULL, y, data, family), piped = TRUE))
  if (is.null(formula) && !inherits(x, "formula")) {
    if (is.null(x)) abort("`x` is missing; give the features, or a formula and `data`.")
    if (is.null(y) && get_family(family)$supervised) {
      abort("`y` is missing; give the response, or the name of its column.")
    }
    return(list(x = x, y = y, data = data, response = named_column(y) %||% "y"))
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
  response <- if (length(formula) == 3) deparse1(formula[[2]]) else "y"
  list(formula = formula, data = given[-1][1][[1]], response = response)
}

#' Open the training data, with the variables that formulas take from elsewhere.
#' @param given List from [sort_arguments()].
#' @param rule List from [knn_rule()], or `NULL`.
#' @inheritParams open_source
#' @noRd
open_training_source <- function(given, rule, assay, control) {
  if (is.null(given$formula)) {
    source <- annotate_source(open_source(given$x, "x", assay, control), given$data)
  } else {
    env <- environment(given$formula)
    names <- formula_names(given$formula)
    source <- open_source(given$data %||% environment_table(names, env), "data", assay, control)
    source <- adopt_variables(source, names, env)
  }
  if (is.null(rule$on)) return(source)
  adopt_variables(source, formula_names(rule$on), environment(rule$on) %||% globalenv())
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

#' The columns that serve as response, weights, folds or graph, and so are no features of `.`.
#' @inheritParams open_training_source
#' @param values List. The arguments `y`, `weights` and `foldid`.
#' @noRd
claimed_columns <- function(given, rule, values) {
  c(
    if (length(given$formula) == 3) free_names(given$formula[[2]]),
    if (!is.null(rule$on)) formula_names(rule$on),
    unlist(lapply(values, named_column), use.names = FALSE)
  )
}

#' Evaluate the left side of a formula.
#' @param formula Two-sided formula.
#' @param source List from [open_source()].
#' @param rows Integer vector. The rows in use.
#' @noRd
formula_response <- function(formula, source, rows) {
  y <- evaluate_variable(formula[[2]], source, rows, environment(formula))
  as_one_column(y, deparse1(formula[[2]]))
}

#' Learn the blueprint, and build and check the features and the side information.
#' @inheritParams learn_blueprint
#' @param on Terms object from [side_terms()], or `NULL`.
#' @noRd
learn_features <- function(design, on, source, rows, model) {
  if (length(rows) < 2) {
    abort(
      "`%s` has %d usable sample(s) in its %d row(s); give at least 2 complete rows.",
      source$argument, length(rows), source$n
    )
  }
  if (length(c(design$columns, design$rank)) == 0) {
    abort("`%s` has no columns left to serve as features; give at least one.", source$argument)
  }
  blueprint <- learn_blueprint(design, source, rows, model)
  blueprint$side <- learn_side(on, source, rows)
  x <- check_finite(build_features(blueprint, source, rows), source$argument)
  blueprint$features <- colnames(x)
  if (anyDuplicated(colnames(x))) {
    abort_duplicated(colnames(x)[duplicated(colnames(x))], source$argument)
  }
  if (blueprint$intercept && "(Intercept)" %in% colnames(x)) {
    abort("`x` has a column `(Intercept)`; drop it, since the fit adds its own.")
  }
  side <- build_side(blueprint$side, source, rows)
  check_side(side)
  list(x = x, side = side, blueprint = blueprint)
}

#' Take rows of a dataset.
#' @param dataset List from [read_dataset()].
#' @param rows Integer or logical vector.
#' @noRd
dataset_rows <- function(dataset, rows) {
  for (name in c("x", "y", "weights", "foldid", "rows")) {
    dataset[name] <- list(take_rows(dataset[[name]], rows))
  }
  if (!is.null(dataset$side)) dataset$side <- lapply(dataset$side, take_rows, rows)
  if (!is.null(dataset$graph)) dataset$graph <- dataset$graph[rows, rows, drop = FALSE]
  dataset$na.action <- NULL
  dataset
}
