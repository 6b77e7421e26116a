# Each test fails without the one step of the search that its comment names.

search_tissues <- function(study, ...) {
  withr::local_seed(1)
  multilevel_lasso(study$x, study$y, ~tissue, data = study$data, nfolds = 3, ...)
}

map_study <- function(seed, n, d) {
  withr::local_seed(seed)
  list(data = data.frame(u = runif(n), v = runif(n)), x = matrix(rnorm(n * d), n), noise = rnorm(n))
}

search_map <- function(study, ...) {
  withr::local_seed(1)
  multilevel_lasso(study$x, study$y, ~ u + v, data = study$data, nfolds = 3, ...)
}

fit_error <- function(fit) tuned_skill(fit)$error[["fit"]]

# Up in blood and down in liver, so that the shared slope is 0.
opposed <- function(study) c(blood = 1, liver = -1, skin = 0)[study$data$tissue]

test_that("a slope that varies with little noise gets weaker penalties than the usual ones", {
  # refine_cell(); without it the error is 0.095.
  study <- map_study(5, 200, 3)
  study$y <- 4 * study$data$u * study$x[, 1] + 0.05 * study$noise
  expect_lt(fit_error(search_map(study)), 0.05)
})

test_that("a sparse truth that only the local part uncovers gets the sparse alpha", {
  # swap_alpha(); without it the error is 0.25.
  study <- tissue_study(5, 90, 200, local = 0, noise = 0.3)
  study$y <- study$y + 6 * study$x[, 2] * opposed(study)
  fit <- search_tissues(study)
  expect_identical(fit$alpha, 0.9)
  expect_lt(fit_error(fit), 0.19)
})

test_that("departures never become cheaper than the noise of a level", {
  # favours_levels(); without it the ratio is 0.08.
  study <- tissue_study(4, 150, 60, local = 0, noise = 1)
  study$y <- study$y + 2 * rowSums(study$x[, 2:9]) * (study$data$tissue == "blood")
  fit <- search_tissues(study)
  expect_lt(fit$lambda2, Inf)
  expect_gt(fit$lambda2 / (fit$lambda_shared * fit$alpha), 1 / sqrt(3))
})

test_that("the shared slopes are tuned again once a rough baseline is in", {
  # The second scan_shared() in search_common(); without it the error is 1.9.
  study <- map_study(3, 300, 30)
  study$data$v <- 0
  study$y <- 10 * sin(30 * study$data$u) + rowSums(study$x[, 1:10]) / 2 + 0.1 * study$noise
  expect_lt(fit_error(search_map(study, lambda2 = Inf)), 1.5)
})

test_that("a baseline that large local slopes hid is found with them", {
  # The cap on `lambda_baseline` in search_local(); without it the error is 1.7.
  study <- tissue_study(2, 90, 10, local = 0, noise = 0.2)
  study$x[, 2] <- study$x[, 2] - ave(study$x[, 2], study$data$tissue)
  study$y <- study$y + 12 * study$x[, 2] * opposed(study)
  expect_lt(fit_error(search_tissues(study)), 0.2)
})

test_that("a path goes on over a level stretch, to the difference of two like features", {
  # `grows` in may_gain(); without it the error is 1.8.
  study <- tissue_study(1, 90, 4, local = 0, noise = 0.2)
  study$x[, 3:4] <- study$x[, 2] + study$x[, 3:4] / 200
  study$y <- study$y + 200 * (study$x[, 3] - study$x[, 2])
  study$x <- study$x[, 2:4]
  expect_lt(fit_error(search_tissues(study, lambda2 = Inf)), 1.3)
})

test_that("a path ends once its error has turned, or when it is far behind another", {
  study <- tissue_study(1, 90, 600, local = 0)
  study$y <- study$y + rowSums(study$x[, 2:4])
  cv <- search_tissues(study, lambda_baseline = 1, lambda2 = Inf)$cv
  decades <- tapply(cv$lambda_shared, cv$alpha, function(lambda) diff(log10(range(lambda))))
  expect_lt(decades[["0.1"]], decades[["0.9"]])
  expect_lte(decades[["0.9"]], 2)
})
