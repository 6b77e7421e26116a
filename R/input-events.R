# Too little to learn from. Where a group has only one class, or no events, its intercept has no
# finite optimum and its predictions are extreme. A sample's `drift` is the direction in which it
# drives that intercept without limit: -1, 1, or 0 for neither. Only samples with weight count.

# Object to a response with hardly any events, overall or in a part with an intercept of its own.
check_events <- function(dataset, model, control) {
  family <- get_family(model$family)
  if (!family$supervised || family$additive) return(invisible())
  counted <- dataset$weights > 0
  best <- family$best_eta(dataset$y)[counted]
  drift <- (best %in% Inf) - (best %in% -Inf)
  check_event_count(drift, dataset)
  if (all(drift == 0)) return(invisible())
  check_covariate_events(drift, dataset, family)
  if (model$pooled || !dataset$blueprint$intercept || !has_graph(dataset)) return(invisible())
  level <- side_levels(dataset$side)[counted]
  levels <- if (!is.null(level)) one_sided(drift, level)
  warn_one_sided(levels, "the graph's factor", dataset)
  if (length(levels) == 0 && (is.null(level) || !is.null(dataset$side$points))) {
    x <- neighbour_features(dataset$x, column_roles(dataset))
    if (model$standardize) x <- apply_scaling(x, learn_scaling(x, TRUE))
    graph <- suppressWarnings(dataset_graph(dataset, x, control))$graph
    note_one_sided_parts(drift, breadth_first(graph)$component[counted], dataset)
  }
}

# Warn of a covariate with a one-sided level, or one that separates the classes by itself.
check_covariate_events <- function(drift, dataset, family) {
  counted <- dataset$weights > 0
  covariates <- dataset$blueprint$covariates
  factors <- factor_names(c(covariates$kinds, covariates$derived$kinds))
  factors <- sub("^(as[.])?factor[(](.*)[)]$", "\\2", factors)
  for (name in intersect(factors, names(dataset$columns))) {
    level <- as_utf8(decode_categories(dataset$columns[[name]]))[counted]
    warn_one_sided(one_sided(drift, level), sprintf("the covariate `%s`", name), dataset)
  }
  if (family$relative || !setequal(drift, c(-1, 1))) return(invisible())
  for (name in dataset$covariates) {
    values <- dataset$x[counted, name]
    ranges <- vapply(split(values, drift), range, double(2))
    if (length(unique(values)) > 2 && max(ranges[1, ]) > min(ranges[2, ])) {
      warn(
        "The covariate `%s` separates the classes, so its slope means little and nothing is left
        for the features; drop it.", name
      )
    }
  }
}

# Refuse a response without events, and warn of one with one or two.
check_event_count <- function(drift, dataset) {
  name <- dataset$blueprint$response
  counts <- c(sum(drift < 1), sum(drift > -1))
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
  if (counts[rare] < 3 && counts[rare] < length(drift)) {
    warn(
      "`%s` has only %d %s in %d samples, which is too little to learn from; neither the selected
      features nor the predicted risks can be trusted.", name, counts[rare],
      if (is.null(classes)) "with an event" else paste("of the class", classes[rare]), length(drift)
    )
  }
}

# What a one-sided set of samples has, in words.
lack_of <- function(dataset) {
  if (!is.null(dataset$classes)) return("only one class")
  if (is.matrix(dataset$y)) "no events" else "no events, only zero counts"
}

# The groups whose samples all drift the same way.
one_sided <- function(drift, group) {
  number <- numbered(group)
  unique(group)[abs(rowsum(drift, number)[, 1]) == tabulate(number)]
}

# Warn of an `owner`'s levels whose samples all drift the same way.
warn_one_sided <- function(levels, owner, dataset) {
  if (length(levels) == 0) return(invisible())
  warn(
    "The level(s) %s of %s have %s, so their predictions are extreme and mean little; merge
    levels%s.", enumerate(levels, "\""), owner, lack_of(dataset),
    if (startsWith(owner, "the graph")) ", or use multilevel_lasso(), which shrinks them" else ""
  )
}

# Point out the connected parts of a graph whose samples all drift the same way.
note_one_sided_parts <- function(drift, component, dataset) {
  parts <- one_sided(drift, component)
  if (length(parts) == 0) return(invisible())
  rows <- dataset$rows[dataset$weights > 0][component %in% parts]
  inform(
    "%d unlinked part(s) of the graph have %s, so the predictions of their samples (rows %s) are
    extreme and mean little; link them to others, or use multilevel_lasso().",
    length(parts), lack_of(dataset), enumerate(rows, "")
  )
}
