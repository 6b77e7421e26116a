# Risk sets. A survival `y` has the columns time and status, and perhaps `start` and `stratum`.

# Each sample's stratum, or `NULL` if a response has none.
strata_of <- function(y) {
  if ("stratum" %in% colnames(y)) y[, "stratum"]
}

# Each sample's start and stop on one axis, along which the strata follow each other.
risk_axis <- function(y) {
  start <- if ("start" %in% colnames(y)) y[, "start"] else rep(-Inf, nrow(y))
  times <- cbind(start, y[, 1], deparse.level = 0)
  if (!"stratum" %in% colnames(y)) return(times)
  times[] <- match(times, sort(unique(c(times))))
  times + y[, "stratum"] * max(times)
}

# Give each combination of a stratum and a level its own baseline hazard.
stratify <- function(y, level) {
  stratum <- strata_of(y) %||% 0
  stratum <- numbered(numbered(level) + stratum * as.double(nrow(y)))
  cbind(y[, !seq_len(ncol(y)) %in% match("stratum", colnames(y)), drop = FALSE], stratum)
}

# Survival times as the C code takes them.
native_times <- function(y) {
  list(y = as.double(y[, 2]), times = risk_axis(y))
}

# Breslow's estimate of the baseline hazard.
# `vector`: columns to multiply by the Hessian.
# Returns a list of the weight of the `events` at each of their times, and the hazard's `log_steps`
#   there; for each sample, the `last` such time at which it is at risk (from 0, or -1), and its
#   cumulative `log_hazard`; and the `product`.
breslow <- function(y, eta, weights, vector = NULL) {
  # A sample without weight still gets its hazard.
  if (any(weights == 0)) weights <- pmax(weights, 1e-200 * max(weights) * (1 - y[, 2]))
  given <- list(eta = eta + numeric(nrow(y)), weights = as.double(weights), vector = vector)
  .Call(ffi_breslow, c(native_times(y), given), one_thread)
}

# Each event's term of minus the partial log likelihood. Their sum is measured from its infimum.
partial_losses <- function(y, eta, weights) {
  hazard <- breslow(y, eta, weights)
  events <- weights * y[, 2]
  unname(replace(-events * (eta + c(0, hazard$log_steps)[hazard$last + 2L]), events == 0, 0))
}

# The log of the number of events that each sample should have had by its time.
log_expected_events <- function(y, eta, weights) {
  y[weights == 0, 2] <- 0
  eta + breslow(y, eta, weights)$log_hazard
}

# Martingale residuals, as they are or scaled like those of counts.
# `type`: string: `"response"`, `"pearson"` or `"deviance"`.
martingale_residuals <- function(y, eta, weights, type) {
  log_expected <- log_expected_events(y, eta, weights)
  residuals <- poisson_family$residuals(y[, 2], log_expected, weights, type)
  replace(residuals, log_expected == -Inf & y[, 2] == 0, 0)
}

# Harrell's concordance: how often, of two samples at risk together, the first to fail has the
# higher risk. Tied risks count half. It is `NA` if no pair can be compared.
concordance <- function(y, eta, weights) {
  # An event precedes a censoring at the same time, and that precedes an entry.
  places <- 3 * match(risk_axis(y), sort(unique(c(risk_axis(y))))) + c(rep(2, nrow(y)), 1 - y[, 2])
  value <- .Call(ffi_concordance, list(
    places = match(places, sort(unique(places))) - 1L, y = as.double(y[, 2]),
    weights = as.double(weights), rank = match(eta, sort(unique(eta), na.last = TRUE))
  ), one_thread)
  if (is.nan(value)) NA_real_ else value
}

# The probability of no event up to and including each time.
# `new_eta`: the linear predictors of the samples to predict.
# `new_stratum`: integer vector, or `NULL` if there are no strata.
# Returns a matrix with a row for each of `new_eta` and a column for each time.
survival_curves <- function(y, eta, weights, new_eta, times, new_stratum = NULL) {
  hazard <- breslow(y, eta, weights)
  events <- which(weights * y[, 2] > 0)
  events <- events[match(seq_along(hazard$events) - 1L, hazard$last[events])]
  stratum <- if (is.null(new_stratum)) 0 * events else y[events, "stratum"]
  new_stratum <- new_stratum %||% numeric(length(new_eta))
  add_logs <- function(a, b) max(a, b) + log1p(exp(-abs(a - b)))
  log_hazards <- vapply(unique(new_stratum), function(own) {
    running <- Reduce(add_logs, hazard$log_steps[stratum == own], -Inf, accumulate = TRUE)
    running[findInterval(times * (1 + 1e-12), y[events[stratum == own], 1]) + 1L]
  }, times)
  log_hazards <- t(matrix(log_hazards, length(times)))[numbered(new_stratum), , drop = FALSE]
  exp(-exp(new_eta + log_hazards))
}

# How much wider a slope's interval is than if the baseline hazard were known up to a factor.
hazard_widening <- function(y, eta, weights, columns) {
  expected <- replace(weights * exp(log_expected_events(y, eta, weights)), weights == 0, 0)
  stratum <- numbered(strata_of(y) %||% rep(1L, nrow(y)))
  means <- rowsum(expected * columns, stratum) / pmax(c(rowsum(expected, stratum)), 1e-300)
  columns <- columns - means[stratum, , drop = FALSE]
  information <- colSums(columns * breslow(y, eta, weights, columns)$product)
  sqrt(pmax(colSums(expected * columns^2) / pmax(information, 1e-300), 1))
}
