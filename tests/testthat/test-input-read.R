test_that("a response that is taken from the table is no feature", {
  cars <- mtcars[c("mpg", "wt", "hp")]
  for (formula in c(cars$mpg ~ ., log(cars[["mpg"]]) ~ ., cars[, 1] ~ .)) {
    expect_identical(colnames(data_of(formula, cars)$x), c("wt", "hp"))
  }
  copy <- cars$mpg
  expect_warning(data_of(copy ~ ., cars), "`mpg` equals the response")
})
