# The Bayesian model's solution. Its `posterior` is plain data:
#   basis       from learn_basis(), without what can be built again, and with each part's `means`
#   rows        the samples that have weight
#   fixed       the means and variances of the intercept and the covariates, on the basis's scale
#   state       the variances that the normal model ended with, from which intervals are found
#   effects     the cavity of each shared slope, and the prior of its effect
#   findings    from read_findings()
#   dof         the residual degrees of freedom
#   errors      the samples' held-out errors in standard deviations, in rising order
#   shift, scale   the user's eta is shift + scale * the C code's, without the offset

# The noise, the background and the curves always have a variance that is learnt.
learnt_strengths <- 3

#' Fit the Bayesian model to some problems that differ only in their responses.
#' @param problems List of lists from [make_problem()].
#' @param lambdas Not used: the model has no penalties.
#' @param control List from [solver_control()].
#' @noRd
solve_bayes <- function(problems, lambdas, control) {
  setup <- bayes_setup(problems[[1]], control)
  if (length(problems) > 1 && !can_share(setup, problems)) {
    return(lapply(problems, function(problem) solve_bayes(list(problem), lambdas, control)[[1]]))
  }
  responses <- lapply(problems, function(problem) response_rows(problem$response, setup$rows))
  found <- run_bayes(setup, responses, control)
  # Replicates may differ in their features by error alone, which would pull all slopes to 0. But
  # one subject's intervals of follow-up are no replicates: their mean would tell the future.
  if (anyDuplicated(setup$units) > 0 && !"start" %in% colnames(setup$response$y)) {
    averaged <- average_units(setup)
    other <- if (max(abs(averaged$x - setup$x)) > 1e-8 * max(abs(setup$x))) {
      run_bayes(averaged, responses, control)
    }
    if (isTRUE(other[[1]]$status$evidence > found[[1]]$status$evidence)) {
      found <- other
      setup <- averaged
    }
  }
  lapply(seq_along(problems), function(k) {
    bayes_solution(found[[k]], replace(setup, "response", responses[k]), problems[[k]], control)
  })
}

#' Whether responses can share one design, and run side by side.
#' @param setup List from [bayes_setup()].
#' @inheritParams solve_bayes
#' @noRd
can_share <- function(setup, problems) {
  first <- problems[[1]]$response
  length(setup$rows) <= quick_samples && !first$family$relative && is.null(setup$units) &&
    all(vapply(problems, function(problem) identical(problem$response$weights, first$weights), NA))
}

#' Turn the C code's result into a solution.
#' @param found One result of [run_bayes()].
#' @inheritParams can_share
#' @inheritParams bayes_setup
#' @noRd
bayes_solution <- function(found, setup, problem, control) {
  posterior <- new_posterior(found, setup, control)
  training <- list(
    dataset = list(x = problem$x, side = problem$side), posterior = posterior, graph = problem$graph
  )
  rows <- list(x = problem$x, side = problem$side, is_training = TRUE)
  shares <- if (length(setup$rows) == nrow(problem$x)) lapply(setup$basis$parts, `[[`, "shares")
  placed <- place_bayes(training, rows, control, shares)
  list(
    models = placed$models, groups = placed$groups, shared = placed$shared,
    converged = found$status$change < settled_gain * control$tol,
    iterations = as.integer(found$status$steps),
    fields = list(
      curve = placed$curve, posterior = posterior, variance = variance_shares(found, setup),
      vary = problem$model$vary, smooth = problem$model$smooth
    )
  )
}

#' Keep what is needed of the C code's result.
#' @inheritParams bayes_solution
#' @noRd
new_posterior <- function(found, setup, control) {
  basis <- setup$basis
  owner <- rep(
    seq_len(length(basis$parts) + 1), c(part_sizes(basis$parts), length(found$fixed_variance))
  )
  means <- split(found$means, factor(owner, seq_len(length(basis$parts) + 1)))
  basis$parts <- Map(function(part, means) {
    if (part$role %in% c("rival", "search_strata")) return(part["role"])
    part$means <- matrix(means, ncol = ncol(part$shares))
    if (part$role == "smooth") {
      part[c("root", "lines")] <- lapply(part[c("root", "lines")], `%*%`, means)
    }
    # Only a graph's shares cannot be found again from the samples' own variables.
    if (!is.null(setup$side) || !part$role %in% c("baseline", "local")) part$shares <- NULL
    part
  }, basis$parts, means[seq_along(basis$parts)])
  list(
    basis = basis, rows = setup$rows, shift = found$outcome$shift, scale = found$outcome$scale,
    fixed = list(means = means[[length(means)]], variances = found$fixed_variance),
    state = found[
      c("strength", "level_scale", "level_noise", "site", "variance", "target", "units")
    ],
    effects = found[c("precision", "pull", "effect_sizes", "effect_odds")],
    findings = discount_doubtful(checked_findings(found, setup, control)),
    dof = sum(found$variance / (found$variance + found$cavity_variance)),
    errors = sort(abs(found$alpha) * sqrt(found$variance + found$cavity_variance))
  )
}

#' How the variance divides, on the scale of the link.
#'
#' The noise has its own share. The rest is the posterior's variance of eta over the samples, which
#' the parts divide as their posterior means do.
#' @inheritParams bayes_solution
#' @noRd
variance_shares <- function(found, setup) {
  basis <- setup$basis
  family <- setup$response$family
  weights <- found$outcome$weights
  roles <- c(part_roles(basis$parts), "covariates", "strong")
  parts <- c("covariates", "baseline", "units", "strong", "shared", "local", "smooth")
  parts <- setdiff(
    parts[parts %in% roles],
    c(if (length(basis$fixed) == 0) "covariates", if (!"shared" %in% roles) "strong")
  )
  spreads <- vapply(parts, function(role) sum(found$spreads[which(roles == role)]), 0)
  unsure <- 1 / (1 / found$variance + 1 / found$cavity_variance)
  unsure <- stats::weighted.mean(unsure, weights) - basis$intercept / sum(1 / found$variance)
  signal <- utils::tail(found$spreads, 1) + max(unsure, 0)
  noise <- if (family$additive) {
    stats::weighted.mean(found$variance, weights)
  } else {
    utils::tail(found$strength, 1) + family$link_noise(setup$response$y, weights)
  }
  shares <- c(signal * spreads / max(sum(spreads), 1e-300), noise = noise)
  shares / sum(shares)
}
