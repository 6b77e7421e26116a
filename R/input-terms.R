# A formula's right side as a list of summands, which needs no recursion however long it is.

# Split the right side of a formula at its outermost `+` and `-`, without recursion.
# Returns a list of `parts` (expressions) and `added` (flags: `FALSE` after a minus).
split_summands <- function(side) {
  parts <- list()
  added <- logical()
  repeat {
    head <- call_name(side)
    if (head == "(") {
      side <- side[[2]]
      next
    }
    is_sum <- head %in% c("+", "-")
    parts[[length(parts) + 1]] <- if (is_sum) side[[length(side)]] else side
    added[length(parts)] <- head != "-"
    if (!is_sum || length(side) == 2) break
    side <- side[[2]]
  }
  list(parts = rev(parts), added = rev(added))
}

# Join summands again.
# `added`: `FALSE` for the parts to subtract.
join_summands <- function(parts, added = rep(TRUE, length(parts))) {
  side <- if (added[1]) parts[[1]] else call("-", parts[[1]])
  for (k in seq_along(parts)[-1]) side <- call(if (added[k]) "+" else "-", side, parts[[k]])
  side
}

# Bracket the names in a very long formula, which would overflow the stack of `readRDS()`.
shallow_formula <- function(formula) {
  if (length(all.names(formula)) < 4000) return(formula)
  summands <- split_summands(formula[[length(formula)]])
  simple <- summands$added & vapply(summands$parts, is.name, NA)
  first <- !simple | !c(FALSE, utils::head(simple, -1)) | seq_along(simple) %% 50 == 0
  runs <- lapply(unname(split(summands$parts, cumsum(first))), function(run) {
    if (length(run) > 1) call("(", join_summands(run)) else run[[1]]
  })
  formula[[length(formula)]] <- join_summands(runs, summands$added[first])
  formula
}

# The variables of a formula, however long it is.
formula_names <- function(formula) {
  parts <- split_summands(formula[[length(formula)]])$parts
  unique(as.character(unlist(lapply(c(if (length(formula) == 3) formula[[2]], parts), free_names))))
}

# Transformed variables of a formula, such as poly(dose, 2): learnt once and replayed on any rows.
# The features and the graph's variables both come this way.

# Bring into a source the variables of a formula that sit in its environment, as `lm()` does.
# `names`: the formula's variables.
# `purpose`: what needs the variables, for the message if one is absent.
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

# Bring the variables of some terms into a source.
adopt_terms <- function(source, terms, purpose) {
  for (own in terms) {
    source <- adopt_variables(source, free_names(attr(own, "variables")), environment(own), purpose)
  }
  source
}

# Evaluate one variable of a formula on some rows.
evaluate_variable <- function(variable, source, rows, env) {
  if (is.name(variable)) return(source_columns(source, as.character(variable), rows)[[1]])
  whole <- whole_variable(variable, source, rows, env)
  if (!is.null(whole)) return(take_values(whole$value, match(rows, whole$rows)))
  inputs <- source_columns(source, intersect(free_names(variable), column_names(source)), rows)
  value <- tryCatch(evaluate_among(variable, inputs, env), error = function(error) {
    text <- inputs[vapply(inputs, is_text, NA)]
    Map(check_not_numbers, text, names(text))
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
  names <- intersect(free_names(variable), column_names(source))
  gaps <- unlist(missing_rows(Filter(Negate(is_geometry), source_columns(source, names))))
  every <- setdiff(every, setdiff(gaps, rows))
  inputs <- source_columns(source, names, every)
  value <- tryCatch(
    suppressWarnings(evaluate_among(variable, inputs, env)), error = function(error) NULL
  )
  is_spoilt <- NROW(value) != length(every) || is.atomic(value) &&
    all(is.na(take_rows(value, match(rows, every))))
  if (!is_spoilt) list(value = value, rows = every, inputs = inputs)
}

# Evaluate an expression among plain columns, to a plain value.
#
# What is computed from codes or measurements has no labels or units, unless the expression has a
# function that asks for them.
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

# The variables of some terms, as a list of expressions named by their text.
term_variables <- function(terms) {
  variables <- as.list(attr(terms, "variables"))[-1]
  stats::setNames(variables, vapply(variables, deparse1, ""))
}

# One expression as the only variable of some terms, whatever operators it has.
# `expression`: language object or constant.
lone_terms <- function(expression, env) {
  structure(list(), variables = call("list", expression), .Environment = env)
}

# The columns that some terms use as they are.
bare_columns <- function(terms, source, rows) {
  source_columns(source, vapply(Filter(is.name, term_variables(terms)), as.character, ""), rows)
}

# Find the rows in which the variables of some terms are missing.
# `terms`: terms object with its environment, or `NULL`.
# Returns a list like that of missing_rows().
missing_in_terms <- function(terms, source, rows) {
  missing_rows(lapply(term_variables(terms), function(variable) {
    used <- intersect(free_names(variable), column_names(source))
    gaps <- unlist(missing_rows(source_columns(source, used, rows)))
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
# Returns plain data for replay_terms(). Variables with constants are also there as `written`.
learn_terms <- function(terms, source, rows) {
  env <- environment(terms)
  written <- term_variables(terms)
  inputs <- intersect(free_names(attr(terms, "variables")), column_names(source))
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

# Write into an expression what it took from the training data, at any depth.
#
# That is summaries, as in `I(x - mean(x))`, and the constants of `scale()`, `poly()` and splines.
# `expression`: language object or constant.
# `columns`: the training columns.
fix_constants <- function(expression, value, columns, env) {
  if (!is.call(expression) || call_name(expression) == "function") return(expression)
  for (k in which(vapply(expression, is.call, NA))) {
    part <- expression[[k]]
    if (!any(free_names(part) %in% names(columns))) next
    inner <- tryCatch(suppressWarnings(eval(part, columns, env)), error = function(error) NULL)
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
    again <- tryCatch(
      suppressWarnings(evaluate_variable(variable, source, rows[some], env)),
      error = function(error) NULL
    )
    is.name(variable) || isTRUE(all.equal(as.vector(again), as.vector(take_values(value, some))))
  }, learnt$variables, values)
  names(values)[!unlist(stable)]
}

# Compute learnt variables on some rows of a source.
# Returns a named list of columns, not yet made to conform.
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

# Drop the environment of a formula or of terms.
without_environment <- function(formula) {
  if (!is.null(formula)) attr(formula, ".Environment") <- NULL
  formula
}
