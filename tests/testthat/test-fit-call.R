data <- study()

test_that("update() changes arguments and formulas", {
  fit <- localized_lasso(y ~ a + b, data, 5, 0.1, graph = ~lat)
  expect_same_fit(update(fit, lambda1 = 0.5, graph = NULL), fit_at(y ~ a + b, data))
  changed <- update(fit, -. ~ . - b + log(dose), data = data[-1, ], lambda1 = 0.5)
  expect_same_fit(changed, fit_at(-y ~ a + log(dose), data[-1, ], graph = ~lat))
  expect_identical(deparse(formula(changed)), "-y ~ a + log(dose)")
  expect_same_fit(update(fit_at(y ~ ., data), ~ . - sex), fit_at(y ~ ., data[-5]))
  expect_same_fit(update(data |> fit_at(y ~ a), ~ . + b), fit_at(y ~ a + b, data))

  x <- study_matrix(data)
  expect_same_fit(update(fit_at(x, data$y), y = data$lat), fit_at(x, data$lat))
  expect_error(update(fit_at(x, data$y), . ~ . + a), "not made from a formula")
  expect_error(update(fit, lamda1 = 1), "did you mean `lambda1`")
})

test_that("do.call() leaves no data in the call", {
  arguments <- list(y ~ a + b, data, 5, 0.1, graph = knn_rule(3, ~lat))
  fit <- do.call(localized_lasso, arguments)
  expect_lt(nchar(deparse1(fit$call)), 200)
  expect_error(update(fit, lambda1 = 0.5), "does not hold `data`")
  expected <- fit_at(y ~ a + b, data, graph = knn_rule(3, ~lat))
  expect_same_fit(update(fit, lambda1 = 0.5, data = data), expected)
})
