study <- small_study(1, 10)
y <- study$x[, 1] + study$shift + study$noise

test_that("a held-out prediction is that of the same call without the sample's fold", {
  fold <- rep_len(1:4, 64)
  fit <- multilevel_bayes(study$x, y, ~group, data = study$side, foldid = fold, units = FALSE)
  test <- fold == 2
  side <- function(rows) study$side[rows, , drop = FALSE]
  refit <- multilevel_bayes(study$x[!test, ], y[!test], ~group, data = side(!test))
  expected <- predict(refit, study$x[test, ], data = side(test))
  expect_equal(held_out(fit)$predicted[test], unname(expected), tolerance = 1e-6)
  expect_identical(fit$held_out, held_out(fit)$predicted)
  expect_equal(fit$skill$error[["fit"]], mean((y - fit$held_out)^2))
})

test_that("a sample's response does not reach its prediction through the choice of penalties", {
  predicted <- function(y) {
    withr::with_seed(1, held_out(multilevel_lasso(study$x, y, NULL, nfolds = 3))$predicted)
  }
  before <- predicted(y)
  after <- predicted(replace(y, 5, 30))
  expect_identical(after[5], before[5])
  expect_gt(max(abs(after - before)), 0.1)
})

test_that("refits wait to be asked for, run once, and leave the fit and the seed alone", {
  withr::local_seed(1)
  scored_fits$entries <- NULL
  fit <- multilevel_bayes(study$x[, 1:3], y)
  kept <- serialize(fit, NULL)
  capture.output(print(fit), signals(fit), top_features(fit))
  expect_length(scored_fits$entries, 0)
  stream <- .Random.seed
  expect_identical(held_out(fit)$predicted, unserialize(kept)$held_out)
  expect_length(scored_fits$entries, 1)
  expect_identical(serialize(fit, NULL), kept)
  expect_identical(.Random.seed, stream)
  held_out(multilevel_bayes(replace(study$x[, 1:3], 1, 0), y))
  expect_length(scored_fits$entries, 2)
})

test_that("folds are balanced, keep related rows whole, and ignore the order of the data", {
  folds <- function(x, y, family, ...) {
    held_out_folds(list(x = x, y = y, weights = rep(1, nrow(x)), ...), family, 5)
  }
  class <- rep(0:1, c(54, 10))
  dealt <- folds(study$x, class, "binomial")
  expect_equal(tabulate(dealt[class == 1]), rep(2, 5))
  expect_identical(folds(3 * study$x[64:1, 10:1] + 1, class[64:1], "binomial"), dealt[64:1])
  pairs <- cbind(time = 1, status = 0:1, stratum = 0)[rep(1:2, 32), ]
  pairs[, "stratum"] <- rep(1:32, each = 2)
  # Row 3 copies row 1, and rows 4 and 5 are one unit, which chains three pairs.
  x <- study$x[replace(1:64, 3, 1), ]
  dealt <- folds(x, pairs, "cox", units = replace(1:64, 5, 4))
  expect_identical(dealt[c(TRUE, FALSE)], dealt[c(FALSE, TRUE)])
  expect_length(unique(dealt[1:6]), 1)
  pairs[, "stratum"] <- rep(1:4, each = 16)
  expect_gt(length(unique(folds(study$x, pairs, "cox")[1:16])), 2)
})

test_that("the folds' intercepts do not rank the classes", {
  class <- rep(0:1, c(16, 7))
  fit <- multilevel_lasso(
    study$x[1:23, ], class, NULL, family = "binomial", lambda_shared = Inf, lambda2 = Inf
  )
  expect_equal(held_out(fit)$predicted, rep(7 / 23, 23), tolerance = 1e-4)
})

test_that("repeated rows get a warning, and rows that agree by chance do not", {
  rows <- c(1:64, 9, 4)
  x <- unname(study$x)[rows, ]
  expect_warning(localized_lasso(x, y[rows], 1, 1), "2 row.* repeat.*row 65 does row 9.*`units`")
  expect_no_warning(localized_lasso(x, y[rows], 1, 1, units = rows))
  expect_no_warning(localized_lasso(x, c(y, 0, 1), 1, 1))
  expect_identical(copied_rows(as.matrix(iris[1:4])), 1:150)
  calls <- withr::with_seed(1, matrix(rbinom(6000, 1, 0.01), 60))
  expect_gt(anyDuplicated(calls), 0)
  expect_identical(copied_rows(calls), 1:60)
  expect_identical(copied_rows(Matrix::Matrix(x * (x > -1), sparse = TRUE)), as.integer(rows))
})

test_that("two samples leave nothing to hold out", {
  fit <- multilevel_bayes(study$x[1:2, ], y[1:2])
  expect_identical(held_out(fit)$predicted, c(NA_real_, NA_real_))
  expect_null(fit$skill)
})
