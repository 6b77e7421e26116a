# Clustering without labels, beside k-means and hierarchical clustering on the raw data.
#   Rscript bench/clustering.R FOLDER

library(localizedlasso)
bench <- new.env()
sys.source("bench/sets.R", bench)
folder <- bench$data_folder()
options(width = 120)

# No constant was set on the first five, whose features are centred here.
read_classes <- function(name) {
  set <- bench$read_set(folder, name)
  if (!is.null(set$labels)) return(set)
  list(x = scale(set$x, scale = FALSE)[, ], labels = set$group)
}
sets <- bench$each_present(read = read_classes, c(
  "tissues", "all_leukemia", "bladder", "prostate", "myoblasts",
  "coil20", "lymphoma", "colon", "leukemia"
))

compare_methods <- function(data) {
  set.seed(1)
  count <- length(unique(data$labels))
  index <- function(cluster) adjusted_rand_index(cluster, data$labels)
  distances <- dist(data$x)
  chosen <- suppressMessages(localized_clustering(data$x))$cluster
  c(
    localized = index(localized_clustering(data$x, count)$cluster),
    kmeans = index(kmeans(data$x, count, iter.max = 100, nstart = 10)$cluster),
    sapply(c("ward.D2", "average", "complete", "single"), function(method) {
      index(cutree(hclust(distances, method), count))
    }),
    count_unknown = index(chosen), chosen = max(chosen), classes = count
  )
}

cat("Adjusted Rand index, given the number of clusters and without it\n")
print(round(t(sapply(sets, compare_methods)), 3))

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
