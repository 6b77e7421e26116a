# From the chain's strong effects to credible sets.

# Effects stand in for each other if their columns are this correlated, as in susieR's sets.
least_purity <- 0.5

# A set grows from a candidate that is present in this share of the sweeps. A rarer member than the
# second cannot be told from the thousands that the chain never visited.
least_lead <- 0.03
least_member <- 0.004

# Follow each strong effect through the sweeps, as it moves between candidates: a number for each
# row of `draws`, or NA. The commonest candidate leads, and takes from each sweep the effect most
# like it.
label_signals <- function(draws, setup, sweeps) {
  labels <- rep(NA_integer_, nrow(draws))
  open <- which(draws$is_strong)
  candidate <- numbered(draws$candidate[open])
  if (max(0, tabulate(candidate)) < least_lead * sweeps) return(labels)
  places <- draws[open[!duplicated(candidate)], c("part", "member", "column")]
  columns <- unit_columns(places, setup)
  while (max(0, counts <- tabulate(candidate, nrow(places))) >= least_lead * sweeps) {
    lead <- which.max(counts)
    likeness <- round(abs(c(crossprod(columns, columns[, lead]))), 9)
    # A feature's slope in one level is also part of its shared slope.
    is_within <- places$column == places$column[lead] & places$part != places$part[lead]
    likeness[is_within] <- pmax(likeness[is_within], least_purity)
    likeness[lead] <- 2
    alike <- which(likeness[candidate] >= least_purity)
    alike <- alike[order(-likeness[candidate[alike]])]
    taken <- alike[!duplicated(draws$sweep[open[alike]])]
    labels[open[taken]] <- max(0L, labels, na.rm = TRUE) + 1L
    open <- open[-taken]
    candidate <- candidate[-taken]
  }
  labels
}

# The columns of some `places`, freed of the levels' means and scaled to length 1.
unit_columns <- function(places, setup) {
  columns <- seen_columns(setup$basis, setup$x, places$column)
  level <- as.integer(side_levels(setup$side))
  if (length(level) == 0 || max(level) > length(level) / 2) level <- rep(1L, nrow(columns))
  columns <- within_groups(columns, level)
  for (k in setdiff(places$part, 1)) {
    own <- places$part == k
    columns[, own] <- columns[, own] * as.matrix(
      setup$basis$parts[[k]]$shares[, places$member[own]]
    )
  }
  scale_columns(columns, 1 / sqrt(colSums(columns^2) + 1e-300))
}

# The signals that hold with probability `level`: a data frame of each member's `signal`, clearest
# first, its `column` of x and its `probability`, with the signal's `label` in the draws.
credible_sets <- function(posterior, level) {
  draws <- posterior$draws
  sets <- lapply(split(seq_len(nrow(draws)), draws$signal), function(rows) {
    columns <- draws$column[rows]
    counts <- tabulate(numbered(columns))
    shares <- sort(
      counts[counts > max(least_member * posterior$sweeps, 1)], TRUE
    ) / posterior$sweeps
    if (sum(shares) < level - 1e-12) return(NULL)
    # Features that the data cannot tell apart stay together.
    shares <- shares[shares >= shares[match(TRUE, cumsum(shares) >= level - 1e-12)]]
    list2DF(list(
      column = unique(columns)[order(-counts)][seq_along(shares)], probability = shares,
      label = rep(draws$signal[rows[1]], length(shares)),
      clarity = rep(mean(draws$mean[rows]^2) / mean(draws$variance[rows]), length(shares))
    ))
  })
  none <- data.frame(
    column = integer(), probability = double(), label = integer(), clarity = double()
  )
  sets <- do.call(rbind, c(list(none), unname(sets)))
  sets <- sets[order(-sets$clarity), ]
  sets$signal <- numbered(sets$label)
  sets
}

# Each column's probability of a strong effect, shared or local.
strong_probabilities <- function(posterior) {
  draws <- posterior$draws[posterior$draws$is_strong, ]
  is_first <- !duplicated(draws$column * as.double(posterior$sweeps) + draws$sweep)
  tabulate(draws$column[is_first], length(posterior$basis$weight)) / posterior$sweeps
}
