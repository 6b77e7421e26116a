ours <- c(1.0, 1.1, 0.9, 1.3, 0.8, 1.2)
theirs <- ours + c(0.11, 0.22, 0.33, 0.44, 0.55, 0.66)
result <- structure(list(
  family = "gaussian", splits = as.list(1:6),
  scores = data.frame(
    method = rep(c("localized", "lasso", "kernel"), each = 6), split = 1:6,
    rmse = c(ours, theirs, ours), features = rep(c(4, 2, 9), each = 6), converged = TRUE
  )
), class = "nested_cv")

test_that("the summary pairs each method with the first", {
  table <- summary(result)
  expect_equal(table$method, c("localized", "lasso", "kernel"))
  expect_equal(table$rmse, c(1.05, 1.435, 1.05))
  expect_equal(table$features, c(4, 2, 9))
  expect_equal(table$ratio, c(1, 1.435 / 1.05, 1))
  expect_equal(table$p_value, c(NA, 2 / 2^6, 1))
  expect_output(print(result), "6 split.*lasso +1.4.*0.031.*Wilcoxon")
})

test_that("the corrected t test widens the plain one by the overlap of the splits", {
  expect_equal(summary(result)$p_corrected, rep(NA_real_, 3))
  result$samples <- 4
  plain <- t.test(theirs, ours, paired = TRUE)$statistic[[1]]
  expect_equal(summary(result)$p_corrected, c(NA, 2 * pt(-plain / sqrt(1 + 6 / 3), 5), 1))
  expect_output(print(result), "p_corrected is a t test")
})

test_that("the plot returns the paired scores and leaves the settings alone", {
  withr::local_pdf(NULL)
  before <- par("mar", "usr")
  expect_equal(unname(plot(result)), unname(cbind(ours, theirs, ours)))
  expect_equal(par("mar", "usr"), before)
  expect_error(plot(result, colour = "red"), "`colour`")
})
