toy <- toy_clustering(seed = 1)
fit <- localized_clustering(toy$x, 3, lambda1 = 5, lambda2 = 0.5)

test_that("the toy's clusters and their features are found", {
  expect_identical(fit$cluster, toy$group)
  features <- cluster_features(fit, 1)
  expect_identical(features$feature, c("x1", "x2", "x3"))
  expect_equal(features$inside[2], mean(coef(fit)[31:60, "x2"]))
  expect_equal(features$outside[2], mean(coef(fit)[-(31:60), "x2"]))
  expect_output(print(fit), "2 \\(size 30\\): x2 \\+1.97")
  expect_equal(unname(fitted(fit) + residuals(fit)), unname(toy$x))
})

test_that("the objective is the stated one, and fully fused centres are the mean", {
  w <- coef(fit)
  expected <- sum((toy$x - w)^2) + 5 * sum(as.matrix(fit$graph) * as.matrix(dist(w))) +
    0.5 * sum(rowSums(abs(w))^2)
  expect_equal(fit$objective, expected)
  fused <- localized_clustering(toy$x, NULL, 100, 0, graph = matrix(1, 90, 90))
  expect_identical(fused$cluster, rep(1L, 90))
  expect_equal(coef(fused)[1, ], colMeans(toy$x), tolerance = 1e-2)
})

test_that("without n_clusters the clusters are the fused groups", {
  loose <- localized_clustering(toy$x, lambda1 = 1, lambda2 = 0.5)
  expect_identical(loose$cluster, model_groups(loose))
})

test_that("every input form gives the same clustering", {
  table <- data.frame(toy$x, label = letters[toy$group])
  others <- list(
    localized_clustering(table[1:10], 3, 5, 0.5),
    localized_clustering(Matrix::Matrix(toy$x, sparse = TRUE), 3, 5, 0.5),
    localized_clustering(~ . - label, table, 3, 5, 0.5),
    localized_clustering(~ . - label, table, n_clusters = 3, 5, 0.5),
    localized_clustering(~ . - label, data = table, 3, 5, 0.5),
    localized_clustering(toy$x, 3, 5, 0.5, graph = knn_graph(toy$x))
  )
  for (other in others) {
    expect_equal(other$objective, fit$objective)
    expect_identical(unname(other$cluster), fit$cluster)
  }
  expect_identical(max(update(others[[3]], n_clusters = 2)$cluster), 2L)
  skip_if_not_installed("SummarizedExperiment")
  experiment <- SummarizedExperiment::SummarizedExperiment(list(t(toy$x)))
  expect_equal(localized_clustering(experiment, 3, 5, 0.5)$objective, fit$objective)
})

test_that("rows with missing values keep their place", {
  x <- replace(toy$x, 2, NA)
  partial <- localized_clustering(x, 3, 5, 0.5, na.action = na.exclude)
  expect_identical(unname(predict(partial)), replace(toy$group, 2, NA))
  expect_identical(warned(predict(fit, x)), replace(toy$group, 2, NA))
  expect_identical(unname(is.na(residuals(partial)[, 1])), 1:90 == 2)
})

test_that("new samples join their cluster, with or without links", {
  new <- toy_clustering(n = 30, seed = 2)
  expect_gte(mean(predict(fit, new$x) == new$group), 0.9)
  expect_identical(predict(fit, newx = new$x[30, ]), 3L)
  expect_identical(predict(fit, new$x[0, ]), integer())
  expect_identical(dim(predict(fit, new$x, type = "coefficients")), c(30L, 10L))
  links <- rbind(1:90 == 90, FALSE)
  expect_identical(predict(fit, new$coef[c(1, 15), ], links = links), c(3L, 2L))
  fixed <- localized_clustering(toy$x, 3, 5, 0.5, graph = fit$graph)
  expect_identical(suppressMessages(predict(fixed, new$x)), predict(fit, new$x))
})

test_that("bad arguments are named", {
  expect_error(localized_clustering(toy$x, 91), "`n_clusters` is 91")
  expect_error(localized_clustering(toy$x, 2.5), "`n_clusters` is 2.5")
  expect_error(localized_clustering(toy$x, 3, linkage = "wards"), "`linkage` is \"wards\"")
  expect_error(localized_clustering(toy$x, 3, lamda1 = 1), "lambda1")
  expect_error(predict(fit, toy$x, type = "link"), "`type`")
  expect_error(predict(fit, toy$x, interval = "prediction"), "`interval`")
})
