test_that("prediction intervals follow each level's noise, and widen for a new level", {
  withr::local_seed(1)
  draw <- function(n) {
    data <- data.frame(matrix(rnorm(n * 5), n), group = gl(4, 1, n))
    cbind(data, y = data$X1 + c(0, 3, -2, 1)[data$group] + c(0.5, 1, 1, 2)[data$group] * rnorm(n))
  }
  fit <- multilevel_bayes(y ~ ., draw(400), ~group)
  new <- draw(2000)
  ends <- predict(fit, new, interval = "prediction", level = 0.9)
  covered <- tapply(new$y > ends[, "lwr"] & new$y < ends[, "upr"], new$group, mean)
  expect_lt(max(abs(covered - 0.9)), 0.07)
  means <- predict(fit, new, interval = "confidence", level = 0.9)
  truth <- new$X1 + c(0, 3, -2, 1)[new$group]
  expect_gt(mean(truth > means[, "lwr"] & truth < means[, "upr"]), 0.85)
  expect_lt(mean(means[, "upr"] - means[, "lwr"]), 0.3 * mean(ends[, "upr"] - ends[, "lwr"]))
  unseen <- suppressMessages(
    predict(fit, transform(new[1, ], group = "5"), interval = "confidence")
  )
  expect_gt(unseen[, "upr"] - unseen[, "lwr"], 4)
})

test_that("with covariates alone they are those of lm() and glm()", {
  data <- cbind(mtcars, nothing = 1)
  fit <- multilevel_bayes(mpg ~ nothing, data, covariates = ~ wt + hp)
  expected <- predict(lm(mpg ~ wt + hp, data), interval = "confidence")
  expect_equal(predict(fit, interval = "confidence"), expected, tolerance = 0.01)
  expect_equal(
    predict(fit, data[2:3, ], interval = "confidence"), expected[2:3, ], tolerance = 0.01
  )
  fit <- multilevel_bayes(vs ~ nothing, data, covariates = ~wt, family = "binomial")
  grid <- as.matrix(expand.grid(seq(-6, 4, 0.05), seq(-8, 2, 0.05)))
  etas <- tcrossprod(grid, cbind(1, scale(data$wt) * sqrt(32 / 31)))
  margins <- t(t(etas) * (2 * data$vs - 1))
  weights <- exp(rowSums(plogis(margins, log.p = TRUE)) - rowSums(grid^2) / 200)
  means <- c(weights %*% etas) / sum(weights)
  deviations <- sqrt(c(weights %*% etas^2) / sum(weights) - means^2)
  ends <- predict(fit, data, interval = "confidence", type = "link")
  expect_lt(max(abs(ends[, "upr"] - means - qnorm(0.975) * deviations) / deviations), 0.2)
  expect_error(predict(fit, data, interval = "prediction"), "use \"confidence\" for the mean")
  expect_error(predict(fit, data, type = "class", interval = "confidence"), "`type`")
  expect_error(vcov(fit), "mixture.*confint")
  expect_error(confint(fit, "hp"), "`parm` has `hp`")
})

test_that("they hold for many samples, new units and every form of graph", {
  withr::local_seed(1)
  data <- data.frame(
    a = rnorm(3000), b = rnorm(3000), u = runif(3000), v = runif(3000),
    animal = rep(1:1000, each = 3)
  )
  data$y <- data$a + sin(5 * data$u) + rnorm(1000)[data$animal] + rnorm(3000, sd = 0.5)
  coverage <- function(fit, ...) {
    ends <- predict(fit, data[2001:3000, ], ..., interval = "prediction", level = 0.9)
    mean(data$y[2001:3000] > ends[, "lwr"] & data$y[2001:3000] < ends[, "upr"])
  }
  fit <- multilevel_bayes(y ~ a + b + u, data[1:1800, ], units = "animal")
  expect_false(fit$posterior$basis$is_exact)
  expect_equal(coverage(fit), 0.9, tolerance = 0.04)
  some <- data[seq(1, 750, by = 3), ]
  expect_equal(coverage(multilevel_bayes(y ~ a + b, some, ~ u + v)), 0.9, tolerance = 0.05)
  fit <- multilevel_bayes(y ~ a + b, some, knn_graph(some[3:4]))
  expect_equal(
    coverage(fit, links = knn_links(data[2001:3000, 3:4], some[3:4])), 0.9, tolerance = 0.06
  )
})

test_that("two clear, correlated effects get the intervals of lm()", {
  for (seed in 1:4) {
    x <- withr::with_seed(seed, matrix(rnorm(300), 100))
    data <- data.frame(a = x[, 1], b = 0.8 * x[, 1] + 0.6 * x[, 2])
    data$y <- data$a + data$b + x[, 3]
    widths <- function(fit) apply(confint(fit, c("a", "b")), 1, diff)
    expect_equal(widths(multilevel_bayes(y ~ ., data)), widths(lm(y ~ ., data)), tolerance = 0.2)
  }
})
