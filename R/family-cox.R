# Cox's model with Breslow's ties. Its `y` has time and status, and perhaps `start` and `stratum`.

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

# The probability of no event up to and including each time, as a matrix of new samples by times.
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

# A `Surv` as a plain matrix of time and status, and perhaps `start`.
surv_matrix <- function(y, name) {
  type <- attr(y, "type")
  if (!isTRUE(type %in% c("right", "counting"))) {
    abort("`%s` has censoring of type \"%s\", but only right censoring is supported; give
      Surv(time, status) or Surv(start, stop, status) with one kind of event.", name, type)
  }
  y <- unname(unclass(y))
  if (type == "right") return(cbind(time = y[, 1], status = y[, 2]))
  cbind(time = y[, 2], status = y[, 3], start = y[, 1])
}

# Check survival times, which the reader gives as a matrix of doubles without NA.
survival_response <- function(y, name, rows) {
  has_start <- identical(colnames(y), c("time", "status", "start"))
  start <- if (has_start) check_finite(as.double(y[, 3]), name, rows)
  if (NCOL(y) != 2 && !has_start) {
    abort("`%s` has %d column(s), but `family = \"cox\"` needs two; give Surv(time, status) or
      cbind(time, status), or Surv(start, stop, status).", name, NCOL(y))
  }
  named <- tolower(colnames(y))
  swapped <- identical(named[2], "time") || isTRUE(named[1] %in% c("status", "event"))
  if (swapped) y <- y[, 2:1, drop = FALSE]
  time <- check_finite(as.double(y[, 1]), name, rows)
  status <- as.double(y[, 2])
  check_survival(time - (start %||% 0), status, name, rows)
  times <- matrix(tied_times(c(time, start)), length(time))
  if (is.null(start)) return(list(y = cbind(time = times[, 1], status)))
  empty <- which(times[, 2] >= times[, 1])[1]
  if (!is.na(empty)) {
    abort("`%s` stops when it starts, at sample %d; drop that row.", name, rows[empty])
  }
  list(y = cbind(time = times[, 1], status, start = times[, 2]))
}

# Make times equal that differ only by rounding, with the tolerance of coxph().
tied_times <- function(times) {
  distinct <- sort(unique(times))
  typical <- pmin(mean(abs(distinct)), 1e4 * abs(distinct[-1]))
  distinct <- distinct[c(TRUE, diff(distinct) > sqrt(.Machine$double.eps) * typical)]
  distinct[findInterval(times, distinct)]
}

# Object to values that cannot be survival data.
check_survival <- function(time, status, name, rows) {
  bad <- which(time < 0)[1]
  if (!is.na(bad)) {
    abort(
      "`%s` has the negative time %g, at sample %d; give times from the start of follow-up.",
      name, time[bad], rows[bad]
    )
  }
  bad <- which(!status %in% 0:1)[1]
  if (!is.na(bad)) {
    abort("`%s` has the status %g, at sample %d; give the time first, and then a status of 1 for an
      event and 0 for a censored time.", name, status[bad], rows[bad])
  }
  if (!any(status == 1)) {
    abort("`%s` has no events: every status is 0; give a status of 1 for an event.", name)
  }
}

cox_family <- list(
  name = "cox", link = "log", supervised = TRUE, additive = FALSE, relative = TRUE,
  code_response = survival_response, link_variance = pi^2 / 6,
  native = native_times, widening = hazard_widening,
  link_noise = function(y, weights) pi^2 / 6,
  is_dispersed = function(y) FALSE,
  inverse_link = function(eta) exp(eta),
  null_predictor = function(y, weights, offset = 0) 0,
  losses = partial_losses,
  infimum = function(y, weights) {
    events <- breslow(y, 0, weights)$events
    sum(events * log(events))
  },
  best_eta = function(y) ifelse(y[, 2] == 1, NA, -Inf),
  # Without effects, a sample's cumulative hazard is a censored exponential; map it to a normal.
  latent = function(y, weights, offset) {
    hazard <- exp(log_expected_events(y, offset, weights))
    risk <- pmin(pmax(stats::qnorm(-hazard, log.p = TRUE), -5), 5)
    unname(cbind(ifelse(y[, 2] == 1, risk, -Inf), risk))
  },
  ranks = function(y) {
    time <- risk_axis(y)[, 2]
    -findInterval(time, sort(unique(time[y[, 2] == 1]))) - (1 - y[, 2])
  },
  derivatives = function(y, eta, weights) {
    poisson_family$derivatives(y[, 2], log_expected_events(y, eta, weights), weights)
  },
  # Martingale residuals, as they are or scaled like those of counts.
  residuals = function(y, eta, weights, type) {
    log_expected <- log_expected_events(y, eta, weights)
    residuals <- poisson_family$residuals(y[, 2], log_expected, weights, type)
    replace(residuals, log_expected == -Inf & y[, 2] == 0, 0)
  },
  # Events first, so that each fold has its share of them, and then early and late ones alike.
  strata = function(y) y[, 2] + ceiling(3 * rank(y[, 1]) / nrow(y)) / 4,
  score = concordance,
  survival = survival_curves,
  # Only the order counts. glmnet refuses a time of 0, and wants censoring after a tied event.
  glmnet_response = function(y) {
    times <- risk_axis(y)
    times[] <- 2 * match(times, sort(unique(c(times)))) + c(rep(0.5, nrow(y)), -y[, 2])
    if (ncol(y) == 2) return(cbind(time = times[, 2], status = y[, 2]))
    survival::Surv(times[, 1], times[, 2], y[, 2])
  },
  working_units = function(response, intercept, component) {
    unchanged_units(response, sum(response$weights * response$y[, 2]))
  },
  labels = list(
    loss = "Partial likelihood loss", score = "Test concordance", column = "concordance",
    better = "higher", link = "log relative hazard"
  )
)
