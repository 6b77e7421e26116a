# The arguments of a call, sorted into the record `given`:
#   x, y, formula, data   the data in either form; `y` is the formula if that has the response
#   response, outcome     the response's name, and the columns that make it
#   rule or graph, covariates, penalty_factor, impute, action (`na.action`), model, control, call
#   rows                  those of the subset
#   offsets, strata       lists of terms, each with one variable
#   values                the weights, folds, units, offset and strata that are vectors or names
#   claimed               the columns that serve those purposes
#   by_class, memory, may_lack   for several classes or responses; see R/input-read.R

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

# The columns that a response takes from its table by `$` or an index, as in `d$y ~ .`.
indexed_columns <- function(formula, source) {
  search <- function(part) {
    if (!is.call(part)) return(NULL)
    if (!call_name(part) %in% c("$", "[[", "[", "with")) {
      return(unlist(lapply(as.list(part)[-1], search)))
    }
    value <- tryCatch(eval(part, environment(formula)), error = function(error) NULL)
    values <- if (is.list(value)) value else if (is.matrix(value)) asplit(value, 2) else list(value)
    texts <- lapply(values, as.character)
    is_taken <- function(column) {
      is.atomic(column) && any(vapply(texts, identical, NA, as.character(column)))
    }
    named <- intersect(
      c(all.names(part)[-(1:2)], as.character(as.list(part)[-(1:2)])), column_names(source)
    )
    if (length(named) > 0) named else names(Filter(is_taken, source$table))
  }
  if (length(formula) == 3) search(formula[[2]])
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
