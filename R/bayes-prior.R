# The priors of ?multilevel_bayes. Variances are in units of the response's, on the link's scale.

# The centre and spread of the normal prior on the log of a variance component, t in the help.
component_priors <- list(
  noise = c(-1.5, 3), baseline = c(-2.5, 3), background = c(-4.5, 3),
  # Narrower: where the classes can be separated, only the prior bounds a variance.
  not_additive = c(-3, 2),
  # With few slopes, the background variance is fixed and small, so it cannot absorb a real effect.
  few = c(log(0.1), 0), doubtful = c(-6.5, 3), off = c(-Inf, 0), flat = c(0, 0)
)

# A term with fewer slopes than this gets the prior `few`.
least_background <- 50

# The variance of a standardised covariate's coefficient. Other families get a weak prior, so that a
# covariate that separates the classes still has a finite effect.
flat_variance <- c(additive = 1e6, other = 100)

# An outlier of additive noise has one of these times the usual variance, with odds that are its
# `shares` times a rate. The rate is learnt as that of the effects is, or a skewed response would be
# explained by the rare features that its largest values happen to carry. If the chain fixes the
# variances, the rate is `held`.
outlier_prior <- list(
  variances = c(8, 64, 512, 4096), shares = c(1, 0.3, 0.05, 0.01), rates = c(0.002, 0.03, 0.25),
  chances = c(0.5, 0.3, 0.2), held = 0.01
)

# The noise as a mixture of normals, at one rate of outliers.
noise_mixture <- function(rate) {
  odds <- c(1, rate * outlier_prior$shares)
  list(noise_variances = c(1, outlier_prior$variances), noise_shares = odds / sum(odds))
}

# The posterior mean of that rate, given some sweeps' `counts` of outliers among some samples.
outlier_rate <- function(counts, samples) {
  rates <- outlier_prior$rates
  logs <- outer(log(rates), counts) +
    log(outlier_prior$chances) - samples * log1p(rates * sum(outlier_prior$shares))
  weights <- exp(logs - rep(apply(logs, 2, max), each = length(rates)))
  mean(colSums(weights * rates) / colSums(weights))
}

# The sizes of a sparse effect, as variances.
effect_sizes <- c(0.0025, 0.01, 0.04, 0.16, 0.64, 2.56)

# Whether each of some `draws` is strong: its size explains 4% of the variance, or a typical effect
# of that size is two standard errors from 0. The data then leave a fifth of its prior variance.
is_strong_effect <- function(draws) {
  effect_sizes[draws$size] >= 0.04 | draws$variance <= draws$prior / 5
}

# The expected number of effects of each size, in rows, at each of some equally likely rates. A less
# sparse response has more small effects, and no more large ones. They were set on genes planted
# in liver, breast tumours and cancer cell lines.
effect_counts <- list(
  shared = c(2, 2, 0.7, 0.25, 0.1, 0.03) *
    t(outer(c(0.25, 0.5, 1, 2, 4, 8, 12), c(1.2, 1.2, 1, 0.5, 0, 0), `^`)),
  local = c(0, 0, 0.1, 0.2, 0.2, 0.1) * t(outer(c(0.25, 1, 4), c(1, 1, 1, 1, 0.5, 0), `^`))
)

# The cap on a size's prior odds. Among few features, small effects would crowd out large ones.
most_odds <- 0.05

# A user who gives few features has picked likely ones. So the expected number of effects of each
# size rises by this, divided by the number of features.
chosen_counts <- c(0, 0, 0, 0, 3, 15)

# The odds that a feature with an effect also has a bend of one shape, at each size.
bend_odds <- c(0, 0.004, 0.008, 0.008, 0.008, 0.004)

# A term's prior as the C code takes it, with the variance of a coefficient at a component of 1.
native_prior <- function(term, family) {
  is_few <- isTRUE(term$is_open) && term_sizes(list(term)) < least_background
  name <- term$prior %||% switch(term$role,
    shared = , local = if (is_few) "few" else "background",
    smooth = if (length(term$straight) > 0) "doubtful" else "background", rival = "doubtful",
    strata = "flat", "baseline"
  )
  if (!family$additive && name %in% c("background", "baseline")) name <- "not_additive"
  spread <- if (term$role == "smooth") norm(term$shares, "F")^2 / nrow(term$shares) else 1
  count <- if (name == "few") least_background else max(length(term$slopes), 1)
  unit <- family$link_variance / count / max(spread, 1e-6)
  list(
    unit = if (name == "flat") flat_variance[["other"]] else unit, open = isTRUE(term$is_open),
    prior = component_priors[[name]]
  )
}

# The priors of the effects: for each open term, the bends and the outliers. See src/bayes/chain.h.
effect_pools <- function(basis, response) {
  family <- response$family
  sizes <- effect_sizes * family$link_variance
  open <- open_terms(basis)
  slopes <- lapply(open, function(term) {
    counts <- effect_counts[[term$role]] / if (term$role == "local") length(open) - 1 else 1
    count <- term$candidates %||% term_sizes(list(term))
    odds <- pmin(counts / count, most_odds)
    if (term$role == "shared") odds <- odds + chosen_counts / max(count, 3)^2
    list(variance = sizes, odds = c(odds), chance = rep(1, ncol(counts)))
  })
  may_bend <- "smooth" %in% term_roles(basis$parts)
  outliers <- if (family$additive) {
    list(
      variance = outlier_prior$variances - 1, chance = outlier_prior$chances,
      odds = c(outer(outlier_prior$shares, outlier_prior$rates))
    )
  } else {
    # A study of counts or proportions is expected to have one outlier, on the scale of the link.
    odds <- family$is_dispersed(response$y) * c(0.5, 0.5) / NROW(response$y)
    list(variance = c(1, 9), odds = odds, chance = 1)
  }
  c(slopes, list(list(variance = sizes, odds = bend_odds * may_bend, chance = 1), outliers))
}
