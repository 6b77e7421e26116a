side <- data.frame(group = gl(3, 30))
tested <- function(x, y, ...) {
  test_variation(multilevel_lasso(
    x, y, ~group, data = side, family = "cox", ..., lambda_shared = Inf, lambda_baseline = 1,
    lambda2 = Inf
  ))
}

test_that("a steep hazard in one group is named, whatever the scale of the weights", {
  withr::local_seed(1)
  x <- matrix(rnorm(90 * 5), 90, dimnames = list(NULL, letters[1:5]))
  y <- survival_times(2 * x[, "a"] * (side$group == 1))
  found <- tested(x, y)
  expect_identical(found$varying, "a")
  expect_equal(tested(x, y, weights = rep(1 / 90, 90)), found)
})

test_that("rare features whose carriers die first are not named", {
  withr::local_seed(1)
  for (draw in 1:3) {
    calls <- matrix(rbinom(90 * 100, 1, 0.04), 90)
    expect_length(tested(calls, survival_times(numeric(90)))$varying, 0)
  }
})

test_that("the slopes of a hazard are those of coxph() with the same ridge", {
  skip_if_not_installed("survival")
  withr::local_seed(1)
  x <- matrix(rnorm(180), 90)
  y <- survival_times(x[, 1])
  response <- new_response(list(y = y, weights = rep(1, 90)), "cox")
  expected <- survival::coxph(
    survival::Surv(y[, 1], y[, 2]) ~
      survival::ridge(x, theta = 1 / hazard_slope_variance, scale = FALSE)
  )
  expect_equal(hazard_fit(response, 0, x)$coef, unname(coef(expected)), tolerance = 1e-3)
})
