# What a fit keeps of the chain. Its `posterior` is plain data, on the scale of the basis:
#   basis       from learn_basis(), without what can be built again. Each term has its `means`; an
#               open one also its background's posterior variance, `spread`, and the share of the
#               prior's that the data leave, `left`
#   rows        the samples that have weight, in the chain's order
#   sweeps      their number
#   draws       a row for each slope's effect in each sweep: its term `part`, `member` and `column`,
#               whether it `is_strong`, the `mean` and `variance` of that slope and of the `whole`
#               one with the shared slope, and its `signal` from label_signals()
#   fixed       the intercept's and the covariates' `means`, and their `draws`
#   bends       from mean_bends()
#   states      from chain_states(), for intervals of predictions and for gene sets; with each
#               term's `units`, and the samples' `target` and `extra` of src/bayes/posterior.h
#   precision   of a typical standardised feature's slope
#   outlier_rate   its posterior mean; see `outlier_prior`
#   is_full     whether the chain ran out of room for effects
#   shift, scale   the user's eta is shift + scale * the C code's, without the offset

# The states that are kept if the chain moves the variances, and if it holds them.
kept_states <- c(24, 3)

# Keep what is needed of one result of run_bayes().
new_posterior <- function(found, setup) {
  n <- length(setup$rows)
  family <- setup$response$family
  plan <- found$plan
  effects <- read_effects(found, setup$basis)
  fixed <- read_records(found$fixed, c("mean", "variance", "value"))
  fixed$column <- rep(seq_along(found$fixed_variance), plan$sweeps)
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
  outliers <- tabulate(effects$sweep[effects$kind == "outlier"], plan$sweeps)
  # Normal noise on a log link raises the mean by half its variance; `shift` allows for that.
  dispersion <- mean(vapply(states, function(state) utils::tail(state$strength, 1), 0))
  list(
    basis = with_means(setup$basis, found), rows = setup$rows, sweeps = plan$sweeps,
    draws = `rownames<-`(draws[setdiff(names(draws), c("kind", "size", "prior", "value"))], NULL),
    fixed = list(
      means = utils::tail(found$means, length(found$fixed_variance)),
      draws = fixed[fixed$column > setup$basis$intercept, c("column", "mean", "variance")]
    ),
    bends = mean_bends(effects[effects$kind == "bend", ], setup$x, plan$sweeps), states = states,
    outlier_rate = if (plan$moves_variances) outlier_rate(outliers, n) else outlier_prior$held,
    units = found$units, target = found$target, extra = found$extra,
    precision = stats::median(found$curvature), is_full = found$status[["is_full"]] == 1,
    shift = found$outcome$shift + (family$link == "log") * dispersion / 2,
    scale = found$outcome$scale
  )
}

# Records of the C code, which lie one after another, as a data frame.
read_records <- function(values, fields) {
  as.data.frame(matrix(values, ncol = length(fields), byrow = TRUE, dimnames = list(NULL, fields)))
}

# The chain's effects as a data frame. A bend's `member` is its shape, and an outlier's its sample.
read_effects <- function(found, basis) {
  moments <- c("mean", "variance", "value", "whole_mean", "whole_variance")
  effects <- read_records(found$effects, c("sweep", "candidate", "size", "prior", moments))
  effects[1:3] <- lapply(effects[1:3], function(number) as.integer(number + 1))
  open <- open_terms(basis)
  firsts <- cumsum(c(0, term_sizes(open), 4 * length(basis$weight)))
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
  if (nrow(draws) == 0) return(draws)
  slope <- numbered(slope)
  mean_of <- function(values) (rowsum(values, slope) / tabulate(slope))[slope]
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
  ends <- cumsum(term_sizes(basis$parts))
  basis$parts <- Map(function(term, end) {
    if (term$role %in% c("rival", "strata")) return(term["role"])
    own <- seq(to = end, length.out = term_sizes(list(term)))
    fields <- c("means", if (isTRUE(term$is_open)) c("spread", "left"))
    term[fields] <- lapply(lapply(found[fields], `[`, own), matrix, ncol = ncol(term$shares))
    if (term$role == "smooth") {
      term[c("root", "lines")] <- lapply(term[c("root", "lines")], `%*%`, c(term$means))
    }
    # Only a graph's shares cannot be found again from the samples' own variables.
    if (!isTRUE(basis$has_links) || !term$role %in% c("baseline", "local")) term$shares <- NULL
    term
  }, basis$parts, ends)
  basis
}

# Some sweeps, spread evenly over the noise's posterior. Each has its variance components as
# `strength`, its `level_scale`s, the `candidates` and the variances of its `effects`, and the
# samples' `noise`.
chain_states <- function(found, effects, setup) {
  plan <- found$plan
  is_additive <- setup$response$family$additive
  variances <- matrix(found$variances, ncol = plan$sweeps)
  components <- seq_along(found$strength)
  count <- min(kept_states[2 - plan$moves_variances], plan$sweeps)
  levels <- if (is_additive) noise_levels(setup$basis$parts)
  lapply(evenly_spaced(order(variances[length(components), ]), count), function(sweep) {
    own <- variances[, sweep]
    state <- list(sweep = sweep, strength = own[components], level_scale = own[-components])
    noise <- state_noise(state, levels, length(setup$rows))
    if (is_additive) noise <- noise / found$outcome$weights
    if (is_additive && !plan$moves_variances) noise <- noise * found$extra
    present <- which(effects$sweep == sweep)
    slopes <- present[effects$kind[present] == "slope"]
    outliers <- present[effects$kind[present] == "outlier"]
    noise[effects$member[outliers]] <- noise[effects$member[outliers]] + effects$prior[outliers]
    state[c("candidates", "effects")] <- lapply(effects[c("candidate", "prior")], `[`, slopes)
    c(state, list(noise = noise))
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

# The kept states, each with the `site` variance of every candidate and the samples' `variance`.
normal_states <- function(setup, posterior) {
  none <- numeric(sum(term_sizes(open_terms(setup$basis))))
  lapply(posterior$states, function(state) {
    state$site <- replace(none, state$candidates, state$effects)
    state$variance <- state$noise + if (setup$response$family$additive) 0 else posterior$extra
    state
  })
}
