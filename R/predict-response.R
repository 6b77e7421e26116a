# The responses of new samples, coded as the fit's were. Missing ones stay missing.

# Open new data for their response, quietly, since predict() has given the same warnings.
response_source <- function(fit, newdata, data, assay) {
  suppressMessages(suppressWarnings(open_newdata(fit, newdata, data, assay)))
}

# The fit's own response in new data: its values, or a `y` for read_response(). If they lack it, an
# error, or NULL without `env`, where a formula's functions are found.
own_response <- function(fit, source, env = NULL) {
  blueprint <- fit$dataset$blueprint
  outcome <- blueprint$outcome
  formula <- blueprint$formula
  has <- function(names) all(names %in% column_names(source))
  if (is.list(outcome) && has(outcome$inputs)) {
    return(replay_terms(outcome, source, seq_len(source$n))[[1]])
  }
  if (is.character(outcome) && has(outcome)) return(outcome)
  if (is.null(env)) return(NULL)
  if (length(formula) == 3 && has(free_names(formula[[2]]))) return(`environment<-`(formula, env))
  columns <- strsplit(blueprint$response, ", ", fixed = TRUE)[[1]]
  if (has(columns)) return(columns)
  abort("`y` is missing, and `newdata` has no `%s`; give the new responses.", blueprint$response)
}

# The coded `y` and the `weights` of new samples. Classes are numbered from 0.
read_new_response <- function(fit, source, y, weights = NULL) {
  classes <- fit$dataset$classes
  rows <- seq_len(source$n)
  y <- read_response(y, source, rows, fit$family)
  weights <- check_weights(weights, rows)
  if (length(classes) > 0 && !is.matrix(y)) {
    return(list(y = class_numbers(y, classes), weights = weights))
  }
  strata <- if (is.data.frame(y)) y$strata
  if (is.data.frame(y)) y <- as.matrix(y[-ncol(y)])
  if (!is.matrix(y)) y <- conform_column(y, NULL, "y")
  known <- which(stats::complete.cases(y))
  if (length(known) == 0 || !is.matrix(y)) {
    range <- get_family(fit$family)$inverse_link(c(-Inf, Inf))
    bad <- which(is.infinite(y) | y < range[1] | y > range[2])[1]
    if (!is.na(bad)) {
      abort("`y` is %g in row %d, which a %s response cannot be.", y[bad], bad, fit$family)
    }
    return(list(y = y, weights = weights))
  }
  coded <- if (has_pairs(fit$family)) {
    code_response(y[known, , drop = FALSE], "y", fit$family, known)
  } else {
    if (any(y < 0, na.rm = TRUE)) abort("`y` has negative numbers; give successes and failures.")
    list(y = y[known, 1] / rowSums(y)[known], trials = rowSums(y)[known])
  }
  weights[known] <- weights[known] * (coded$trials %||% 1)
  y <- take_rows(coded$y, match(rows, known))
  list(y = if (is.null(strata)) y else cbind(y, stratum = numbered(strata)), weights = weights)
}

# Each label's place among the fit's classes, from 0. Two classes may also come as 0 and 1.
class_numbers <- function(y, classes) {
  places <- if (is_text(classes)) match_text(decode_categories(y), classes) else match(y, classes)
  is_unseen <- is.na(places) & !is.na(y)
  if (!any(is_unseen)) return(places - 1)
  if (length(classes) == 2 && is_numbers(y) && all(y %in% c(0, 1, NA))) return(as.double(y))
  abort(
    "`y` has the class(es) %s, but the fit has %s; recode them, or make them NA.",
    enumerate(unique(y[is_unseen]), "\""), enumerate(classes, "\"")
  )
}

# Add the new samples' own strata to their survival times. They need not be those of training.
with_new_strata <- function(y, learnt, strata, source) {
  if (is.null(strata) && (is.null(learnt) || "stratum" %in% colnames(y))) return(y)
  if (!is.matrix(y)) abort("`strata` is for a cox fit; remove it.")
  if (is.null(strata) && learnt$vector) abort("The fit has strata; give the new ones as `strata`.")
  labels <- new_strata_labels(if (is.null(strata)) learnt$terms, strata, source)
  stratum <- as.integer(side_levels(list(factors = labels)))
  stratum[!stats::complete.cases(labels)] <- NA
  cbind(y[, colnames(y) != "stratum", drop = FALSE], stratum)
}
