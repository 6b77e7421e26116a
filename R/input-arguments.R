# The forms in which the data and the response are given.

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
    response <- toString(outcome %||% "y")
    return(list(x = x, y = y, data = data, response = response, outcome = outcome))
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
  if (!is.null(given$rule$on) && "geometry" %in% formula_names(given$rule$on)) {
    source <- alias_geometry(source, "geometry")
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

#' The columns of a table that hold the sample names which some arguments carry.
#' @param source List from [open_source()].
#' @param arguments List of the arguments' values.
#' @noRd
id_columns <- function(source, arguments) {
  if (!is.null(source$matrix) || !is.null(source$names) && !source$numbered) return(NULL)
  lapply(arguments, function(value) {
    labels <- if (is.atomic(value) || length(dim(value)) == 2) row_labels(value)
    if (is.character(labels)) name_samples(source_samples(source), labels)$by
  })
}
