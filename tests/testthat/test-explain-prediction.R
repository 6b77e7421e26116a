test_that("contributions are the known effects, and come from the sample's own subgroup", {
  data <- subgroup_data()
  new <- data.frame(all = 1, first = 2, second = 3, large = -250, kind = c("big", "small"))
  why <- explain_prediction(subgroup_fit(data), new)
  expect_equal(why$samples$prediction, c(8, -12), tolerance = 0.01)
  expect_equal(why$samples$baseline, c(1, 1), tolerance = 0.01)
  strong <- why$contributions[abs(why$contributions$contribution) > 0.1, ]
  expect_identical(strong$feature, c("first", "all", "large", "second", "all"))
  expect_equal(strong$contribution, c(6, 2, -1, -15, 2), tolerance = 0.01)
  expect_identical(data[why$sources$training, "kind"], new$kind[why$sources$row])
  expect_output(print(why, max_features = 2), "Sample 2: predicted -12.*s1 8%, s2 8%, 10 more")
  expect_output(print(why, max_samples = 1), "first \\+5.99|first \\+6.*1 more sample")
})

test_that("shares rebuild the model and contributions the prediction, in every kind of fit", {
  cars <- mtcars[-(1:4), ]
  fits <- list(
    localized_lasso(mpg ~ wt + hp + qsec, cars, 0.5, 0.1),
    localized_lasso(mpg ~ wt + drat - 1, cars, 0.5, 0.1, standardize = FALSE),
    localized_lasso(am ~ wt + hp, cars, 0.1, 0.1, family = "binomial")
  )
  for (fit in fits) {
    why <- explain_prediction(fit, mtcars[1:4, ])
    expect_equal(why$samples$prediction, unname(predict(fit, mtcars[1:4, ])))
    total <- why$samples$baseline + c(rowsum(why$contributions$contribution, why$contributions$row))
    expect_equal(total, unname(predict(fit, mtcars[1:4, ], type = "link")))
    models <- rowsum(coef(fit)[why$sources$training, ] * why$sources$share, why$sources$row)
    expect_equal(models, predict(fit, mtcars[1:4, ], type = "coefficients"), ignore_attr = TRUE)
  }
  expect_output(print(why), "in log odds")
})

test_that("incomplete, unlinked and absent samples are explained as such", {
  fit <- subgroup_fit()
  new <- subgroup_data()[1:3, ]
  new$all[1] <- NA
  new$kind[2] <- "other"
  expect_message(why <- warned(explain_prediction(fit, new)), "not seen in training")
  expect_identical(unique(why$sources$row), 3L)
  expect_identical(unique(why$contributions$row), 2:3)
  expect_output(print(why), "s1: not predicted.*s2: predicted.*mean of all models.*s3: predicted")
  expect_identical(nrow(explain_prediction(fit, new[0, ])$contributions), 0L)
  expect_error(explain_prediction(lm(mpg ~ wt, mtcars), mtcars), "`fit` is")
})

test_that("without a graph no training sample is named as a source", {
  fit <- multilevel_lasso(mpg ~ wt + hp, mtcars, graph = NULL, lambda_shared = 1)
  why <- explain_prediction(fit, mtcars[1, ])
  expect_identical(nrow(why$sources), 0L)
  expect_false(any(grepl("Model from", capture.output(why))))
})
