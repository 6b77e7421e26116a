test_that("a response that is taken from the table is no feature", {
  cars <- mtcars[c("mpg", "wt", "hp")]
  for (formula in c(cars$mpg ~ ., log(cars[["mpg"]]) ~ ., cars[, 1] ~ .)) {
    expect_identical(colnames(data_of(formula, cars)$x), c("wt", "hp"))
  }
  copy <- cars$mpg
  expect_warning(data_of(copy ~ ., cars), "`mpg` equals the response")
})

test_that("terms are computed before rows are dropped, as in lm()", {
  cars <- transform(mtcars, qsec = replace(qsec, 3, NA))
  formula <- I(mpg - mean(mpg)) ~ scale(wt) + poly(hp, 2) + rank(disp) + qsec
  fit <- multilevel_lasso(
    formula, cars, NULL, subset = cyl > 4 | am == 1, lambda_shared = 0,
    control = solver_control(tol = 1e-10)
  )
  expect_equal(
    coef(fit)[1, ], coef(lm(formula, cars, subset = cyl > 4 | am == 1)), tolerance = 1e-4
  )
  skip_if_not_installed("survival")
  alive <- survival::lung$status == 1 | survival::lung$age > 75
  expect_error(
    data_of(
      survival::Surv(time, status) ~ age, survival::lung, family = "cox", subset = status == 1
    ),
    "no events"
  )
  read <- suppressMessages(data_of(
    survival::Surv(time, status) ~ age, survival::lung, family = "cox", subset = alive
  ))
  expect_identical(unname(read$y[, 2]), survival::lung$status[alive] - 1)
})

test_that("binomial totals mean what they do in glm()", {
  data <- withr::with_seed(1, data.frame(a = rnorm(50), b = rnorm(50), size = c(0, rpois(49, 8))))
  data$dead <- withr::with_seed(2, rbinom(50, data$size, plogis(data$a)))
  formula <- cbind(dead, size - dead) ~ a + b
  expected <- glm(formula, binomial, data)
  for (fit_with in unshrunk) {
    fit <- fit_with(formula, data, family = "binomial")
    expect_equal(coef(fit)[1, ], coef(expected), tolerance = 0.03)
    expect_equal(deviance(fit), deviance(expected), tolerance = 1e-3)
  }
  expect_equal(weights(fit), unname(weights(expected)))
  expect_identical(nobs(fit), nobs(expected))
  shares <- multilevel_bayes(dead / size ~ a + b, data[-1, ], family = "binomial", weights = size)
  expect_equal(coef(shares)[1, ], coef(multilevel_bayes(formula, data, family = "binomial"))[2, ])
  expect_gt(
    withr::with_seed(
      1, summary(multilevel_lasso(formula, data, NULL, family = "binomial"))
    )$scores$auc,
    0.6
  )
  expect_error(
    data_of(cbind(dead, dead - size) ~ a, data, family = "binomial"), "negative count, at sample 2"
  )
})

test_that("another package's term says what to use, and the user's own function is kept", {
  expect_error(data_of(mpg ~ s(wt), mtcars), "s\\(\\).*splines::ns")
  expect_error(data_of(mpg ~ hp, mtcars, covariates = ~ mgcv::te(wt, qsec)), "smooth")
  expect_error(data_of(mpg ~ hp + tt(wt), mtcars), "start, stop")
  expect_error(data_of(mpg ~ hp + survival::frailty(cyl), mtcars), "graph = ~ group")
  s <- function(x) x^2
  expect_identical(unname(data_of(mpg ~ s(wt), mtcars)$x[, 1]), mtcars$wt^2)
})

test_that("an exposure without its log gets a warning, and its log none", {
  data <- withr::with_seed(
    1,
    transform(data.frame(a = rnorm(100), years = runif(100, 0.5, 6)), cases = rpois(100, 3 * years))
  )
  expect_warning(data_of(cases ~ a + offset(years), data, family = "poisson"), "log\\(exposure")
  expect_error(
    data_of(cases ~ a, data, family = "poisson", offset = 1000 * data$years), "offset runs from"
  )
  known <- log(1000 * data$years)
  expect_silent(data_of(cases ~ a, data, family = "poisson", offset = known))
})

test_that("messages give the user's own row numbers", {
  data <- data.frame(y = 1:30, a = c(NA, NA, 3:30), u = 30:1, w = 1, status = 1)
  at_20 <- function(column, value) `[<-`(data, 20, column, value)
  expect_error(data_of(y ~ a, at_20("y", -1), family = "poisson"), "at sample 20")
  expect_error(data_of(cbind(y, status) ~ a, at_20("status", 7), family = "cox"), "at sample 20")
  expect_error(data_of(y ~ a, at_20("y", Inf), subset = 10:30), "in row 20")
  expect_error(data_of(y ~ a, at_20("a", Inf)), "in row 20")
  expect_error(data_of(y ~ a, at_20("u", Inf), graph = ~u), "in row 20")
  expect_error(data_of(y ~ a, at_20("w", -1), weights = "w"), "weights\\[20\\]")
  expect_error(predict(multilevel_bayes(y ~ a, data), at_20("a", Inf)), "in row 20")
})

test_that("the graph's factor can be insisted on as a covariate", {
  data <- withr::with_seed(
    1, data.frame(a = rnorm(60) + 1:3, b = rnorm(60), dose = gl(3, 1, 60), y = rnorm(60) + 1:3)
  )
  expected <- coef(lm(y ~ a + b + dose, data))[-1]
  fit <- multilevel_lasso(
    y ~ a + b, data, ~dose, covariates = ~dose, lambda_shared = 0, lambda2 = Inf
  )
  expect_equal(coef(fit, part = "shared"), expected, tolerance = 0.01)
  # Possible outliers count a little less, so the residuals' means are not exactly 0.
  left <- residuals(multilevel_bayes(y ~ a + b, data, ~dose, covariates = ~dose))
  expect_lt(max(abs(tapply(left, data$dose, mean))), 0.03)
  expect_message(
    apart <- localized_lasso(y ~ a, data, 10, 0.1, ~dose, covariates = ~dose), "free intercept"
  )
  expect_equal(fitted(apart), fitted(localized_lasso(y ~ a, data, 10, 0.1, ~dose)))
})

test_that("a few whole numbers in the graph get a message, and still a test", {
  study <- small_study(1, 20)
  side <- expand.grid(dose = c(0, 1, 2, 4), time = 1:4, copy = 1:4)
  y <- 3 * study$x[, 1] * (side$dose > 1) + study$noise
  expect_message(
    expect_message(
      fit <- multilevel_bayes(study$x, y, ~ dose + time, data = side), "factor\\(dose\\)"
    ),
    "factor\\(time\\)"
  )
  expect_identical(test_variation(fit, units = FALSE)$varying, "g1")
  expect_silent(multilevel_bayes(study$x, y, ~ as.numeric(dose), data = side))
  expect_silent(
    multilevel_bayes(study$x, y, ~ row + column, data = expand.grid(row = 1:8, column = 1:8))
  )
})
