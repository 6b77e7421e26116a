data <- study(36)
x <- study_matrix(data)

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
