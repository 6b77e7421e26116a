data <- study(36)
x <- study_matrix(data)

test_that("an offset is read from a vector, a column, an expression or the formula", {
  data$shift <- log(data$dose)
  named <- setNames(data$shift, rownames(data))
  datasets <- list(
    data_of(y ~ a + b, data, offset = rev(named)), data_of(y ~ a + b, data, offset = "shift"),
    data_of(y ~ a + b, data, offset = log(dose)), data_of(y ~ a + b, data, offset = ~ log(dose)),
    data_of(y ~ a + (offset(log(dose)) + b), data),
    data_of(x[, 1:2], "y", data = data, offset = shift),
    data_of(y ~ . + stats::offset(log(dose)), data[c("y", "a", "b", "dose")]),
    data_of(y ~ a + b + offset(shift / 4), data, offset = 0.75 * data$shift)
  )
  for (dataset in datasets) {
    expect_equal(dataset$offset, data$shift)
    expect_identical(dataset$x, x[, 1:2])
  }
  data$shift[3] <- NA
  dataset <- data_of(y ~ a, data, offset = data$shift, subset = 2:9)
  expect_identical(dataset$offset, data$shift[c(2, 4:9)])
})

test_that("new samples take their offset from their columns or from the argument", {
  fit <- fit_at(y ~ a + b + offset(log(dose)), data)
  new <- study(4, seed = 2)
  offset_of <- function(...) read_newdata(...)$offset
  expect_identical(offset_of(fit, new), log(new$dose))
  expect_identical(offset_of(fit, new[1:2], offset = 0), double(4))
  expect_identical(offset_of(fit, new, offset = "lat"), new$lat)
  expect_error(offset_of(fit, new[1:2]), "`dose`, which the fit's offset needs")
  fit <- fit_at(x, data$y, offset = data$lat)
  expect_error(offset_of(fit, new), "`offset` is missing, but the fit has one")
  offset <- c(s4 = 4, s3 = 3, s2 = NA, s1 = 1)
  expect_identical(warned(offset_of(fit, new, offset = offset)), c(1, 3, 4))
  expect_error(offset_of(fit_at(x, data$y), new, offset = 1), "the fit has none")
})

test_that("bad offsets are named", {
  expect_error(data_of(x, data$y, offset = 1:3), "`offset` is for 3 samples")
  expect_error(data_of(x, data$y, offset = "time"), "`time` for the offset")
  expect_error(data_of(y ~ a, data, offset = "sex"), "offset `sex` is .* give one number")
  expect_error(data_of(y ~ a + offset(log(0 * dose)), data), "is -Inf in row 1")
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

test_that("the log of a count is not taken for an exposure, however slowly the cases grow", {
  known <- log(rep_len(2:60, 100))
  data <- data.frame(a = sin(1:100), cases = round(4 * known))
  expect_silent(data_of(cases ~ a, data, family = "poisson", offset = known))
  expect_warning(data_of(cases ~ a, data, family = "poisson", offset = known + 0.01), "exposure")
})
