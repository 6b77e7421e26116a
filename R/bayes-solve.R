# Fit the Bayesian model to a list of problems that differ only in their responses.
solve_bayes <- function(problems, lambdas, control) {
  setup <- bayes_setup(problems[[1]], control)
  if (length(problems) > 1 && !can_share(setup, lapply(problems, `[[`, "response"))) {
    return(lapply(problems, function(problem) solve_bayes(list(problem), lambdas, control)[[1]]))
  }
  setup <- likelier_features(setup, control)
  others <- lapply(problems[-1], function(problem) response_rows(problem$response, setup$rows))
  responses <- c(list(setup$response), others)
  Map(function(found, response, problem) {
    bayes_solution(found, replace(setup, "response", list(response)), problem, control)
  }, run_bayes(setup, responses, control), responses, unname(problems))
}

# Whether responses can share one design, and run side by side.
can_share <- function(setup, responses) {
  first <- responses[[1]]
  is_alike <- function(response) {
    identical(response$weights, first$weights) &&
      first$family$is_dispersed(response$y) == first$family$is_dispersed(first$y)
  }
  length(setup$rows) <= quick_samples && !setup$is_tied && !first$family$relative &&
    is.null(setup$units) && all(vapply(responses, is_alike, NA))
}

# Replicates may differ in their features by error alone, which would shrink all slopes to 0. So
# their means are used if those have the higher evidence. One subject's intervals of follow-up are
# not replicates: their mean would leak later values.
likelier_features <- function(setup, control) {
  if (anyDuplicated(setup$units) == 0 || "start" %in% colnames(setup$response$y)) return(setup)
  averaged <- average_units(setup)
  if (max(abs(averaged$x - setup$x)) <= 1e-8 * max(abs(setup$x))) return(setup)
  evidence <- function(setup) null_model(setup, control, "start")$status[["evidence"]]
  if (isTRUE(evidence(averaged) > evidence(setup))) averaged else setup
}

# Turn one result of run_bayes() into a solution.
bayes_solution <- function(found, setup, problem, control) {
  posterior <- new_posterior(found, setup)
  values <- term_values(posterior, setup)
  posterior$basis <- with_level_hazards(posterior$basis, setup, rowSums(values))
  # The smooth term's columns at the training samples are reused, being costly to compute.
  smooth <- if (length(setup$rows) == nrow(problem$x) && "smooth" %in% colnames(values)) {
    values[order(setup$rows), "smooth"]
  }
  rows <- list(x = problem$x, side = problem$side, is_training = TRUE)
  training <- list(dataset = rows, posterior = posterior, graph = problem$graph)
  placed <- place_bayes(training, rows, control, smooth)
  plan <- found$plan
  is_at_mode <- plan$moves_variances || found$status[["change"]] < plan$tolerance
  list(
    models = placed$models, groups = placed$groups, shared = placed$shared,
    converged = is_at_mode && plan$sweeps < control$max_iter, iterations = as.integer(plan$sweeps),
    wild = wild_responses(found$outcome, setup),
    fields = list(
      curve = placed$curve, posterior = posterior,
      variance = variance_shares(values, posterior, found, setup),
      vary = problem$model$vary, smooth = problem$model$smooth
    )
  )
}

# The widest outliers of the model reach about this many standard deviations of the response.
widest_outlier <- 100

# The values of an additive response that lie beyond those.
wild_responses <- function(outcome, setup) {
  if (!outcome$additive) return(NULL)
  distance <- abs(outcome$y - stats::median(outcome$y)) * sqrt(outcome$weights)
  setup$response$y[distance > widest_outlier & distance > widest_outlier * stats::mad(outcome$y)]
}

# What each kind of term adds to the training samples' eta, at the posterior means: a matrix with a
# column for each role, and for the "covariates" and the "strong" effects.
term_values <- function(posterior, setup) {
  basis <- setup$basis
  draws <- posterior$draws[posterior$draws$is_strong, ]
  values <- lapply(which(!term_roles(basis$parts) %in% c("rival", "strata")), function(k) {
    term <- basis$parts[[k]]
    means <- posterior$basis$parts[[k]]$means
    if (is.null(term$slopes)) return(`colnames<-`(as.matrix(term$shares %*% c(means)), term$role))
    own <- draws[draws$part == k, ]
    slope <- (own$member - 1) * nrow(means) + match(own$column, term$slopes)
    strong <- matrix(sums_by(own$mean, slope, length(means)) / posterior$sweeps, nrow(means))
    slopes <- stats::setNames(list(means - strong, strong), c(term$role, "strong"))
    do.call(cbind, lapply(slopes, slope_values, term, basis, setup$x))
  })
  fixed <- if (length(basis$fixed) > 0) c(fixed_columns(basis, setup$x) %*% posterior$fixed$means)
  bends <- if (length(posterior$bends) > 0) bend_values(posterior$bends, setup$x)
  none <- matrix(0, length(setup$rows), 0)
  values <- cbind(none, covariates = fixed, do.call(cbind, values), smooth = bends)
  t(rowsum(t(unname(values)), as.character(colnames(values))))
}

# A term's columns times a matrix of `slopes`, which has a column for each member.
slope_values <- function(slopes, term, basis, x) {
  working <- matrix(0, ncol(x), ncol(slopes))
  working[term$slopes, ] <- slopes * basis$weight[term$slopes]
  levels <- colSums(working * basis$centre) + colSums(slopes * (term$centres %||% 0))
  by_member <- as.matrix(x %*% working) - rep(levels, each = nrow(x))
  as.vector(Matrix::rowSums(term$shares * by_member))
}

# Where each level has a baseline hazard of its own, its intercept is that hazard's size beside the
# others': the log of its events over those expected at the posterior mean `eta`, with one added to
# each.
with_level_hazards <- function(basis, setup, eta) {
  k <- Position(function(term) identical(term$prior, "flat"), basis$parts)
  if (is.na(k)) return(basis)
  shares <- setup$basis$parts[[k]]$shares
  response <- setup$response
  events <- function(counts) as.vector(Matrix::crossprod(shares, response$weights * counts)) + 1
  shift <- numeric(ncol(shares))
  for (step in 1:30) {
    link <- eta + response$offset + as.vector(shares %*% shift)
    expected <- exp(log_expected_events(setup$pooled, link, response$weights))
    shift <- shift + log(events(response$y[, 2]) / events(expected))
  }
  basis$parts[[k]]$means <- basis$parts[[k]]$means + shift - mean(shift)
  basis
}

# How the variance divides, on the scale of the link. The noise has its own share. The rest is the
# posterior's variance of eta over the samples, which the terms divide as their posterior means do.
variance_shares <- function(values, posterior, found, setup) {
  family <- setup$response$family
  weights <- found$outcome$weights
  spread <- function(values) {
    stats::weighted.mean((values - stats::weighted.mean(values, weights))^2, weights)
  }
  terms <- c("covariates", "baseline", "units", "strong", "shared", "local", "smooth")
  spreads <- vapply(intersect(terms, colnames(values)), function(term) spread(values[, term]), 0)
  unsure <- 1 / (1 / found$variance + 1 / found$cavity_variance)
  unsure <- stats::weighted.mean(unsure, weights) - setup$basis$intercept / sum(1 / found$variance)
  signal <- spread(rowSums(values)) + max(unsure, 0)
  noise <- rowMeans(vapply(posterior$states, `[[`, found$variance, "noise"))
  noise <- stats::weighted.mean(noise, weights) +
    if (family$additive) 0 else family$link_noise(setup$response$y, weights)
  shares <- c(signal * spreads / max(sum(spreads), 1e-300), noise = noise)
  shares / sum(shares)
}
