noisy_plane <- function(n) {
  x <- matrix(rnorm(3 * n), n, dimnames = list(NULL, c("a", "b", "c")))
  list(x = x, y = drop(x %*% c(2, -1, 0)) + rnorm(n))
}

test_that("the interval is CV+ as its definition gives it, on the user's folds", {
  withr::local_seed(1)
  data <- noisy_plane(45)
  train <- 1:40
  fold <- rep(1:4, 10)
  fit <- cv_localized_lasso(data$x[train, ], data$y[train], 2, 0.05, foldid = fold)
  refits <- lapply(1:4, function(k) {
    localized_lasso(data$x[train[fold != k], ], data$y[train[fold != k]], 2, 0.05)
  })
  errors <- vapply(train, function(i) abs(data$y[i] - predict(refits[[fold[i]]], data$x[i, ])), 0)
  centres <- t(sapply(refits, predict, data$x[-train, ]))[fold, ]
  # floor(0.2 * 41) = 8 and ceiling(0.8 * 41) = 33
  expected <- cbind(
    fit = predict(fit, data$x[-train, ]),
    lwr = apply(centres - errors, 2, sort)[8, ], upr = apply(centres + errors, 2, sort)[33, ]
  )
  expect_equal(predict(fit, data$x[-train, ], interval = "prediction", level = 0.8), expected)
})

test_that("intervals cover new samples at about their level, and are about as wide as the noise", {
  withr::local_seed(2)
  data <- noisy_plane(2300)
  fit <- localized_lasso(data$x[1:300, ], data$y[1:300], 20, 0.001)
  interval <- predict(fit, data$x[-(1:300), ], interval = "prediction", level = 0.9)
  y <- data$y[-(1:300)]
  expect_equal(mean(interval[, "lwr"] <= y & y <= interval[, "upr"]), 0.9, tolerance = 0.05)
  expect_equal(mean(interval[, "upr"] - interval[, "lwr"]), 2 * qnorm(0.95), tolerance = 0.15)
})

test_that("with a fixed graph, intervals are narrow with links and honestly wide without", {
  toy <- toy_regression(n = 150, seed = 3)
  new <- seq(1, 150, 3)
  fit <- localized_lasso(toy$x[-new, ], toy$y[-new], 1, 0.01, graph = toy$graph[-new, -new])
  linked <- predict(fit, toy$x[new, ], toy$graph[new, -new], interval = "prediction")
  expect_message(unlinked <- predict(fit, toy$x[new, ], interval = "prediction"), "mean")
  for (interval in list(linked, unlinked)) {
    expect_gte(mean(interval[, "lwr"] <= toy$y[new] & toy$y[new] <= interval[, "upr"]), 0.86)
  }
  expect_lt(max(linked[, "upr"] - linked[, "lwr"]), min(unlinked[, "upr"] - unlinked[, "lwr"]) / 5)
})

test_that("a sample's interval does not depend on the other new samples", {
  toy <- toy_regression(n = 60, seed = 3)
  new <- c(1, 21, 41)
  fit <- localized_lasso(toy$x[-new, ], toy$y[-new], 1, 0.01, graph = toy$graph[-new, -new])
  links <- as.matrix(toy$graph[new, -new]) * c(1, 0, 1)
  together <- predict(fit, toy$x[new, ], links, interval = "prediction")
  for (i in 1:3) {
    alone <- predict(fit, toy$x[new[i], ], links[i, ], interval = "prediction")
    expect_equal(alone[1, ], together[i, ])
  }
})

test_that("incomplete rows keep their place, and no rows give no intervals", {
  fit <- localized_lasso(mpg ~ wt + hp, mtcars[-(1:3), ], 5, 0.1)
  cars <- mtcars[1:3, ]
  whole <- predict(fit, cars, interval = "prediction")
  expect_identical(dimnames(whole), list(rownames(cars), c("fit", "lwr", "upr")))
  cars$wt[2] <- NA
  whole[2, ] <- NA
  expect_identical(warned(predict(fit, cars, interval = "prediction")), whole)
  expect_identical(dim(predict(fit, cars[0, ], interval = "prediction")), c(0L, 3L))
})

test_that("the responses of samples without weight do not widen the interval", {
  weights <- rep(0:1, c(4, 28))
  interval <- function(cars) {
    fit <- localized_lasso(mpg ~ wt + hp, cars, 5, 0.1, weights = weights)
    predict(fit, mtcars[1, ], interval = "prediction", level = 0.9)
  }
  wild <- transform(mtcars, mpg = replace(mpg, 1:4, 100))
  expect_equal(interval(wild), interval(mtcars), tolerance = 0.01)
})

test_that("too few samples for the level give an infinite interval and say why", {
  fit <- localized_lasso(mpg ~ wt, mtcars[1:9, ], 5, 0.1)
  expect_true(all(is.finite(predict(fit, mtcars[10, ], interval = "prediction", level = 0.9))))
  expect_warning(
    interval <- predict(fit, mtcars[10, ], interval = "prediction"), "at least 19 training samples"
  )
  expect_identical(unname(interval[1, -1]), c(-Inf, Inf))
})

test_that("refits that do not converge are reported", {
  control <- solver_control(tol = 1e-12, max_iter = 1)
  expect_warning(fit <- localized_lasso(mpg ~ ., mtcars, 1, 0.1, control = control), "max_iter")
  expect_warning(predict(fit, mtcars[1, ], interval = "prediction"), "refits .* did not converge")
})

patients <- function(count, each) {
  data <- noisy_plane(count * each)
  data$patient <- rep(seq_len(count), each = each)
  data$y <- data$y + rnorm(count, sd = 3)[data$patient]
  data
}

test_that("replicates are counted as their units", {
  withr::local_seed(1)
  data <- patients(4, 10)
  fixed <- expect_silent(localized_lasso(data$x, data$y, 20, 0.01, foldid = data$patient))
  tuned <- cv_localized_lasso(data$x, data$y, 20, 0.01, foldid = data$patient)
  for (fit in list(fixed, tuned)) {
    expect_warning(bounds <- predict(fit, data$x[1, ], interval = "prediction"), "19 units.*has 4")
    expect_identical(unname(bounds[1, -1]), c(-Inf, Inf))
  }
  folded <- cv_localized_lasso(data$x, data$y, 20, 0.01, foldid = rep(1:4, 10))
  expect_message(bounds <- predict(folded, data$x[1, ], interval = "prediction"), "as 4 folds")
  expect_true(all(is.finite(bounds)))
})

test_that("each unit has one vote, however many samples it has", {
  quantile <- unit_quantile(c(1, 1, 1, 1, 2, 3, 4), 0.5)
  # 2.5 of the 4 + 1 votes: those of units 2 and 3, and half of unit 1's.
  expect_identical(quantile(c(5, 6, 7, 8, 1, 2, 9)), 6)
})

test_that("intervals do not depend on the random number generator, and leave it alone", {
  fit <- localized_lasso(mpg ~ wt + hp, mtcars, 5, 0.1)
  expected <- predict(fit, mtcars[1, ], interval = "prediction")
  local_generator("L'Ecuyer-CMRG")
  stream <- .Random.seed
  expect_identical(predict(fit, mtcars[1, ], interval = "prediction"), expected)
  expect_identical(.Random.seed, stream)
})

test_that("an offset moves the interval with it", {
  fit <- localized_lasso(mpg ~ wt + offset(qsec), mtcars, 5, 0.1)
  plain <- localized_lasso(I(mpg - qsec) ~ wt, mtcars, 5, 0.1)
  bounds <- function(fit) predict(fit, mtcars[1:3, ], interval = "prediction")[, -1]
  expect_equal(bounds(fit), bounds(plain) + mtcars$qsec[1:3], tolerance = 1e-4)
})

test_that("a lasso without a graph has intervals that cover", {
  study <- small_study(1, 10)
  y <- study$x[, 1] + study$noise
  new <- withr::with_seed(2, matrix(rnorm(4000), 400))
  truth <- new[, 1] + withr::with_seed(3, rnorm(400))
  for (fitter in c(multilevel_lasso, localized_lasso)) {
    fit <- withr::with_seed(1, fitter(study$x, y, graph = NULL))
    ends <- predict(fit, new, interval = "prediction", level = 0.8)
    expect_equal(mean(ends[, "lwr"] < truth & truth < ends[, "upr"]), 0.8, tolerance = 0.15)
  }
})
