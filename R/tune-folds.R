# Random folds and subsamples. Rows that share a `foldid` label, or else are related, stay together.

# Number each row's fold, and spread each `level` evenly over the folds.
# `nfolds`: `NULL` gives one for each label, or else 3.
make_folds <- function(dataset, family, nfolds = NULL, level = NULL) {
  group <- row_groups(dataset)
  count <- max(group)
  labelled <- !is.null(dataset$foldid)
  nfolds <- check_number(nfolds %||% if (labelled) count else min(3, count), "nfolds", 2, Inf, TRUE)
  if (nfolds > count) {
    abort(
      "`nfolds` is %.0f, but there are only %d %s to train on; give at most that many.",
      nfolds, count,
      if (labelled) "groups in `foldid`" else if (is.null(dataset$units)) "samples" else "units"
    )
  }
  if (nfolds == count) return(group)
  fold <- integer(count)
  shuffled <- shuffle_groups(group, dataset$y, family)
  if (!is.null(level)) shuffled <- shuffled[order(match(level, level)[match(shuffled, group)])]
  fold[shuffled] <- rep_len(seq_len(nfolds), count)
  fold[group]
}

# Draw the rows of a `share` of the groups, but neither none nor all.
draw_rows <- function(dataset, family, share) {
  group <- row_groups(dataset)
  count <- max(group)
  size <- min(max(round(share * count), 1), count - 1)
  evenly_spaced <- ceiling((seq_len(size) - stats::runif(1)) * count / size)
  which(group %in% shuffle_groups(group, dataset$y, family)[evenly_spaced])
}

# Number the groups of rows that must stay together.
row_groups <- function(dataset) {
  labels <- dataset$foldid %||% dataset$units
  if (is.null(labels)) return(related_rows(dataset))
  group <- match(labels, sorted_values(labels))
  if (max(group) < 2) {
    name <- if (is.null(dataset$foldid)) "units" else "foldid"
    abort("`%s` has the one value %s; give at least two.", name, enumerate(labels[1]))
  }
  if (is.null(dataset$foldid)) related_rows(dataset) else group
}

# Strata are matched sets, and not centres to be spread over the folds, if there are this many or
# they are typically smaller than this.
matched_sets <- 10

# Number the groups of rows that tell of each other's responses: units, matched sets and copies.
related_rows <- function(dataset) {
  units <- dataset$units %||% seq_len(nrow(dataset$x))
  group <- match(units, sorted_values(units))
  stratum <- strata_of(dataset$y)
  sizes <- tabulate(numbered(stratum))
  is_matched <- length(sizes) >= matched_sets || stats::median(sizes) < matched_sets
  for (labels in list(if (is_matched) stratum, copied_rows(dataset$x))) {
    joined <- join_groups(group, labels)
    if (max(joined) > 2) group <- joined
  }
  group
}

# Merge the numbered groups that share a label.
join_groups <- function(group, labels) {
  if (!anyDuplicated(labels)) return(group)
  least <- function(values, by) {
    sorted <- order(values)
    values[sorted][match(by, by[sorted])]
  }
  repeat {
    joined <- least(least(group, labels), group)
    if (all(joined == group)) return(match(group, sort(unique(group))))
    group <- joined
  }
}

# At most `count` folds that keep related rows whole, and share out the classes and then the levels
# evenly. They depend on neither the seed nor the order of the rows and columns.
held_out_folds <- function(dataset, family, count) {
  group <- related_rows(dataset)
  # The user's own folds serve, unless they are too few to be split again.
  given <- join_groups(group, dataset$foldid)
  if (max(given) > 2) group <- given
  mean_of <- function(values) rowsum(values + numeric(length(group)), group)[, 1] / tabulate(group)
  place <- rank(signif(mean_of(row_signatures(dataset$x)), 9), ties.method = "first")
  level <- as.character(side_levels(dataset$side) %||% character(length(group)))
  dealt <- order(
    mean_of(dataset$weights) == 0, mean_of(get_family(family)$strata(dataset$y) %||% 0),
    mean_of(match(level, sorted_values(level))), with_seed(1, sample.int(max(group)))[place]
  )
  rep_len(seq_len(count), max(group))[order(dealt)][group]
}

# A number for each row of `x` that the order, origin and units of the columns do not change.
row_signatures <- function(x) {
  scaling <- learn_scaling(x, TRUE)
  sums <- function(weights) as.vector(x %*% weights) - sum(scaling$center * weights)
  first <- sums(1 / scaling$scale)
  # Rows of 0 and 1 often have equal sums, which this second round tells apart.
  lean <- as.vector(Matrix::crossprod(x, first - mean(first))) / scaling$scale
  sums(sin(lean / nrow(x) + 1) / scaling$scale)
}

# The groups in random order, class by class, so that taking every k-th one stratifies.
shuffle_groups <- function(group, y, family) {
  shuffled <- sample.int(max(group))
  strata <- get_family(family)$strata(y)
  if (is.null(strata)) return(shuffled)
  means <- rowsum(strata, group)[, 1] / tabulate(group)
  shuffled[order(means[shuffled])]
}
