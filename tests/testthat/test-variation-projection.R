data <- tissue_data(60, 8)
level <- numbered(data$side$tissue)
levels_only <- new_projection(data$shared, rep(1, 60), level)

test_that("a projection agrees with lm(), whatever is repeated among its columns", {
  projection <- extend(extend(levels_only, data$x[, c(1, 2, 2)]), cbind(data$x[, 2:4], 1))
  expected <- lm(data$shared ~ factor(level) + data$x[, 1:4])
  expect_equal(projection$residual, unname(residuals(expected)))
  expect_equal(projection$leverage, unname(hatvalues(expected)))
  expect_equal(projection$df, df.residual(expected))

  unit <- rep(1:20, 3)
  hat <- tcrossprod(qr.Q(expected$qr))
  restored <- unsplit(lapply(split(1:60, unit), function(rows) {
    block <- eigen(diag(3) - hat[rows, rows])
    c(block$vectors %*% (crossprod(block$vectors, projection$residual[rows]) / sqrt(block$values)))
  }), unit)
  expect_equal(restored_residuals(projection, unit), restored, tolerance = 1e-3)
})

test_that("forward selection takes the true features and stops", {
  expect_setequal(forward_selection(levels_only, data$x, 8, function(residual) 1), 1:2)
})

test_that("the factors of wide features keep their inner products", {
  x <- scale(tissue_data(20, 50)$x)
  expect_lte(ncol(gram_factors(x)), 20)
  expect_equal(tcrossprod(gram_factors(x)), tcrossprod(x), ignore_attr = TRUE)
})
