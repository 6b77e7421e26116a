test_that("the toy regression follows its three models", {
  toy <- toy_regression(n = 600, noise = 0.1, seed = 1)
  truth <- rbind(c(5, 1, -1, 0, 0), c(0, 1, -5, 1, 0), c(0, 0, 0, 0.5, -0.5))
  for (group in 1:3) {
    rows <- toy$group == group
    fit <- lm(toy$y[rows] ~ 0 + toy$x[rows, ])
    expect_lt(max(abs(coef(fit) - c(truth[group, ], rep(0, 5)))), 0.05)
    expect_equal(sigma(fit), 0.1, tolerance = 0.2)
  }
})

test_that("the toy graph links the stated share of pairs, within groups only", {
  toy <- toy_regression(seed = 2)
  graph <- as.matrix(toy$graph)
  same <- outer(toy$group, toy$group, "==") - diag(30)
  expect_identical(graph, t(graph))
  expect_true(all(graph <= same))
  expect_equal(sum(graph), 0.4 * sum(same))
  expect_equal(as.matrix(toy_regression(linked = 1, seed = 2)$graph), same)
  expect_equal(sum(toy_regression(n = 3, seed = 2)$graph), 0)
})

test_that("one shifted feature sets each toy cluster apart", {
  toy <- toy_clustering(seed = 1)
  expect_identical(toy$group, rep(1:3, each = 30))
  expect_equal(unname(unique(toy$coef)), cbind(diag(c(-2, 2, 3)), matrix(0, 3, 7)))
  expect_equal(range(toy$x - toy$coef), c(-1, 1), tolerance = 0.02)
})

test_that("a seed fixes the data and leaves the random stream alone", {
  set.seed(7)
  stream <- .Random.seed
  expect_identical(toy_regression(seed = 3), toy_regression(seed = 3))
  expect_identical(.Random.seed, stream)
  expect_identical(toy_clustering(), toy_clustering(seed = 7))
  expect_error(toy_regression(d = 4), "`d` is 4")
  expect_error(toy_clustering(seed = "a"), "`seed`")
})

test_that("the localized lasso finds the strong features and, unlike l1, empties no model", {
  emptied_by_l1 <- 0
  for (seed in 1:10) {
    toy <- toy_regression(seed = seed)
    models <- function(penalty, lambda2) {
      coef(localized_lasso(toy$x, toy$y, 5, lambda2,
        graph = toy$graph, penalty = penalty, intercept = FALSE, standardize = FALSE
      ))
    }
    localized <- models("exclusive", 0.05)
    means <- rowsum(localized, toy$group) / 10
    expect_identical(max.col(abs(means), "first")[1:2], c(1L, 3L))
    expect_true(means[1, "x1"] > 2 && means[2, "x3"] < -2)
    expect_true(which.max(abs(means[3, ])) %in% 4:5)
    expect_true(all(rowSums(localized != 0) > 0, rowSums(models("exclusive", 5) != 0) > 0))
    emptied_by_l1 <- emptied_by_l1 + any(rowSums(models("l1", 0.5) != 0) == 0)
  }
  # The weak third group is on the edge of what l1 keeps, so a draw may save it.
  expect_gte(emptied_by_l1, 7)
})
