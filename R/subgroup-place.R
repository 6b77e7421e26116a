# New samples' chances of each learnt subgroup, and predictions that are mixed by them. A gate has
#   columns, levels   the features that it reads, and the levels of any factors in `on`
#   scaling           of what it reads
#   landmarks         some training samples, scaled
#   weights           of a sample's kernel with each landmark, in each subgroup's score
#   shape             the kernel's linear and quadratic part, and the sharpness of the chances

# What a gate reads: the variables of `on` with a column for each level, or else the features.
gate_variables <- function(gate, x, side) {
  if (!is.null(side)) {
    dummies <- function(values, levels) outer(values, levels, "==") + 0
    return(do.call(cbind, c(list(side$points), Map(dummies, side$factors, gate$levels))))
  }
  as.matrix(if (all(gate$columns)) x else x[, gate$columns, drop = FALSE])
}

# The cosines between rows. A further coordinate of 1 lets a single variable have angles too.
cosines <- function(a, b, control) {
  size <- function(rows) sqrt(rowSums(rows^2) + 1)
  (product(a, b, control, turn = "b") + 1) / outer(size(a), size(b))
}

# A matrix of probabilities, samples by subgroups. `x` is in the user's units.
subgroup_chances <- function(gate, x, side, control = one_thread) {
  variables <- apply_scaling(gate_variables(gate, x, side), gate$scaling)
  cosine <- cosines(variables, gate$landmarks, control)
  scores <- (1 + cosine * (gate$shape[1] + gate$shape[2] * cosine)) %*% gate$weights
  odds <- exp(gate$shape[3] * (scores - row_maxima(scores)))
  unname(odds / rowSums(odds))
}

# Gives new samples their `chances`, and `links` in those proportions to a sample of each subgroup.
# `raw` has their features in the user's units, `on` their variables of that name, and `training` is
# a dataset or a problem.
place_in_subgroups <- function(new, raw, on, training, control) {
  new[c("on", "side")] <- list(on, NULL)
  if (!is_split(training) || nrow(raw) == 0) {
    new$links <- side_links(NULL, new, training$x)
    return(new)
  }
  new$chances <- subgroup_chances(training$subgroups$gate, raw, on, control)
  new$side <- subgroup_side(max.col(new$chances, "first"))
  new$trained <- learnt_subgroups(training)
  first <- match(seq_len(ncol(new$chances)), new$trained)
  new$links <- sparse_matrix(
    c(row(new$chances)), first[col(new$chances)], c(new$chances), c(nrow(raw), length(new$trained))
  )
  new
}

# A list with `evaluate(new)` for each subgroup, as if all the new samples were known to be in it.
in_each_subgroup <- function(new, evaluate) {
  lapply(seq_len(ncol(new$chances)), function(k) {
    subgroup <- rep(k, nrow(new$chances))
    new[c("side", "links")] <- list(subgroup_side(subgroup), level_links(new$trained, subgroup))
    evaluate(replace(new, "chances", list(NULL)))
  })
}

# The mean of the vectors or matrices that `evaluate(new)` gives in each subgroup, by the chances.
mean_over_subgroups <- function(new, evaluate) {
  if (is.null(new$chances)) return(evaluate(new))
  values <- in_each_subgroup(new, evaluate)
  Reduce(`+`, Map(function(value, k) value * new$chances[, k], values, seq_along(values)))
}

# The linear predictor whose response is the mean of the subgroups' responses. `link_of(new)` gives
# that of samples whose subgroup is known.
mixed_link <- function(new, family, link_of) {
  if (is.null(new$chances)) return(link_of(new))
  links <- matrix(unlist(in_each_subgroup(new, link_of)), ncol = ncol(new$chances))
  log_mean <- function(logs) {
    logs <- logs + log(new$chances)
    row_maxima(logs) + log(rowSums(exp(logs - row_maxima(logs))))
  }
  log_chance <- function(links) log_mean(stats::plogis(links, log.p = TRUE))
  switch(
    family$link,
    identity = rowSums(new$chances * links),
    log = log_mean(links),
    logit = log_chance(links) - log_chance(-links)
  )
}

# A quantile of each row's mixture of normal distributions, by bisection.
mixed_quantile <- function(probability, means, spreads, chances) {
  own <- means + stats::qnorm(probability) * spreads
  low <- -row_maxima(-own)
  high <- row_maxima(own)
  for (step in 1:40) {
    middle <- (low + high) / 2
    is_above <- rowSums(chances * stats::pnorm(middle, means, spreads)) > probability
    high[is_above] <- middle[is_above]
    low[!is_above] <- middle[!is_above]
  }
  (low + high) / 2
}

# Probabilities of subgroups as predict() gives them. Without `chances`, there is one subgroup.
chance_table <- function(chances, samples) {
  chances <- chances %||% matrix(1, length(samples), 1)
  `dimnames<-`(chances, list(samples, seq_len(ncol(chances))))
}
