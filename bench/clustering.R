# Clustering without labels, beside k-means and hierarchical clustering on the raw data.
#   Rscript bench/clustering.R FOLDER

library(localizedlasso)
internal <- asNamespace("localizedlasso")
bench <- new.env()
sys.source("bench/sets.R", bench)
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
    cpu_seconds = sum(time[1:2]),
    count_unknown = index(suppressMessages(localized_clustering(data$x))$cluster)
  )
}

cat("Adjusted Rand index, given only the number of clusters\n")
report(compare_methods)

# The count from the data, on centred sets with known classes. Large sets are thinned.
classed <- function(name, field, rows = TRUE, columns = TRUE, largest = Inf) {
  set <- bench$read_set(folder, name)
  labels <- set[[field]]
  classes <- head(names(sort(-table(labels))), largest)
  kept <- intersect(seq_along(labels)[rows], which(labels %in% classes))
  list(x = scale(set$x[kept, columns], scale = FALSE), labels = labels[kept])
}
designs <- list(
  lymphoma = list("labels"), leukemia = list("labels"), breast_protein = list("group"),
  tcga_age = list("group", c(TRUE, FALSE)), gdsc = list("tissue", TRUE, 1:343, 3),
  colon = list("labels"), nutrimouse = list("genotype"), nci60_markers = list("group"),
  ctrp2_drugs = list("group", largest = 4), cell_line_markers = list("group", largest = 4)
)
cat("\nThe count chosen by the data\n")
print(round(do.call(rbind, bench$each_present(names(designs), function(name) {
  data <- do.call(classed, c(name, designs[[name]]))
  sizes <- tabulate(cluster <- suppressMessages(localized_clustering(data$x))$cluster)
  c(index = adjusted_rand_index(cluster, data$labels), count = length(sizes), least = min(sizes))
})), 2))

normal <- function(n, d) matrix(rnorm(n * d), n)
clouds <- list(
  small = \() normal(20, 5), wide = \() normal(20, 500),
  correlated = \() normal(40, 3) %*% normal(3, 200) + normal(40, 200),
  shuffled = \() apply(unname(scale(example_liver()$x[, 1:200])), 2, sample),
  skewed = \() matrix(rexp(1800), 60), heavy = \() matrix(rt(1200, 4), 60),
  rare = \() matrix(rbinom(6000, 1, 0.05), 60), flat = \() matrix(runif(200), 100)
)
cat("\nThe share of 40 single clouds that are split\n")
set.seed(1)
print(sapply(clouds, function(draw) {
  mean(replicate(40, max(suppressMessages(localized_clustering(draw()))$cluster) > 1))
}))

cat("\nCPU time on 4,000 samples over that on 400\n")
print(sapply(list(given = 3, chosen = NULL), function(count) {
  seconds <- sapply(c(400, 4000), function(n) {
    sum(system.time(localized_clustering(toy_clustering(n, seed = 1)$x, count))[1:2])
  })
  seconds[2] / seconds[1]
}))
