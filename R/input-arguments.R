# The forms in which the data and the response are given.

# Tell the forms `(x, y)` and `(formula, data)` apart.
# `x`, `y`, `formula`, `data`: any objects, `NULL` where they were omitted.
# Returns a list of `x`, `y` (for read_response()), `formula`, `data`, the `response`'s name and the
#   columns that make it, its `outcome`.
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

# Stand in for the `data` of a formula whose variables are all in its environment.
# `names`: the formula's variables.
environment_table <- function(names, env) {
  found <- mget(names, env, ifnotfound = list(NULL), inherits = TRUE)
  absent <- names[vapply(found, is.null, NA)]
  if (length(absent) > 0 || length(names) == 0) {
    abort("`data` is missing; give the data frame that holds %s.", enumerate(absent))
  }
  sizes <- vapply(found, NROW, 0)
  found[sizes == max(sizes)]
}

# The columns that serve another purpose, and so are no features of `.`.
claimed_columns <- function(given) {
  unlist(use.names = FALSE, c(
    given$claimed, given$outcome, lapply(given$values, named_column),
    lapply(c(given$rule$on, given$covariates), formula_names),
    lapply(c(given$offsets, given$strata), function(terms) free_names(attr(terms, "variables")))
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

# The columns of a table that hold the sample names which some arguments carry.
# `arguments`: list of the arguments' values.
id_columns <- function(source, arguments) {
  if (!is.null(source$matrix) || !is.null(source$names) && !source$numbered) return(NULL)
  lapply(arguments, function(value) {
    labels <- if (is.atomic(value) || length(dim(value)) == 2) row_labels(value)
    if (is.character(labels)) name_samples(source_samples(source), labels)$by
  })
}

# Read the arguments that have a value for each sample, which may be written in the data's columns.
# `written`: their code.
# Returns `given`, with the `rows` of the subset, the terms of the `offsets` and the `strata`, the
#   other `values`, the columns that are `claimed`, and whether each sample `is_independent`.
read_sample_arguments <- function(given, source, written, frame, env) {
  mentioned <- lapply(written, mentioned_columns, source, env, !is.null(given$formula))
  value_of <- function(name) {
    if (length(mentioned[[name]]) == 0 || call_name(written[[name]]) == "~") return(frame[[name]])
    value <- evaluate_among(written[[name]], source_columns(source, mentioned[[name]]), env)
    is_aligned <- !is.null(source$sheet) && is.null(names(value)) && length(value) == source$n
    if (is_aligned) stats::setNames(value, source$names) else value
  }
  terms_of <- function(name, named) {
    is_code <- length(mentioned[[name]]) > 0 && call_name(written[[name]]) != "~"
    if (is_code) list(lone_terms(written[[name]], env)) else named(frame[[name]])
  }
  in_formulas <- function(name) {
    c(special_terms(given$formula, name), special_terms(given$covariates, name))
  }
  offset <- terms_of("offset", function(value) {
    Filter(Negate(is.null), list(named_offset(value, env)))
  })
  strata <- terms_of("strata", function(value) strata_terms(value, source))
  units <- value_of("units")
  clusters <- in_formulas("cluster")
  if (length(clusters) + length(list(units)[!is.null(units)]) > 1) {
    abort("The units of replication are given twice; keep one cluster() or `units`.")
  }
  for (terms in clusters) {
    variable <- term_variables(terms)[[1]]
    units <- evaluate_variable(
      variable, adopt_terms(source, clusters, "cluster()"), seq_len(source$n), environment(terms)
    )
    if (is.name(variable) && as.character(variable) %in% column_names(source)) {
      units <- as.character(variable)
    }
  }
  c(given, list(
    rows = subset_rows(value_of("subset"), source), is_independent = isFALSE(units),
    offsets = c(in_formulas("offset"), offset), strata = c(in_formulas("strata"), strata),
    values = list(
      weights = value_of("weights"), foldid = value_of("foldid"),
      units = if (!isFALSE(units)) units,
      offset = if (length(offset) == 0) frame$offset, strata = if (length(strata) == 0) frame$strata
    ),
    claimed = c(mentioned[vapply(written, is.name, NA)], lapply(clusters, function(terms) {
      free_names(attr(terms, "variables"))
    }))
  ))
}
