# From a fit to what test_variation() works on. The null model is the Bayesian one, with no local
# and no smooth part. A study has
#   setup, null   from bayes_setup() and run_bayes()
#   columns       the columns of x that are in the model, and whether each is `tested`
#   patterns      a dgCMatrix with each sample's share in each level or region that is compared
#   family        for each pattern, the factor or scale that it belongs to
#   is_whole      for each of those, whether its patterns cover all samples
#   unit          each sample's unit of replication, numbered from 1; and whether any
#   `is_replicated`
#   level, half   where levels are too many to compare one by one: each sample's, and its side in it
#   caution       a factor on the variance that the baseline and the background give a score
#   is_plain      whether the samples are independent, of equal weight, and grouped by a factor
#   is_additive   whether the noise has a scale of its own
# Where no valid test exists it has only a `reason`.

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

# Gather what the test needs.
# `units`: vector with a label for each sample, or `NULL`.
variation_study <- function(fit, units) {
  if (!is.null(fit$dataset$subgroups)) {
    fit$dataset <- blind_subgroups(fit$dataset)
    if (!has_graph(fit$dataset)) {
      return(untestable(
        "held-out samples support no split, and subgroups chosen from the response would %s",
        "differ even on noise"
      ))
    }
  }
  if (!has_graph(fit$dataset)) return(untestable("the fit has no graph"))
  if (length(tested_features(fit)) == 0) return(untestable("no feature may vary"))
  problem <- null_problem(fit, units)
  setup <- bayes_rows(problem)
  count <- length(setup$rows)
  if (count < least_study) return(untestable("%d samples are too few", count))
  size <- information_size(setup$response)
  if (size == 0) return(untestable("the response is constant"))
  unit <- numbered(setup$units %||% seq_len(count))
  if (max(unit) < 2 * least_pattern_units) return(too_few_units(max(unit)))
  # A few features can each have a free slope.
  usable <- is.finite(problem$penalty_factor)
  if (sum(usable) <= min(size, max(unit)) / 10) problem$penalty_factor[usable] <- 0
  setup <- bayes_setup(problem, fit$control)
  study <- c(compared_places(setup, unit), list(
    setup = setup, unit = unit, is_replicated = max(unit) < count, columns = which(usable),
    is_additive = setup$response$family$additive,
    is_plain = max(unit) == count && is_by_level(problem$graph) && !is_weighted(setup$response),
    caution = if (is_by_level(problem$graph)) 1 else surface_caution,
    tested = colnames(setup$x)[usable] %in% tested_features(fit)
  ))
  reason <- check_study(study, size)
  if (!is.null(reason)) return(reason)
  study$setup <- with_null_parts(setup, problem$graph)
  c(
    study, list(null = run_bayes(study$setup, list(setup$response), fit$control, "start")[[1]])
  )
}

# The null model's problem. Of the fit's choices it keeps only what is left out or adjusted for.
null_problem <- function(fit, units) {
  dataset <- fit$dataset
  dataset$weights <- relative_weights(dataset, fit$family)
  dataset["side"] <- list(doses_as_levels(dataset$side, fit$control))
  dataset["units"] <- list(
    if (anyDuplicated(units) > 0) units else shared_sites(dataset$side, fit$control)
  )
  if (is.null(dataset$side)) dataset[c("graph", "rule")] <- list(fit_graph(fit), NULL)
  model <- new_model(bayes_model(), fit$family, "l1", intercept = TRUE, standardize = TRUE)
  problem <- make_problem(dataset, c(model, list(vary = character(), smooth = FALSE)), fit$control)
  factor <- problem$penalty_factor
  replace(problem, "penalty_factor", list(ifelse(is.finite(factor), sign(factor), Inf)))
}

# The sites of a map as units, if many samples share theirs; or else `NULL`. What they have in
# common is no slope.
shared_sites <- function(side, control) {
  if (is.null(side$points)) return(NULL)
  site <- number_sites(cbind(side$points, as.integer(side_levels(side))), control)
  if (max(site) > most_patterns && max(site) < 0.9 * length(site)) site
}

# Give the null model a background however few its features, and an intercept for each district.
with_null_parts <- function(setup, graph) {
  parts <- setup$basis$parts
  if (length(setup$basis$features) > 0) parts[[1]]$prior <- "baseline"
  district <- if (!is_by_level(graph)) find_districts(setup$x, graph[setup$rows, setup$rows])
  if (!is.null(district)) parts <- c(parts, list(list(role = "baseline", shares = district)))
  setup$basis$parts <- parts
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
  parts <- Filter(function(part) part$role == "baseline" && is.null(part$apart), setup$basis$parts)
  is_region <- vapply(parts, function(part) !is.null(part$knots), NA)
  parts <- parts[!is_region | cumsum(is_region) <= pattern_scales]
  share <- 1 / tabulate(unit)[unit]
  sizes <- lapply(parts, function(part) as.vector(Matrix::crossprod(part$shares^2, share)) + 1e-9)
  usable <- vapply(sizes, function(size) sum(size >= least_pattern_units), 0)
  patterns <- Map(function(part, size, usable) {
    part$shares[, utils::head(order(-round(size, 6)), min(usable, most_patterns)), drop = FALSE]^2
  }, parts, sizes, usable)
  places <- list(
    patterns = do.call(cbind, patterns), family = rep(seq_along(parts), vapply(patterns, ncol, 0))
  )
  places$is_whole <- (usable == member_counts(parts) & usable <= most_patterns)[usable > 0]
  many <- Find(function(k) usable[k] > most_patterns && is.null(parts[[k]]$knots), seq_along(parts))
  if (is.null(many)) return(places)
  level <- main_members(parts[[many]]$shares)
  # Every second unit of a level, in an order that does not depend on that of the rows.
  rank <- stats::ave(seq_along(unit), unit, FUN = min)
  half <- stats::ave(rank, level, FUN = function(rank) match(rank, sort(unique(rank))) %% 2)
  if (all(level == level[match(unit, unit)])) {
    c(places, list(level = level, half = half))
  } else {
    places
  }
}

# The names of the features that the test is about.
tested_features <- function(fit) {
  features <- colnames(fit$dataset$x)[column_roles(fit$dataset) == "feature"]
  intersect(features, fit[["vary"]] %||% features)
}

# A study that cannot be tested.
untestable <- function(...) {
  list(reason = sprintf(...))
}

# A study with too few units.
too_few_units <- function(count) {
  untestable(
    "the samples fall into only %d units of replication, which are too few; %s", count,
    "if `foldid` holds mere folds, give test_variation() the true `units`, or `units = FALSE`"
  )
}

# How many samples' worth of information a response holds: for a rare event, three times theirs.
information_size <- function(response) {
  y <- as.matrix(if (response$family$additive) response$y - response$offset else response$y)
  count <- nrow(y)
  if (all(t(y) == y[1, ])) return(0)
  if (response$family$additive) return(count)
  score <- loss_slopes(response, null_eta(list(response = response, intercept = TRUE)))$score
  # Events raise the score, unless one huge count leaves all the others below the mean.
  others <- count - max(tabulate(numbered(response$family$native(response$y)$y)))
  min(3 * max(min(sum(score > 0), sum(score < 0)), others), count)
}

# Why a study could give no finding whatever the response, or `NULL`.
check_study <- function(study, size) {
  if (length(study$family) == 0) {
    return(untestable(
      "the graph has no two parts, with %d or more %s in one, whose slopes could be compared",
      least_pattern_units,
      if (study$is_replicated) "units of replication" else "samples"
    ))
  }
  if (size < least_study) return(untestable("the response has too few events"))
  spare <- length(study$unit) - length(study$setup$basis$fixed) - 2 * max(tabulate(study$family))
  if (spare < least_pattern_units) {
    untestable("the baseline and the unpenalised features leave too few samples to spare")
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
