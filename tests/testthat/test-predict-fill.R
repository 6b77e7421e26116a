train <- factor_study(120)
new <- factor_study(300, seed = 2)
lacking <- with_gaps(new$x, 0.05)[, -c(1, 11, 21, 31, 41, 51)]
lasso <- multilevel_lasso(train$x, train$y, NULL, lambda_shared = 30)
bayes <- multilevel_bayes(train$x, train$y)

test_that("predictions survive gaps, and their intervals widen and cover", {
  for (fit in list(lasso, bayes)) {
    whole <- predict(fit, new$x, interval = "prediction")
    expect_message(
      filled <- predict(fit, lacking, interval = "prediction", impute = TRUE),
      "6 absent feature.*`g1`.*% of the model; and [0-9]+ missing"
    )
    expect_gt(cor(filled[, "fit"], whole[, "fit"]), 0.95)
    expect_gt(min((filled[, 3] - filled[, 2]) / (whole[, 3] - whole[, 2])), 1.05)
    expect_gt(mean(new$y > filled[, "lwr"] & new$y < filled[, "upr"]), 0.9)
  }
})

test_that("the variance that filling adds is that of its errors", {
  rows <- suppressMessages(read_newdata(lasso, lacking, impute = TRUE))
  errors <- new_link(lasso, rows) - predict(lasso, new$x)
  variance <- filling_variance(lasso, rows, new_models(lasso, rows))
  expect_equal(mean(variance), mean(errors^2), tolerance = 0.25)
})

test_that("the share of the model is said, and too little is refused", {
  x <- withr::with_seed(1, qr.Q(qr(scale(matrix(rnorm(600), 50)))))
  colnames(x) <- letters[1:12]
  fit <- multilevel_lasso(x, x %*% c(3, 1, rep(0, 10)), NULL, lambda_shared = 1e-6)
  expect_message(predict(fit, x[, -2], impute = TRUE), "carry 10% of the model")
  expect_error(predict(fit, x[, -1], impute = TRUE), "carry 90% of the model. Too little is left")
  expect_error(predict(fit, x[, -1]), "`a`.*`impute = TRUE`")
  expect_error(predict(fit, `colnames<-`(x, LETTERS[1:12]), impute = TRUE), "missing the column")
  expect_error(predict(bayes, new$x[, 55:60], impute = TRUE), "Too little is left")
  x[2, ] <- NA
  predicted <- suppressMessages(warned(predict(fit, x, impute = TRUE), "1 of the 50"))
  expect_identical(which(is.na(predicted)), 2L)
})

test_that("a fit that imputed does so by default, and a gap that is not needed does no harm", {
  given <- with_gaps(train$x, 0.05)
  fit <- multilevel_lasso(given, train$y, NULL, lambda_shared = 30, impute = TRUE)
  expect_equal(suppressMessages(predict(fit, given)), fitted(fit))
  expect_true(anyNA(warned(predict(fit, given, impute = FALSE), "`impute = TRUE`")))
  x <- new$x
  x[1:5, !colnames(x) %in% selected_features(lasso)] <- NA
  expect_identical(expect_silent(predict(lasso, x)), predict(lasso, new$x))
})

test_that("a new batch gets the average batch, and wider intervals", {
  data <- data.frame(train$x[, 1:5], batch = gl(3, 40))
  data$y <- train$y + c(-5, 0, 5)[data$batch]
  for (covariates in c(~batch, ~ factor(batch))) {
    fit <- multilevel_bayes(y ~ . - batch, data, covariates = covariates, smooth = FALSE)
    known <- predict(fit, transform(data[c(1, 1, 1), ], batch = 1:3), interval = "prediction")
    other <- warned(
      predict(fit, transform(data[1, ], batch = "new"), interval = "prediction"), "average effect"
    )
    expect_equal(other[, "fit"], mean(known[, "fit"]), ignore_attr = TRUE)
    expect_true(other[, "lwr"] < min(known[, "fit"]) && other[, "upr"] > max(known[, "fit"]))
    expect_true(is.na(warned(predict(fit, transform(data[1, ], batch = NA)))))
  }
})

test_that("an absent column is filled in for all the terms that are made of it", {
  data <- data.frame(train$x[, 1:20], y = train$y, half = factor(train$x[, 5] > 7))
  fit <- multilevel_lasso(y ~ . + scale(g1^2), data, NULL, lambda_shared = 30)
  ends <- function(new) suppressMessages(predict(fit, new, impute = TRUE, interval = "prediction"))
  expect_equal(ends(data[-c(1, 22)]), ends(transform(data, g1 = NA, half = NA)))
})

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
