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
