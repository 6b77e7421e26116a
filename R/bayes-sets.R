# The evidence for gene sets; ?top_sets has the model. A set's Bayes factor is its mean over the
# kept states of the posterior. A candidate is a set in a place, which is a `member` of an open
# `part`.

# The variance that an acting set's slopes have in all, in the response's. Each is equally likely.
set_variances <- c(0.02, 0.1, 0.5, 2.5, 12.5)

# The expected number of acting sets, in all samples and in any one level or region.
set_counts <- c(shared = 1 / 3, local = 1 / 6)

# A place needs this many samples. Its scale is known beforehand as well as from this many more.
least_place <- 6
known_scale <- 4

# All candidates are weighed in a few states, and this many leaders in all of them.
screened_states <- 2
most_leaders <- 40
most_acting_sets <- 5

# An effect is in doubt below this probability. docs/results.md says what set it.
least_kept <- 0.99

# The precision is written out, which takes a number for each pair of samples.
most_set_samples <- 3000

# For a list of `sets` of columns of x: a data frame with a row for each candidate's `set`, `part`
# and `member`, and the `probability` that it acts. Sets join one by one, each beside those before
# it.
set_probabilities <- function(fit, model, sets) {
  setup <- bayes_setup(make_problem(fit$dataset, model, fit$control), fit$control)
  if (isTRUE(fit$posterior$basis$is_averaged)) setup <- average_units(setup)
  candidates <- set_candidates(setup$basis, sets)
  if (nrow(candidates) == 0) return(replace(candidates, "probability", list(double())))
  states <- written_states(setup, fit$posterior, fit$control)
  weigh <- function(rows, states) {
    candidates$log_prior[rows] + set_evidence(candidates[rows, ], states, setup, fit)
  }
  logs <- weigh(seq_len(nrow(candidates)), evenly_spaced(states, screened_states))
  leaders <- utils::head(order(-logs), most_leaders)
  absent <- 1
  for (round in seq_len(most_acting_sets)) {
    logs[leaders] <- weigh(leaders, states)
    shares <- exp(logs - max(logs, 0)) / (exp(-max(logs, 0)) + sum(exp(logs - max(logs, 0))))
    absent <- absent * (1 - shares)
    if (sum(shares) < 0.5 || length(leaders) == 1) break
    lead <- which.max(logs)
    states <- lapply(states, with_set, candidates[lead, ], setup)
    logs[-leaders] <- pmin(logs[-leaders], candidates$log_prior[-leaders])
    leaders <- setdiff(leaders, lead)
    logs[lead] <- -Inf
  }
  replace(candidates, "probability", list(1 - absent))
}

# Each set in each place, with its `columns` there and its `log_prior` odds.
set_candidates <- function(basis, sets) {
  open <- which(vapply(basis$parts, function(part) isTRUE(part$is_open), NA))
  none <- list2DF(list(set = integer(), part = integer(), member = integer(), columns = list()))
  candidates <- do.call(rbind, c(list(none), lapply(open, function(k) {
    part <- basis$parts[[k]]
    members <- which(Matrix::colSums(part$shares != 0) >= if (k == 1) 1 else least_place)
    is_slope <- seq_along(basis$weight) %in% part$slopes
    columns <- lapply(unname(sets), function(set) set[is_slope[set]])
    set <- rep(which(lengths(columns) > 0), length(members))
    member <- rep(members, each = sum(lengths(columns) > 0))
    list2DF(list(set = set, part = rep(k, length(set)), member = member, columns = columns[set]))
  })))
  kind <- 1 + (candidates$part > 1)
  candidates$log_prior <- unname(log(set_counts[kind] / tabulate(kind, 2)[kind]))
  candidates
}

# The kept states, each with its `precision` P, `alpha` = P target, and its `effects`.
written_states <- function(setup, posterior, control) {
  count <- length(setup$rows)
  if (count > most_set_samples) {
    abort("`fit` has %d samples, and top_sets() takes %d; fit to fewer.", count, most_set_samples)
  }
  states <- evenly_spaced(normal_states(setup, posterior), max(min(2400 / count, 24), 8))
  states <- lapply(states, without_doubtful, setup$basis, posterior)
  target <- posterior$target - bend_values(posterior$bends, setup$x)
  found <- apply_states(setup, states, posterior$units, diag(count), FALSE, control)
  Map(function(state, found) {
    effects <- posterior$draws[posterior$draws$sweep == state$sweep, ]
    effects <- effects[state$site[effects$candidate] > 0, c("part", "member", "column")]
    list(precision = found$products, alpha = c(found$products %*% target), effects = effects)
  }, states, found)
}

# A state whose effects in doubt have joined the background of their part. They would otherwise hold
# what a set's members share, in a way that a few states cannot undo. Signals stay as they are.
without_doubtful <- function(state, basis, posterior) {
  own <- posterior$draws[posterior$draws$sweep == state$sweep, ]
  shares <- tabulate(posterior$draws$signal) / posterior$sweeps
  own <- own[is.na(own$signal) | shares[own$signal] < least_kept, ]
  parts <- seq_along(basis$parts)
  added <- sums_by(state$site[own$candidate], own$part, length(parts)) / part_sizes(basis$parts)
  state$strength[parts] <- state$strength[parts] + added / posterior$units[parts]
  state$site[own$candidate] <- 0
  state
}

# The `rows` of a place's samples, and some `columns` of x as its `slopes` see them there.
place_columns <- function(setup, place, columns) {
  part <- setup$basis$parts[[place$part[1]]]
  shares <- part$shares[, place$member[1]]
  rows <- which(shares != 0)
  x <- seen_columns(setup$basis, setup$x[rows, , drop = FALSE], columns)
  centres <- part$centres[match(columns, part$slopes), place$member[1]] %||% 0
  list(rows = rows, slopes = shares[rows] * (x - rep(centres, each = length(rows))))
}

# The log Bayes factor of some candidates.
set_evidence <- function(candidates, states, setup, fit) {
  logs <- matrix(0, nrow(candidates), length(states))
  for (own in split(seq_len(nrow(candidates)), paste(candidates$part, candidates$member))) {
    here <- candidates[own, ]
    columns <- unique(unlist(here$columns))
    place <- place_columns(setup, here, columns)
    place$items <- match(unlist(here$columns), columns)
    logs[own, ] <- vapply(states, function(state) {
      slope_evidence(here, place, state, setup, fit) + effect_evidence(here, state, setup$basis)
    }, double(length(own)))
  }
  log_row_means(logs)
}

# The log of each row's mean of exp().
log_row_means <- function(logs) {
  top <- logs[cbind(seq_len(nrow(logs)), max.col(logs, "first"))]
  top + log(rowMeans(exp(logs - top)))
}

# What small slopes of all members add, for some candidates in one `place`. With additive noise the
# place's scale is integrated out, since the noise and the background had taken the set's share.
slope_evidence <- function(here, place, state, setup, fit) {
  family <- setup$response$family
  precision <- state$precision[place$rows, place$rows, drop = FALSE]
  diag(precision) <- diag(precision) + 1e-8 * max(diag(precision))
  root <- .Call(ffi_inverse_root, list(x = precision), fit$control)
  target <- c(root %*% state$alpha[place$rows])
  whitened <- product(product(root, precision, fit$control), place$slopes, fit$control)
  sizes <- lengths(here$columns)
  variances <- set_variances * family$link_variance
  found <- .Call(ffi_bayes_sets, list(
    columns = whitened, target = target, starts = c(0L, cumsum(sizes)), items = place$items - 1L,
    variances = variances
  ), fit$control)
  found <- Map(rbind, found, common_slopes(whitened, target, place$items, sizes, variances))
  if (family$additive) {
    known <- if (here$part[1] == 1) -length(fit$posterior$fixed$means) else known_scale
    left <- pmax(1 - found$explained / (sum(target^2) + max(known, 1e-6)), 1e-12)
    return(
      log_row_means(t(-found$log_determinant - max(length(target) + known, 0) * log(left)) / 2)
    )
  }
  logs <- t(found$explained - found$log_determinant) / 2
  evidence <- log_row_means(logs)
  for (k in utils::head(order(-evidence), min(sum(evidence > 1), most_leaders))) {
    items <- place$items[sum(sizes[seq_len(k - 1)]) + seq_len(sizes[k])]
    best <- which.max(logs[k, ])
    ties <- if (best > length(variances)) matrix(1, sizes[k]) else diag(sizes[k])
    own <- whitened[, items, drop = FALSE] %*% ties
    ridge <- diag(sizes[k] / rep(variances, 2)[best], ncol(own))
    change <- place$slopes[, items, drop = FALSE] %*% ties %*% solve(
      crossprod(own) + ridge, crossprod(own, target)
    )
    alpha <- state$alpha - c(state$precision[, place$rows, drop = FALSE] %*% change)
    error <- site_error(alpha, setup, fit$posterior) - site_error(state$alpha, setup, fit$posterior)
    evidence[k] <- evidence[k] + min(error, 0)
  }
  evidence
}

# As ffi_bayes_sets(), if the members of each set have one slope in common.
common_slopes <- function(whitened, target, items, sizes, variances) {
  set <- rep(seq_along(sizes), sizes)
  members <- sparse_matrix(items, set, 1 / sqrt(sizes[set]), c(ncol(whitened), length(sizes)))
  sums <- as.matrix(whitened %*% members)
  widening <- 1 + outer(variances, colSums(sums^2))
  list(outer(variances, c(crossprod(sums, target))^2) / widening, log(widening))
}

# The log of the true likelihood over the normal sites', at the posterior mean that goes with
# `alpha`. The sites overstate what a rare feature gains.
site_error <- function(alpha, setup, posterior) {
  eta <- posterior$target - posterior$extra * alpha + posterior$shift + setup$response$offset
  sum(posterior$extra * alpha^2 / 2 - sample_losses(setup$response, eta))
}

# What a state's sparse effects add. An acting set is expected to have one more among its members,
# where the others' rate is their number, and one, over the number of slopes.
effect_evidence <- function(here, state, basis) {
  effects <- state$effects[state$effects$part == here$part[1], ]
  sizes <- lengths(here$columns)
  has_effect <- unlist(here$columns) %in% effects$column[effects$member == here$member[1]]
  counts <- tabulate(rep(seq_along(sizes), sizes)[has_effect], length(sizes))
  rate <- (nrow(effects) + 1) / part_sizes(basis$parts[here$part[1]])
  counts * log1p(1 / sizes / rate) - sizes * log1p(1 / sizes / (1 + rate))
}

# A state in which one candidate acts.
with_set <- function(state, candidate, setup) {
  columns <- candidate$columns[[1]]
  place <- place_columns(setup, candidate, columns)
  weighted <- state$precision[, place$rows, drop = FALSE] %*% place$slopes
  ridge <- diag(length(columns) / setup$response$family$link_variance, length(columns))
  gain <- solve(crossprod(place$slopes, weighted[place$rows, , drop = FALSE]) + ridge, t(weighted))
  list(
    precision = state$precision - weighted %*% gain,
    alpha = state$alpha - c(crossprod(gain, crossprod(place$slopes, state$alpha[place$rows]))),
    effects = state$effects[!state$effects$column %in% columns, ]
  )
}
