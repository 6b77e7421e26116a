noise <- function(n, d) matrix(rnorm(n * d), n)
marginal <- function(x, y, ...) marginal_tests(multilevel_bayes(x, y, ..., smooth = FALSE))
by_lm <- function(x, y, ...) {
  unname(t(apply(x, 2, function(gene) coef(summary(lm(y ~ gene, ...)))[2, -2])))
}
as_lm <- function(table) unname(as.matrix(table[1:3]))

test_that("effects and statistics are those of lm(), with weights and for an animal's arrays", {
  withr::local_seed(1)
  x <- 10 * noise(40, 6) + 100
  weights <- rep(c(1, 4), 20)
  y <- 0.05 * x[, 1] + rnorm(40) / sqrt(weights)
  expect_equal(as_lm(marginal(x, y)), by_lm(x, y), tolerance = 1e-4)
  expected <- t(apply(x, 2, function(gene) coef(summary(lm(y ~ gene, weights = weights)))[2, -2]))
  expect_equal(as_lm(marginal(x, y, weights = weights)), unname(expected), tolerance = 1e-4)
  animal <- rep(1:40, 3)
  arrays <- x[animal, ] + noise(120, 6)
  expect_equal(
    as_lm(marginal(arrays, y[animal], units = animal)), by_lm(rowsum(arrays, animal) / 3, y),
    tolerance = 1e-4
  )
})

test_that("survival is tested as by coxph()'s score", {
  skip_if_not_installed("survival")
  withr::local_seed(1)
  x <- noise(60, 4)
  y <- survival_times(0.5 * x[, 1])
  expected <- apply(x, 2, function(gene) {
    survival::coxph(survival::Surv(y[, 1], y[, 2]) ~ gene)$score
  })
  expect_equal(marginal(x, y, family = "cox")$t_marginal^2, expected, tolerance = 0.05)
})

test_that("totals and the scale of the weights are no evidence", {
  withr::local_seed(1)
  x <- noise(60, 400)
  y <- rep(1:0, c(10, 50))
  p <- function(...) marginal(x, ..., family = "binomial")$p_marginal
  expect_equal(p(cbind(10 * y, 10 - 10 * y)), p(y))
  balanced <- p(y, weights = 1 + 4 * y)
  expect_equal(p(y, weights = (1 + 4 * y) / 60), balanced)
  hits <- rbinom(60, 20, rbeta(60, 0.5, 0.5))
  for (own in list(balanced, p(cbind(hits, 20 - hits)))) {
    expect_lt(abs(mean(own < 0.05) - 0.05), 0.03)
  }
})

test_that("a rare feature's tail is that of a permutation test", {
  withr::local_seed(1)
  y <- sort(exp(rnorm(40)), decreasing = TRUE)
  carriers <- c(1, 3, 6)
  x <- cbind(replace(numeric(40), carriers, 1), noise(40, 3))
  exact <- mean(colSums(matrix(y[utils::combn(40, 3)], 3)) >= sum(y[carriers]))
  expect_lt(by_lm(x, y)[1, 3], exact / 5)
  expect_lt(abs(log(marginal(x, y)$p_marginal[1] / (2 * exact))), log(3))
  calls <- matrix(rbinom(60 * 300, 1, 0.04), 60)
  expect_gt(min(marginal(calls, survival_times(numeric(60)), family = "cox")$q_marginal), 0.05)
})

test_that("a sample that decides the tests is named", {
  withr::local_seed(1)
  x <- `rownames<-`(noise(40, 50), paste0("rat", 1:40))
  y <- rnorm(40)
  expect_no_warning(marginal(x, y))
  x[7, ] <- 8 * x[7, ]
  expect_warning(marginal(x, replace(y, 7, 4)), "Sample rat7 decides")
})
