# Too little to learn from. Where a group has only one class, or no events, its intercept has no
# finite optimum and its predictions are extreme. A sample's `pull` is the direction in which it
# drives that intercept without limit: -1, 1, or 0 for neither.

# Object to a response with hardly any events, overall or in a part with an intercept of its own.
check_events <- function(dataset, model, control) {
  family <- get_family(model$family)
  if (!family$supervised || family$additive) return(invisible())
  counted <- dataset$weights > 0
  best <- family$best_eta(dataset$y)[counted]
  pull <- (best %in% Inf) - (best %in% -Inf)
  check_event_count(pull, dataset)
  if (all(pull == 0)) return(invisible())
  covariates <- dataset$blueprint$covariates
  factors <- factor_names(c(covariates$kinds, covariates$derived$kinds))
  factors <- sub("^(as[.])?factor[(](.*)[)]$", "\\2", factors)
  for (name in intersect(factors, names(dataset$columns))) {
    level <- as_utf8(decode_categories(dataset$columns[[name]]))[counted]
    warn_one_sided(one_sided(pull, level), sprintf("the covariate `%s`", name), dataset)
  }
  if (!family$relative && !is.null(dataset$covariates)) {
    warn_separation(pull, dataset$x[counted, dataset$covariates, drop = FALSE])
  }
  if (model$pooled || !dataset$blueprint$intercept || !has_graph(dataset)) return(invisible())
  level <- side_levels(dataset$side)[counted]
  levels <- if (!is.null(level)) one_sided(pull, level)
  warn_one_sided(levels, "the graph's factor", dataset)
  if (length(levels) == 0 && (is.null(level) || !is.null(dataset$side$points))) {
    x <- neighbour_features(dataset$x, column_roles(dataset))
    if (model$standardize) x <- apply_scaling(x, learn_scaling(x, TRUE))
    graph <- suppressWarnings(dataset_graph(dataset, x, control))$graph
    note_one_sided_parts(pull, breadth_first(graph)$component[counted], dataset)
  }
}

# Warn of a covariate that separates the classes by itself. Factors have a warning of their own.
# `covariates`: double matrix or `dgCMatrix`, for the samples with weight.
warn_separation <- function(pull, covariates) {
  separates <- function(values) {
    ranges <- lapply(split(values, pull), range)
    length(unique(values)) > 2 && setequal(pull, c(-1, 1)) &&
      max(ranges[[1]][1], ranges[[2]][1]) > min(ranges[[1]][2], ranges[[2]][2])
  }
  for (name in Filter(function(name) separates(covariates[, name]), colnames(covariates))) {
    warn(
      paste(
        "The covariate `%s` separates the classes, so its slope means little",
        "and nothing is left for the features; drop it."
      ),
      name
    )
  }
}

# Refuse a response without events, and warn of one with one or two.
# `pull`: for each sample with weight: 1 or -1 if its loss falls for ever as its linear predictor
#   rises or falls, else 0.
check_event_count <- function(pull, dataset) {
  name <- dataset$blueprint$response
  counts <- c(sum(pull < 1), sum(pull > -1))
  rare <- which.min(counts)
  classes <- dataset$classes
  if (counts[rare] == 0 && is.null(classes)) {
    abort("`%s` has %s among the samples with weight; give some events.", name, lack_of(dataset))
  }
  if (counts[rare] == 0) {
    abort(
      "`%s` has only the class %s among the samples in use; give samples of both classes.",
      name, format(classes[3 - rare])
    )
  }
  if (counts[rare] < 3 && counts[rare] < length(pull)) {
    warn(
      "`%s` has only %d %s in %d samples, which is too little to learn from; %s.", name,
      counts[rare], if (is.null(classes)) "with an event" else paste("of the class", classes[rare]),
      length(pull), "neither the selected features nor the predicted risks can be trusted"
    )
  }
}

# What a one-sided set of samples has, in words.
lack_of <- function(dataset) {
  if (!is.null(dataset$classes)) return("only one class")
  if (is.matrix(dataset$y)) "no events" else "no events, only zero counts"
}

# The groups whose samples all pull the same way.
# `group`: vector with a label for each of `pull`.
one_sided <- function(pull, group) {
  labels <- unique(group)
  group <- match(group, labels)
  labels[abs(rowsum(pull, group)[, 1]) == tabulate(group)]
}

# Warn of levels whose samples all pull the same way.
# `owner`: what has the levels.
warn_one_sided <- function(levels, owner, dataset) {
  if (length(levels) == 0) return(invisible())
  warn(
    "The level(s) %s of %s have %s, so their predictions are extreme and mean little; %s%s.",
    enumerate(levels, "\""), owner, lack_of(dataset), "merge levels",
    if (startsWith(owner, "the graph")) ", or use multilevel_lasso(), which shrinks them" else ""
  )
}

# Point out the connected parts of a graph whose samples all pull the same way.
# `component`: the part of each sample with weight.
note_one_sided_parts <- function(pull, component, dataset) {
  parts <- one_sided(pull, component)
  if (length(parts) == 0) return(invisible())
  rows <- dataset$rows[dataset$weights > 0][component %in% parts]
  inform(
    "%d unlinked part(s) of the graph have %s, so the predictions of their samples (rows %s) %s.",
    length(parts), lack_of(dataset), enumerate(rows, ""),
    "are extreme and mean little; link them to others, or use multilevel_lasso()"
  )
}
