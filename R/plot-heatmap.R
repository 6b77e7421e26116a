# What the heatmap of a fit shows. R/plot-tiles.R lays it out.

# A tree of more distinct models than this would take longer than the rest of the figure.
most_drawn_leaves <- 3000

# Choose and order the samples and features of a heatmap, and make its figure.
heatmap_figure <- function(fit, max_features = 40, annotation = NULL, standardized = FALSE,
                           test = TRUE, labels = NULL, col = NULL, room) {
  max_features <- check_number(max_features, "max_features", min = 1, whole = TRUE)
  bars <- read_bars(annotation, fit)
  test <- read_test(test, fit)
  features <- heatmap_features(fit, test)
  slopes <- split_slopes(fit, features, check_flag(standardized, "standardized"))
  working <- split_slopes(fit, features, standardized = TRUE)$values
  varying <- features %in% test$varying
  strength <- colSums(working_coef(fit)[, features, drop = FALSE]^2)
  spread <- if (is_regression(fit)) strength else apply(working, 2, stats::var)
  ranking <- utils::head(order(!varying, -spread, -strength), max_features)
  shown <- sort(ranking)
  samples <- heatmap_samples(fit, working[, shown, drop = FALSE], test)
  rows <- samples$rows
  places <- if (!is.null(slopes$shared)) {
    -slopes$shared[shown]
  } else if (length(shown) > 15) {
    apply(abs(working[rows, shown, drop = FALSE]), 2, which.max)
  }
  shown <- shown[order(!varying[shown], places %||% shown)]
  values <- slopes$values[rows, shown, drop = FALSE]
  if (!is.null(labels)) {
    labels <- unique_labels(labels, fit)
    colnames(values) <- unname(labels[colnames(values)])
    if (!is.null(test)) test$varying <- unname(labels[test$varying])
  }
  differs <- is_regression(fit) && any(values != rep(values[1, ], each = nrow(values)))
  bars <- lapply(bars, `[`, rows)
  tiles_figure(room = room, col = col, c(samples, list(
    values = values, annotation = if (length(bars) > 1) list2DF(bars) else bars[1][[1]],
    bars = c(if (!is.null(samples$subgroups)) list(subgroup = factor(samples$subgroups)), bars),
    shared = slopes$shared[shown], varying = varying[shown], rank = match(shown, ranking),
    faint = differs & !is.null(test) & !varying[shown],
    limits = max(abs(values), abs(c(0, slopes$shared[shown]))) *
      c(-any(values < 0, slopes$shared[shown] < 0), 1),
    note = heatmap_note(fit, samples, length(shown), length(features)),
    verdict = heatmap_verdict(test, differs)
  )))
}

# One annotation or several, as a named list of vectors in the order of the samples.
read_bars <- function(annotation, fit) {
  if (inherits(annotation, "formula")) annotation <- all.vars(annotation)
  if (inherits(annotation, "DataFrame")) annotation <- as.data.frame(annotation, optional = TRUE)
  are_names <- is.character(annotation) && length(annotation) < length(fit$groups) &&
    (length(annotation) == 1 || any(annotation %in% names(fit$dataset$columns)))
  columns <- if (is.data.frame(annotation)) {
    lapply(stats::setNames(seq_along(annotation), names(annotation)), \(k) annotation[k])
  } else if (are_names) {
    as.list(stats::setNames(nm = annotation))
  } else if (is.list(annotation) && !is.null(names(annotation)) && !is.object(annotation)) {
    annotation
  } else if (!is.null(annotation)) {
    stats::setNames(list(annotation), "")
  }
  lapply(columns, read_annotation, fit)
}

# The order of the `rows`; in that order their `groups`, `levels` and any `subgroups`; the `unit`
# that divides them; and the `tree` that orders them, if one does.
heatmap_samples <- function(fit, values, test) {
  levels <- if (is_regression(fit)) sample_levels(fit, 50)
  has_tree <- max(fit$groups) <= most_drawn_leaves
  subgroups <- if (is_regression(fit) && has_tree && is.null(levels)) slope_groups(fit, test = test)
  if (!any(subgroups > 1)) subgroups <- NULL
  groups <- fit$cluster %||% fit$groups
  doses <- label_numbers(levels)
  tree <- if (!is.null(levels)) {
    if (is.null(doses)) leaf_tree(group_means(values, numbered(levels))$inside, numbered(levels))
  } else if (!is_regression(fit)) {
    if (has_tree) leaf_tree(fit$models, fit$groups, fit$linkage)
  } else if (has_tree) {
    do.call(leaf_tree, unname(distinct_slopes(fit)))
  }
  blocks <- numbered(levels %||% subgroups %||% groups)
  place <- if (is.null(tree)) order(heatmap_order(values, blocks, fit$groups))
  place <- place %||% order(tree$order)[tree$leaves]
  rows <- order(doses %||% stats::ave(place, blocks), blocks, place, fit$groups)
  # Drop the tree if the rows' order would make its branches cross.
  if (is.unsorted(place[rows])) tree <- NULL
  tree$leaves <- tree$leaves[rows]
  unit <- if (is.null(subgroups)) "fused group" else "subgroup"
  list(
    rows = rows, groups = groups[rows], levels = levels[rows], subgroups = subgroups[rows],
    tree = tree, unit = if (is_regression(fit)) unit else "cluster"
  )
}

# The tree of some distinct `models`, with each sample's model in `leaves`; or `NULL` for one model.
leaf_tree <- function(models, leaves, linkage = "ward.D2") {
  if (nrow(models) < 2) return(NULL)
  tree <- group_tree(row_distances(cbind(0, models), solver_control()), tabulate(leaves), linkage)
  c(tree[c("merge", "height", "order")], list(leaves = leaves))
}

# The features that a heatmap chooses from: a lasso's selection, or a Bayesian fit's findings, or
# all its features if it has none.
heatmap_features <- function(fit, test) {
  if (!has_posterior(fit)) return(selected_features(fit))
  features <- colnames(fit$dataset$x)[column_roles(fit$dataset) == "feature"]
  found <- intersect(features, c(selected_features(fit), test$varying))
  if (length(found) > 0) found else features
}

# Some slopes of a fit: those `shared`, if the model has any, and each sample's `values` beyond.
split_slopes <- function(fit, features, standardized) {
  if (!has_parts(fit)) {
    values <- if (standardized) working_coef(fit) else stats::coef(fit)
    return(list(values = values[, features, drop = FALSE]))
  }
  scale <- if (standardized) fit$scaling$scale[match(features, colnames(fit$dataset$x))]
  scale <- replace(scale %||% 1, scale == Inf, 0)
  local <- stats::coef(fit, part = "local")[, features, drop = FALSE]
  list(
    values = local * rep(scale, each = nrow(local)),
    shared = stats::coef(fit, part = "shared")[features] * scale
  )
}

# Order samples by `groups`, and within those by `fused` groups, along their leading direction.
heatmap_order <- function(values, groups, fused) {
  score <- svd(cbind(0, values) - rep(c(0, colMeans(values)), each = nrow(values)), 1, 0)$u[, 1]
  order(stats::ave(score, groups), groups, stats::ave(score, fused), fused)
}

# Say what a heatmap holds, given the numbers of features that are `shown` and `selected`.
heatmap_note <- function(fit, samples, shown, selected) {
  count <- sum(column_roles(fit$dataset) == "feature")
  features <- if (has_posterior(fit)) {
    sprintf("%d of %d features are shown", shown, count)
  } else if (shown < selected) {
    sprintf("the %d strongest of %d selected features", shown, selected)
  } else {
    sprintf("%d of %d features selected", selected, count)
  }
  count <- max(samples$subgroups %||% samples$groups)
  groups <- sprintf(" in %d %s%s", count, samples$unit, if (count > 1) "s" else "")
  if (has_parts(fit) && is.null(samples$subgroups)) groups <- ""
  skill <- if (isFALSE(tuned_skill(fit)$beats_mean)) ". The fit predicts nothing" else ""
  sprintf("%d samples%s; %s%s", length(fit$groups), groups, features, skill)
}

# The test of variation behind a picture, or `NULL` if there is to be none.
read_test <- function(test, fit) {
  if (isFALSE(test)) return(NULL)
  if (isTRUE(test)) return(if (is_regression(fit)) incidental_variation_test(fit))
  if (!inherits(test, "variation_test")) {
    abort("`test` is %s; give TRUE, FALSE or the result of test_variation().", describe(test))
  }
  if (!all(test$features$feature %in% colnames(fit$dataset$x))) {
    abort("`test` has features that the fit lacks; give test_variation() of this fit.")
  }
  test
}

# Say which differences between the rows of a heatmap the data support, if any row `differs`.
heatmap_verdict <- function(test, differs) {
  if (!isTRUE(test$p_value >= 0)) {
    return(if (differs) "Differences are untested and may be noise; see test_variation()")
  }
  found <- if (length(test$varying) > 0) {
    paste("* Shown to vary:", enumerate(short_labels(test$varying), "", 3))
  } else if (test$p_value <= variation_level) {
    "Some slope varies, but the test cannot say which"
  } else {
    "No slope is shown to vary"
  }
  sprintf(
    "%s (overall %s)%s", found, format_p(test$p_value),
    if (differs) ". Differences in faint columns may be noise" else ""
  )
}
