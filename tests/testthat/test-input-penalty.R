data <- study(36)
x <- study_matrix(data)

test_that("penalty factors go by position or name, and a factor's name covers its columns", {
  expect_identical(data_of(x, data$y, penalty_factor = c(0, 2, Inf))$penalty_factor, c(0, 2, Inf))
  dataset <- data_of(y ~ a + tissue + poly(b, 2), data,
    penalty_factor = c(`poly(b, 2)` = 3, tissue = 0), covariates = ~dose
  )
  expect_identical(dataset$penalty_factor, c(1, 0, 0, 3, 3, 0))
  refuses <- function(factors, pattern) {
    expect_error(data_of(y ~ a + b, data, penalty_factor = factors, covariates = ~sex), pattern)
  }
  refuses(1:3, "3 value.s., but there are 2 features")
  refuses(c(1, -1), "negative")
  refuses(c(a = NA), "missing .NA. for feature `a`")
  refuses(c(A = 1), "unknown feature.s. `A`")
  refuses(c(a = 1, a = 2), "`a` twice")
  refuses(c(a = 1, 2), "without names")
  refuses(c(sex = 1), "covariate `sex`")
  refuses(c(Inf, Inf), "every feature")
})
