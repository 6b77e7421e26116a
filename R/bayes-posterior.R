# What a fit keeps of the chain. Its `posterior` is plain data, on the scale of the basis:
#   basis       from learn_basis(), without what can be built again. Each part has its `means`; an
#               open one also its background's posterior variance, `spread`, and the share of the
#               prior's that the data leave, `left`
#   rows        the samples that have weight, in the chain's order
#   sweeps      their number
#   draws       a row for each slope's effect in each sweep: its `part`, `member` and `column` of x,
#               whether it `is_strong`, the `mean` and `variance` of that slope and of the `whole`
#               one with the shared slope, and its `signal` from label_signals()
#   fixed       the intercept's and the covariates' `means`, and their `draws`
#   bends       from mean_bends()
#   states      a few sweeps' variances, from which intervals of predictions are found; with each
#               part's `units`, and the samples' `target` and `extra` of src/bayes/posterior.h
#   precision   of a typical standardised feature's slope
#   outlier_rate   its posterior mean; see `outlier_prior`
#   is_full     whether the chain ran out of room for effects
#   shift, scale   the user's eta is shift + scale * the C code's, without the offset

# The states that are kept if the chain moves the variances, and if it holds them.
kept_states <- c(24, 3)

# Keep what is needed of one result of run_bayes().
new_posterior <- function(found, setup) {
  basis <- setup$basis
  family <- setup$response$family
  plan <- found$plan
  effects <- read_effects(found, basis)
  fixed <- matrix(found$fixed, ncol = 3, byrow = TRUE, dimnames = list(NULL, slope_fields))
  fixed <- data.frame(fixed, column = rep(seq_along(found$fixed_variance), plan$sweeps))
  draws <- effects[effects$kind == "slope", ]
  draws$is_strong <- is_strong_effect(draws)
  if (!family$additive) {
    fixed <- smoothed_draws(fixed, fixed$column, plan$moves_variances)
    exact <- smoothed_draws(draws, draws$candidate, plan$moves_variances)
    draws$whole_mean <- draws$whole_mean + exact$mean - draws$mean
    draws$whole_variance <- draws$whole_variance *
      (exact$variance + 1e-300) / (draws$variance + 1e-300)
    draws[c("mean", "variance")] <- exact[c("mean", "variance")]
  }
  draws$signal <- label_signals(draws, setup, plan$sweeps)
  states <- chain_states(found, effects, setup)
  # Normal noise on a log link raises the mean by half its variance, which the model takes back.
  dispersion <- mean(vapply(states, function(state) utils::tail(state$strength, 1), 0))
  list(
    basis = with_means(basis, found), rows = setup$rows, sweeps = plan$sweeps,
    draws = `rownames<-`(draws[setdiff(names(draws), c("kind", "size", "prior", "value"))], NULL),
    fixed = list(
      means = utils::tail(found$means, length(found$fixed_variance)),
      draws = fixed[fixed$column > basis$intercept, c("column", "mean", "variance")]
    ),
    bends = mean_bends(effects[effects$kind == "bend", ], setup$x, plan$sweeps), states = states,
    outlier_rate = if (plan$moves_variances) {
      outlier_rate(
        tabulate(effects$sweep[effects$kind == "outlier"], plan$sweeps), length(setup$rows)
      )
    } else {
      outlier_prior$held
    },
    units = found$units, target = found$target, extra = found$extra,
    precision = stats::median(found$curvature), is_full = found$status[["is_full"]] == 1,
    shift = found$outcome$shift + (family$link == "log") * dispersion / 2,
    scale = found$outcome$scale
  )
}

slope_fields <- c("mean", "variance", "value")

# The chain's effects as a data frame. A bend's `member` is its shape, and an outlier's its sample.
read_effects <- function(found, basis) {
  fields <- c("sweep", "candidate", "size", "prior", slope_fields, "whole_mean", "whole_variance")
  effects <- matrix(
    found$effects, ncol = length(fields), byrow = TRUE, dimnames = list(NULL, fields)
  )
  effects <- as.data.frame(effects)
  effects[1:3] <- lapply(effects[1:3], function(number) as.integer(number + 1))
  open <- open_parts(basis)
  firsts <- cumsum(c(0, part_sizes(open), 4 * length(basis$weight)))
  effects$part <- findInterval(effects$candidate - 1, firsts)
  effects$kind <- c(rep("slope", length(open)), "bend", "outlier")[effects$part]
  place <- as.integer(effects$candidate - 1 - firsts[effects$part])
  effects$member <- ifelse(effects$kind == "bend", place %% 4L + 1L, found$order[place + 1])
  effects$column <- place %/% 4L + 1L
  for (k in seq_along(open)) {
    own <- effects$part == k
    effects$member[own] <- place[own] %/% length(open[[k]]$slopes) + 1L
    effects$column[own] <- open[[k]]$slopes[place[own] %% length(open[[k]]$slopes) + 1L]
  }
  effects
}

# Under a likelihood that is not normal a slope has exact draws, beside the moments of the sites'
# normal model. Those are control variates for its mean and variance, by Stein's identity. The draws
# then give the shape, as the centres of narrow normals (West, 1993); a chain that holds the
# variances has too few.
smoothed_draws <- function(draws, slope, keeps_shape) {
  slope <- numbered(slope)
  mean_of <- function(values) (rowsum(values, slope) / tabulate(slope))[slope]
  if (nrow(draws) == 0) return(draws)
  centre <- mean_of(draws$mean)
  away <- draws$value - mean_of(draws$value)
  seen <- mean_of(away^2)
  variance <- pmax(
    mean_of(draws$variance + away * (draws$mean - centre)), seen / 2, mean_of(draws$variance) / 4
  )
  kept <- if (keeps_shape) pmax(1 - tabulate(slope)[slope]^-0.4, 0) else 0
  draws$mean <- centre + away * sqrt(kept * variance / (seen + 1e-300))
  draws$variance <- (1 - kept) * variance
  draws
}

# A basis with the posterior means, and without what can be built again.
with_means <- function(basis, found) {
  ends <- cumsum(part_sizes(basis$parts))
  basis$parts <- Map(function(part, end) {
    if (part$role %in% c("rival", "strata")) return(part["role"])
    own <- seq(to = end, length.out = part_sizes(list(part)))
    fields <- c("means", if (isTRUE(part$is_open)) c("spread", "left"))
    part[fields] <- lapply(
      found[fields], function(values) matrix(values[own], ncol = ncol(part$shares))
    )
    if (part$role == "smooth") {
      part[c("root", "lines")] <- lapply(part[c("root", "lines")], `%*%`, c(part$means))
    }
    # Only a graph's shares cannot be found again from the samples' own variables.
    if (!isTRUE(basis$has_links) || !part$role %in% c("baseline", "local")) part$shares <- NULL
    part
  }, basis$parts, ends)
  basis
}

# Some sweeps, spread evenly over the noise's posterior. Each has its `strength`s, and
# `level_scale`s, the `candidates` and the variances of its `effects`, and the samples' `noise`.
chain_states <- function(found, effects, setup) {
  plan <- found$plan
  is_additive <- setup$response$family$additive
  variances <- matrix(found$variances, ncol = plan$sweeps)
  strengths <- seq_along(found$strength)
  count <- min(kept_states[2 - plan$moves_variances], plan$sweeps)
  sweeps <- evenly_spaced(order(variances[length(strengths), ]), count)
  shares <- lapply(setup$basis$parts, `[[`, "shares")
  levels <- if (is_additive) noise_levels(setup$basis$parts, shares)
  effects <- effects[effects$sweep %in% sweeps, c("sweep", "kind", "candidate", "member", "prior")]
  lapply(sweeps, function(sweep) {
    state <- list(
      sweep = sweep, strength = variances[strengths, sweep],
      level_scale = variances[-strengths, sweep]
    )
    noise <- state_noise(state, levels, length(setup$rows))
    if (is_additive) noise <- noise / found$outcome$weights
    if (is_additive && !plan$moves_variances) noise <- noise * found$extra
    is_slope <- effects$sweep == sweep & effects$kind == "slope"
    is_outlier <- effects$sweep == sweep & effects$kind == "outlier"
    outliers <- effects$member[is_outlier]
    noise[outliers] <- noise[outliers] + effects$prior[is_outlier]
    c(
      state,
      list(
        candidates = effects$candidate[is_slope], effects = effects$prior[is_slope], noise = noise
      )
    )
  })
}

# `count` of some items, evenly spaced.
evenly_spaced <- function(items, count) {
  items[unique(ceiling((seq_len(count) - 0.5) / count * length(items)))]
}

# The usual noise of `count` samples of average weight, whose `levels` are from noise_levels().
state_noise <- function(state, levels, count) {
  noise <- rep(utils::tail(state$strength, 1), count)
  for (level in levels) noise <- noise * c(1, state$level_scale)[level + 1]
  noise
}

# The kept states as apply_states() takes them.
normal_states <- function(setup, posterior) {
  open <- open_parts(setup$basis)
  sites <- if (setup$response$family$additive) 0 else posterior$extra
  lapply(posterior$states, function(state) {
    state$site <- replace(numeric(sum(part_sizes(open))), state$candidates, state$effects)
    replace(state, "variance", list(state$noise + sites))
  })
}
