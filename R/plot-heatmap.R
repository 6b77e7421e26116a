# What the heatmap of a fit shows. R/plot-tiles.R draws it.

#' Choose and order the samples and features of a heatmap.
#' @param fit A `localized_lasso`.
#' @param max_features,annotation,standardized,test,labels Any objects. See
#'   [plot.localized_lasso()].
#' @noRd
heatmap_data <- function(fit, max_features, annotation, standardized, test, labels = NULL) {
  max_features <- check_number(max_features, "max_features", min = 1, whole = TRUE)
  annotation <- read_annotation(annotation, fit)
  test <- read_test(test, fit)
  features <- heatmap_features(fit, test)
  slopes <- split_slopes(fit, features, check_flag(standardized, "standardized"))
  working <- split_slopes(fit, features, standardized = TRUE)
  varying <- features %in% test$varying
  strength <- colSums(working_coef(fit)[, features, drop = FALSE]^2)
  spread <- if (is_regression(fit)) strength else apply(working$values, 2, stats::var)
  shown <- sort(utils::head(order(!varying, -spread, -strength), max_features))
  groups <- fit$cluster %||% fit$groups
  levels <- if (is.null(fit$cluster)) sample_levels(fit, 50)
  blocks <- if (is.null(levels)) groups else match(levels, unique(levels))
  rows <- heatmap_order(working$values[, shown, drop = FALSE], blocks, fit$groups)
  doses <- label_numbers(levels)
  if (!is.null(doses)) rows <- rows[order(doses[rows])]
  places <- if (is.null(slopes$shared)) {
    column_places(working, rows, shown)
  } else {
    -slopes$shared[shown]
  }
  shown <- shown[order(!varying[shown], places)]
  values <- slopes$values[rows, shown, drop = FALSE]
  if (!is.null(labels)) {
    labels <- unique_labels(labels, fit)
    colnames(values) <- unname(labels[colnames(values)])
    if (!is.null(test)) test$varying <- unname(labels[test$varying])
  }
  differs <- is_regression(fit) && any(values != rep(values[1, ], each = nrow(values)))
  list(
    values = values, rows = rows, groups = groups[rows], annotation = annotation[rows],
    levels = levels[rows], shared = slopes$shared[shown], varying = varying[shown],
    faint = differs & !is.null(test) & !varying[shown],
    limits = max(abs(values), abs(c(0, slopes$shared[shown]))) *
      c(-any(values < 0, slopes$shared[shown] < 0), 1),
    note = heatmap_note(fit, length(shown), length(features)),
    verdict = heatmap_verdict(test, differs)
  )
}

#' The features that a heatmap chooses from: a lasso's selection, or a Bayesian fit's findings, or
#' all its features if it has none.
#' @param fit List from [new_fit()].
#' @param test List from [test_variation()], or `NULL`.
#' @noRd
heatmap_features <- function(fit, test) {
  if (!has_posterior(fit)) return(selected_features(fit))
  features <- colnames(fit$dataset$x)[column_roles(fit$dataset) == "feature"]
  found <- intersect(features, c(selected_features(fit), test$varying))
  if (length(found) > 0) found else features
}

#' Some slopes of a fit: those `shared`, if the model has any, and each sample's `values` beyond.
#' @param fit A `localized_lasso`.
#' @param features Character vector.
#' @param standardized Flag. Whether to give them on the working scale.
#' @noRd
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

#' Keys to sort many columns by: the row in which each is strongest.
#' @param slopes List from [split_slopes()].
#' @param rows,shown Integer vectors. The rows in their order, and the columns.
#' @noRd
column_places <- function(slopes, rows, shown) {
  if (length(shown) <= 15) return(shown)
  apply(abs(slopes$values[rows, shown, drop = FALSE]), 2, which.max)
}

#' Order the samples by group, with similar groups side by side.
#' @param values Double matrix. The coefficients that are shown.
#' @param groups,fused Integer vectors. Each sample's block, and its fused group within that.
#' @noRd
heatmap_order <- function(values, groups, fused) {
  place <- function(labels) {
    means <- rowsum(values, labels) / tabulate(labels)
    if (nrow(means) < 3 || ncol(means) == 0) {
      return(labels)
    }
    if (nrow(means) > 2000) {
      return(rank(svd(means, 1, 0)$u, ties.method = "first")[labels])
    }
    order(stats::hclust(row_distances(means, solver_control()), "average")$order)[labels]
  }
  order(place(groups), place(fused))
}

#' Say what a heatmap holds and what it leaves out.
#' @param fit A `localized_lasso`.
#' @param shown,selected Whole numbers. The features drawn, and those that are not all zero.
#' @noRd
heatmap_note <- function(fit, shown, selected) {
  count <- sum(column_roles(fit$dataset) == "feature")
  features <- if (has_posterior(fit)) {
    sprintf("%d of %d features are shown", shown, count)
  } else if (shown < selected) {
    sprintf("the %d strongest of %d selected features", shown, selected)
  } else {
    sprintf("%d of %d features selected", selected, count)
  }
  count <- max(fit$cluster %||% fit$groups)
  unit <- paste0(if (is.null(fit$cluster)) "fused group" else "cluster", if (count > 1) "s")
  groups <- if (has_parts(fit)) "" else sprintf(" in %d %s", count, unit)
  skill <- if (isFALSE(tuned_skill(fit)$beats_mean)) ". The fit predicts nothing" else ""
  sprintf("%d samples%s; %s%s", length(fit$groups), groups, features, skill)
}

#' A heatmap's data as bars, if they hold shared slopes and no departures; or else `NULL`.
#' @param data List from [heatmap_data()].
#' @noRd
shared_figure <- function(data) {
  if (is.null(data$shared) || any(data$values != 0)) return(NULL)
  shared <- stats::setNames(
    data$shared, paste0(colnames(data$values), ifelse(data$varying, " *", ""))
  )
  list(
    data = data.frame(feature = as.character(colnames(data$values)), shared = unname(data$shared)),
    note = c(paste0(data$note, "; no local departures"), data$verdict),
    panels = list(bar_panel(shared, "Shared slope", mark_colours[1 + (shared > 0)]))
  )
}
