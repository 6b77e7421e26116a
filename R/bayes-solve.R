# The Bayesian model's solution.

# Fit the Bayesian model to a list of problems that differ only in their responses.
solve_bayes <- function(problems, lambdas, control) {
  setup <- bayes_setup(problems[[1]], control)
  if (length(problems) > 1 && !can_share(setup, problems)) {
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
can_share <- function(setup, problems) {
  first <- problems[[1]]$response
  is_alike <- function(problem) {
    response <- problem$response
    identical(response$weights, first$weights) &&
      first$family$is_dispersed(response$y) == first$family$is_dispersed(first$y)
  }
  length(setup$rows) <= quick_samples && !setup$is_tied && !first$family$relative &&
    is.null(setup$units) && all(vapply(problems, is_alike, NA))
}

# Replicates may differ in their features by error alone, which would pull all slopes to 0. So their
# means are used if those have the higher evidence. One subject's intervals of follow-up are no
# replicates: their mean would tell the future.
likelier_features <- function(setup, control) {
  if (anyDuplicated(setup$units) == 0 || "start" %in% colnames(setup$response$y)) return(setup)
  averaged <- average_units(setup)
  if (max(abs(averaged$x - setup$x)) <= 1e-8 * max(abs(setup$x))) return(setup)
  evidence <- function(setup) {
    run_bayes(setup, list(setup$response), control, "start")[[1]]$status[["evidence"]]
  }
  if (isTRUE(evidence(averaged) > evidence(setup))) averaged else setup
}

# Turn one result of run_bayes() into a solution.
bayes_solution <- function(found, setup, problem, control) {
  posterior <- new_posterior(found, setup)
  values <- part_values(posterior, setup)
  posterior$basis <- with_level_hazards(posterior$basis, setup, rowSums(values))
  # The smooth part's columns at the training samples are at hand, and dear to find again.
  smooth <- if (length(setup$rows) == nrow(problem$x) && "smooth" %in% colnames(values)) {
    values[order(setup$rows), "smooth"]
  }
  training <- list(
    dataset = list(x = problem$x, side = problem$side), posterior = posterior, graph = problem$graph
  )
  rows <- list(x = problem$x, side = problem$side, is_training = TRUE)
  placed <- place_bayes(training, rows, control, smooth)
  plan <- found$plan
  is_settled <- plan$moves_variances || found$status[["change"]] < plan$tolerance
  list(
    models = placed$models, groups = placed$groups, shared = placed$shared,
    converged = is_settled && plan$sweeps < control$max_iter, iterations = as.integer(plan$sweeps),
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

# What each kind of part adds to the training samples' eta, at the posterior means.
part_values <- function(posterior, setup) {
  basis <- setup$basis
  draws <- posterior$draws[posterior$draws$is_strong, ]
  values <- lapply(seq_along(basis$parts), function(k) {
    part <- basis$parts[[k]]
    means <- posterior$basis$parts[[k]]$means
    if (part$role %in% c("rival", "strata")) return(NULL)
    if (is.null(part$slopes)) return(list(as.vector(part$shares %*% c(means))))
    own <- draws[draws$part == k, ]
    strong <- sums_by(
      own$mean, (own$member - 1) * nrow(means) + match(own$column, part$slopes), length(means)
    )
    strong <- matrix(strong / posterior$sweeps, nrow(means))
    lapply(list(means - strong, strong), slope_values, part, basis, setup$x)
  })
  roles <- Map(
    function(role, values) c(role, "strong")[seq_along(values)], part_roles(basis$parts), values
  )
  roles <- c(
    if (length(basis$fixed) > 0) "covariates", unlist(roles),
    if (length(posterior$bends) > 0) "smooth"
  )
  values <- c(
    if (length(basis$fixed) > 0) list(fixed_columns(basis, setup$x) %*% posterior$fixed$means),
    unlist(values, recursive = FALSE),
    if (length(posterior$bends) > 0) list(bend_values(posterior$bends, setup$x))
  )
  values <- matrix(as.double(unlist(values)), length(setup$rows))
  t(rowsum(t(values), as.character(roles)))
}

# A part's columns times a matrix of `slopes`, which has a column for each member.
slope_values <- function(slopes, part, basis, x) {
  working <- matrix(0, ncol(x), ncol(slopes))
  working[part$slopes, ] <- slopes * basis$weight[part$slopes]
  levels <- colSums(working * basis$centre) + colSums(slopes * (part$centres %||% 0))
  by_member <- as.matrix(x %*% working) - rep(levels, each = nrow(x))
  as.vector(Matrix::rowSums(part$shares * by_member))
}

# Where each level has a baseline hazard of its own, its intercept is that hazard's size beside the
# others': the log of its events over those expected at the posterior mean `eta`, with one added to
# each.
with_level_hazards <- function(basis, setup, eta) {
  k <- Position(function(part) identical(part$prior, "flat"), basis$parts)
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
# posterior's variance of eta over the samples, which the parts divide as their posterior means do.
variance_shares <- function(values, posterior, found, setup) {
  family <- setup$response$family
  weights <- found$outcome$weights
  spread <- function(values) {
    stats::weighted.mean((values - stats::weighted.mean(values, weights))^2, weights)
  }
  parts <- c("covariates", "baseline", "units", "strong", "shared", "local", "smooth")
  spreads <- vapply(intersect(parts, colnames(values)), function(part) spread(values[, part]), 0)
  unsure <- 1 / (1 / found$variance + 1 / found$cavity_variance)
  unsure <- stats::weighted.mean(unsure, weights) - setup$basis$intercept / sum(1 / found$variance)
  signal <- spread(rowSums(values)) + max(unsure, 0)
  noise <- rowMeans(vapply(posterior$states, `[[`, found$variance, "noise"))
  noise <- stats::weighted.mean(noise, weights) +
    if (family$additive) 0 else family$link_noise(setup$response$y, weights)
  shares <- c(signal * spreads / max(sum(spreads), 1e-300), noise = noise)
  shares / sum(shares)
}
