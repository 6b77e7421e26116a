#' The features that set each cluster apart
#'
#' For a clustering, features are ranked by the distance from a cluster's mean to the nearest other
#' cluster's, divided by their spread within clusters. Those that differ no more than noise would
#' are left out. With two clusters, each lists first the features that are higher in it. The
#' clusters come from the same data, so this describes them and is no test.
#'
#' For a regression, it ranks the slopes that are far both from 0 and from those of the other
#' [subgroups()].
#'
#' @param fit A fit of any kind.
#' @param max_features Whole number. The most to list for one cluster.
#' @param labels Names to add as the column `label`, as in [signals()].
#' @return A data frame with the `cluster`, the `feature`, its mean coefficient `inside` and
#'   `outside` the cluster, their `difference`, and the data's own `mean_inside` and `mean_outside`.
#' @examples
#' cluster_features(localized_clustering(toy_clustering(seed = 1)$x, 3, 5, 0.5))
#' @export
cluster_features <- function(fit, max_features = 10, labels = NULL) {
  fit <- upgrade_fit(fit)
  max_features <- check_number(max_features, "max_features", min = 1, whole = TRUE)
  table <- if (is_regression(fit)) {
    subgroup_features(fit, max_features)
  } else {
    strength <- marker_strength(as.matrix(fit$dataset$x), fit$cluster)
    cells <- strongest_cells(strength, max_features)
    features <- colnames(fit$dataset$x)[col(strength)[cells]]
    contrast_table(fit, fit$cluster, row(strength)[cells], features)
  }
  add_label_column(table, labels, fit)
}

# How clearly each column of x marks each cluster, or 0 if it does not.
marker_strength <- function(x, cluster) {
  sizes <- tabulate(cluster)
  if (length(sizes) == 1) return(matrix(0, 1, ncol(x)))
  x <- x / typical_size(x)
  means <- group_means(x, cluster)
  difference <- means$inside - means$outside
  spread <- sqrt(colSums(within_groups(x, cluster)^2) / max(nrow(x) - length(sizes), 1)) + 1e-8
  error <- outer(sqrt(1 / sizes + 1 / (nrow(x) - sizes)), spread)
  # In each column's sorted means, the nearest other cluster is the one before or after.
  sorted <- order(col(difference), means$inside)
  steps <- diff(matrix(means$inside[sorted], length(sizes)))
  margin <- replace(difference, sorted, pmin(rbind(Inf, steps), rbind(steps, Inf)))
  # Adding the typical spread keeps nearly constant features from leading.
  strength <- margin / (spread + stats::median(spread))[col(margin)]
  if (length(sizes) == 2) strength <- strength + max(strength) * (difference > 0)
  is_clear <- abs(difference) > error * stats::qnorm(0.025 / ncol(x), lower.tail = FALSE)
  strength * (is_clear & margin > 2 * error)
}
