test_that("the toy is clustered without labels or random numbers, by every penalty", {
  toy <- toy_clustering(seed = 1)
  withr::local_seed(1)
  stream <- .Random.seed
  for (penalty in c("exclusive", "l1", "group")) {
    fit <- localized_clustering(toy$x, 3, penalty = penalty)
    expect_gt(adjusted_rand_index(fit$cluster, toy$group), 0.9)
  }
  expect_identical(.Random.seed, stream)
  again <- localized_clustering(toy$x, 3, fit$lambda1, fit$lambda2,
    penalty = "group", linkage = fit$linkage
  )
  expect_identical(coef(again), coef(fit))
  expect_identical(localized_clustering(toy$x)$cluster, toy$group)
})

test_that("among many noise features the choice beats clustering the raw data", {
  toy <- toy_clustering(d = 100, seed = 3)
  raw <- adjusted_rand_index(cutree(hclust(dist(toy$x), "ward.D2"), 3), toy$group)
  expect_gt(adjusted_rand_index(localized_clustering(toy$x, 3)$cluster, toy$group), raw + 0.2)
})

test_that("the choice follows the scale of the data and of the graph", {
  x <- toy_clustering(n = 45, seed = 2)$x
  fit <- localized_clustering(x, 3)
  scaled <- localized_clustering(1024 * x, 3, graph = 4 * knn_graph(x))
  expect_identical(scaled$cluster, fit$cluster)
  expect_equal(c(scaled$lambda1 / 256, scaled$lambda2), c(fit$lambda1, fit$lambda2))
})

test_that("given values are the only candidates", {
  x <- toy_clustering(n = 45, seed = 2)$x
  fit <- localized_clustering(x, 3, c(0.2, 0.1), 0.5, linkage = c("ward", "single"))
  expect_identical(fit$candidates$lambda1, c(0.2, 0.2, 0.1, 0.1))
  expect_identical(fit$candidates$linkage, rep(c("ward.D2", "single"), 2))
  expect_identical(unique(fit$candidates$lambda2), 0.5)
})

test_that("data with nothing to find are still cut", {
  expect_identical(localized_clustering(cbind(c(0, 1)), 2)$cluster, 1:2)
  expect_identical(suppressMessages(localized_clustering(matrix(1, 8, 2)))$cluster, rep(1L, 8))
  apart <- localized_clustering(cbind(c(1, 2, 8, 9)), 2, graph = matrix(0, 4, 4))
  expect_identical(apart$cluster, c(1L, 1L, 2L, 2L))
})

test_that("modularity agrees with igraph", {
  skip_if_not_installed("igraph")
  toy <- toy_clustering(seed = 2)
  graph <- knn_graph(toy$x)
  network <- igraph::graph_from_adjacency_matrix(as.matrix(graph), "undirected", weighted = TRUE)
  expect_equal(
    graph_modularity(toy$group, graph_edges(graph)),
    igraph::modularity(network, toy$group, weights = igraph::E(network)$weight)
  )
})

test_that("overlapping clusters are found among samples too many for every tree", {
  withr::local_seed(1)
  group <- rep(1:3, 250)
  x <- scale(matrix(rnorm(750 * 20), 750) + 2.2 * diag(20)[group, ], scale = FALSE)
  ward <- adjusted_rand_index(cutree(hclust(dist(x), "ward.D2"), 3), group)
  expect_gt(adjusted_rand_index(localized_clustering(x, 3)$cluster, group), 0.8 * ward)
})
