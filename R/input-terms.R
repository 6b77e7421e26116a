# Transformed variables of a formula, such as poly(dose, 2): learnt once and replayed on any rows.
# The features and the graph's variables both come this way.

# Bring into a source those `names` of a formula that sit in its environment, as `lm()` does.
adopt_variables <- function(source, names, env, purpose = NULL) {
  outside <- setdiff(names, c(column_names(source), "."))
  found <- mget(outside, env, ifnotfound = list(NULL), inherits = TRUE)
  absent <- outside[vapply(found, is.null, NA)]
  check_columns(source, absent, column_names(source), purpose)
  found <- plain_columns(found)
  per_sample <- vapply(found, function(value) !is.function(value) && NROW(value) == source$n, NA)
  for (name in outside[per_sample & !is.null(source$sheet)]) {
    rows <- value_positions(found[[name]], NULL, name, source, seq_len(source$n))
    found[[name]] <- take_values(found[[name]], rows)
  }
  source$table <- c(source$table, found[per_sample])
  source
}

# Bring the variables of a list of terms into a source.
adopt_terms <- function(source, terms, purpose) {
  for (own in terms) source <- adopt_variables(source, term_names(own), environment(own), purpose)
  source
}

# The columns of a source that an expression uses.
input_columns <- function(expression, source, rows = seq_len(source$n)) {
  source_columns(source, intersect(free_names(expression), column_names(source)), rows)
}

# Evaluate one variable of a formula on some rows.
evaluate_variable <- function(variable, source, rows, env) {
  if (is.name(variable)) return(source_columns(source, as.character(variable), rows)[[1]])
  whole <- whole_variable(variable, source, rows, env)
  if (!is.null(whole)) return(take_values(whole$value, match(rows, whole$rows)))
  inputs <- input_columns(variable, source, rows)
  value <- tryCatch(evaluate_among(variable, inputs, env), error = function(error) {
    Map(check_not_numbers, inputs, names(inputs))
    abort("`%s` could not be computed: %s.", deparse1(variable), conditionMessage(error))
  })
  if (NROW(value) != length(rows)) {
    abort(
      "`%s` gives %d values for the %d rows of `%s`; build it from columns of `%s`.",
      deparse1(variable), NROW(value), length(rows), source$argument, source$argument
    )
  }
  value
}

# A variable as `lm()` computes it: from the rows that are left out too, if they have its inputs.
# Returns a list of the `value`, its `rows` and their `inputs`; or `NULL` if there are no such rows,
#   or if they spoil it.
whole_variable <- function(variable, source, rows, env) {
  every <- seq_len(source$n)
  if (!isTRUE(source$is_training) || is.name(variable) || identical(rows, every)) return(NULL)
  gaps <- unlist(missing_rows(Filter(Negate(is_geometry), input_columns(variable, source))))
  every <- setdiff(every, setdiff(gaps, rows))
  inputs <- input_columns(variable, source, every)
  value <- try_quietly(evaluate_among(variable, inputs, env))
  is_spoilt <- NROW(value) != length(every) || is.atomic(value) &&
    all(is.na(take_rows(value, match(rows, every))))
  if (!is_spoilt) list(value = value, rows = every, inputs = inputs)
}

# Evaluate an expression among plain columns, to a plain value. What is computed from codes or
# measurements has no labels or units, unless the expression has a function that asks for them.
evaluate_among <- function(expression, columns, env) {
  asks <- function(pattern) any(grepl(pattern, all.names(expression), useBytes = TRUE))
  columns <- lapply(columns, function(column) {
    if (is.object(column) || !is.numeric(column)) return(column)
    if (!is.null(attr(column, "labels")) && asks("^(as|to)_factor$")) {
      structure(column, class = c("haven_labelled", "vctrs_vctr", typeof(column)))
    } else if (inherits(attr(column, "units"), "symbolic_units") && asks("^(set|drop)_units$")) {
      structure(column, class = "units")
    } else {
      structure(column, labels = NULL, units = NULL)
    }
  })
  plain_values(eval(expression, columns, env))
}

# The columns that some terms use as they are.
bare_columns <- function(terms, source, rows) {
  source_columns(source, vapply(Filter(is.name, term_variables(terms)), as.character, ""), rows)
}

# The missing_rows() of the variables of some terms.
missing_in_terms <- function(terms, source, rows) {
  missing_rows(lapply(term_variables(terms), function(variable) {
    gaps <- unlist(missing_rows(input_columns(variable, source, rows)))
    value <- tryCatch(
      suppressWarnings(evaluate_variable(variable, source, rows, environment(terms))),
      error = function(error) if (is.null(gaps)) stop(error)
    )
    if (is_geometry(value)) return(ifelse(is_empty_geometry(value), NA, 0))
    # poly() refuses NA and mean() spreads it, while ifelse(is.na(x), ...) repairs it.
    if (all(is.na(value)) && !is.null(gaps)) replace(logical(length(rows)), gaps, NA) else value
  }))
}

# Learn from the training rows all that is needed to compute the variables again.
# Returns plain data for replay_terms():
#   terms, variables   the terms, and their expressions with the training constants written in
#   written            those that took constants, as the user wrote them
#   inputs             the columns they use, with the levels of `factors` and which are `numbers`
#   kinds, definitions, unstable   see learn_kinds(), freeze_definitions(), unstable_variables()
learn_terms <- function(terms, source, rows) {
  env <- environment(terms)
  written <- term_variables(terms)
  inputs <- intersect(term_names(terms), column_names(source))
  columns <- source_columns(source, inputs, rows)
  values <- lapply(written, evaluate_variable, source, rows, env)
  variables <- Map(function(variable, value) {
    whole <- whole_variable(variable, source, rows, env) %||% list(value = value, inputs = columns)
    fix_constants(variable, whole$value, whole$inputs, env)
  }, written, values)
  written <- written[!unlist(Map(identical, written, variables))]
  code <- as.call(c(quote(list), unname(c(variables, written))))
  learnt <- list(
    terms = without_environment(terms), inputs = inputs, variables = variables,
    factors = lapply(Filter(is.factor, columns), `[`, 0), kinds = learn_kinds(values),
    numbers = names(Filter(is.numeric, columns)), written = written,
    definitions = freeze_definitions(code, inputs, env)
  )
  learnt$unstable <- unstable_variables(learnt, values, source, rows)
  learnt
}

# Write into an expression what its `value` took from the training `columns`, at any depth.
# That is summaries, as in `I(x - mean(x))`, and the constants of `scale()`, `poly()` and splines.
fix_constants <- function(expression, value, columns, env) {
  if (!is.call(expression) || call_name(expression) == "function") return(expression)
  for (k in which(vapply(expression, is.call, NA))) {
    part <- expression[[k]]
    if (!any(free_names(part) %in% names(columns))) next
    inner <- try_quietly(eval(part, columns, env))
    is_summary <- is.atomic(inner) && length(inner) > 0 && NROW(inner) != NROW(columns[[1]])
    expression[[k]] <- if (is_summary) inner else fix_constants(part, inner, columns, env)
  }
  if (!deparse1(expression[[1]]) %in% c("scale", "base::scale")) {
    return(stats::makepredictcall(value, expression))
  }
  # makepredictcall() knows scale() only by that name, and with its other arguments named.
  expression <- match.call(base::scale, expression)
  for (name in c("center", "scale")) {
    expression[[name]] <- attr(value, paste0("scaled:", name)) %||% FALSE
  }
  expression
}

# Name the variables, such as `rank(x)`, whose value in one row depends on the other rows.
unstable_variables <- function(learnt, values, source, rows) {
  env <- thaw_definitions(learnt$definitions)
  source$is_training <- FALSE
  some <- unique(c(length(rows), ceiling(length(rows) / 2)))
  stable <- Map(function(variable, value) {
    again <- try_quietly(evaluate_variable(variable, source, rows[some], env))
    is.name(variable) || isTRUE(all.equal(as.vector(again), as.vector(take_values(value, some))))
  }, learnt$variables, values)
  names(values)[!unlist(stable)]
}

# Compute learnt variables on some rows of a source, as columns that are still to conform.
replay_terms <- function(learnt, source, rows) {
  inputs <- source_columns(source, learnt$inputs)
  for (name in learnt$numbers) {
    if (!is.null(learnt$kinds[[name]]$codes)) next
    if (!is.numeric(inputs[[name]])) inputs[[name]] <- conform_column(inputs[[name]], NULL, name)
  }
  # as.integer() and relevel() depend on the levels, which new data may list differently.
  for (name in names(learnt$factors)) {
    seen <- learnt$factors[[name]]
    if (identical(levels(inputs[[name]]), levels(seen))) next
    labels <- as.character(decode_categories(inputs[[name]]))
    known <- match_text(labels, levels(seen))
    labels[!is.na(known)] <- levels(seen)[known[!is.na(known)]]
    inputs[[name]] <- factor(labels, union(levels(seen), labels), ordered = is.ordered(seen))
  }
  source[c("table", "matrix")] <- list(inputs, NULL)
  env <- thaw_definitions(learnt$definitions)
  # poly(a, b) takes a `b` of length one for the degree, so a single row is computed twice.
  padded <- if (length(rows) == 1) c(rows, rows) else rows
  values <- lapply(learnt$variables, evaluate_variable, source, padded, env)
  if (length(rows) == 1) lapply(values, take_values, 1) else values
}

# The names that an expression assigns to before it reads them.
local_names <- function(expression) {
  head <- call_name(expression)
  if (head == "{") return(unlist(lapply(as.list(expression)[-1], local_names)))
  if (!head %in% c("<-", "=", "for") || !is.name(expression[[2]])) return(character())
  setdiff(as.character(expression[[2]]), free_names(expression[[3]]))
}

# Copy the user's functions and constants that an expression needs, apart from `known` variables,
# since a fit holds no environment.
# `open`: list of the functions that are being copied, which ends recursion.
# Returns a named list. Each entry has a `value`, a `package`, or `code` and what that `needs`.
freeze_definitions <- function(expression, known, env, open = list()) {
  variables <- setdiff(free_names(expression), known)
  calls <- free_names(expression, functions = TRUE)
  found <- c(
    mget(variables, env, ifnotfound = list(NULL), inherits = TRUE),
    mget(calls, env, "function", ifnotfound = list(NULL), inherits = TRUE)
  )
  frozen <- Map(freeze_definition, found, names(found), MoreArgs = list(open = open))
  frozen[lengths(frozen) > 0]
}

# Copy one value or function. `NULL` leaves it to be looked up at prediction.
freeze_definition <- function(value, name, open) {
  if (!is.function(value)) return(if (!is.null(value) && is_plain_data(value)) list(value = value))
  home <- environment(value) %||% .BaseNamespaceEnv
  if (isNamespace(home)) {
    own_name <- Find(function(own) identical(home[[own]], value), c(name, names(home)))
    if (identical(own_name, name) && isBaseNamespace(home)) return(NULL)
    if (!is.null(own_name)) return(list(package = unname(getNamespaceName(home)), name = own_name))
  }
  if (any(vapply(open, identical, NA, value))) return(NULL)
  exact <- c("keepInteger", "keepNA", "niceNames", "showAttributes", "digits17")
  code <- str2lang(deparse1(value, "\n", control = exact))
  needs <- freeze_definitions(code, local_names(body(value)), home, c(open, value))
  list(code = code, needs = needs)
}

# Whether a value is free of environments, functions and pointers.
is_plain_data <- function(value) {
  if (!is.atomic(value) && !is.list(value) && !is.null(value)) return(FALSE)
  all(vapply(c(if (is.list(value)) unclass(value), attributes(value)), is_plain_data, NA))
}

# Rebuild an environment from copied definitions.
thaw_definitions <- function(definitions, parent = globalenv()) {
  # A function and a variable may share a name, so each sort has its own environment.
  functions <- new.env(parent = parent)
  values <- new.env(parent = functions)
  for (k in seq_along(definitions)) {
    entry <- definitions[[k]]
    name <- names(definitions)[k]
    if (!is.null(entry$package)) {
      check_installed(entry$package, sprintf("for %s() in the formula", name))
      functions[[name]] <- asNamespace(entry$package)[[entry$name]]
    } else if (!is.null(entry$code)) {
      functions[[name]] <- eval(entry$code, thaw_definitions(entry$needs, functions))
    } else {
      values[[name]] <- entry$value
    }
  }
  values
}
