train <- factor_study(80)
new <- factor_study(40, seed = 2)
fit <- multilevel_lasso(train$x, train$y, NULL, lambda_shared = 10)
spread <- apply(train$x, 2, sd)

test_that("a shift or another spread gets a warning, and samples of the same study do not", {
  expect_warning(predict(fit, t(t(new$x) + spread)), "off by 1[.0-9]* standard.*`align = TRUE`")
  expect_warning(predict(fit, new$x[1, ] + 4 * spread), "far from the training data")
  expect_warning(predict(fit, 7 + (new$x - 7) / 2), "spread is 0.[45]")
  withr::local_seed(1)
  for (x in list(train$x, matrix(rbinom(2400, 1, 0.05), 80), matrix(exp(2 * rnorm(2400)), 80))) {
    warnings <- vapply(rep(c(1, 4, 20, 60), 12), function(size) {
      test <- sample(80, size)
      trained <- list(dataset = list(x = x[-test, ] + 0), control = fit$control)
      length(attempt(check_distance(x[test, , drop = FALSE] + 0, trained, 1:30))$warnings)
    }, 0)
    expect_lte(sum(warnings), 1)
  }
})

test_that("aligning gives each feature the training centre and spread", {
  by_hand <- t(t(scale(new$x)) * spread + colMeans(train$x))
  platform <- t(t(new$x) * seq(0.5, 3, length.out = 60) - 1:60)
  expect_equal(expect_silent(predict(fit, platform, align = TRUE)), predict(fit, by_hand))
  panel <- platform[, selected_features(fit)]
  expect_equal(predict(fit, panel, align = TRUE), predict(fit, by_hand))
  expect_error(predict(fit, platform[1:9, ], align = TRUE), "at least 10 new samples")
  expect_error(predict(fit, align = TRUE), "`newdata` is missing")
})

test_that("terms are aligned by their inputs, and covariates and categories stay", {
  data <- transform(study(60), mutant = as.numeric(a > 0))
  fit <- fit_at(y ~ poly(a, 2) + a:b + dose + tissue + mutant, data, covariates = ~lat)
  moved <- transform(data, a = 3 * a + 1, dose = dose - 4)
  expect_equal(predict(fit, moved, align = TRUE), predict(fit, data))
  kept <- c(grep("^tissue", colnames(fit$dataset$x), value = TRUE), "mutant", "lat")
  expect_equal(read_newdata(fit, data[1:15, ], align = TRUE)$raw[, kept], fit$dataset$x[1:15, kept])
})

test_that("a clustering warns, aligns and fills in too", {
  x <- train$x[1:30, ] + 6 * rep(0:1, 15)
  clusters <- localized_clustering(x, 2, lambda1 = 1, lambda2 = 0.01)
  expect_warning(predict(clusters, x + 6), "far from the training data")
  expect_identical(predict(clusters, x + 6, align = TRUE), predict(clusters, x))
  expect_message(filled <- predict(clusters, x[, -1], impute = TRUE), "1 absent")
  expect_identical(filled, predict(clusters, x))
})
