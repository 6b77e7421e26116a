data <- study()

test_that("the residuals of a fused binomial fit are those of glm()", {
  data$count <- rep(1:3, 8)
  fit <- localized_lasso(treated ~ a + b, data, 1e3, 0, knn_rule(23), "binomial",
    weights = count, control = solver_control(tol = 1e-10)
  )
  reference <- glm(treated ~ a + b, binomial, data, weights = count)
  for (type in c("response", "pearson", "deviance")) {
    expect_equal(residuals(fit, type), residuals(reference, type), tolerance = 1e-4)
  }
})

test_that("the generics of stats give what they give for lm()", {
  fit <- unshrunk$multilevel(mpg ~ wt + hp, mtcars, weights = mtcars$am * mtcars$gear)
  expected <- lm(mpg ~ wt + hp, mtcars, weights = am * gear)
  for (read in c(nobs, weights, deviance)) expect_equal(read(fit), read(expected))
  expect_equal(model.frame(fit), model.frame(expected)[1:3], ignore_attr = TRUE)
})
