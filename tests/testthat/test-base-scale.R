data <- study()
x <- study_matrix(data)
y <- data$y
deviation <- apply(x, 2, sd) * sqrt(23 / 24)

test_that("standardize solves on unit variance and reports the original units", {
  fit <- fit_at(x, y)
  by_hand <- fit_at(scale(x, scale = deviation), y, standardize = FALSE)
  slopes <- sweep(coef(by_hand)[, -1], 2, deviation, "/")
  expect_equal(coef(fit)[, -1], slopes)
  expect_equal(coef(fit)[, 1], coef(by_hand)[, 1] - drop(slopes %*% colMeans(x)))
  expect_equal(
    warned(predict(fit, x + 1), "far from"),
    warned(predict(by_hand, scale(x + 1, colMeans(x), deviation)), "far from")
  )
})

test_that("without an intercept columns are scaled but not centred", {
  by_hand <- fit_at(scale(x, FALSE, deviation), y, intercept = FALSE, standardize = FALSE)
  expect_equal(coef(fit_at(x, y, intercept = FALSE)), sweep(coef(by_hand), 2, deviation, "/"))
})

test_that("columns near 1e-150 and 1e150, or far from zero, give the clean result", {
  expected <- fit_at(x, y)
  for (units in list(rep(1e-150, 3), rep(1e150, 3), c(1e-300, 1, 1e300))) {
    extreme <- sweep(x, 2, units, "*")
    fit <- fit_at(extreme, y)
    expect_equal(sweep(coef(fit), 2, c(1, units), "*"), coef(expected), tolerance = 1e-6)
    expect_equal(predict(fit, extreme), predict(expected, x), tolerance = 1e-6)
  }
  expect_equal(predict(fit_at(x + 1e8, y), x + 1e8), predict(expected, x), tolerance = 1e-5)
})

test_that("constant and all-zero columns are never selected and change nothing", {
  padded <- cbind(x, zero = 0, tenth = 0.1, rounded = rep(c(0.3, 0.1 + 0.2), 12))
  control <- solver_control(tol = 1e-9)
  fit <- fit_at(padded, y, control = control)
  expect_identical(selected_features(fit), colnames(x))
  padded[, 4:6] <- 7
  expect_equal(predict(fit, padded), predict(fit_at(x, y, control = control), x), tolerance = 1e-3)
})

test_that("without an intercept a constant column can take its place", {
  fit <- localized_lasso(cbind(x, five = 5, zero = 0), y, 1e4, 0, knn_rule(k = 23),
    intercept = FALSE, control = solver_control(tol = 1e-10)
  )
  expect_equal(coef(fit)[1, 1:4], coef(lm(y ~ 0 + cbind(x, 5))),
    tolerance = 1e-4, ignore_attr = TRUE
  )
})

test_that("a response near 1e-150 or 1e150 gives the clean result in its own units", {
  control <- solver_control(tol = 1e-10)
  for (unit in c(1e-150, 1e150)) {
    fit <- localized_lasso(x, y * unit, 0.5 * unit, 0.1, control = control)
    expect_equal(coef(fit) / unit, coef(fit_at(x, y, control = control)), tolerance = 1e-4)
  }
})

test_that("a view gives the values of the scaled copy that it stands for", {
  x <- matrix(sin(1:60) * (1:60 %% 3 > 0), 10, dimnames = list(letters[1:10], LETTERS[1:6]))
  rows <- c(2, 3, 5, 8, 9)
  for (given in list(x, methods::as(x, "CsparseMatrix"))) {
    centred <- is.matrix(given)
    view <- take_rows(row_view(given), rows)
    view <- apply_scaling(view, learn_scaling(view, centred))
    expected <- scale(x[rows, ], centred, apply(x[rows, ], 2, sd) * sqrt(4 / 5))[, ]
    expect_identical(dimnames(view), dimnames(expected))
    expect_equal(as.matrix(view), unname(expected))
    expect_equal(as.matrix(view[-1, c(2, 5)]), expected[-1, c(2, 5)])
  }
})

test_that("the folds of a multilevel lasso send one x to a worker", {
  study <- tissue_study(1, 100, 500)
  fit <- multilevel_lasso(study$x, study$y, ~tissue,
    data = study$data, lambda_shared = Inf, lambda_baseline = 1, lambda2 = Inf
  )
  holdouts <- fold_holdouts(fit$dataset, fit_model(fit), rep(1:5, 20), fit$control)
  inputs <- lapply(holdouts, function(holdout) fold_solver(holdout, fit$control)$input)
  used <- new.env()
  withr::defer(rm("objects", envir = exports))
  numbered <- number_exports(inputs, used)
  expect_length(unique(used$numbers), 1)
  expect_lt(c(object.size(numbered)), c(object.size(study$x)) / 2)
})
