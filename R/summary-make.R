#' Summarise a fit
#'
#' Describes a lasso's [subgroups()], features and predictions. Then come the findings of
#' [multilevel_bayes()] on the same data: the slopes that [test_variation()] shows to vary, and the
#' [signals()]. A Bayesian fit starts with those.
#'
#' A lasso's features are a panel for prediction, in which most stand in for others or were chosen
#' by chance; those in a signal are marked. Subgroups get different slopes even from noise, so
#' untested differences are printed only on request.
#'
#' @param object A fit of any kind.
#' @param groups Vector with each sample's subgroup, or a column's name. `NULL` takes the clusters,
#'   a multilevel fit's factor, or [model_groups()].
#' @param max_features,max_groups Whole numbers. The most to list.
#' @param test Flag, or the result of [test_variation()]. Whether to look for findings; `NULL` does
#'   unless the data are large.
#' @param labels Names to print, as in [signals()].
#' @param methods Flag. Whether to add a paragraph for a paper's methods, as `$methods`.
#' @param x The summary.
#' @param untested Flag. Whether to print untested differences too.
#' @param ... Must be empty.
#' @return A list with the `fit`, the `signals`, the `test`, the held-out `scores`, the factor's
#'   `levels` that the groups lie in, and these data frames. Slopes are means over a subgroup,
#'   ranked per standard deviation of the feature. Covariates are not listed.
#'   \item{sure}{The features whose `lfsr` is under 0.05, as in [top_features()].}
#'   \item{groups}{Each `group`, its `size` and the number of `features` it uses.}
#'   \item{shared}{Each `feature` with a shared slope, or with one sign in all models; its
#'     `coefficient`; and whether it is `backed` by a signal.}
#'   \item{varying}{For each group, the features that the test names: their `coefficient` there and
#'     `elsewhere`, and `p_adjusted`.}
#'   \item{leading, apart}{Untested: each group's strongest slopes, and those that differ most from
#'     `elsewhere`.}
#'   \item{learnt}{For a [subgroup_rule()], a list of the `comparison` with one model, and the
#'     subgroups' `sizes`, `markers` and `annotations`. Those mark a subgroup, and need not act.}
#'   \item{departures}{For a multilevel fit: each group's largest `departure` from the shared
#'     slopes, and whether the feature is `tested` as varying.}
#'
#'   For [localized_lasso()], the list `subgroups` has each sample's `subgroup`, their `features` as
#'   from [cluster_features()], and the cross-validated `errors` of the `fit` and of `one_model`.
#' @examples
#' toy <- toy_regression(n = 90, seed = 1)
#' summary(localized_lasso(toy$x, toy$y, 1, 0.02, graph = toy$graph))
#' @method summary localized_lasso
#' @export
summary.localized_lasso <- function(object, groups = NULL, max_features = 5, ..., test = NULL,
                                    labels = NULL, methods = FALSE) {
  check_dots(...)
  methods <- check_flag(methods, "methods")
  fit <- upgrade_fit(object, "object")
  max_features <- check_number(max_features, "max_features", min = 1, whole = TRUE)
  has_own_groups <- !is.null(groups)
  groups <- factor(read_annotation(groups, fit, "groups") %||% default_groups(fit), exclude = NULL)
  searches <- has_posterior(fit) || is_regression(fit) &&
    (isTRUE(test) || !isFALSE(test) && is_quick_to_test(fit))
  splits <- searches && !has_parts(fit) && (isTRUE(test) || is_quick_to_split(fit))
  test <- summary_test(fit, test)
  twin <- if (searches) bayes_twin(fit)
  slopes <- slope_tables(fit, groups, test, max_features)
  result <- c(list(fit = fit), slopes[c("groups", "shared", "leading", "apart")], list(
    max_features = max_features, test = test, varying = slopes$varying,
    levels = group_levels(fit, groups), signals = if (searches) signals(twin, labels = labels),
    sure = if (searches) sure_features(twin)
  ))
  result$learnt <- summarise_learnt(fit, max_features)
  result$scores <- held_out_scores(fit)
  result$skill <- fit_skill(fit)
  if (methods) result$methods <- methods_paragraph(fit, result)
  if (splits) result$subgroups <- summarise_subgroups(fit, max_features, test, compares = TRUE)
  result$shared$backed <- result$shared$feature %in% result$signals$feature
  result$departures <- slopes$departures
  labels <- if (!is.null(labels)) unique_labels(labels, fit)
  structure(result, labels = labels, own_groups = has_own_groups, class = "summary.localized_lasso")
}

#' @rdname several_responses
#' @method summary localized_fits
#' @export
summary.localized_fits <- function(object, ..., labels = NULL) {
  check_dots(...)
  table <- skill_table(object)
  found <- signals(object, labels = labels)
  sets <- split(as.data.frame(found), factor(found[[1]], names(object)))
  table$signals <- unname(vapply(sets, function(set) length(unique(set$signal)), 0L))
  table$leading <- unname(vapply(sets, function(set) {
    if (nrow(set) == 0) return("")
    others <- sum(set$signal == set$signal[1]) - 1
    paste0(
      (set$label %||% set$feature)[1], if (others > 0) sprintf(" or %d more", others),
      if (!is.na(set$where[1])) sprintf(" (%s)", set$where[1])
    )
  }, ""))
  table
}

#' @rdname several_classes
#' @method summary localized_classes
#' @export
summary.localized_classes <- function(object, ..., labels = NULL) {
  classes <- summary.localized_fits(object, ..., labels = labels)
  scores <- class_scores(object)
  classes$auc <- unname(scores$auc)
  structure(c(list(classes = classes), scores), class = "summary.localized_classes")
}

# A summary's tables of the slopes in some `groups`, as its help describes them.
slope_tables <- function(fit, groups, test, max_features) {
  common <- if (has_parts(fit)) coef(fit, part = "shared")
  used <- c(selected_features(fit), test$varying, names(which(common != 0 & !has_posterior(fit))))
  features <- setdiff(intersect(colnames(fit$dataset$x), used), fit$dataset$covariates)
  slopes <- feature_coef(fit, features)
  spread <- vapply(features, function(name) stats::sd(fit$dataset$x[, name]), 0, USE.NAMES = FALSE)
  if (!is_regression(fit)) spread[] <- 1
  means <- group_means(slopes, as.integer(groups))
  listing <- function(values, columns, most = max_features) {
    cells <- strongest_cells(abs(values) * spread[col(values)], most)
    data.frame(
      group = levels(groups)[row(values)[cells]], feature = features[col(values)[cells]],
      lapply(columns, `[`, cells)
    )
  }
  # Means of equal coefficients can differ by rounding.
  change_from <- function(other) {
    (means$inside - other) * (abs(means$inside - other) > 1e-10 * abs(means$inside))
  }
  difference <- change_from(means$outside) * (nlevels(groups) > 1)
  contrast <- list(coefficient = means$inside, elsewhere = means$outside)
  is_named <- (features %in% test$varying)[col(difference)]
  varying <- listing(is_named * (abs(difference) + 1e-300), contrast, Inf)
  tested <- test$features
  varying$p_adjusted <- as.double(tested$p_adjusted[match(varying$feature, tested$feature)])
  sizes <- data.frame(
    group = levels(groups), size = tabulate(groups), features = rowSums(means$inside != 0)
  )
  tables <- list(
    groups = `rownames<-`(sizes[order(-sizes$size), ], NULL), varying = varying,
    shared = shared_effects(slopes, common[features], spread),
    leading = listing(means$inside, contrast[1]), apart = listing(difference, contrast)
  )
  if (is.null(common)) return(tables)
  departure <- change_from(common[features][col(difference)])
  c(tables, list(departures = listing(departure, list(departure = departure, tested = is_named))))
}

# The effects that all samples share, strongest per `spread` first: any `common` part of the model,
# or else the slopes that have one sign throughout.
shared_effects <- function(slopes, common, spread) {
  common <- unname(common %||% (colMeans(slopes) * (abs(colSums(sign(slopes))) == nrow(slopes))))
  shared <- which(common != 0)
  shared <- shared[order(-abs(common * spread)[shared])]
  data.frame(feature = as.character(colnames(slopes))[shared], coefficient = common[shared])
}

# The subgroups to describe a fit by.
default_groups <- function(fit) {
  by_level <- has_parts(fit) || is_split(fit$dataset)
  (if (by_level) sample_levels(fit)) %||% fit[["cluster"]] %||% fit$groups
}

# The level that each group lies in, or `NA` if it spans several; `NULL` without a factor.
group_levels <- function(fit, groups) {
  only <- function(level) if (all(level == level[1])) level[1] else NA_character_
  level <- sample_levels(fit)
  if (!is.null(level)) vapply(split(level, groups), only, "")
}

# The test that a summary reports.
summary_test <- function(fit, test) {
  is_result <- inherits(test, "variation_test") && is_regression(fit) &&
    identical(test$features$feature, tested_features(fit))
  if (is_result) return(test)
  if (!is.null(test) && !isTRUE(test) && !isFALSE(test)) {
    abort("`test` is %s; give TRUE, FALSE or test_variation() of this fit.", describe(test))
  }
  if (!is_regression(fit)) return(NULL)
  if (is.null(test)) return(incidental_variation_test(fit))
  if (test) run_variation_test(fit) else no_variation_test(fit, "`test` is FALSE")
}
