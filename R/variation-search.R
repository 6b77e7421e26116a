# Which features vary. A feature that is correlated with a varying one seems to vary too, so the
# strongest are let vary one by one, and each is then tested beside the others.

# The level of the test, for the family of all features. A feature is let vary at a laxer one.
variation_level <- 0.05
entry_level <- 0.25

# The share of the significance level for tests of single patterns. The joint test has the rest.
single_share <- 0.7

# The most features that are tested in full at each step, and that are let vary. On large data the
# patterns of the second may hold this many numbers, which keeps the test to seconds.
most_leading <- 15
most_varying_cells <- 2e6

# Test every feature of a study. The result has the overall `p_value`, whether the search was
# `complete`, and the `features` and the `detectable` slope of ?test_variation.
search_variation <- function(study) {
  count <- sum(study$tested)
  search <- find_candidates(study)
  study <- search$study
  candidates <- search$candidates
  tested <- candidates[study$tested[candidates]]
  p <- replace(search$p, !study$tested, NA)
  p_adjusted <- pmin(count * p, 1)
  # Only a feature that has been tested beside the others and its rivals can be named.
  passed_over <- setdiff(which(p_adjusted <= variation_level), candidates)
  p_adjusted[passed_over] <- 1
  rival <- rep(NA_character_, length(p))
  for (feature in tested) {
    others <- setdiff(candidates, feature)
    beside <- refit_beside(study, others)
    p[feature] <- test_feature(beside, feature, others)
    p_adjusted[feature] <- min(count * p[feature], 1)
    if (p_adjusted[feature] > variation_level) next
    contest <- strongest_rival(beside, feature, others)
    if (contest$p > variation_level) rival[feature] <- contest$rival
    p_adjusted[feature] <- max(p_adjusted[feature], contest$p)
  }
  # Two correlated features can mask each other, so the overall test also tries the first alone.
  alone <- if (length(tested) > 1) test_feature(study, tested[1], setdiff(candidates, tested))
  list(
    p_value = min(count * c(p, alone), 1, na.rm = TRUE), complete = length(passed_over) == 0,
    features = list(p_value = pmin(p, 1), p_adjusted = p_adjusted, rival = rival),
    detectable = detectable_variation(study)
  )
}

# A study whose null model is fitted again while some `given` features vary. Unless the response is
# eta plus noise, a slope that is left out flattens the others around it.
refit_beside <- function(study, given) {
  if (study$is_additive || length(given) == 0) return(study)
  setup <- study$null$setup
  setup$basis$extra <- do.call(cbind, lapply(study$blocks[given], function(block) {
    block$columns[, block$kind == "pattern"]
  }))
  study$null <- null_model(setup, study$null$control, "start")
  with_blocks(study, which(lengths(study$blocks) > 0))
}

# A feature's p-value beside some `given` ones that vary. It is not capped at 1.
test_feature <- function(study, feature, given, state = varying_state(study, given)) {
  p <- test_patterns(study, state, study$blocks[[feature]])
  together <- if (is.null(study$half)) p[length(p)] else agreement_of_halves(study, feature, given)
  if (pattern_count(study) == 1) return(min(p))
  min(pattern_count(study) * p[-length(p)] / single_share, together / (1 - single_share))
}

# The number of patterns. Of two that make a whole, the second repeats the first's contrast.
pattern_count <- function(study) {
  length(study$family) - sum(tabulate(numbered(study$family)) == 2 & study$is_whole)
}

# Let features vary for as long as the next shows some sign of it.
# Returns the `candidates`, the other features' `p` beside them, and the `study` with its blocks.
find_candidates <- function(study) {
  counts <- ifelse(study$tested, sum(study$tested), length(study$tested))
  affordable <- max(most_varying_cells %/% prod(dim(study$patterns)), 3)
  effort <- min(affordable + 2, most_leading)
  room <- min(max(max(study$unit) %/% (2 * ncol(study$patterns)), 1), affordable, most_leading)
  candidates <- integer()
  study$blocks <- vector("list", length(counts))
  repeat {
    state <- varying_state(study, candidates)
    p <- screen_features(study, state)
    if (!is.null(study$half)) p <- pmin(p, agreement_of_halves(study, seq_along(p), candidates))
    ranked <- setdiff(order(p), candidates)
    leading <- c(
      utils::head(ranked[study$tested[ranked]], effort),
      utils::head(ranked[!study$tested[ranked]], 3)
    )
    study <- with_blocks(study, leading[lengths(study$blocks[leading]) == 0])
    full <- vapply(leading, test_feature, 0, study = study, given = candidates, state = state)
    # A feature that was only screened never has the least p-value.
    p <- replace(pmax(p, min(full[study$tested[leading]], 1)), leading, full)
    best <- leading[which.min(counts[leading] * full)]
    shows_sign <- length(best) > 0 && counts[best] * p[best] <= entry_level
    if (!shows_sign || length(candidates) == room) break
    candidates <- c(candidates, best)
  }
  list(candidates = candidates, p = p, study = study)
}

# What best stands in for a feature that seems to vary: another's variation, or its own square.
# Returns a list of the `rival`'s name, and the `p` that it leaves the feature.
strongest_rival <- function(study, feature, given) {
  state <- varying_state(study, given)
  block <- study$blocks[[feature]]
  strongest <- which.min(test_patterns(study, state, block)[seq_along(study$family)])
  test_beside <- function(state, given) {
    # Retest the level or region that gave the finding, without correcting again for the others.
    p <- test_patterns(study, state, block, strongest)[1] / single_share
    if (p > variation_level) min(p, test_feature(study, feature, given, state), 1) else p
  }
  others <- setdiff(which(lengths(study$blocks) > 0), c(feature, given))
  rivals <- utils::head(others[order(screen_features(study, state)[others])], 3)
  p <- vapply(rivals, function(rival) {
    test_beside(allow_columns(state, study$blocks[[rival]]), c(given, rival))
  }, 0)
  p <- c(p, test_beside(allow_columns(state, block, "square"), given))
  names <- names(study$columns)
  list(rival = c(names[rivals], paste0(names[feature], "^2"))[which.max(p)], p = max(p))
}

# The departure of a slope in one level or region that would be found, per standard deviation of a
# typical feature.
detectable_variation <- function(study) {
  chosen <- which(study$family == study$family[1])
  curvatures <- vapply(Filter(length, study$blocks), function(block) {
    state <- allow_columns(null_state(study), block, "shared")
    taken <- weigh_columns(state, block, which(block$kind == "pattern")[chosen])
    stats::median(colSums(taken$columns * taken$weighted))
  }, 0)
  shares <- 1 / tabulate(study$unit)[study$unit]
  units <- as.vector(Matrix::crossprod(study$patterns[, chosen, drop = FALSE], shares))
  dof <- if (study$is_additive) max(stats::median(units) - 2, 1) else 1e6
  level <- variation_level * single_share / pattern_count(study) / sum(study$tested)
  bound <- stats::qt(level / 2, dof)
  study$null$outcome$scale * needed_statistic(dof / 2 * log1p(bound^2 / dof), dof) /
    sqrt(max(stats::median(curvatures), 0))
}

# Approximate p-values of all features at once, good enough to tell which deserve a full test.
screen_features <- function(study, state) {
  x <- study$null$setup$x
  patterns <- study$patterns
  sums <- function(x, weights) {
    as.matrix(Matrix::crossprod(x, weights))[study$columns, , drop = FALSE]
  }
  each <- function(values) rep(values, each = length(study$columns))
  means <- sums(x, patterns) / each(Matrix::colSums(patterns))
  score <- sums(x, patterns * state$alpha) - means * each(Matrix::colSums(patterns * state$alpha))
  # For survival use the mean precision: each sample's own would favour those who died early.
  weights <- patterns^2 * if (is.null(state$free)) state$precision else mean(state$precision)
  curvature <- sums(x^2, weights) - 2 * means * sums(x, weights) +
    means^2 * each(Matrix::colSums(weights))
  curvature <- pmax(curvature, 1e-8 * rowSums(curvature), 1e-8)
  # Less the feature's shared slope, which takes some of each pattern's information.
  same_family <- outer(study$family, study$family, "==")
  is_whole <- each(study$is_whole[numbered(study$family)])
  total <- curvature %*% same_family
  score <- score - curvature * (score %*% same_family) / total * is_whole
  squares <- score^2 / curvature / pmax(1 - curvature / total * is_whole, 0.05)
  unname(ncol(squares) * stats::pchisq(row_maxima(squares), 1, lower.tail = FALSE))
}

# P-values for `features` whose slopes differ among many levels, beside some `given` ones that vary.
# A level's two halves have independent noise, so their scores tend to agree only if it departs.
agreement_of_halves <- function(study, features, given) {
  side <- 2 * study$level + study$half
  cell <- numbered(side)
  side <- unique(side)
  root <- 1 / sqrt(study$null$variance)
  x <- root * cbind(1, study_columns(study, c(given, features)))
  least <- 1e-10 * rowsum(x^2, cell) + 1e-300
  for (k in seq_len(1 + length(given))) {
    lengths <- rowsum(x[, k]^2, cell)[, 1]
    slopes <- rowsum(x[, k] * x, cell) * (lengths > least[, k]) / (lengths + least[, k])
    x <- x - x[, k] * slopes[cell, , drop = FALSE]
  }
  lengths <- rowsum(x^2, cell)
  score <- rowsum(x * root * apply_noise(study$null, study$null$alpha), cell)
  score <- score - lengths * rep(colSums(score) / colSums(lengths + least), each = nrow(score))
  score <- (lengths > least) * score / sqrt(lengths + least)
  first <- which(side %% 2 == 0 & (side + 1) %in% side)
  products <- score[first, , drop = FALSE] * score[match(side[first] + 1, side), , drop = FALSE]
  z <- colSums(products) / sqrt(colSums(products^2) + 1e-300)
  unname(stats::pnorm(-z[-seq_len(1 + length(given))]))
}
