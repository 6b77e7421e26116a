data <- study(60)
data[LETTERS[1:8]] <- withr::with_seed(1, as.data.frame(matrix(rnorm(60 * 8), 60)))
data$y <- 3 * data$A - 3 * data$B

test_that("new data need only the selected features where the graph needs no others", {
  formula <- y ~ A + log(B + 5) + C + D + sex + poly(E, 2) + C:treated
  fit <- localized_lasso(formula, data, 5, 3, ~tissue, penalty = "l1")
  expect_identical(selected_features(fit), c("A", "log(B + 5)"))
  panel <- data[c("A", "B", "tissue")]
  expect_identical(predict(fit, panel), predict(fit, data))
  expect_error(predict(fit, panel[-1]), "missing the column\\(s\\) `A`;")
  expect_error(predict(fit, panel, interval = "prediction"), "intervals refit the model")

  x <- as.matrix(data[LETTERS[1:8]])
  fused <- localized_lasso(x, data$y, 500, 1, penalty = "l1")
  expect_equal(predict(fused, x[, 1:2]), predict(fused, x))
  fit <- localized_lasso(x, data$y, 0.5, 1, penalty = "l1", penalty_factor = c(G = 50, H = 50))
  expect_error(predict(fit, x[, 1:6]), "`G`, `H` for finding neighbours")
  for (panel in list(x[, 6:1], data[LETTERS[1:6]])) {
    expect_identical(predict(fit, panel, fit$graph), predict(fit, x, fit$graph))
  }
})

test_that("a fit of the first release names the columns that it misses", {
  stored <- readRDS(test_path("fixtures", "format-1.rds"))
  fit <- stored$results$formula
  needed <- fit$dataset$blueprint$derived$inputs[1]
  expect_error(predict(fit, stored$new[names(stored$new) != needed]), "missing the column")
})
