# From the chain's strong effects to credible sets, and to the places where they act. A place is one
# `member` of the term numbered `part`, where 1 is all samples.

# Effects stand in for each other if their columns are this correlated, as in susieR's sets.
least_purity <- 0.5

# A set grows from a candidate that is present in this share of the sweeps. A member below the
# second share cannot be told from the thousands that the chain never visited.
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
    # The same feature's slopes in other terms, shared or local, count as the same effect.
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
    shares <- setup$basis$parts[[k]]$shares[, places$member[own]]
    columns[, own] <- columns[, own] * as.matrix(shares)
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
    is_common <- counts > max(least_member * posterior$sweeps, 1)
    shares <- sort(counts[is_common], decreasing = TRUE) / posterior$sweeps
    if (sum(shares) < level - 1e-12) return(NULL)
    # Features that the data cannot tell apart stay together.
    shares <- shares[shares >= shares[match(TRUE, cumsum(shares) >= level - 1e-12)]]
    data.frame(
      column = unique(columns)[order(-counts)][seq_along(shares)], probability = shares,
      label = draws$signal[rows[1]], clarity = mean(draws$mean[rows]^2) / mean(draws$variance[rows])
    )
  })
  none <- list(column = integer(), probability = double(), label = integer(), clarity = double())
  sets <- do.call(stack_rows, c(list(none), unname(sets)))
  sets <- sets[order(-sets$clarity), ]
  sets$signal <- numbered(sets$label)
  sets
}

# Each column's probability of a strong effect, shared or local.
strong_probabilities <- function(posterior) {
  draws <- posterior$draws[posterior$draws$is_strong, ]
  is_first <- is_first_draw(draws, posterior$sweeps)
  tabulate(draws$column[is_first], length(posterior$basis$weight)) / posterior$sweeps
}

# A feature is called shared only if this share of its effects are, which keeps the 95% interval of
# its shared slope off 0. It belongs to a level that holds this share of its variance within levels.
least_shared <- 0.975
least_confined <- 0.95

# The place of each of some `columns`, from a list with the `rows` of its draws: a data frame of
# `part`, `member` and whether the feature `is_confined` to it.
effect_places <- function(fit, columns, rows) {
  draws <- fit$posterior$draws
  leads <- vapply(rows, function(rows) {
    place <- numbered(draws$candidate[rows])
    counts <- tabulate(place)
    leads <- rows[!duplicated(place)][order(-counts)]
    shares <- sort(counts, decreasing = TRUE) / length(unique(draws$sweep[rows]))
    # If the draws split an effect between all samples and one level, report that level.
    is_either <- draws$part[leads[1]] == 1 && shares[1] < least_shared &&
      sum(shares[1:2]) >= least_shared
    leads[1 + isTRUE(is_either)]
  }, 0L)
  places <- data.frame(draws[leads, c("part", "member")], is_confined = logical(length(leads)))
  terms <- open_terms(fit$posterior$basis)
  for (k in rev(which(have(terms, "levels")))) {
    level <- main_members(graph_shares(terms[[k]], fit))[fit$posterior$rows]
    x <- as.matrix(fit$dataset$x[fit$posterior$rows, columns, drop = FALSE])
    squares <- rowsum(within_groups(x, level)^2, level)
    home <- max.col(t(squares), "first")
    is_home <- squares[cbind(home, seq_along(home))] > least_confined * colSums(squares) &
      columns %in% terms[[k]]$slopes
    places[is_home, ] <- list(rep(k, sum(is_home)), home[is_home], rep(TRUE, sum(is_home)))
  }
  places
}

# The rows of a data frame of places, in a list with those of each distinct one.
by_place <- function(places) {
  split(seq_len(nrow(places)), paste(places$part, places$member))
}

# Some places in words: `NA` for all samples.
place_names <- function(places, fit) {
  names <- character(nrow(places))
  for (own in by_place(places)) names[own] <- place_name(places[own[1], ], fit)
  names
}

# One place in words. A region's knot may lie at its edge, so a sample near its middle names it.
place_name <- function(place, fit) {
  term <- fit$posterior$basis$parts[[place$part]]
  if (term$role == "shared") return(NA_character_)
  if (!is.null(term$levels)) return(level_labels(term$levels)[place$member])
  points <- fit$dataset$side$points
  if (is.null(points)) {
    sample <- sample_names(fit)[fit$posterior$rows[which.max(term$shares[, place$member])]]
    return(paste(if (is.null(term$knots)) "linked to sample" else "around sample", sample))
  }
  shares <- graph_shares(term, fit)[, place$member]
  squares <- colSums((t(points) - colSums(shares^2 * points) / sum(shares^2))^2)
  sample <- which.max(shares / (squares + 1e-6 * mean(squares)))
  names <- fill_names(colnames(points), ncol(points))
  paste("around", toString(paste(names, "=", signif(points[sample, ], 4))))
}
