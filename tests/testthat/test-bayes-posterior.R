# Estimates are compared in posterior standard deviations. An interval must hold its share of the
# reference's draws.
expect_reference <- function(x, y, family, level = NULL) {
  expected <- reference_posterior(x, y, family, level)
  fit <- multilevel_bayes(
    x, y, if (!is.null(level)) factor(level), family = family, smooth = FALSE,
    control = solver_control(tol = 1e-6)
  )
  estimate <- coef(fit, part = "shared")
  draws <- t(expected$slopes)
  expect_lt(max(abs(estimate - rowMeans(draws)) / apply(draws, 1, sd)), 0.12)
  ends <- confint(fit, level = 0.8)
  expect_lt(max(abs(c(rowMeans(draws < ends[, 1]), rowMeans(draws > ends[, 2])) - 0.1)), 0.04)
  table <- suppressWarnings(top_features(fit))
  table <- table[match(names(estimate), table$feature), ]
  expect_lt(max(abs(table$probability - expected$probability)), 0.05)
  is_shared <- is.na(table$where)
  expect_lt(max(abs(table$lfsr - rowMeans(draws * estimate < 0))[is_shared]), 0.05)
}

test_that("each family agrees with a plain sampler, on ten samples with a rare feature", {
  withr::local_seed(1)
  x <- cbind(a = rnorm(10), b = rnorm(10), rare = rep(1:0, c(2, 8)))
  eta <- x[, "a"] + 1.5 * x[, "rare"]
  expect_reference(x, eta + rnorm(10), "gaussian")
  expect_reference(x, c(1, 1, x[-(1:2), "a"] > 0.5), "binomial")
  expect_reference(x, rpois(10, exp(1 + eta / 2)), "poisson")
  times <- cbind(time = c(0.01, 0.3, 0.1 + rexp(8, exp(eta[-(1:2)]))), status = c(rep(1, 8), 0, 0))
  expect_reference(x, times, "cox")
})

test_that("so are they with an outlier on a rare feature, and with levels of unequal noise", {
  withr::local_seed(2)
  x <- cbind(a = rnorm(24), rare = rep(1:0, c(3, 21)))
  expect_reference(x, 0.5 * x[, "a"] + c(5, rnorm(23)), "gaussian")
  level <- rep(1:2, 12)
  x[, "rare"] <- x[, "a"] + rnorm(24)
  expect_reference(x, x[, "a"] * (level == 1) + level + rnorm(24) * c(0.5, 1.5), "gaussian", level)
})

test_that("the factor of a tiled matrix serves any number of samples", {
  for (n in c(15, 16, 17, 49)) {
    data <- withr::with_seed(n, data.frame(nothing = 1, z = rnorm(n), y = runif(n)))
    fit <- multilevel_bayes(y ~ nothing, data, covariates = ~z)
    expect_equal(confint(fit, "z"), confint(lm(y ~ z, data), "z"), tolerance = 0.1)
  }
})
