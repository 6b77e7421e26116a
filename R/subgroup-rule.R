# Subgroups that are learnt from the features and the response. A dataset keeps such a rule apart,
# in `subgroups`, and has no graph until learn_subgroups() gives it a factor:
#   rule, side    the rule, and the variables of its `on` (or NULL)
#   count         how many subgroups were found; the fields below are there once it is
#   comparison    from compare_split(), or NULL if none was needed
#   member        each sample's probability of each subgroup, given its response
#   chance        the same without its own response
#   gate          what places new samples: see subgroup_chances()
# Taking rows of a dataset forgets what was learnt, so every fold learns it again.

#' Learn the graph: subgroups that nobody labelled
#'
#' As the `graph` of [multilevel_bayes()], [multilevel_lasso()] or [localized_lasso()], this finds
#' subgroups of samples in which different features act on the response. The model then takes them
#' as a factor. The answer depends neither on the seed nor on the order of the samples.
#'
#' A mixture of sparse regressions is fitted, in which a sample's chance of each subgroup is
#' predicted from the means and correlations of its features. The whole search is repeated in folds.
#' **One group is the answer** unless the split predicts the held-out samples better than one model
#' that may curve, and better than groups that differ only in mean or noise. With one group the fit
#' has no graph. [summary()][summary.localized_lasso()] gives the comparison. Subgroups of fewer
#' than about 30 samples are seldom found, so one group is no proof that there are none.
#'
#' A new sample is placed without its response, and `predict(type = "subgroup")` gives its
#' probabilities. Its prediction is the mean of the subgroups' predicted responses, weighted by
#' those, and its interval covers each likely subgroup.
#'
#' [nested_cv()], [held_out()] and [stability_selection()] learn the subgroups again on each set of
#' training samples. A training sample's subgroup was chosen in view of its response, so fitted
#' values look too good, and slopes differ a little too much. [signals()], [top_features()],
#' [top_sets()] and [test_variation()] therefore place each sample without its own response. If
#' `count` forced a split that the held-out samples do not support, the test is refused and the
#' others ignore the split.
#'
#' @param count Whole number from 1 to 8, or `NULL` to let the data choose among 1 to 5.
#' @param on One-sided formula of the variables that predict a sample's subgroup, such as
#'   `~ age + sex`, or `NULL` for the features.
#' @return A rule, to give as `graph`.
#' @seealso [subgroups()], [graph_forms]
#' @examples
#' # Gene 1 raises the response in one subtype and lowers it in the other. Genes 11 to 20 mark them.
#' set.seed(1)
#' subtype <- rep(c(-1, 1), 50)
#' x <- matrix(rnorm(2000), 100) + outer(subtype, rep(0:1, each = 10))
#' y <- 2 * subtype * x[, 1] + rnorm(100)
#' fit <- multilevel_bayes(x[-(1:4), ], y[-(1:4)], graph = subgroup_rule())
#' table(subgroups(fit)$subgroup, subtype[-(1:4)])
#' predict(fit, x[1:4, ], type = "subgroup")
#' signals(fit)
#' @export
subgroup_rule <- function(count = NULL, on = NULL) {
  if (!is.null(count)) count <- check_number(count, "count", 1, 8, whole = TRUE)
  check_on(on, "~ age + sex")
  structure(list(count = count, on = on), class = "subgroup_rule")
}

# Moves a subgroup rule out of the place of a graph's rule.
set_subgroups_aside <- function(dataset, family) {
  if (!inherits(dataset$rule, "subgroup_rule")) return(dataset)
  if (!get_family(family)$supervised) {
    abort("`graph` is subgroup_rule(), which learns from a response; cluster with knn_rule().")
  }
  rule <- subgroup_rule(dataset$rule$count, dataset$rule$on)
  dataset$subgroups <- list(rule = rule, side = dataset$side)
  # The gate standardises its variables itself, so no fold needs their constants again.
  if (!is.null(rule$on)) dataset$blueprint$side$written <- NULL
  forget_subgroups(dataset)
}

# A dataset without the subgroups that it has learnt, and with its rule cut to some rows.
forget_subgroups <- function(dataset, rows = NULL) {
  if (is.null(dataset$subgroups)) return(dataset)
  side <- dataset$subgroups$side
  if (!is.null(side) && !is.null(rows)) side <- lapply(side, take_rows, rows)
  dataset$subgroups <- list(rule = dataset$subgroups$rule, side = side)
  dataset[c("rule", "side")] <- NULL
  dataset
}

# Whether a dataset or a problem has learnt more than one subgroup.
is_split <- function(dataset) {
  isTRUE(dataset$subgroups$count > 1)
}

# Each sample's likeliest subgroup.
learnt_subgroups <- function(dataset) {
  if (is_split(dataset)) max.col(dataset$subgroups$member, "first") else rep(1L, nrow(dataset$x))
}

# Subgroups' numbers as the variables of a graph on a factor.
subgroup_side <- function(subgroup) {
  list(factors = list2DF(list(subgroup = as.character(subgroup))))
}

# A dataset whose graph is a factor of subgroups, or which has none if there is one subgroup.
with_subgroups <- function(dataset, subgroup) {
  dataset[c("rule", "side")] <- NULL
  if (all(subgroup == subgroup[1])) return(dataset)
  dataset[c("rule", "side")] <- list(knn_rule(), subgroup_side(subgroup))
  dataset
}

# The folds that tune a fit's penalties learn its subgroups again, but keep the number that a
# dataset or problem has found.
keep_subgroup_count <- function(dataset, learner = dataset) {
  count <- learner$subgroups$count
  if (!is.null(count)) dataset$subgroups$rule$count <- count
  dataset
}

# The dataset for findings: no sample's own response has chosen its subgroup, nor has a split been
# forced that held-out samples do not support.
blind_subgroups <- function(dataset) {
  learnt <- dataset$subgroups
  if (is.null(learnt)) return(dataset)
  dataset$subgroups <- NULL
  is_supported <- isTRUE(learnt$comparison$is_better)
  with_subgroups(dataset, if (is_supported) max.col(learnt$chance, "first") else 1)
}
