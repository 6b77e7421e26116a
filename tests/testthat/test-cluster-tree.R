x <- toy_clustering(n = 45, seed = 4)$x

test_that("distances and trees equal R's own, at any scale", {
  for (scale in c(1, 1e-200, 1e200)) {
    distances <- row_distances(x * scale, solver_control())
    expect_equal(c(distances) * attr(distances, "unit") / scale, c(dist(x)))
    tree <- group_tree(distances, rep(1L, 45), "ward.D2")
    expect_equal(tree$height / scale, hclust(dist(x), "ward.D2")$height)
  }
})

test_that("the tree of fused groups is the tree of all samples", {
  for (linkage in linkages) {
    fit <- localized_clustering(x, 3, 0.6, 0.1, linkage = linkage)
    expect_true(max(fit$groups) %in% 4:44)
    tree <- as.hclust(fit)
    expect_equal(c(cophenetic(tree)), c(cophenetic(hclust(dist(coef(fit)), linkage))))
    expect_identical(unname(cutree(tree, 3)), fit$cluster)
    expect_identical(order.dendrogram(as.dendrogram(tree)), tree$order)
  }
})

test_that("tied merges still give n_clusters clusters, as the tree does", {
  expect_warning(
    fit <- localized_clustering(x, 3, 100, 0, graph = matrix(1, 45, 45)), "fused into 1 group"
  )
  farthest <- order(-rowSums(scale(x, scale = FALSE)^2))[1:2]
  expect_setequal(which(tabulate(fit$cluster)[fit$cluster] == 1), farthest)
  expect_identical(unname(cutree(as.hclust(fit), 3)), fit$cluster)
  expect_identical(suppressMessages(predict(fit, x[1, ])), which.max(tabulate(fit$cluster)))
})

test_that("equal distances give n_clusters clusters", {
  for (count in 1:6) {
    expect_identical(max(localized_clustering(diag(6), count, 0, 0)$cluster), count)
  }
})

test_that("the index equals its definition by pairs of samples", {
  set.seed(1)
  for (trial in 1:10) {
    a <- sample(4, 25, replace = TRUE)
    b <- ifelse(runif(25) < 0.5, a, sample(6, 25, replace = TRUE))
    counts <- table(dist(a) == 0, dist(b) == 0)
    margins <- sum(rowSums(counts) * rev(colSums(counts)))
    expect_equal(adjusted_rand_index(a, b), 2 * det(unclass(counts)) / margins)
  }
})

test_that("labels of any type, degenerate partitions and many labels work", {
  expect_equal(adjusted_rand_index(c(TRUE, TRUE, FALSE), factor(c("z", "z", "a"), letters)), 1)
  expect_equal(adjusted_rand_index(c(1, 1, 2, 2), c(1, 2, 1, 2)), -0.5)
  expect_equal(adjusted_rand_index(rep(1, 4), rep("a", 4)), 1)
  expect_equal(adjusted_rand_index(1, 2), 1)
  expect_equal(adjusted_rand_index(1:4, rep(1, 4)), 0)
  expect_equal(adjusted_rand_index(1:1e5, 1e5:1), 1)
  expect_equal(adjusted_rand_index(c(u = 1, v = 1, w = 2), c(w = 5, u = 3, v = 3)), 1)
})

test_that("bad labels are named in the error", {
  expect_error(adjusted_rand_index(1:3, 1:4), "`a` has 3 labels and `b` has 4")
  expect_error(adjusted_rand_index(1:2, c(1, NA)), "`b` has NA at position 2")
  expect_error(adjusted_rand_index(list(1, 2), 1:2), "`a` is an object of class list")
  expect_error(adjusted_rand_index(NULL, NULL), "`a` is NULL")
})
