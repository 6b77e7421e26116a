data <- study()
new <- study(9, seed = 2)

test_that("transformations are replayed as lm() replays them, on any number of rows", {
  formula <- y ~ poly(dose, 2) * sex + scale(b) + splines::ns(a, 2) + poly(lat, lon) + tissue
  fit <- fit_at(formula, data)
  reference <- lm(formula, data)
  expected <- model.matrix(delete.response(terms(reference)), new, xlev = reference$xlevels)
  expect_equal(predict(fit, new), rowSums(predict(fit, new, type = "coefficients") * expected))
  expect_equal(predict(fit, new[4, ]), predict(fit, new)[4])
})

test_that("summaries and level codes come from the training data", {
  fit <- fit_at(y ~ I(b - mean(b)) + as.integer(tissue) + I(a / sd(a)), data)
  by_hand <- function(rows) {
    cbind(rows$b - mean(data$b), match(rows$tissue, levels(data$tissue)), rows$a / sd(data$a))
  }
  new$tissue <- factor(as.character(new$tissue))
  expect_equal(unname(predict(fit, new)), predict(fit_at(by_hand(data), data$y), by_hand(new)))
})

test_that("a term that depends on the other rows warns at prediction", {
  fit <- expect_silent(fit_at(y ~ rank(a) + b, data))
  expect_warning(predict(fit, new), "`rank\\(a\\)` depends on the other rows")
})

test_that("rows that a transformation cannot take are dropped, unless it repairs them", {
  data$dose[3] <- NA
  expect_same_fit(fit_at(y ~ poly(dose, 2), data), fit_at(y ~ poly(dose, 2), data[-3, ]))
  expect_identical(nobs(fit_at(y ~ ifelse(is.na(dose), 0, dose), data)), 24L)
  predicted <- warned(predict(fit_at(y ~ poly(dose, 2), data), data))
  expect_identical(unname(which(is.na(predicted))), 3L)
})

test_that("the user's functions and constants are copied, not captured", {
  fit <- local({
    degree <- 2
    shift <- 3
    soften <- function(value) log(value + shift)
    fit_at(y ~ poly(b, degree) + soften(dose), data)
  })
  expect_equal(predict(fit, new), predict(fit_at(y ~ poly(b, 2) + log(dose + 3), data), new))
})

test_that("a training variable outside the data is not reused for new rows", {
  outside <- data$b
  fit <- fit_at(y ~ a + log(outside), data)
  expect_error(predict(fit, data), "missing the column\\(s\\) `outside`")
  expect_error(predict(fit_at(y ~ data$a, data), study(seed = 2)), "missing the column")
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
