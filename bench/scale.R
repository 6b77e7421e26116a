# Large generated problems, each in a new process so that its peak memory is its own.

# "map": four regions of a map, each with its own sparse model, and the graph on location.
# "features": one model with five features, and the graph on the features.
fit_generated <- function(graph_on, samples, features, lambda1, lambda2) {
  measuring <- new.env()
  sys.source("bench/measure.R", measuring)
  loadNamespace("localizedlasso")
  set.seed(1)
  x <- matrix(rnorm(samples * features), samples)
  y <- drop(x[, 1:5] %*% c(3, -2, 2, 1, 1)) + rnorm(samples, sd = 0.3)
  map <- matrix(runif(2 * samples), samples)
  if (graph_on == "map") {
    models <- rbind(c(3, -2, 0, 0, 0), c(0, 2, -3, 0, 0), c(0, 0, 1, 2, 0), c(-1, 0, 0, 0, 3))
    region <- 1 + (map[, 1] > 0.5) + 2 * (map[, 2] > 0.5)
    y <- rowSums(x[, 1:5] * models[region, ]) + rnorm(samples, sd = 0.3)
  }
  run <- measuring$measure(function() {
    graph <- if (graph_on == "map") localizedlasso::knn_graph(map) else localizedlasso::knn_rule()
    localizedlasso::localized_lasso(x, y, lambda1, lambda2, graph)
  })
  data.frame(
    iterations = run$value$iterations, gap = run$value$gap, groups = max(run$value$groups),
    selected = length(localizedlasso::selected_features(run$value)), seconds = run$seconds,
    fit_mb = run$megabytes, process_mb = measuring$memory_status("VmHWM")
  )
}

scale_table <- function() {
  sizes <- utils::read.table(header = TRUE, text = "
    graph_on samples features lambda1 lambda2
    map        10000       10       1    0.1
    map       100000       10       1    0.1
    map        10000       10      10    0.01
    map       100000       10      10    0.01
    features     500     2000     300    0.01
    features     500    20000     300    0.01
    features     500    20000     100    0.1
    features     500     2000       3    3
    features     500    20000       3    3
    features    1000      100       1    0.1
    features   10000      100       1    0.1
  ")
  runs <- lapply(seq_len(nrow(sizes)), function(row) callr::r(fit_generated, as.list(sizes[row, ])))
  cbind(sizes, do.call(rbind, runs))
}
