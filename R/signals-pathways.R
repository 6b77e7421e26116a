#' Which gene sets carry the response
#'
#' Asks of each pathway whether its genes have larger slopes than genes in general, in all samples
#' or in one level, subgroup or region. Genes that move together are allowed for, and so is the
#' number of sets.
#'
#' A set is one more term of the model in [multilevel_bayes()]. If it acts, the slopes of its m
#' features each gain the variance `t / m`, where t is equally likely to be 0.02, 0.1, 0.5, 2.5 or
#' 12.5. These additions are independent or all equal, with even odds. The features' odds of a
#' sparse effect rise by `1 / m`. Before the data, 1/3 of a set is expected to act in all samples,
#' and 1/6 locally.
#'
#' Sets compete. Those that overlap share the evidence of their common genes, so a set is likely
#' only for what it adds to those above it. Up to five can stand out, in a study of up to 3,000
#' samples.
#'
#' @param fit A regression fit, as in [signals()].
#' @param sets A named list of character vectors, the path of a `.gmt` file, a `GeneSetCollection`,
#'   or a data frame of set and gene such as msigdbr's.
#' @param labels The features' names in `sets`, such as gene symbols, given as in [signals()].
#'   Several features may share one, and case is ignored where nothing else matches.
#' @return A data frame with a row for each `set`, best first: its `size` in features of the fit,
#'   `where` it most likely acts (`NA` for all samples), the `probability` that it acts, and its
#'   `leading` features. [plot()][plot.top_sets()] draws it.
#' @examples
#' ccle <- example_ccle()
#' fit <- multilevel_bayes(ccle$x, "nutlin", data = ccle$samples)
#' top_sets(fit, example_hallmark())
#' @export
top_sets <- function(fit, sets, labels = NULL) {
  UseMethod("top_sets")
}

#' @export
top_sets.default <- function(fit, sets, labels = NULL) {
  fit <- upgrade_fit(fit)
  if (is_regression(fit)) sets <- match_sets(sets, labels, fit)
  fit <- bayes_twin(fit)
  candidates <- set_probabilities(fit, sets)
  best <- candidates[order(-candidates$probability), ]
  best <- best[!duplicated(best$set), ]
  table <- data.frame(
    set = names(sets), size = unname(lengths(sets)), where = NA_character_,
    probability = pmin(sums_by(candidates$probability, candidates$set, length(sets)), 1),
    leading = ""
  )
  table$where[best$set] <- place_names(best, fit)
  table$leading[best$set] <- leading_features(best, fit, feature_labels(labels, fit))
  sets_table(table)
}

#' @export
top_sets.localized_fits <- function(fit, sets, labels = NULL) {
  sets_table(stack_tables(each_fit(fit, top_sets, sets, labels), fit))
}

# A table of sets, sorted and with its class.
sets_table <- function(table) {
  table <- noted_table(
    `rownames<-`(table[order(-table$probability), ], NULL), most = 10,
    sprintf("%d set(s) have a probability of at least 95%%.", sum(table$probability >= 0.95))
  )
  structure(table, class = c("top_sets", class(table)))
}

# For each candidate, the `labels` of the five features whose direction is surest in its place.
leading_features <- function(candidates, fit, labels) {
  leading <- character(nrow(candidates))
  for (own in by_place(candidates)) {
    place <- candidates[own[1], ]
    local <- place[place$part > 1, ]
    rates <- false_sign_rates(whole_mixture(fit$posterior, local$part, local$member))
    leading[own] <- vapply(candidates$columns[own], function(columns) {
      paste(utils::head(unique(labels[columns[order(rates[columns])]]), 5), collapse = ", ")
    }, "")
  }
  leading
}

# The variance that an acting set's slopes have in all, in the response's. Each is equally likely.
set_variances <- c(0.02, 0.1, 0.5, 2.5, 12.5)

# The expected number of acting sets, in all samples and in any one level or region.
set_counts <- c(shared = 1 / 3, local = 1 / 6)

# The fewest samples in a level or region, and the samples that the prior of its scale is worth.
least_place <- 6
known_scale <- 4

# Every set is screened in a few of the chain's states, and the best are then scored in all.
screened_states <- 2
most_leaders <- 40
most_acting_sets <- 5

# An effect is in doubt below this probability. It was chosen on the p53 pathway for nutlin.
least_kept <- 0.99

# The precision is written out, which takes a number for each pair of samples.
most_set_samples <- 3000

# For a list of `sets` of columns of x: the table of set_candidates(), with the `probability` that
# each acts. Its Bayes factor is a mean over the kept states. Sets join one by one, each beside
# those before it.
set_probabilities <- function(fit, sets) {
  setup <- setup_of(fit)
  if (isTRUE(fit$posterior$basis$is_averaged)) setup <- average_units(setup)
  candidates <- set_candidates(setup$basis, sets)
  if (nrow(candidates) == 0) return(replace(candidates, "probability", list(double())))
  states <- written_states(setup, fit$posterior, fit$control)
  logs <- candidates$log_prior
  for (own in by_place(candidates)) {
    place <- written_place(own, candidates, setup)
    logs[own] <- log_odds(place, evenly_spaced(states, screened_states), setup, fit)
  }
  leaders <- utils::head(order(-logs), most_leaders)
  places <- lapply(by_place(candidates[leaders, ]), function(own) {
    written_place(leaders[own], candidates, setup)
  })
  absent <- 1
  for (round in seq_len(most_acting_sets)) {
    for (place in Filter(function(place) any(place$own %in% leaders), places)) {
      is_left <- place$own %in% leaders
      logs[place$own[is_left]] <- log_odds(place, states, setup, fit)[is_left]
    }
    shares <- exp(logs - max(logs, 0)) / (exp(-max(logs, 0)) + sum(exp(logs - max(logs, 0))))
    absent <- absent * (1 - shares)
    if (sum(shares) < 0.5 || length(leaders) == 1) break
    lead <- which.max(logs)
    states <- lapply(states, with_set, written_place(lead, candidates, setup), setup)
    logs[-leaders] <- pmin(logs[-leaders], candidates$log_prior[-leaders])
    leaders <- setdiff(leaders, lead)
    logs[lead] <- -Inf
  }
  replace(candidates, "probability", list(1 - absent))
}

# The candidates: each `set` in each place, with its `columns` there and its `log_prior` odds.
set_candidates <- function(basis, sets) {
  none <- list(set = integer(), part = integer(), member = integer(), columns = list())
  candidates <- do.call(stack_rows, c(list(none), lapply(seq_along(open_terms(basis)), function(k) {
    term <- basis$parts[[k]]
    members <- which(Matrix::colSums(term$shares != 0) >= if (k == 1) 1 else least_place)
    is_slope <- seq_along(basis$weight) %in% term$slopes
    columns <- lapply(unname(sets), function(set) set[is_slope[set]])
    set <- rep(which(lengths(columns) > 0), length(members))
    member <- rep(members, each = sum(lengths(columns) > 0))
    list(set = set, part = rep(k, length(set)), member = member, columns = columns[set])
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

# A state with its uncertain effects moved into their term's background variance. They would
# otherwise absorb the evidence for a set that holds them. Near-certain effects stay.
without_doubtful <- function(state, basis, posterior) {
  own <- posterior$draws[posterior$draws$sweep == state$sweep, ]
  shares <- tabulate(posterior$draws$signal) / posterior$sweeps
  own <- own[is.na(own$signal) | shares[own$signal] < least_kept, ]
  terms <- seq_along(basis$parts)
  added <- sums_by(state$site[own$candidate], own$part, length(terms)) / term_sizes(basis$parts)
  state$strength[terms] <- state$strength[terms] + added / posterior$units[terms]
  state$site[own$candidate] <- 0
  state
}

# The `own` candidates of one place, written out: the place's `part` and `member`, its samples'
# `rows`, the `columns` of x in any of the sets and their values there as `slopes`, and the sets'
# `sizes`, `items` among those columns and `log_prior`.
written_place <- function(own, candidates, setup) {
  place <- as.list(candidates[own[1], c("part", "member")])
  term <- setup$basis$parts[[place$part]]
  shares <- term$shares[, place$member]
  rows <- which(shares != 0)
  sets <- candidates$columns[own]
  columns <- unique(unlist(sets))
  x <- seen_columns(setup$basis, setup$x[rows, , drop = FALSE], columns)
  centres <- term$centres[match(columns, term$slopes), place$member] %||% 0
  c(place, list(
    own = own, rows = rows, columns = columns, log_prior = candidates$log_prior[own],
    slopes = shares[rows] * (x - rep(centres, each = length(rows))), sizes = lengths(sets),
    items = match(unlist(sets), columns)
  ))
}

# The log posterior odds of a place's candidates.
log_odds <- function(place, states, setup, fit) {
  logs <- lapply(states, function(state) {
    slope_evidence(place, state, setup, fit) + effect_evidence(place, state, setup$basis)
  })
  place$log_prior + log_row_means(do.call(cbind, logs))
}

# The log of each row's mean of exp().
log_row_means <- function(logs) {
  top <- row_maxima(logs)
  top + log(rowMeans(exp(logs - top)))
}

# What small slopes of all members add, for each candidate in a `place`. With additive noise the
# place's scale is integrated out, since the noise and the background had taken the set's share.
slope_evidence <- function(place, state, setup, fit) {
  family <- setup$response$family
  precision <- state$precision[place$rows, place$rows, drop = FALSE]
  diag(precision) <- diag(precision) + 1e-8 * max(diag(precision))
  root <- .Call(ffi_inverse_root, list(x = precision), fit$control)
  target <- c(root %*% state$alpha[place$rows])
  whitened <- product(product(root, precision, fit$control), place$slopes, fit$control)
  sizes <- place$sizes
  variances <- set_variances * family$link_variance
  found <- .Call(ffi_bayes_sets, list(
    columns = whitened, target = target, starts = c(0L, cumsum(sizes)), items = place$items - 1L,
    variances = variances
  ), fit$control)
  found <- Map(rbind, found, common_slopes(whitened, target, place$items, sizes, variances))
  if (family$additive) {
    known <- if (place$part == 1) -length(fit$posterior$fixed$means) else known_scale
    left <- pmax(1 - found$explained / (sum(target^2) + max(known, 1e-6)), 1e-12)
    dof <- max(length(target) + known, 0)
    return(log_row_means(t(-found$log_determinant - dof * log(left)) / 2))
  }
  logs <- t(found$explained - found$log_determinant) / 2
  evidence <- log_row_means(logs)
  for (k in utils::head(order(-evidence), min(sum(evidence > 1), most_leaders))) {
    items <- place$items[sum(sizes[seq_len(k - 1)]) + seq_len(sizes[k])]
    best <- which.max(logs[k, ])
    ties <- if (best > length(variances)) matrix(1, sizes[k]) else diag(sizes[k])
    own <- whitened[, items, drop = FALSE] %*% ties
    ridge <- diag(sizes[k] / rep(variances, 2)[best], ncol(own))
    coef <- solve(crossprod(own) + ridge, crossprod(own, target))
    change <- place$slopes[, items, drop = FALSE] %*% ties %*% coef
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

# The log ratio of the true likelihood to its normal approximation, at the posterior mean that goes
# with `alpha`. The approximation overstates the evidence for a rare feature.
site_error <- function(alpha, setup, posterior) {
  eta <- posterior$target - posterior$extra * alpha + posterior$shift + setup$response$offset
  sum(posterior$extra * alpha^2 / 2 - sample_losses(setup$response, eta))
}

# The evidence from a state's sparse effects. An acting set expects one extra effect among its
# members, on top of the general rate: (number of effects + 1) / number of slopes.
effect_evidence <- function(place, state, basis) {
  effects <- state$effects[state$effects$part == place$part, ]
  sizes <- place$sizes
  has_effect <- place$columns[place$items] %in% effects$column[effects$member == place$member]
  counts <- tabulate(rep(seq_along(sizes), sizes)[has_effect], length(sizes))
  rate <- (nrow(effects) + 1) / term_sizes(basis$parts[place$part])
  counts * log1p(1 / sizes / rate) - sizes * log1p(1 / sizes / (1 + rate))
}

# A state in which the one candidate of a `place` acts.
with_set <- function(state, place, setup) {
  weighted <- state$precision[, place$rows, drop = FALSE] %*% place$slopes
  ridge <- diag(place$sizes / setup$response$family$link_variance, place$sizes)
  gain <- solve(crossprod(place$slopes, weighted[place$rows, , drop = FALSE]) + ridge, t(weighted))
  list(
    precision = state$precision - weighted %*% gain,
    alpha = state$alpha - c(crossprod(gain, crossprod(place$slopes, state$alpha[place$rows]))),
    effects = state$effects[!state$effects$column %in% place$columns, ]
  )
}
