# Work on several responses, where one's error must not lose the others, and what all of them say
# should be said once.

# Evaluate some code, and keep what it says.
# Returns a list of its `value` or its `error`, and the texts of its `warnings` and `messages`.
attempt <- function(code) {
  heard <- new.env()
  hear <- function(kind, restart) {
    function(condition) {
      heard[[kind]] <- c(heard[[kind]], sub("\n$", "", conditionMessage(condition)))
      tryInvokeRestart(restart)
    }
  }
  result <- tryCatch(
    list(
      value = withCallingHandlers(
        code, warning = hear("warnings", "muffleWarning"),
        message = hear("messages", "muffleMessage")
      )
    ),
    error = function(error) {
      # A time limit ends the whole call, and would not come again.
      kinds <- c("elapsed", "CPU", "session elapsed", "session CPU")
      limits <- paste("reached", kinds, "time limit")
      if (conditionMessage(error) %in% gettext(limits, domain = "R")) stop(error)
      list(error = conditionMessage(error))
    }
  )
  c(result, as.list(heard))
}

# Say what an attempt said, and give its value.
replay <- function(result) {
  settle_attempts(list(result))[[1]]
}

# Say what some attempts said, with their names unless all said it, and give their values.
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
