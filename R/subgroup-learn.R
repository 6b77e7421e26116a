# Learning subgroups, and the guard against false ones. src/subgroups/ has the search.

# Similarities are taken to this many samples at most, which keeps the cost linear in the samples.
gate_landmarks <- 192

# The search is not tried with fewer samples than this for each subgroup.
least_subgroup_size <- 10

# A split must raise the log evidence by this much before it is tested: odds of 150 to 1.
least_split_evidence <- 5

# It must then lead the best of its rivals by this many standard errors. It was set on simulated
# responses to keep false splits under 2%; bench/subgroups.R counts them on other data.
least_split_lead <- 0.5

# Gives a dataset the subgroups of its rule, unless it has no such rule or has them already.
# A count that is given is put to the held-out comparison only if `compares`.
learn_subgroups <- function(dataset, family, control, compares = FALSE) {
  learnt <- dataset$subgroups
  if (is.null(learnt) || !is.null(learnt$count)) return(dataset)
  count <- learnt$rule$count
  room <- sum(dataset$weights > 0) %/% least_subgroup_size
  if (compares && isTRUE(count > max(room, 1))) {
    abort(
      "`count` is %d, but there are only %d samples; a subgroup needs %d, so lower it.",
      count, sum(dataset$weights > 0), least_subgroup_size
    )
  }
  most <- min(count %||% 5, room)
  dataset$subgroups$count <- 1L
  if (most < 2 || !any(column_roles(dataset) == "feature")) return(dataset)
  study <- subgroup_study(dataset, family, control)
  study$counts <- as.integer(c(if (is.null(count)) 2 else most, most))
  found <- with_ticks(compares, function(tick) {
    found <- .Call(ffi_subgroups, study, control)
    if (is.null(count) || compares) found$comparison <- compare_split(found, study, control, tick)
    found
  })
  dataset$subgroups$comparison <- found$comparison
  if (is.null(count) && !found$comparison$is_better) return(dataset)
  keep_split(dataset, found, study)
}

# What the C code takes. The samples are sorted by their own values, so their order cannot matter.
subgroup_study <- function(dataset, family, control) {
  role <- column_roles(dataset)
  x <- as.matrix(as_dense(dataset$x, "x", control))
  ends <- get_family(family)$latent(dataset$y, dataset$weights, dataset$offset %||% 0)
  side <- dataset$subgroups$side
  gate <- list(columns = role == "feature", levels = lapply(side$factors, sorted_values))
  key <- function(values) drop(values %*% sin(seq_len(ncol(values))))
  placing <- gate_variables(gate, x, side)
  # Samples without weight are placed afterwards, like new ones.
  rows <- order(signif(ends[, 1], 10), signif(ends[, 2], 10), key(x), key(placing))
  rows <- rows[dataset$weights[rows] > 0]
  standardised <- function(values) apply_scaling(values, learn_scaling(values, TRUE, control))
  covariates <- x[rows, role == "covariate", drop = FALSE]
  placing <- take_rows(row_view(placing), rows)
  gate$scaling <- learn_scaling(placing, TRUE, control)
  placing <- as.matrix(apply_scaling(placing, gate$scaling))
  features <- if (is.null(side)) placing else standardised(x[rows, gate$columns, drop = FALSE])
  landmarks <- spaced(length(rows), gate_landmarks)
  gate$landmarks <- placing[landmarks, , drop = FALSE]
  gated <- cosines(placing, gate$landmarks, control)
  alike <- if (is.null(side)) gated else cosines(features, take_rows(features, landmarks), control)
  list(
    x = features, covariates = if (ncol(covariates) > 0) standardised(covariates) else covariates,
    lower = ends[rows, 1], upper = ends[rows, 2], landmarks = as.integer(landmarks - 1),
    weights = dataset$weights[rows] / mean(dataset$weights[rows]),
    placing = gated, similarity = alike, gate = gate, rows = rows,
    unit = numbered((dataset$units %||% seq_len(nrow(x)))[rows])
  )
}

# Repeats the search in folds, and compares its predictions with those of models without subgroups.
# Returns the `count` of the best split, its `evidence`, and `is_better`; and if that was enough to
# test it, the held-out `loss` of it and of the closest `rival`, and its `lead` in standard errors.
compare_split <- function(found, study, control, tick) {
  comparison <- list(count = ncol(found$member), evidence = min(found$gain), is_better = FALSE)
  units <- max(study$unit)
  if (comparison$evidence < least_split_evidence || units < 5) return(comparison)
  # A small study gets more folds, so that each search sees more of it.
  count <- min(if (length(study$unit) <= 100) 10 else 5, units)
  # Units are in the order of their responses, so dealing them out balances the folds.
  fold <- rep_len(c(1:count, count:1), units)[study$unit]
  losses <- matrix(0, length(fold), 4)
  for (k in seq_len(count)) {
    if (!is.null(tick)) for (step in seq_len(50 / count)) tick()
    held <- list(weights = study$weights * (fold != k), cosines = study$similarity)
    scored <- .Call(ffi_subgroups, replace(study, names(held), held), control)
    losses[fold == k, ] <- scored$losses[fold == k, ]
  }
  losses <- rowsum(study$weights * losses, study$unit)
  leads <- apply(losses[, -1] - losses[, 1], 2, function(gain) {
    sum(gain) / sqrt(length(gain) * stats::var(gain) + 1e-12)
  })
  rival <- which.min(colSums(losses[, -1]))
  comparison[c("loss", "rival", "lead", "is_better")] <- list(
    colSums(losses)[c(1, 1 + rival)] / length(fold), c("curved", "curved", "levels")[rival],
    leads[rival], leads[rival] > least_split_lead
  )
  comparison
}

# Stores a search's subgroups in the dataset, in its own order of samples and the largest first.
keep_split <- function(dataset, found, study) {
  sizes <- tabulate(max.col(found$member, "first"), ncol(found$member))
  kept <- order(-sizes)[seq_len(sum(sizes > 0))]
  if (length(kept) < 2) return(dataset)
  gate <- c(study$gate, list(weights = found$gate[, kept], shape = found$shape))
  others <- setdiff(seq_along(dataset$weights), study$rows)
  placed <- if (length(others) > 0) {
    rest <- forget_subgroups(dataset, others)$subgroups$side
    subgroup_chances(gate, dataset$x[others, , drop = FALSE], rest)
  }
  restored <- function(shares) {
    shares <- rbind(shares[, kept], placed)[order(c(study$rows, others)), ]
    unname(shares / rowSums(shares))
  }
  dataset$subgroups[c("count", "member", "chance", "gate")] <- list(
    length(kept), restored(found$member), restored(found$chance), gate
  )
  with_subgroups(dataset, learnt_subgroups(dataset))
}
