# The offset. Its parts that are written in terms of columns are replayed on new data, and a part
# that came as a vector has to be given again. The blueprint's `offset` records both:
#   terms   a list of results of learn_terms(), each with one variable
#   vector  whether there is a part that came as a vector

# The offset that an argument names or writes as a formula, or `NULL` for a vector.
named_offset <- function(value, env) {
  if (inherits(value, "formula")) {
    if (length(value) != 2) abort("`offset` is a two-sided formula; give one such as ~ log(time).")
    side <- value[[2]]
    if (special_name(side) == "offset") side <- side[[2]]
    lone_terms(side, environment(value) %||% env)
  } else if (!is.null(named_column(value))) {
    lone_terms(as.name(value), emptyenv())
  }
}

# Add the offset to a dataset, if there is one.
add_offset <- function(dataset, terms, vector, source, rows) {
  if (length(terms) == 0 && is.null(vector)) return(dataset)
  terms <- lapply(terms, learn_terms, source, rows)
  dataset$blueprint$offset <- list(terms = terms, vector = !is.null(vector))
  c(dataset, list(offset = build_offset(terms, vector, source, rows)))
}

# Add up the parts of the offset. Missing values stay missing.
build_offset <- function(terms, vector, source, rows) {
  parts <- do.call(c, lapply(terms, replay_terms, source, rows))
  parts <- c(parts, if (!is.null(vector)) list(offset = vector))
  Reduce(`+`, Map(check_offset, parts, names(parts), list(rows)))
}

# Check one part of the offset.
check_offset <- function(values, name, rows) {
  check_not_numbers(values, name)
  if (!(is.numeric(values) || all(is.na(values))) || NCOL(values) != 1) {
    abort("The offset `%s` is %s; give one number for each sample.", name, describe(values))
  }
  infinite <- which(is.infinite(values))[1]
  if (!is.na(infinite)) {
    abort(
      "The offset `%s` is %g in row %d; give finite numbers, and drop samples with no exposure.",
      name, values[infinite], rows[infinite]
    )
  }
  as.double(values)
}

# The offset of new samples, or `NULL` for a fit without one.
new_offset <- function(learnt, offset, source) {
  if (is.null(learnt)) {
    if (!is.null(offset)) abort("`offset` is given, but the fit has none; remove it, or refit.")
    return(NULL)
  }
  rows <- seq_len(source$n)
  terms <- if (learnt$vector || is.null(offset)) learnt$terms
  absent <- setdiff(unlist(lapply(terms, `[[`, "inputs")), column_names(source))
  if (length(absent) > 0) {
    abort(
      "`newdata` is missing the column(s) %s, which the fit's offset needs; add them%s.",
      enumerate(absent), if (learnt$vector) "" else ", or give `offset =`"
    )
  }
  if (learnt$vector && is.null(offset)) {
    abort("`offset` is missing, but the fit has one; give the new samples' as `offset =`.")
  }
  written <- named_offset(offset, globalenv())
  vector <- if (!is.null(written)) {
    source <- adopt_terms(source, list(written), "the offset")
    evaluate_variable(term_variables(written)[[1]], source, rows, environment(written))
  } else if (is.numeric(offset) && length(offset) == 1 && is.null(row_labels(offset))) {
    rep(offset, source$n)
  } else {
    read_per_sample(offset, "offset", source, rows)
  }
  build_offset(terms, vector, source, rows)
}

# Warn of an offset that looks like an exposure without its log.
# `written`: the names in the code of the offset.
check_exposure <- function(dataset, family, written) {
  offset <- dataset$offset
  if (is.null(offset) || !identical(get_family(family)$link, "log")) return(invisible())
  # An offset that is the log of whole numbers has been logged already.
  are_logs <- max(offset) < log(1e9) && all(abs(exp(offset) - round(exp(offset))) < 1e-6)
  if (are_logs || any(grepl("log", written)) || min(offset) < 0) return(invisible())
  advice <- "An offset is on the scale of the link, so write log(exposure)."
  if (diff(range(offset)) > log(.Machine$double.xmax) / 2) {
    abort(
      "The offset runs from %g to %g, so its exponential overflows. %s", min(offset), max(offset),
      advice
    )
  }
  response <- response_rows(new_response(dataset, family), offset > 0)
  loss <- function(offset) {
    sum(sample_losses(response, null_eta(replace(response, "offset", list(offset)))))
  }
  losses <- vapply(list(response$offset, log(response$offset), 0 * response$offset), loss, 0)
  # The log must fit far better than the offset as it is, and better than none.
  if (isTRUE(losses[2] < losses[3] && losses[1] > losses[2] * (1 + 20 / length(response$offset)))) {
    warn(
      "The offset looks like an exposure, since its log fits the response much better. %s", advice
    )
  }
}
