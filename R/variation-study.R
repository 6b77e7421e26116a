# From a fit to what test_variation() works on. The null model is the Bayesian one, with no local
# and no smooth term. A study has
#   null          from null_model()
#   columns       the columns of x that are in the model, by name, and whether each is `tested`
#   blocks        for those that have been tested in full; see R/variation-score.R
#   patterns      a dgCMatrix with each sample's share in each level or region that is compared
#   family        for each pattern, the factor or scale that it belongs to
#   is_whole      for each of those, whether its patterns cover all samples
#   unit          each sample's unit of replication, from 1, and whether any `is_replicated`
#   level, half   where levels are too many to compare one by one: each sample's, and its side in it
#   caution       a factor on the variance that the baseline and the background give a score
#   is_plain      whether the samples are independent, of equal weight, and grouped by a factor
#   is_additive   whether the noise has a scale of its own

# A level or region is compared if it has this many units. So are only the largest of a factor, and
# the coarsest scales of a map.
least_pattern_units <- 4
most_patterns <- 24
pattern_scales <- 2

# A real surface is rougher in some places than the model's. Set by bench/variation.R, to hold the
# level on Boston.
surface_caution <- 1.5

# Fewer samples than this, or a third as many events, allow no test.
least_study <- 12

# Gather what the test needs; or give the reason why there is no valid test, as a string.
variation_study <- function(fit, units) {
  is_learnt <- !is.null(fit$dataset$subgroups)
  if (is_learnt) fit$dataset <- blind_subgroups(fit$dataset)
  if (is_learnt && !has_graph(fit$dataset)) {
    return(sentence("held-out samples support no split, and subgroups chosen from the response would
      differ even on noise"))
  }
  if (!has_graph(fit$dataset)) return("the fit has no graph")
  if (length(tested_features(fit)) == 0) return("no feature may vary")
  problem <- variation_problem(fit, units)
  setup <- bayes_rows(problem)
  count <- length(setup$rows)
  if (count < least_study) return(sprintf("%d samples are too few", count))
  size <- information_size(setup$response)
  if (size == 0) return("the response is constant")
  unit <- numbered(setup$units %||% seq_len(count))
  if (max(unit) < 2 * least_pattern_units) {
    return(sentence(
      "the samples fall into only %d units of replication, which are too few; if `foldid` holds mere
      folds, give test_variation() the true `units`, or `units = FALSE`", max(unit)
    ))
  }
  # A few features can each have a free slope.
  columns <- which(stats::setNames(is.finite(problem$penalty_factor), colnames(problem$x)))
  if (length(columns) <= min(size, max(unit)) / 10) problem$penalty_factor[columns] <- 0
  setup <- bayes_setup(problem, fit$control)
  study <- c(compared_places(setup, unit), list(
    unit = unit, is_replicated = max(unit) < count, is_additive = setup$response$family$additive,
    is_plain = max(unit) == count && is_by_level(problem$graph) && !is_weighted(setup$response),
    caution = if (is_by_level(problem$graph)) 1 else surface_caution,
    columns = columns, tested = names(columns) %in% tested_features(fit)
  ))
  powerless(study, size, length(setup$basis$fixed)) %||%
    c(study, list(null = null_model(with_null_terms(setup, problem$graph), fit$control, "start")))
}

# The null model's problem. Of the fit's choices it keeps only what is left out or adjusted for.
variation_problem <- function(fit, units) {
  dataset <- fit$dataset
  dataset["side"] <- list(doses_as_levels(dataset$side, fit$control))
  if (anyDuplicated(units) == 0) units <- shared_sites(dataset$side, fit$control)
  dataset["units"] <- list(units)
  if (is.null(dataset$side)) dataset[c("graph", "rule")] <- list(fit_graph(fit), NULL)
  fit[c("dataset", "intercept", "standardize")] <- list(dataset, TRUE, TRUE)
  problem <- null_problem(fit)
  factor <- problem$penalty_factor
  replace(problem, "penalty_factor", list(ifelse(is.finite(factor), sign(factor), Inf)))
}

# The sites of a map as units of replication, if many samples share a site; or else `NULL`. A site's
# own effect would otherwise pass for a varying slope.
shared_sites <- function(side, control) {
  if (is.null(side$points)) return(NULL)
  site <- number_sites(cbind(side$points, as.integer(side_levels(side))), control)
  if (max(site) > most_patterns && max(site) < 0.9 * length(site)) site
}

# Give the null model a background however few its features, and an intercept for each district.
with_null_terms <- function(setup, graph) {
  terms <- setup$basis$parts
  if (length(setup$basis$features) > 0) terms[[1]]$prior <- "baseline"
  district <- if (!is_by_level(graph)) find_districts(setup$x, graph[setup$rows, setup$rows])
  if (!is.null(district)) terms <- c(terms, list(list(role = "baseline", shares = district)))
  setup$basis$parts <- terms
  setup
}

# The largest districts, as indicators; or `NULL`. A district is a linked set of samples with the
# same values of the patchy features, such as a town with its tax rate. A baseline that changes at
# the same borders would pass for variation in those features' slopes.
find_districts <- function(x, graph) {
  if (length(graph@x) == 0 || ncol(x) > graph_columns) return(NULL)
  ends <- matrix_entries(graph)
  is_inside <- NULL
  for (feature in seq_len(ncol(x))) {
    value <- numbered(x[, feature])
    is_equal <- value[ends$i] == value[ends$j]
    chance <- sum((tabulate(value) / nrow(x))^2)
    # A patchy feature has at least this share of the agreement between neighbours that is possible.
    if (mean(is_equal) - chance > 0.3 * (1 - chance)) is_inside <- is_equal & (is_inside %||% TRUE)
  }
  if (!any(is_inside)) return(NULL)
  inside <- sparse_matrix(ends$i[is_inside], ends$j[is_inside], ends$x[is_inside], dim(graph))
  district <- numbered(breadth_first(inside)$component)
  sizes <- tabulate(district)
  largest <- utils::head(order(-sizes), min(sum(sizes > 1), graph_columns))
  indicators(match(district, largest), length(largest))
}

# The `patterns` and their `family`, and perhaps the `level` and `half`.
compared_places <- function(setup, unit) {
  terms <- Filter(function(term) term$role == "baseline" && is.null(term$apart), setup$basis$parts)
  is_region <- have(terms, "knots")
  terms <- terms[!is_region | cumsum(is_region) <= pattern_scales]
  share <- 1 / tabulate(unit)[unit]
  sizes <- lapply(terms, function(term) as.vector(Matrix::crossprod(term$shares^2, share)) + 1e-9)
  usable <- vapply(sizes, function(size) sum(size >= least_pattern_units), 0)
  patterns <- Map(function(term, size, usable) {
    term$shares[, utils::head(order(-round(size, 6)), min(usable, most_patterns)), drop = FALSE]^2
  }, terms, sizes, usable)
  places <- list(
    patterns = do.call(cbind, patterns), family = rep(seq_along(terms), vapply(patterns, ncol, 0))
  )
  places$is_whole <- (usable == member_counts(terms) & usable <= most_patterns)[usable > 0]
  many <- match(TRUE, usable > most_patterns & !have(terms, "knots"))
  if (is.na(many)) return(places)
  level <- main_members(terms[[many]]$shares)
  if (any(level != level[match(unit, unit)])) return(places)
  # Every second unit of a level, in an order that does not depend on that of the rows.
  rank <- stats::ave(seq_along(unit), unit, FUN = min)
  half <- stats::ave(rank, level, FUN = function(rank) match(rank, sort(unique(rank))) %% 2)
  c(places, list(level = level, half = half))
}

# The names of the features that the test is about.
tested_features <- function(fit) {
  features <- colnames(fit$dataset$x)[column_roles(fit$dataset) == "feature"]
  intersect(features, fit[["vary"]] %||% features)
}

# How many samples' worth of information a response holds: for a rare event, three times theirs.
information_size <- function(response) {
  y <- as.matrix(if (response$family$additive) response$y - response$offset else response$y)
  count <- nrow(y)
  if (all(t(y) == y[1, ])) return(0)
  if (response$family$additive) return(count)
  score <- null_slopes(response)$score
  # Events are counted by the score's sign, or by value if one huge count dominates the mean.
  others <- count - max(tabulate(numbered(response$family$native(response$y)$y)))
  min(3 * max(min(sum(score > 0), sum(score < 0)), others), count)
}

# Why a study with some `fixed` columns could give no finding whatever the response, or `NULL`.
powerless <- function(study, size, fixed) {
  if (length(study$family) == 0) {
    sprintf(
      "the graph has no two parts, with %d or more %s in one, whose slopes could be compared",
      least_pattern_units, if (study$is_replicated) "units of replication" else "samples"
    )
  } else if (size < least_study) {
    "the response has too few events"
  } else if (length(study$unit) - fixed - 2 * max(tabulate(study$family)) < least_pattern_units) {
    "the baseline and the unpenalised features leave too few samples to spare"
  }
}

# Turn coordinates into factors if they mark a few replicated places, as doses and times do. Levels
# are compared with more power than regions.
doses_as_levels <- function(side, control) {
  if (is.null(side$points)) return(side)
  count <- max(number_sites(side$points, control))
  if (count > min(most_patterns, nrow(side$points) / 2)) return(side)
  levels <- apply(side$points, 2, function(values) {
    as.character(number_sites(cbind(values), control))
  }, simplify = FALSE)
  names(levels) <- fill_names(colnames(side$points), length(levels))
  list(factors = list2DF(c(side$factors, levels)))
}
