# Several responses, as one reading of the data for each; and a response of several classes, as a
# binary one for each class against the rest.

# The smallest class that is fitted: holding out one sample must leave two.
least_class_size <- 3

# Code a response of several classes, as a list of the factor `y`.
code_classes <- function(y, name) {
  if (is.matrix(y)) {
    abort("`%s` is a matrix; for `family = \"multinomial\"` give each sample's class.", name)
  }
  if (length(category_codes(y)) > 1) y <- decode_categories(y)
  y <- droplevels(as_classes(y, name))
  if (nlevels(y) > length(y) / 2) {
    abort(
      "`%s` has %d different values in %d samples; `family = \"multinomial\"` needs classes of
      several samples each.", name, nlevels(y), length(y)
    )
  }
  list(y = y)
}

# A named list with a dataset for each class that is large enough to learn.
class_datasets <- function(dataset) {
  y <- dataset$y
  name <- dataset$blueprint$response
  sizes <- tabulate(y[dataset$weights > 0], nlevels(y))
  is_learnt <- sizes >= least_class_size
  if (sum(is_learnt) < 2) {
    abort(
      "`%s` has %d class(es) of at least %d samples, but `family = \"multinomial\"` needs two or
      more.", name, sum(is_learnt), least_class_size
    )
  }
  if (!all(is_learnt)) {
    warn(
      "The class(es) %s of `%s` have fewer than %d samples, which is too small to learn; every
      sample gets their share as their probability. Merge or drop them.",
      enumerate(levels(y)[!is_learnt], "\""), name, least_class_size
    )
  }
  if (!is.null(dataset$offset)) abort("An offset has no meaning for several classes; remove it.")
  lapply(stats::setNames(nm = levels(y)[is_learnt]), function(class) {
    labels <- c(paste("not", class), class)
    dataset[c("y", "classes")] <- list(as.double(y == class), factor(labels, labels))
    dataset$blueprint$outcome <- NULL
    dataset
  })
}

# Tell the responses of a call apart.
# Returns `NULL` if there is one. Else a named list, with for each the fields of `given` that are
#   its own, and as `changes` the arguments that would ask for it alone.
split_responses <- function(given, source) {
  family <- given$model$family
  if (has_pairs(family) || !get_family(family)$supervised) return(NULL)
  parts <- if (!is.null(given$formula)) {
    split_left_side(given, source, family)
  } else if (length(dim(given$y)) == 2) {
    split_response_table(given$y, source, family, given$call)
  } else {
    split_response_names(given$y, source, given$call)
  }
  if (length(parts) < 2) return(NULL)
  twice <- repeated_values(names(parts))
  if (length(twice) > 0) {
    abort("The response %s is given twice; give each a name of its own.", enumerate(twice))
  }
  Map(function(part, name) c(part, response = name), parts, names(parts))
}

# Split a formula such as `cbind(a, b) ~ .`. No response is a feature of another.
split_left_side <- function(given, source, family) {
  formula <- given$formula
  env <- environment(formula)
  left <- formula[[2]]
  if (is_binary(family) && call_name(left) == "cbind" && length(left) == 3) return(NULL)
  written <- if (call_name(left) %in% c("cbind", "data.frame")) as.list(left)[-1] else list(left)
  sides <- do.call(c, unname(Map(function(side, name) {
    # Only its shape counts, so a response such as sample(y) must not move the generator.
    value <- try_quietly(with_seed(1, evaluate_variable(side, source, given$rows, env)))
    if (NCOL(value) < 2 || inherits(value, "Surv") || is_totals(value, family)) {
      if (name == "") name <- deparse1(side)
      return(stats::setNames(list(side), gsub("^`|`$", "", name)))
    }
    columns <- stats::setNames(seq_len(ncol(value)), fill_names(colnames(value), ncol(value), "y"))
    lapply(columns, function(column) bquote(.(side)[, .(column)]))
  }, written, methods::allNames(written))))
  if (length(sides) < 2) return(NULL)
  formula <- shallow_formula(formula)
  taken <- intersect(c(given$outcome, indexed_columns(formula, source)), column_names(source))
  if (!"." %in% formula_names(formula)) taken <- NULL
  lapply(sides, function(side) {
    formula[[2]] <- side
    for (other in setdiff(taken, free_names(side))) {
      formula[[3]] <- call("-", formula[[3]], as.name(other))
    }
    list(y = formula, formula = formula, outcome = free_names(side))
  })
}

# Split a matrix or a data frame, which may have a column of sample names.
split_response_table <- function(y, source, family, call) {
  if (inherits(y, "Surv") || is_totals(y, family) || ncol(y) < 2) return(NULL)
  y <- as_base_table(if (isS4(y)) from_s4(y) else y)
  if (isS4(y)) y <- as.matrix(y)
  columns <- stats::setNames(seq_len(ncol(y)), fill_names(colnames(y), ncol(y), "y"))
  ids <- NULL
  if (is.data.frame(y)) {
    y <- as.data.frame(y)
    ids <- match(find_name_column(plain_columns(as.list(y)), source$names, "y")$name, names(y))
    columns <- columns[!columns %in% ids & !vapply(y, is_geometry, NA)]
  }
  if (nrow(y) != source$n && (is.null(rownames(y)) || ncol(y) == source$n)) {
    abort(
      "`y` has %d rows and %d columns for %d samples; give a row for each sample and a column for
      each response.", nrow(y), ncol(y), source$n
    )
  }
  lapply(columns, function(column) {
    own <- c(ids, column)
    written <- if (is.language(call$y)) bquote(.(call$y)[, .(own), drop = FALSE])
    list(y = y[, own, drop = FALSE], changes = list(y = written %||% quote(`<data>`)))
  })
}

# Split the names of several columns.
split_response_names <- function(y, source, call) {
  if (inherits(y, "formula") && length(y) == 2 && is_sum_of_names(y[[2]])) y <- free_names(y[[2]])
  if (!is.character(y) || length(y) < 2) return(NULL)
  is_known <- y %in% column_names(source)
  # Text with a value for each sample is the response, and not a list of column names.
  if (!any(is_known) || length(y) >= source$n && (!all(is_known) || anyDuplicated(y))) return(NULL)
  if (!all(is_known)) {
    abort(
      "`y` names %s, but `%s` has no such column; give some of %s.", enumerate(y[!is_known], "\""),
      source$argument, enumerate(column_names(source), "\"", 10)
    )
  }
  is_feature <- is.null(source$matrix) | !y %in% names(source$table)
  names <- ifelse(nzchar(methods::allNames(y)), names(y), y)
  lapply(stats::setNames(seq_along(y), names), function(k) {
    others <- unname(y[-k][is_feature[-k]])
    changes <- list(y = y[[k]])
    if (length(others) > 0) changes$x <- quote(`<data>`)
    if (length(others) > 0 && is.null(source$matrix) && is.language(call$x)) {
      changes$x <- bquote(.(call$x)[setdiff(names(.(call$x)), .(others))])
    }
    list(y = y[[k]], outcome = y[[k]], claimed = others, changes = changes)
  })
}
