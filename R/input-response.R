# The response and its weights: read, coded as each family needs, and checked.

# The columns that `y` names: one, or for a family with such a response, two.
response_columns <- function(y, family) {
  if (has_pairs(family) && is.character(y) && length(y) == 2) y else named_column(y)
}

# Whether a family's response has two columns, a time and a status.
has_pairs <- function(family) {
  isTRUE(get_family(family)$relative)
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

# Whether a response holds successes and failures.
is_totals <- function(value, family) {
  is_binary(family) && is.matrix(value) && is.numeric(value) && ncol(value) == 2
}

# Read the response of some rows, from the argument `y` or the left side of a formula.
read_response <- function(y, source, rows, family) {
  shape <- function(value, name) {
    if (inherits(value, "Surv") && !has_pairs(family)) {
      abort("`%s` holds survival times; add `family = \"cox\"`.", name)
    }
    if (is_totals(value, family)) return(unname(unclass(value)) + 0)
    is_pair <- has_pairs(family) && length(dim(value)) == 2 && ncol(value) > 1
    if (is_pair) as_time_status(value, name) else as_one_column(value, name)
  }
  if (inherits(y, "formula") && length(y) == 3) {
    return(shape(evaluate_variable(y[[2]], source, rows, environment(y)), deparse1(y[[2]])))
  }
  columns <- response_columns(y, family)
  if (length(columns) < 2) return(read_per_sample(y, "y", source, rows, shape))
  shape(list2DF(source_columns(source, columns, rows)), "y")
}

# Make a matrix of times and statuses, without row names. glmnet's strata make it a data frame,
# with their labels last.
as_time_status <- function(value, name) {
  if (inherits(value, "Surv")) {
    strata <- attr(value, "strata")
    value <- surv_matrix(value, name)
    return(if (is.null(strata)) value else data.frame(value, strata = unname(strata)))
  }
  if (inherits(value, "Matrix")) value <- as.matrix(value)
  columns <- plain_columns(as.list(as.data.frame(as_base_table(value))))
  others <- Filter(function(column) !inherits(column, "difftime"), columns)
  check_numeric_columns(others, name, "give times, and a status of 1 for an event, else 0")
  is_time <- grepl("time|day|week|month|year", names(columns), ignore.case = TRUE)
  do.call(cbind, lapply(columns[order(!is_time)], as.double))
}

# Code a response without NA for the solver. Of two words, the later in the alphabet is the event.
# `weights`: as in `glm()`, they can be the trials behind proportions.
# Returns a list with `y` (doubles) and, for two classes, `classes` in the user's own type.
code_response <- function(y, name, family, rows = seq_len(NROW(y)), weights = NULL) {
  family <- get_family(family)
  if (!family$supervised) return(NULL)
  if (is.matrix(y)) return(family$code_response(y, name, rows))
  if (isTRUE(family$binary) && are_proportions(y, weights)) return(list(y = as.double(y)))
  if (isTRUE(family$binary) && length(category_codes(y)) == 2) y <- decode_categories(y)
  check_survey_codes(y, name, as_numbers = TRUE)
  if (is.factor(y) || is.character(y) && length(unique(y)) == 2) y <- as_classes(y, name)
  family$code_response(y, name, rows)
}

# Labels as a factor of classes, among which may be the one that addNA() makes of missing labels.
as_classes <- function(y, name) {
  if (is.character(y)) check_spellings(y, name)
  if (!is.factor(y)) y <- factor(y, sorted_values(y, by_case = FALSE))
  if (anyNA(levels(y))) levels(y)[is.na(levels(y))] <- "<NA>"
  y
}

# Whether numbers are shares of successes among their weights.
are_proportions <- function(y, weights) {
  is.numeric(y) && is.numeric(weights) && all(y >= 0 & y <= 1) && !all(y %in% 0:1) &&
    all(abs(y * weights - round(y * weights)) < 1e-3 * pmax(weights, 1)) && any(weights > 1)
}

# Object to a response that is among the features.
# `is_table`: whether all columns of a table were taken, among which it is easily left.
check_response <- function(dataset, name, is_table) {
  if (!is.null(dataset$blueprint$formula) && name %in% colnames(dataset$x)) {
    abort("The response `%s` is also a feature; take it off the formula's right side.", name)
  }
  if (!is_table || is.null(dataset$y)) return(invisible())
  copies <- unlist(lapply(asplit(cbind(dataset$y), 2), function(part) {
    alike <- dataset$x[, dataset$x[1, ] == part[1], drop = FALSE]
    colnames(alike)[colSums(alike != c(part)) == 0]
  }))
  if (length(copies) > 0) {
    warn("The feature `%s` equals the response; drop it, or give its name as `y`.", copies[1])
  }
}

# Check the samples' weights.
check_weights <- function(weights, rows) {
  if (is.null(weights)) return(rep(1, length(rows)))
  weights <- plain_values(weights)
  check_not_numbers(weights, "weights")
  if (!is.numeric(weights)) {
    abort("`weights` is of class %s; give numbers of at least 0.", class(weights)[1])
  }
  bad <- which(!is.finite(weights) | weights < 0)[1]
  if (!is.na(bad)) {
    abort(
      "`weights` has the %s value of a sample: `weights[%d]` is %g; give numbers of at least 0.",
      if (is.finite(weights[bad])) "negative" else "non-finite", rows[bad], weights[bad]
    )
  }
  if (all(weights == 0)) {
    abort("`weights` are all 0, and with all zero nothing counts; give some a positive weight.")
  }
  as.double(weights)
}

# Object to a response with hardly any events, overall or in a part with an intercept of its own.
# With one class or no events, that intercept has no finite optimum. A sample's `drift` is the sign
# of the infinite intercept that would fit it best, or 0 if a finite one does. Samples of weight 0
# are left out.
check_events <- function(dataset, model, control) {
  family <- get_family(model$family)
  if (!family$supervised || family$additive) return(invisible())
  counted <- dataset$weights > 0
  best <- family$best_eta(dataset$y)[counted]
  drift <- (best %in% Inf) - (best %in% -Inf)
  check_event_count(drift, dataset)
  if (all(drift == 0)) return(invisible())
  check_covariate_events(drift, dataset, family)
  if (model$pooled || !dataset$blueprint$intercept || !has_graph(dataset)) return(invisible())
  level <- side_levels(dataset$side)[counted]
  levels <- if (!is.null(level)) one_sided(drift, level)
  warn_one_sided(levels, "the graph's factor", dataset)
  if (length(levels) == 0 && (is.null(level) || !is.null(dataset$side$points))) {
    x <- neighbour_features(dataset$x, column_roles(dataset))
    if (model$standardize) x <- apply_scaling(x, learn_scaling(x, TRUE))
    graph <- suppressWarnings(dataset_graph(dataset, x, control))$graph
    note_one_sided_parts(drift, breadth_first(graph)$component[counted], dataset)
  }
}

# Warn of a covariate with a one-sided level, or one that separates the classes by itself.
check_covariate_events <- function(drift, dataset, family) {
  counted <- dataset$weights > 0
  covariates <- dataset$blueprint$covariates
  factors <- factor_names(c(covariates$kinds, covariates$derived$kinds))
  factors <- sub("^(as[.])?factor[(](.*)[)]$", "\\2", factors)
  for (name in intersect(factors, names(dataset$columns))) {
    level <- as_utf8(decode_categories(dataset$columns[[name]]))[counted]
    warn_one_sided(one_sided(drift, level), sprintf("the covariate `%s`", name), dataset)
  }
  if (family$relative || !setequal(drift, c(-1, 1))) return(invisible())
  for (name in dataset$covariates) {
    values <- dataset$x[counted, name]
    ranges <- vapply(split(values, drift), range, double(2))
    if (length(unique(values)) > 2 && max(ranges[1, ]) > min(ranges[2, ])) {
      warn(
        "The covariate `%s` separates the classes, so its slope means little and nothing is left
        for the features; drop it.", name
      )
    }
  }
}

# Refuse a response without events, and warn of one with one or two.
check_event_count <- function(drift, dataset) {
  name <- dataset$blueprint$response
  counts <- c(sum(drift < 1), sum(drift > -1))
  rare <- which.min(counts)
  classes <- dataset$classes
  if (counts[rare] == 0 && is.null(classes)) {
    abort("`%s` has %s among the samples with weight; give some events.", name, lack_of(dataset))
  }
  if (counts[rare] == 0) {
    abort(
      "`%s` has only the class %s among the samples in use; give samples of both classes.",
      name, format(classes[3 - rare])
    )
  }
  if (counts[rare] < 3 && counts[rare] < length(drift)) {
    warn(
      "`%s` has only %d %s in %d samples, which is too little to learn from; neither the selected
      features nor the predicted risks can be trusted.", name, counts[rare],
      if (is.null(classes)) "with an event" else paste("of the class", classes[rare]), length(drift)
    )
  }
}

# What a one-sided set of samples has, in words.
lack_of <- function(dataset) {
  if (!is.null(dataset$classes)) return("only one class")
  if (is.matrix(dataset$y)) "no events" else "no events, only zero counts"
}

# The groups whose samples all drift the same way.
one_sided <- function(drift, group) {
  number <- numbered(group)
  unique(group)[abs(rowsum(drift, number)[, 1]) == tabulate(number)]
}

# Warn of an `owner`'s levels whose samples all drift the same way.
warn_one_sided <- function(levels, owner, dataset) {
  if (length(levels) == 0) return(invisible())
  warn(
    "The level(s) %s of %s have %s, so their predictions are extreme and mean little; merge
    levels%s.", enumerate(levels, "\""), owner, lack_of(dataset),
    if (startsWith(owner, "the graph")) ", or use multilevel_lasso(), which shrinks them" else ""
  )
}

# Point out the connected parts of a graph whose samples all drift the same way.
note_one_sided_parts <- function(drift, component, dataset) {
  parts <- one_sided(drift, component)
  if (length(parts) == 0) return(invisible())
  rows <- dataset$rows[dataset$weights > 0][component %in% parts]
  inform(
    "%d unlinked part(s) of the graph have %s, so the predictions of their samples (rows %s) are
    extreme and mean little; link them to others, or use multilevel_lasso().",
    length(parts), lack_of(dataset), enumerate(rows, "")
  )
}
