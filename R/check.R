# Checks of single arguments. Each error names the argument, what was found and what to do.

#' Stop with a formatted message and no call.
#' @param format String. A [sprintf()] format.
#' @param ... Values for `format`.
#' @noRd
abort <- function(format, ...) {
  stop(sprintf(format, ...), call. = FALSE)
}

#' Describe a value for an error message.
#' @param value Any object.
#' @noRd
describe <- function(value) {
  if (is.null(value)) {
    "NULL"
  } else if (!is.null(dim(value))) {
    sprintf("a %s %s", paste(dim(value), collapse = " x "), class(value)[1])
  } else if (is.atomic(value) && length(value) == 1) {
    if (is.character(value)) encodeString(value, quote = "\"") else format(value)
  } else {
    sprintf("an object of class %s and length %d", class(value)[1], length(value))
  }
}

#' Check one finite number.
#' @param value Any object. The argument's value.
#' @param name String. The argument's name.
#' @param min,max Numbers. The allowed range, ends included.
#' @param whole Flag. Whether the number must be whole.
#' @noRd
check_number <- function(value, name, min = 0, max = Inf, whole = FALSE) {
  is_number <- is.numeric(value) && length(value) == 1 && is.finite(value)
  if (!is_number || any(value < min, value > max, whole && value != round(value))) {
    range <- if (is.finite(max)) sprintf("from %s to %s", min, max) else paste("of at least", min)
    kind <- if (whole) "whole number" else "finite number"
    abort("`%s` is %s; give one %s %s.", name, describe(value), kind, range)
  }
  as.numeric(value)
}

#' Check `TRUE` or `FALSE`.
#' @param value Any object. The argument's value.
#' @param name String. The argument's name.
#' @noRd
check_flag <- function(value, name) {
  if (!isTRUE(value) && !isFALSE(value)) {
    abort("`%s` is %s; give TRUE or FALSE.", name, describe(value))
  }
  isTRUE(value)
}

#' Check one string from a fixed set.
#' @param value Any object. The argument's value.
#' @param name String. The argument's name.
#' @param choices Character vector. The allowed values.
#' @noRd
check_choice <- function(value, name, choices) {
  if (!is.character(value) || length(value) != 1 || !value %in% choices) {
    allowed <- toString(encodeString(choices, quote = "\""))
    abort("`%s` is %s; give one of %s.", name, describe(value), allowed)
  }
  value
}
