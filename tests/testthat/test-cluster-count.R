blobs <- function(sizes, centres, d) {
  group <- rep(seq_along(sizes), sizes)
  x <- matrix(rnorm(sum(sizes) * d), ncol = d)
  x[, 1:2] <- x[, 1:2] + centres[group]
  list(x = scale(x, scale = FALSE), group = group)
}

test_that("unequal, nested and many blobs are counted", {
  withr::local_seed(1)
  designs <- list(
    blobs(c(80, 20), c(20, 0), 5), blobs(c(30, 30, 8), c(0, 6, 50), 5),
    blobs(rep(8, 12), 10 * 1:12, 4), blobs(c(5, 5), c(0, 20), 200)
  )
  for (data in designs) {
    fit <- suppressMessages(localized_clustering(data$x))
    expect_identical(unname(fit$cluster), data$group)
    expect_identical(unname(cutree(as.hclust(fit), max(data$group))), data$group)
  }
})

test_that("a ring is told from another round it, though their means are equal", {
  withr::local_seed(1)
  ring <- rep(1:2, c(60, 140))
  angle <- 2 * pi * c(ppoints(60), ppoints(140))
  x <- c(1, 3)[ring] * cbind(cos(angle), sin(angle)) + rnorm(400, sd = 0.1)
  expect_identical(localized_clustering(x)$cluster == 1, ring == 1)
})

test_that("groups no further apart than a flat cloud's halves count only beside a clear one", {
  withr::local_seed(1)
  group <- rep(1:3, each = 100)
  x <- cbind(qnorm(ppoints(100)) + c(0, 3.5, 30)[group], rnorm(300, sd = 0.3))
  expect_gt(adjusted_rand_index(localized_clustering(x, 1:3, 0, 0)$cluster, group), 0.8)
  flat <- cbind(ppoints(400))
  expect_message(fit <- localized_clustering(flat, 1:2, 0, 0), "one cluster")
  expect_identical(max(fit$cluster), 1L)
  expect_warning(localized_clustering(flat, 2:3, 0, 0), "may be arbitrary")
})

test_that("a single cloud is one cluster, and says so", {
  withr::local_seed(1)
  clouds <- list(
    matrix(rnorm(20 * 300), 20), matrix(rexp(60 * 30), 60),
    matrix(rnorm(60 * 2), 60) %*% matrix(rnorm(2 * 40), 2) + rnorm(60 * 40)
  )
  for (x in clouds) {
    expect_message(fit <- localized_clustering(x), "one cluster")
    expect_identical(max(fit$cluster), 1L)
  }
  expect_output(print(fit), "All samples are in one cluster")
  expect_identical(nrow(cluster_features(fit)), 0L)
  expect_warning(forced <- localized_clustering(x, 3:5), "these 3 may be arbitrary")
  expect_identical(max(forced$cluster), 3L)
})

test_that("the count stays within the range that is given", {
  toy <- toy_clustering(seed = 1)
  expect_identical(localized_clustering(toy$x, c(10, 2:4), 1, 0.5)$cluster, toy$group)
  expect_identical(max(localized_clustering(toy$x, 1:2, 1, 0.5)$cluster), 2L)
  expect_error(localized_clustering(toy$x, c(2, NA)), "`n_clusters` is NA")
  expect_error(localized_clustering(toy$x, c(2, 91)), "`n_clusters` is 91")
})

test_that("the gap is the distance between means in standard deviations", {
  withr::local_seed(1)
  gap <- function(values, cluster) {
    cluster_gaps(outer(values, tapply(values, cluster, mean), "-")^2, cluster)[1, 2]
  }
  normal <- qnorm(ppoints(2000))
  halves <- rep(1:2, each = 1000)
  expect_equal(gap(normal, halves), normal_gap, tolerance = 0.01)
  expect_equal(gap(ppoints(2000), halves), flat_gap, tolerance = 0.01)
  expect_equal(gap(c(normal, normal + 7), rep(1:2, each = 2000)), 7, tolerance = 0.01)
})
