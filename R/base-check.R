# The solver's settings, and checks of single arguments. `name` is the argument to blame.

#' Solver settings
#'
#' The defaults suit most fits. Give the result as `control`.
#'
#' @param tol Number. A lasso stops once its `gap`, a relative distance from the optimum, is at most
#'   `tol`. A smaller one also lengthens the chain of [multilevel_bayes()].
#' @param max_iter Whole number, or `NULL` for the algorithm's own limit. Reaching it gives a
#'   warning.
#' @param threads Whole number. Results do not depend on it. `OMP_NUM_THREADS` and
#'   `OMP_THREAD_LIMIT` cap it, and a forked process uses one.
#' @param algorithm String. `"auto"` is the fast solver, `"irls"` that of Yamada et al. (2017).
#' @param trace Flag. Whether to print the solver's progress.
#' @param kernels String. The processor's vector instructions to use: `"auto"` (the widest),
#'   `"avx2"` or `"portable"`.
#' @param max_memory Number, in gigabytes. A fit that would need more is refused. The localized
#'   lasso with 5 neighbours needs up to 170 bytes per sample and feature.
#' @return A list of class `solver_control`.
#' @examples
#' solver_control(tol = 1e-6, threads = 1)
#' @export
solver_control <- function(tol = 1e-4, max_iter = NULL, threads = 2, algorithm = "auto",
                           trace = FALSE, kernels = "auto", max_memory = 8) {
  algorithm <- check_choice(algorithm, "algorithm", c("auto", "irls"))
  if (is.null(max_iter)) max_iter <- c(auto = 100000, irls = 1000)[[algorithm]]
  structure(list(
    tol = check_number(tol, "tol", min = 1e-14, max = 1),
    max_iter = check_number(max_iter, "max_iter", 1, .Machine$integer.max, whole = TRUE),
    threads = check_number(threads, "threads", min = 1, whole = TRUE),
    algorithm = algorithm,
    trace = check_flag(trace, "trace"),
    kernels = check_choice(kernels, "kernels", c("auto", "avx2", "portable")),
    max_memory = if (identical(max_memory, Inf)) Inf else check_number(max_memory, "max_memory")
  ), class = "solver_control")
}

# Check solver settings, which may have been edited since they were made.
check_control <- function(control) {
  if (!inherits(control, "solver_control")) {
    abort("`control` is %s; give the result of solver_control().", describe(control))
  }
  do.call(solver_control, unclass(control))
}

# The settings for C code that needs no threads.
one_thread <- list(threads = 1, kernels = "portable")

# Refuse a step, `what`, whose `bytes` pass the memory limit, with `advice` on what else to change.
check_allocation <- function(bytes, what, advice, control) {
  if (bytes / 1e9 > control$max_memory) {
    abort(
      "%s needs about %.3g GB of memory, over the limit of %.3g GB; %s, or raise `max_memory` in
      solver_control().", what, bytes / 1e9, control$max_memory, advice
    )
  }
}

# A dense copy of a Matrix, if memory allows.
as_dense <- function(x, name, control) {
  if (!isS4(x)) return(x)
  what <- sprintf("A dense copy of `%s` (%d x %d)", name, nrow(x), ncol(x))
  check_allocation(8 * prod(dim(x)), what, "use fewer samples or features", control)
  as.matrix(x)
}

# Check one finite number from `min` to `max`, ends included.
check_number <- function(value, name, min = 0, max = Inf, whole = FALSE) {
  if (inherits(value, "units")) abort("`%s` has units; give a plain number.", name)
  is_number <- is.numeric(value) && length(value) == 1 && is.finite(value)
  if (!is_number || any(value < min, value > max, whole && value != round(value))) {
    range <- if (is.finite(max)) sprintf("from %s to %s", min, max) else paste("of at least", min)
    kind <- if (whole) "whole number" else "finite number"
    abort("`%s` is %s; give one %s %s.", name, describe(value), kind, range)
  }
  as.numeric(value)
}

# Check `TRUE` or `FALSE`.
check_flag <- function(value, name) {
  if (!isTRUE(value) && !isFALSE(value)) {
    abort("`%s` is %s; give TRUE or FALSE.", name, describe(value))
  }
  isTRUE(value)
}

# Check one string from a fixed set.
check_choice <- function(value, name, choices) {
  if (!is.character(value) || length(value) != 1 || !value %in% choices) {
    allowed <- toString(encodeString(choices, quote = "\""))
    abort("`%s` is %s; give one of %s.", name, describe(value), allowed)
  }
  value
}

# Check one or more strings from a fixed set, and give each once.
check_choices <- function(values, name, choices) {
  if (!is.character(values) || length(values) == 0) check_choice(values, name, choices)
  vapply(unique(values), check_choice, "", name, choices, USE.NAMES = FALSE)
}

# Reject whatever reached `...`, without evaluating it, and suggest one of the `.known` names.
check_dots <- function(..., .known = names(formals(sys.function(sys.parent())))) {
  if (...length() == 0) return(invisible())
  unknown <- setdiff(...names(), c("", NA))
  if (length(unknown) == 0) {
    abort("%d unnamed argument(s) matched nothing; name or remove them.", ...length())
  }
  advice <- suggest_argument(unknown[1], grep("^[.]", .known, value = TRUE, invert = TRUE))
  abort("Unknown argument %s, which is not supported here; %s", enumerate(unknown), advice)
}

# Guess which of the `known` arguments was meant by an unknown one.
suggest_argument <- function(name, known) {
  makers <- c(control = "solver_control", graph = "knn_rule")
  for (owner in intersect(names(makers), known)) {
    if (name %in% names(formals(makers[[owner]]))) {
      return(sprintf("write `%s = %s(%s = ...)`.", owner, makers[[owner]], name))
    }
  }
  distance <- utils::adist(name, known, ignore.case = TRUE)
  close <- setdiff(known[distance <= min(2, distance, nchar(name) / 2)], name)
  if (length(close) == 0) return("remove it.")
  sprintf("did you mean %s?", paste0("`", close, "`", collapse = " or "))
}

# Check a penalty's strength: `NULL`, one number, or several to choose from.
check_lambda <- function(value, name) {
  if (is.null(value)) return(NULL)
  if (!is.numeric(value) || length(value) < 2) return(check_number(value, name))
  bad <- !is.finite(value) | value < 0
  if (any(bad)) {
    abort("`%s` holds %s; give finite numbers of at least 0.", name, enumerate(value[bad], ""))
  }
  as.numeric(value)
}

# Stop unless a suggested package is installed.
check_installed <- function(package, purpose) {
  if (!requireNamespace(package, quietly = TRUE)) {
    abort("The package %s is needed %s, but is not installed; install it first.", package, purpose)
  }
}

# Check that numbers are finite, and name the first that is not.
check_finite <- function(values, name, rows = seq_len(NROW(values))) {
  # The sum is the quick test, since it allocates nothing.
  numbers <- if (isS4(values)) values@x else values
  if (is.finite(sum(numbers)) || all(is.finite(numbers))) return(values)
  first <- which(!is.finite(numbers))[1]
  cell <- if (isS4(values)) {
    c(values@i[first] + 1L, findInterval(first - 1, values@p))
  } else {
    arrayInd(first, c(NROW(values), NCOL(values)))
  }
  column <- colnames(values)[cell[2]] %||% cell[2]
  abort(
    "`%s` has the non-finite value %s in row %s%s; give finite numbers.",
    name, numbers[first], rownames(values)[cell[1]] %||% rows[cell[1]],
    if (length(dim(values)) == 2) sprintf(", column `%s`", column) else ""
  )
}

# Check a vector of labels.
check_labels <- function(value, name) {
  if (!is.atomic(value) || length(value) == 0 || NROW(value) != length(value)) {
    abort("`%s` is %s; give a vector or factor with one label a sample.", name, describe(value))
  }
  if (anyNA(value)) {
    abort("`%s` has NA at position %d; leave that sample out.", name, which(is.na(value))[1])
  }
}

# Check the probability of an interval or a set.
check_level <- function(level) {
  if (check_number(level, "level", 0, 1) %in% c(0, 1)) {
    abort("`level` is %g; give a number between 0 and 1, such as 0.9.", level)
  }
  as.double(level)
}
