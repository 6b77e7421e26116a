# Clustering without labels, beside k-means and hierarchical clustering on the raw data.
#   Rscript bench/clustering.R FOLDER [criteria]
# `criteria` also compares other ways to choose among the same candidates, which takes longer.

library(localizedlasso)
internal <- asNamespace("localizedlasso")
bench <- new.env()
for (file in c("sets", "cases")) sys.source(sprintf("bench/%s.R", file), bench)
folder <- bench$data_folder()
options(width = 120)

labelled <- c("coil20", "lymphoma", "colon", "leukemia")
sets <- bench$each_present(labelled, bench$read_set, folder = folder)
toys <- lapply(c(toy = 10, toy_100 = 100), function(d) {
  lapply(11:20, function(seed) with(toy_clustering(90, d, seed), list(x = x, labels = group)))
})
sets <- c(lapply(sets, list), toys)

# One row for each set: the mean of `measure` over its draws.
report <- function(measure) {
  set.seed(1)
  print(round(t(sapply(sets, function(draws) rowMeans(sapply(draws, measure)))), 3))
}

compare_methods <- function(data) {
  count <- length(unique(data$labels))
  index <- function(cluster) adjusted_rand_index(cluster, data$labels)
  time <- system.time(fit <- localized_clustering(data$x, count))
  distances <- internal$row_distances(data$x, solver_control())
  c(
    localized = index(fit$cluster),
    kmeans = index(kmeans(data$x, count, iter.max = 100, nstart = 10)$cluster),
    sapply(internal$linkages, function(method) index(cutree(hclust(distances, method), count))),
    cpu_seconds = sum(time[1:2]), count_unknown = index(localized_clustering(data$x)$cluster)
  )
}

search_all <- function(x, count, choices) {
  internal$search_clusterings(bench$clustering_problem(x), count, choices, solver_control())
}

# The cuts that the candidates give on other data, NULL where their path ended early.
recut <- function(x, table, count) {
  choices <- lapply(table[c("lambda1", "lambda2", "linkage")], unique)
  search <- search_all(x, count, choices)
  key <- function(rows) do.call(paste, rows[names(choices)])
  search$cuts[match(key(table), key(search$table))]
}

subsample_stability <- function(x, search, count) {
  rowMeans(replicate(3, {
    rows <- sort(sample.int(nrow(x), 0.8 * nrow(x)))
    mapply(function(all, some) {
      if (is.null(some)) 0 else adjusted_rand_index(all[rows], some)
    }, search$cuts, recut(x[rows, ], search$table, count))
  }))
}

held_out_error <- function(x, search, count) {
  held <- sample.int(length(x), length(x) / 10)
  filled <- replace(x, held, colMeans(replace(x, held, NA), na.rm = TRUE)[col(x)[held]])
  vapply(recut(filled, search$table, count), function(cut) {
    if (is.null(cut)) Inf else sum(((rowsum(filled, cut) / tabulate(cut))[cut, ] - x)[held]^2)
  }, 0)
}

# The degrees of freedom are the non-zero entries of the distinct centres.
information <- function(x, table) {
  cells <- unique(table[c("lambda1", "lambda2")])
  values <- mapply(function(lambda1, lambda2) {
    fit <- localized_clustering(x, NULL, lambda1, lambda2)
    length(x) * log(mean(residuals(fit)^2)) + log(length(x)) * sum(fit$models != 0)
  }, cells$lambda1, cells$lambda2)
  rep(values, each = nrow(table) / nrow(cells))
}

compare_criteria <- function(data) {
  x <- data$x
  count <- length(unique(data$labels))
  choices <- list(linkage = internal$linkages)
  search <- search_all(x, count, choices)
  index <- vapply(search$cuts, adjusted_rand_index, 0, data$labels)
  criteria <- list(
    default = search$table$score, modularity = search$table$modularity,
    stability = subsample_stability(x, search, count),
    held_out = -held_out_error(x, search, count), bic = -information(x, search$table),
    with_labels = index
  )
  vapply(criteria, function(criterion) index[which.max(criterion)], 0)
}

cat("Adjusted Rand index, given only the number of clusters\n")
report(compare_methods)
if ("criteria" %in% commandArgs(trailingOnly = TRUE)[-1]) {
  cat("\nAdjusted Rand index of the candidate that each criterion chooses\n")
  report(compare_criteria)
}
