data <- study()
x <- study_matrix(data)
high <- data$y > 0

test_that("two classes may be coded in any usual way, and are predicted in that coding", {
  expected <- fit_at(x, as.numeric(high), family = "binomial")
  link <- predict(expected, x, type = "link")
  expect_equal(predict(expected, x), plogis(link))
  codings <- list(
    c(FALSE, TRUE), c(0, 1), c(-1, 1), factor(c("low", "high"), c("low", "high"))
  )
  for (classes in codings) {
    fit <- fit_at(x, classes[1 + high], family = binomial)
    expect_same_fit(fit, expected)
    expect_identical(unname(predict(fit, x, type = "class")), classes[1 + (link > 0)])
  }
  expect_same_fit(fit_at(x, ifelse(high, "yes", "no"), family = "binomial"), expected)
  spare_level <- factor(ifelse(high, "c", "a"), c("a", "b", "c"))
  expect_same_fit(fit_at(x, spare_level, family = "binomial"), expected)
})

test_that("a binomial response without exactly two classes is refused", {
  expect_error(fit_at(x, data$tissue, family = "binomial"), "liver, kidney, lung.*two classes")
  expect_error(fit_at(x, 1 + high, family = "binomial"), "1, 2.*two classes")
  expect_error(fit_at(x, rep(1, 24), family = "binomial"), "only the class 1")
  expect_error(fit_at(x, high, family = "binomial", weights = 1 * high), "only the class TRUE")
})

test_that("a response that was left in the table of features is pointed out", {
  expect_warning(fit_at(data, data$y), "feature `y` equals the response")
  expect_same_fit(fit_at(data, "y"), fit_at(y ~ ., data))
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

data <- study(36)
data$sick <- replace(rep(0:1, 18), data$tissue == "lung", 0)
data$time <- data$dose

test_that("a level without events is named in every family, unless the model shrinks levels", {
  responses <- c(binomial = sick ~ a, poisson = sick ~ a, cox = cbind(time, sick) ~ a)
  lacks <- c(binomial = "only one class", poisson = "no events, only zero", cox = "no events")
  for (family in names(responses)) {
    formula <- responses[[family]]
    pattern <- paste("\"lung\" of the graph's factor have", lacks[[family]])
    expect_warning(data_of(formula, data, family = family, graph = ~tissue), pattern)
    pooled <- multilevel_model()
    expect_silent(data_of(formula, data, family = family, graph = ~tissue, .model = pooled))
    expect_warning(data_of(formula, data, family = family, covariates = ~tissue), "covariate `tis")
    expect_silent(data_of(formula, data, family = family, graph = ~sex))
    expect_error(data_of(formula, data, family = family, weights = 1 - sick), "no event|the class")
  }
  apart <- outer(data$tissue, data$tissue, "==")
  expect_message(data_of(sick ~ a, data, family = "binomial", graph = apart), "unlinked .*rows 3,")
})

test_that("one or two events are too little to learn from", {
  data$sick <- rep(c(1, 0), c(1, 35))
  expect_warning(data_of(sick ~ a, data, family = "binomial"), "only 1 of the class 1 in 36")
  expect_warning(data_of(1 - sick ~ a, data, family = "binomial"), "only 1 of the class 0")
  expect_warning(data_of(sick ~ a, data, family = "poisson"), "only 1 with an event")
  expect_warning(data_of(data["a"], data[c("time", "sick")], family = "cox"), "only 1 with an")
})

test_that("survival times come in every form, and leave with incomplete rows", {
  skip_if_not_installed("survival")
  data$time[2] <- NA
  data$times <- survival::Surv(data$time, data$sick)
  x <- study_matrix(data)
  cox <- function(...) data_of(..., family = "cox", na.action = na.omit)$y
  forms <- list(
    cox(x, data$times), cox(x, data[36:1, c("sick", "time")]), cox(x, cbind(data$time, data$sick)),
    cox(x, "times", data = data), cox(x, c("time", "sick"), data = data), cox(times ~ a, data),
    cox(survival::Surv(time, sick == 1) ~ ., data[c("time", "sick", "a")])
  )
  for (y in forms) expect_identical(y, cbind(time = data$time, status = data$sick)[-2, ])
  expect_error(cox(survival::Surv(time, sick, type = "left") ~ a, data), "type \"left\"")
  expect_error(data_of(times ~ a, data), "family = \"cox\"")
})
