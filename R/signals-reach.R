# How large an effect a design could have found.

# The power at which an effect counts as detectable.
usual_power <- 0.8

# The t statistic that an effect needs on average, to pass a bound on the likelihood ratio.
needed_statistic <- function(log_ratio, dof) {
  bound <- sqrt(dof * expm1(2 * log_ratio / dof))
  bound + stats::qnorm(usual_power) * sqrt(1 + bound^2 / dof / 2)
}

# The slope that a typical feature needs to be a signal, per standard deviation of the feature.
# Returns those of a `shared` effect, and of a `local` one in a typical level or region; or `NULL`.
signal_reach <- function(fit, level) {
  posterior <- fit$posterior
  parts <- Filter(function(part) isTRUE(part$is_open), posterior$basis$parts)
  if (length(parts) == 0) return(NULL)
  seen <- learn_scaling(fit$dataset$x, TRUE)$scale / (fit$scaling$scale %||% 1) *
    posterior$basis$weight
  precision <- posterior$precision / stats::median(seen[parts[[1]]$slopes]^2)
  is_additive <- get_family(fit$family)$additive
  count <- length(posterior$rows) - length(posterior$fixed$means)
  reach <- vapply(utils::head(parts, 2), function(part) {
    members <- ncol(part$means)
    # Averaging over the prior's effect sizes and the background lowers the odds about 30 times.
    log_ratio <- log(30 * level / (1 - level) * length(part$means))
    # The prior of a level's noise is worth 8 samples.
    dof <- if (is_additive) min(count, count / members + 8) else 1e6
    posterior$scale * needed_statistic(log_ratio, max(dof, 1)) * sqrt(members / precision)
  }, 0)
  stats::setNames(reach, c("shared", "local")[seq_along(reach)])
}

# Say how large an effect could have been found.
# `reach`: named double vector with `shared`, `local` or both.
describe_reach <- function(fit, reach) {
  reach <- reach[is.finite(reach)]
  if (length(reach) == 0) return(NULL)
  link <- get_family(fit$family)$labels$link
  places <- c(shared = "in all samples", local = "in one level or region")[names(reach)]
  sprintf(
    paste(
      "This design could have found an effect of about %s (in %s, per standard deviation",
      "of a typical feature). Smaller ones are not ruled out."
    ),
    paste(sprintf("%.2g", reach), places, collapse = ", or "),
    if (nzchar(link)) link else "units of the response"
  )
}
