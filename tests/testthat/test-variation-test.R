# The test ignores the penalties, so the cheapest fit serves.
quick_fit <- function(x, y, ...) localized_lasso(x, y, 1, 1e6, penalty = "l1", ...)

groups <- withr::with_seed(1, {
  x <- matrix(rnorm(120 * 30), 120, dimnames = list(NULL, paste0("g", 1:30)))
  side <- data.frame(tissue = rep(c("a", "b", "c"), c(60, 30, 30)), dose = rnorm(120))
  shared <- x[, 1] - x[, 2] + 3 * (side$tissue == "b") + rnorm(120)
  list(x = x, side = side, shared = shared, local = shared + 2 * x[, 3] * (side$tissue == "a"))
})
by_tissue <- function(y, x = groups$x, ...) quick_fit(x, y, graph = ~tissue, data = groups$side, ...)

test_that("a slope of one group is named, and shared slopes are not", {
  found <- test_variation(by_tissue(groups$local))
  expect_identical(found$varying, "g3")
  expect_lt(found$p_value, 1e-4)
  expect_identical(found$features$feature, colnames(groups$x))
  expect_identical(which(found$features$p_adjusted <= 0.05), 3L)
  expect_true(all(found$features$p_adjusted >= found$features$p_value))
  expect_output(print(found), "30 feature.*120 samples.*At least one slope varies.*5%: g3")
  nothing <- test_variation(by_tissue(groups$shared))
  expect_gt(nothing$p_value, 0.05)
  expect_identical(nothing$varying, character())
  expect_output(print(nothing), "No evidence that any slope varies")
})
