# Whether a cut of the slopes holds in samples that did not make it. The fit is made and cut again
# without each fold. A held-out sample joins the subgroup nearest to its model, and a score test
# asks whether that subgroup's own slopes predict it beyond one model with a local baseline.

# More subgroups than this are no longer a summary.
most_subgroups <- 8

# The one-sided level of that test. The folds share training samples, which can double the variance
# of its statistic, and 1% then becomes 5%.
split_level <- 0.01

# Whether the refits and the tree take only a few seconds, so that print() can run them unasked.
is_quick_to_split <- function(fit) {
  work <- (nrow(fit$dataset$x) + count_links(fit_graph(fit))) * as.double(ncol(fit$dataset$x))
  is_quick_to_test(fit) && nrow(fit$models) <= 3000 && (is_by_factor(fit) || work <= 3e6)
}

# Whether a fit's graph is the levels of a factor.
is_by_factor <- function(fit) {
  !is.null(fit$dataset$side) && is.null(fit$dataset$side$points)
}

# The number of subgroups that held-out samples bear out: 1, or else `count` and as many more as add
# to it. With `is_known`, the first `count` need no test.
confirmed_count <- function(fit, count, is_known) {
  folds <- held_out_folds(fit$dataset, fit$family, 5)
  if (max(folds) < 3 || nobs(fit) < least_study) return(if (is_known) count else 1)
  refits <- refit_folds(
    fit_recipe(fit, tunes = FALSE), folds, read_cuts, control = fold_control(fit$control)
  )
  terms <- function(count) {
    parts <- lapply(refits, function(refit) refit$cuts[[count - 1]])
    do.call(rbind, parts)[order(order(folds)), , drop = FALSE]
  }
  null <- one_model_terms(fit)
  adds <- function(count, given = NULL) {
    own <- terms(count)
    score <- added_score(own[, "apart"], cbind(null, own[, c("shared", "level")], given), fit)
    isTRUE(score > stats::qnorm(1 - split_level))
  }
  # A fold's first cut may only set a few odd samples aside.
  if (!is_known && !adds(max(count, 3))) return(1)
  while (count < most_subgroups && adds(count + 1, terms(count))) count <- count + 1
  count
}

# For each count from 2, a matrix of the held-out samples' terms: the `level` of their subgroup, and
# what the `shared` slopes and those that set it `apart` make of their distance from its mean.
read_cuts <- function(holdout, solution, control) {
  problem <- holdout$problem
  fit <- compact_models(solution, problem$intercept)
  is_slope <- c(if (problem$intercept) FALSE, problem$role == "feature")[fit$active]
  columns <- fit$active[is_slope] - problem$intercept
  x <- problem$x[, columns, drop = FALSE]
  spread <- if (any(is_slope)) learn_scaling(x, TRUE)$scale else double()
  scaled <- function(values, by) cbind(0, values * by[col(values)])
  slopes <- function(models) {
    scaled(models[, is_slope, drop = FALSE], replace(spread, is.infinite(spread), 0))
  }
  own <- slopes(sample_models(fit))
  new <- slopes(sample_models(problem$model$extend(fit, holdout, control)))
  x <- scaled(x, 1 / spread)
  new_x <- scaled(holdout$x[, columns, drop = FALSE], 1 / spread)
  level <- linear_predictor(fit, fit$active, problem$x, problem$intercept)
  list(cuts = apply(cut_rows(own, 2:most_subgroups, control), 2, simplify = FALSE, function(cut) {
    centres <- group_means(own, cut)$inside
    joins <- nearest(new, centres, 1, control)$rows[1, ] + 1
    distance <- new_x - group_means(x, cut)$inside[joins, , drop = FALSE]
    shared <- drop(distance %*% colMeans(own))
    apart <- sweep(centres, 2, colMeans(own))[joins, , drop = FALSE] * (max(cut) > 1)
    cbind(apart = rowSums(apart * distance), shared, level = group_means(level, cut)$inside[joins])
  }))
}

# Ward's cuts of some rows, with a column for each of `counts`. Equal rows are never parted.
cut_rows <- function(rows, counts, control) {
  same <- equal_rows(rows, control)
  if (max(same) == 1) return(matrix(1L, nrow(rows), length(counts)))
  distinct <- rows[match(seq_len(max(same)), same), , drop = FALSE]
  tree <- group_tree(row_distances(distinct, control), tabulate(same), "ward.D2")
  stats::cutree(tree, pmin(counts, max(same)))[same, , drop = FALSE]
}

# The standard deviation, on the working scale, of each feature that a fit's models hold.
feature_spreads <- function(fit) {
  spread <- learn_scaling(fit$dataset$x, TRUE)$scale / (fit$scaling$scale %||% 1)
  spread[!is.finite(spread)] <- 0
  drop(feature_slopes(fit, t(c(if (fit$intercept) 0, spread)[fit$active])))
}

# What one model could do: free slopes for the covariates and the leading features, one for every
# ten samples, and a baseline from the neighbours' means of those and of the response.
one_model_terms <- function(fit) {
  role <- column_roles(fit$dataset)
  used <- feature_slopes(fit, t(fit$active - fit$intercept))
  size <- colMeans(feature_slopes(fit, sample_models(fit))^2) * feature_spreads(fit)^2
  leading <- utils::head(used[order(-size)], min(10, nobs(fit) %/% 10))
  x <- as.matrix(fit$dataset$x[, c(which(role == "covariate"), leading), drop = FALSE])
  response <- new_response(fit$dataset, fit$family)
  residual <- loss_slopes(response, null_eta(list(response = response, intercept = TRUE)))$score
  graph <- fit_graph(fit)
  cbind(x, as.matrix(graph %*% cbind(residual, x)) / pmax(Matrix::rowSums(graph), 1e-300))
}

# The score statistic of a `term` beside some `others`. Its variance comes from the terms of the
# score themselves, so that unequal noise, outliers and replicates do not pass for evidence.
added_score <- function(term, others, fit) {
  problem <- list(response = new_response(fit$dataset, fit$family), intercept = TRUE)
  others <- cbind(1, apply_scaling(others, learn_scaling(others, TRUE)))
  coef <- newton_descent(others, problem, c(null_predictor(problem), double(ncol(others) - 1)))
  slopes <- loss_slopes(problem$response, drop(others %*% coef) + problem$response$offset)
  root <- sqrt(slopes$curvature)
  explained <- qr.coef(qr(root * others), root * term)
  new <- term - drop(others %*% replace(explained, is.na(explained), 0))
  if (max(abs(new)) <= 1e-8 * max(abs(term))) return(0)
  parts <- rowsum(slopes$score * new / typical_size(new), related_rows(fit$dataset))
  parts <- parts / typical_size(parts)
  sum(parts) / sqrt(sum(parts^2))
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

#' Which samples share a model
#'
#' Cuts the samples' slopes into a few subgroups, or one. [model_groups()] tells which models are
#' exactly equal, and there can be hundreds of those. A fit on [subgroup_rule()] gives the subgroups
#' that it has learnt instead.
#'
#' The tree is Ward's, on the features' slopes per standard deviation. Intercepts and covariates
#' take no part, so samples that differ only in level share a subgroup. Slopes differ even when the
#' response is noise, so there is one subgroup unless a test backs more: [test_variation()], or for
#' [localized_lasso()] on neighbours, five refits in which the subgroups' own slopes must predict
#' held-out samples. The tree is cut where the gap between two merges is widest, and further while
#' that predicts better. The tests back the difference, but not each sample's place, and slopes that
#' change gradually are cut too. A large jump in level between groups that the graph mixes up can
#' pass for a difference in slopes.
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
  fit <- upgrade_fit(fit)
  if (!is_regression(fit)) {
    abort("`fit` is a clustering; give a regression fit, or read its clusters in `fit$cluster`.")
  }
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
      "`count` is %d, but the samples have only %d distinct set(s) of slopes; %s.",
      count, max(subgroup), "lower `count`, or refit with lower penalties"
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
  list(models = slopes[match(seq_len(max(same)), same), , drop = FALSE], groups = same[fit$groups])
}

# Each sample's subgroup, the largest first. `test` is run only if the count depends on it.
slope_groups <- function(fit, count = NULL, test = run_variation_test(fit)) {
  if (!is.null(fit$dataset$subgroups)) return(learnt_subgroups(fit$dataset))
  slopes <- distinct_slopes(fit)
  sizes <- tabulate(slopes$groups)
  if (length(sizes) == 1) return(slopes$groups)
  tree <- group_tree(row_distances(slopes$models, fit$control), sizes, "ward.D2")
  count <- count %||% backed_count(fit, natural_count(tree), test)
  cut <- stats::cutree(tree, min(count, length(sizes)))[slopes$groups]
  match(cut, order(-tabulate(cut)))
}

# A tree's `count`, or 1 if nothing backs it. The test of variation compares levels and regions that
# are fixed beforehand, and so misses most of what a localized lasso finds among neighbours.
backed_count <- function(fit, count, test) {
  varies <- isTRUE(test$p_value <= variation_level)
  is_sparse_graph <- has_graph(fit$dataset) && !is_by_factor(fit)
  if (is_sparse_graph && !has_parts(fit)) return(confirmed_count(fit, count, varies))
  if (varies) count else 1
}

# The number of groups, from 2 up, that lasts over the widest range of a tree's heights.
natural_count <- function(tree) {
  heights <- utils::head(c(rev(tree$height), 0), most_subgroups)
  1 + which.max(-diff(heights))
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
