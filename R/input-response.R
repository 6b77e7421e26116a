# The response, as each family codes it, and the samples' weights.

# The columns that `y` names: one, or for a family with such a response, two.
response_columns <- function(y, family) {
  if (has_pairs(family) && is.character(y) && length(y) == 2) y else named_column(y)
}

# Whether a family's response has two columns, a time and a status.
has_pairs <- function(family) {
  isTRUE(get_family(family)$relative)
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
