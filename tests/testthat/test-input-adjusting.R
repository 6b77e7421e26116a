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

test_that("covariates follow the features, and stay out of the dot and of the neighbours", {
  expected <- model.matrix(~ a + b + log(dose) + tissue, data)[, -1]
  adjust <- ~ log(dose) + tissue
  table <- data[c("y", "dose", "a", "tissue", "b")]
  expect_equal(data_of(y ~ ., table, covariates = adjust)$x, expected)
  expect_equal(data_of(y ~ tissue + a + b, table, covariates = adjust)$x, expected)
  expect_equal(data_of(x[, 1:2], "y", data = table[36:1, ], covariates = adjust)$x, expected)
  fit <- fit_at(y ~ a + lat + b, data, covariates = "tissue", penalty_factor = c(lat = Inf))
  plain <- fit_at(y ~ a + b, data)
  expect_identical(fit$graph, plain$graph)
  new <- study(5, seed = 2)
  expect_identical(read_newdata(fit, new)$links, read_newdata(plain, new)$links)
  links <- function(fit) make_holdout(fit$dataset, 1:5, fit_model(fit), fit$control)$links
  expect_identical(links(fit), links(plain))
  expect_error(predict(fit, new[c("a", "b", "lat")]), "`tissue` for the covariates")
})

test_that("covariates that cannot be told apart are named", {
  data$total <- data$lat + 2 * data$lon
  data$batch <- ifelse(data$tissue == "lung", "late", "early")
  data$one <- 0.1
  expect_error(
    data_of(y ~ a, data, covariates = ~ lat + dose + lon + total),
    "collinear: `total` follows from `lat`, `lon`,"
  )
  expect_error(data_of(y ~ a, data, covariates = ~ dose + one), "`one` is constant")
  expect_message(
    data_of(y ~ a, data, covariates = ~ dose + batch, graph = ~tissue),
    "`batchlate` is determined by the graph's factor `tissue`\\."
  )
  expect_error(data_of(y ~ a, data, covariates = ~y), "has the response `y`")
  expect_error(data_of(y ~ a, data, covariates = data["dose"]), "as in ~ dose")
  expect_error(data_of(x, data$y, covariates = ~age), "`age` for the covariates.*as `data`")
})

test_that("a fold that lacks a level leaves one column of that covariate out", {
  fit <- fit_at(y ~ a, data, covariates = ~tissue)
  factors <- function(level) {
    make_holdout(
      fit$dataset, data$tissue == level, fit_model(fit), fit$control
    )$problem$penalty_factor
  }
  expect_identical(factors("kidney"), c(1, Inf, 0))
  expect_identical(factors("liver"), c(1, 0, Inf))
})

test_that("the log of a count is not taken for an exposure, however slowly the cases grow", {
  known <- log(rep_len(2:60, 100))
  data <- data.frame(a = sin(1:100), cases = round(4 * known))
  expect_silent(data_of(cases ~ a, data, family = "poisson", offset = known))
  expect_warning(data_of(cases ~ a, data, family = "poisson", offset = known + 0.01), "exposure")
})
