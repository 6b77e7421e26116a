trial <- withr::with_seed(1, {
  trial <- data.frame(a = rnorm(90), b = rnorm(90), dose = runif(90), exposure = rnorm(90))
  risk <- trial$a + 2 * trial$dose + trial$exposure
  within(trial, {
    site <- rep(c("east", "west"), 45)
    size <- risk + rnorm(90, sd = 0.3)
    ill <- rbinom(90, 1, plogis(risk))
    count <- rpois(90, exp(risk))
    time <- rexp(90, exp(risk))
    status <- rbinom(90, 1, 0.8)
  })
})
test <- 1:30

compare <- function(response, family, methods) {
  nested_cv(
    as.formula(paste(response, "~ a + b + offset(exposure)")), trial,
    covariates = ~dose, graph = ~site, family = family, methods = methods, splits = list(test),
    foldid = rep(1:3, 30)
  )
}

test_that("the mean is the generalised linear model of the covariates and the offset", {
  for (case in list(c("size", "gaussian"), c("ill", "binomial"), c("count", "poisson"))) {
    own <- glm(paste(case[1], "~ dose + offset(exposure)"), case[2], trial[-test, ])
    mu <- predict(own, trial[test, ], type = "response")
    deviance <- mean(own$family$dev.resids(trial[test, case[1]], mu, 1))
    expected <- c(gaussian = sqrt(deviance), binomial = deviance / 2, poisson = deviance)[[case[2]]]
    expect_equal(compare(case[1], case[2], "mean")$scores[[3]], expected, tolerance = 1e-5)
  }
})

test_that("every method uses the covariates and the offset, and counts only features", {
  skip_if_not_installed("glmnet")
  methods <- c("localized", "multilevel", "factorized", "elastic_net", "kernel")
  scores <- compare("size", "gaussian", methods)$scores
  expect_lt(max(scores$rmse), 0.45)
  expect_true(all(scores$features %in% 1:2))
})

test_that("counts are scored by their deviance", {
  skip_if_not_installed("glmnet")
  methods <- c("mean", "localized", "multilevel", "lasso", "kernel")
  scores <- compare("count", "poisson", methods)$scores
  expect_lt(max(scores$deviance[-1]), scores$deviance[1] / 2)
  expect_error(compare("count", "poisson", "factorized"), "cannot fit.*FORMULA has only")
})

test_that("survival is scored by its concordance", {
  skip_if_not_installed("glmnet")
  skip_if_not_installed("survival")
  result <- compare("cbind(time, status)", "cox", c("mean", "localized", "multilevel", "lasso"))
  own <- survival::coxph(survival::Surv(time, status) ~ dose + offset(exposure), trial[-test, ])
  held <- transform(trial[test, ], eta = coef(own) * dose + exposure)
  expected <- survival::concordance(survival::Surv(time, status) ~ eta, held, reverse = TRUE)
  expect_equal(result$scores$concordance[1], expected$concordance)
  expect_gt(min(result$scores$concordance[-1]), expected$concordance)
  expect_output(print(result), "higher concordance is better")
  expect_error(compare("cbind(time, status)", "cox", "kernel"), "splits by sample")
})

test_that("the multilevel methods score what multilevel_lasso() makes of the training rows", {
  fold <- rep(1:3, 30)
  trial$size <- trial$size + 3 * sinpi(2 * trial$dose)
  scores <- nested_cv(
    size ~ a + b, trial,
    graph = ~dose, methods = c("multilevel", "graph_only"), splits = list(test), foldid = fold
  )$scores
  rmse <- function(...) {
    fit <- multilevel_lasso(size ~ a + b, trial[-test, ], graph = ~dose, foldid = fold[-test], ...)
    sqrt(mean((predict(fit, trial[test, ]) - trial$size[test])^2))
  }
  expect_equal(scores$rmse, c(rmse(), rmse(lambda_shared = Inf, lambda2 = Inf)), tolerance = 1e-4)
  expect_equal(scores$features[2], 0)
})
