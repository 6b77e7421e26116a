# Errors, warnings and messages. An error names the argument, what was found and what to do.

# Fill in a sprintf() format. A long one may go on over indented lines, which are joined.
sentence <- function(format, ...) {
  sprintf(gsub("\n +", " ", format), ...)
}

# Stop with a sentence() and no call.
abort <- function(format, ...) {
  stop(sentence(format, ...), call. = FALSE)
}

# Warn with a sentence() and no call.
warn <- function(format, ...) {
  warning(sentence(format, ...), call. = FALSE)
}

# Give a sentence() as a message.
inform <- function(format, ...) {
  message(sentence(format, ...))
}

# Describe a value for an error message.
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

# List some values for a message: at `most` the first few, each between two `quote` marks.
enumerate <- function(values, quote = "`", most = 5) {
  shown <- toString(paste0(quote, utils::head(values, most), quote))
  if (length(values) > most) sprintf("%s and %d more", shown, length(values) - most) else shown
}

# The value of some code without its warnings, or `NULL` if it fails.
try_quietly <- function(code) {
  tryCatch(suppressWarnings(code), error = function(error) NULL)
}

# Evaluate some code and catch its conditions, so one response's error does not lose the others.
# Returns a list of its `value` or its `error`, and the texts of its `warnings` and `messages`.
attempt <- function(code) {
  heard <- new.env()
  hear <- function(condition) {
    kind <- if (inherits(condition, "warning")) "warnings" else "messages"
    heard[[kind]] <- c(heard[[kind]], sub("\n$", "", conditionMessage(condition)))
    tryInvokeRestart(if (kind == "warnings") "muffleWarning" else "muffleMessage")
  }
  fail <- function(error) {
    # A time limit ends the whole call, and would not come again.
    limits <- paste("reached", c("elapsed", "CPU", "session elapsed", "session CPU"), "time limit")
    if (conditionMessage(error) %in% gettext(limits, domain = "R")) stop(error)
    list(error = conditionMessage(error))
  }
  result <- tryCatch(
    list(value = withCallingHandlers(code, warning = hear, message = hear)), error = fail
  )
  c(result, as.list(heard))
}

# A `value` that several callers share, computed once for each `key` and kept in the environment
# `memory`, if there is one. Its warnings and messages are repeated each time.
once_for <- function(memory, key, value) {
  if (is.null(memory)) return(value)
  known <- Find(function(entry) identical(entry$key, key), memory$entries)
  if (is.null(known)) {
    known <- list(key = key, result = attempt(value))
    memory$entries <- c(memory$entries, list(known))
  }
  settle_attempts(list(known$result))[[1]]
}

# Repeat some attempts' warnings and messages, named unless all gave them, and return their values.
# `needs_all`: whether one error is the end. If not, it becomes a warning.
# Returns the values of those that worked, with the others' errors as the attribute `failed`.
settle_attempts <- function(results, needs_all = FALSE) {
  texts <- function(kind, format = "For %s: %s") {
    said <- lapply(results, `[[`, kind)
    vapply(unique(unlist(said)), function(text) {
      owners <- vapply(said, function(own) text %in% own, NA)
      if (all(owners)) text else sprintf(format, enumerate(names(results)[owners]), text)
    }, "")
  }
  for (text in texts("messages")) inform("%s", text)
  for (text in texts("warnings")) warn("%s", text)
  errors <- unlist(lapply(results, `[[`, "error"))
  if (length(errors) == length(results) || needs_all && length(errors) > 0) {
    abort("%s", texts("error")[1])
  }
  for (text in texts("error", "There is no result for %s: %s")) warn("%s", text)
  worked <- Filter(function(result) is.null(result$error), results)
  structure(lapply(worked, `[[`, "value"), failed = errors)
}
