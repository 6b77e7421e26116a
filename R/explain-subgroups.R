#' Which samples share a model
#'
#' Cuts the samples' slopes into a few subgroups, or one. [model_groups()] tells which models are
#' exactly equal, and there can be hundreds of those. A fit on [subgroup_rule()] gives the subgroups
#' that it has learnt instead.
#'
#' Samples are clustered by Ward's method, on their slopes per standard deviation. Intercepts
#' and covariates are ignored, so a higher mean response alone makes no subgroup. Slopes
#' differ even when the response is noise, so there is one subgroup unless a test backs more:
#' [test_variation()], or for [localized_lasso()] on neighbours, five refits in which the
#' subgroups' own slopes must predict held-out samples. The tree is cut where the gap between
#' two merges is widest, and further while that predicts better. The tests show that slopes
#' differ, not that each sample is rightly placed; a gradual change is cut too. A large
#' difference in mean response between groups that the graph mixes can pass for one in slopes.
#'
#' @param fit,x A regression fit.
#' @param count Whole number of subgroups, which are then untested; or `NULL` to let the data
#'   choose.
#' @param ... Must be empty.
#' @return A data frame of each training `sample`, its `subgroup` (1 is the largest), and
#'   the `probability` of being in it, which is `NA` for a cut of the slopes. `as.hclust()` gives
#'   the tree.
#' @seealso [cluster_features()] for the slopes that set each subgroup apart.
#' @examples
#' toy <- toy_regression(n = 90, seed = 1)
#' fit <- localized_lasso(toy$x, toy$y, 1, 0.02, graph = toy$graph)
#' table(subgroups(fit)$subgroup, toy$group)
#' cluster_features(fit, 2)
#' plot(as.hclust(fit), labels = FALSE)
#' @export
subgroups <- function(fit, count = NULL) {
  if (inherits(fit, "localized_fits")) return(stack_tables(lapply(fit, subgroups, count), fit))
  fit <- regression_fit(fit, "give a regression fit, or read its clusters in `fit$cluster`")
  if (!is.null(count)) count <- check_number(count, "count", 1, length(fit$groups), whole = TRUE)
  learnt <- fit$dataset$subgroups
  if (!is.null(learnt) && !is.null(count) && count != learnt$count) {
    abort(
      "`count` is %d, but the fit has learnt %d subgroup(s); refit with subgroup_rule(count = %d).",
      count, learnt$count, count
    )
  }
  subgroup <- slope_groups(fit, count)
  if (isTRUE(max(subgroup) < count)) {
    warn(
      "`count` is %d, but the samples have only %d distinct set(s) of slopes; lower `count`, or
      refit with lower penalties.", count, max(subgroup)
    )
  }
  probability <- if (is.null(learnt)) NA_real_ else row_maxima(learnt$member %||% matrix(1))
  data.frame(sample = sample_names(fit), subgroup = subgroup, probability = probability)
}

#' @rdname subgroups
#' @export
as.hclust.localized_lasso <- function(x, ...) {
  check_dots(...)
  fit <- upgrade_fit(x, "x")
  slopes <- distinct_slopes(fit)
  samples <- matrix(0, length(slopes$groups), 1, dimnames = list(sample_names(fit, FALSE), NULL))
  as.hclust.localized_clustering(c(slopes, list(
    linkage = "ward.D2", dataset = list(x = samples), control = fit$control, call = fit$call
  )))
}

# The distinct sets of slopes per standard deviation as `models`, and each sample's in `groups`.
distinct_slopes <- function(fit) {
  slopes <- feature_slopes(fit, fit$models)
  # The column of zeros serves a fit without features.
  slopes <- cbind(0, slopes * feature_spreads(fit)[col(slopes)])
  same <- equal_rows(slopes, fit$control)
  list(models = slopes[!duplicated(same), , drop = FALSE], groups = same[fit$groups])
}

# Each sample's subgroup, the largest first. `test` is run only if the count depends on it.
slope_groups <- function(fit, count = NULL, test = run_variation_test(fit)) {
  if (!is.null(fit$dataset$subgroups)) return(learnt_subgroups(fit$dataset))
  slopes <- distinct_slopes(fit)
  sizes <- tabulate(slopes$groups)
  if (length(sizes) == 1) return(slopes$groups)
  tree <- group_tree(row_distances(slopes$models, fit$control), sizes, "ward.D2")
  count <- count %||% backed_count(fit, tree, test)
  cut <- stats::cutree(tree, min(count, length(sizes)))[slopes$groups]
  match(cut, order(-tabulate(cut)))
}

# Whether the refits and the tree take only a few seconds, so that print() can run them unasked.
is_quick_to_split <- function(fit) {
  work <- (nrow(fit$dataset$x) + count_links(fit_graph(fit))) * as.double(ncol(fit$dataset$x))
  is_quick_to_test(fit) && nrow(fit$models) <= 3000 && (is_by_factor(fit) || work <= 3e6)
}

# Whether a fit's graph is the levels of a factor.
is_by_factor <- function(fit) {
  !is.null(fit$dataset$side) && is.null(fit$dataset$side$points)
}

# The number of groups, from 2 up, that lasts over the widest range of a tree's heights; or 1 if
# nothing backs it. The test of variation compares levels and regions that are fixed beforehand, and
# so misses most of what a localized lasso finds among neighbours.
backed_count <- function(fit, tree, test) {
  heights <- utils::head(c(rev(tree$height), 0), most_subgroups)
  count <- 1 + which.max(-diff(heights))
  varies <- isTRUE(test$p_value <= variation_level)
  is_sparse_graph <- has_graph(fit$dataset) && !is_by_factor(fit)
  if (is_sparse_graph && !has_parts(fit)) return(confirmed_count(fit, count, varies))
  if (varies) count else 1
}

# The table of cluster_features() for a regression: the slopes that are far both from 0 and from
# those of the other samples. With one subgroup, they are its strongest slopes. Those under the
# share `least` of a subgroup's first are left out.
subgroup_features <- function(fit, max_features, subgroup = slope_groups(fit), least = 0) {
  names <- feature_slopes(fit, t(c(if (fit$intercept) "", colnames(fit$dataset$x))[fit$active]))
  slopes <- group_means(feature_slopes(fit, sample_models(fit)), subgroup)
  strength <- pmin(abs(slopes$inside - slopes$outside), abs(slopes$inside))
  strength <- strength * feature_spreads(fit)[col(strength)]
  floor <- pmax(least * apply(cbind(0, strength), 1, max), 1e-8 * max(strength, 0))
  cells <- strongest_cells(strength * (strength > floor), max_features)
  contrast_table(fit, subgroup, row(strength)[cells], as.character(names[col(strength)[cells]]))
}

# The mean coefficient and value of each `feature`, inside and outside its `cluster` of `subgroup`.
contrast_table <- function(fit, subgroup, cluster, feature) {
  listed <- unique(feature)
  at <- cbind(cluster, match(feature, listed))
  slopes <- group_means(feature_coef(fit, listed), subgroup)
  means <- group_means(as.matrix(fit$dataset$x[, listed, drop = FALSE]), subgroup)
  if (max(subgroup) == 1) slopes$outside[] <- means$outside[] <- NA_real_
  data.frame(
    cluster, feature, inside = slopes$inside[at], outside = slopes$outside[at],
    difference = slopes$inside[at] - slopes$outside[at],
    mean_inside = means$inside[at], mean_outside = means$outside[at]
  )
}

# The cross-validated errors of a localized lasso's `fit` and of the best ordinary lasso, which has
# `one_model`, in the same folds. `NULL` if the samples are too few.
one_model_errors <- function(fit) {
  folds <- fit[["foldid"]] %||% held_out_folds(fit$dataset, fit$family, 3)
  if (length(unique(folds[fit$dataset$weights > 0])) < 2 || nobs(fit) < least_study) return(NULL)
  model <- fit_model(fit)
  control <- replace(fit$control, "algorithm", "auto")
  own <- if (is.null(fit[["cv"]])) {
    holdouts <- fold_holdouts(fit$dataset, model, folds, control)
    tune_localized(holdouts[[1]]$problem, holdouts, fit_lambdas(fit), control)$cv
  } else {
    merge(fit$cv, list2DF(c(fit_lambdas(fit), k = fit[["k"]])))
  }
  dataset <- replace(fit$dataset, c("graph", "rule", "side", "subgroups"), list(NULL))
  problem <- make_problem(dataset, model, control)
  holdouts <- fold_holdouts(dataset, model, folds, control)
  one <- tune_localized(problem, holdouts, settle_localized(list(), problem), control, "min")$cv
  c(fit = own$error[1], one_model = min(one$error, na.rm = TRUE))
}

# A localized lasso's `subgroup` of each sample and their `features`, and the `errors` of the fit
# and of one model if it was tuned or `compares`.
summarise_subgroups <- function(fit, most, test = run_variation_test(fit), compares = FALSE) {
  subgroup <- slope_groups(fit, test = test)
  list(
    subgroup = subgroup, features = subgroup_features(fit, most, subgroup, least = 0.2),
    errors = if (nrow(fit$models) > 1 && (compares || !is.null(fit[["cv"]]))) one_model_errors(fit)
  )
}
