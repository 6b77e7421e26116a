train <- factor_study(100)
given <- with_gaps(train$x, 0.1)
gaps <- is.na(given)
plain_lasso <- function(x, y, ...) multilevel_lasso(x, y, NULL, lambda_shared = 10, ...)

test_that("a filled value is its normal mean given the rest of its sample", {
  for (d in c(5, 450)) {
    factors <- withr::with_seed(1, list(
      center = rnorm(d), scale = rexp(d) + 0.1, loadings = matrix(rnorm(d * 30), d),
      noise = rexp(d), trust = rep(1, d)
    ))
    x <- with_gaps(withr::with_seed(2, matrix(rnorm(3 * d), 3)), 0.5)
    covariance <- (tcrossprod(factors$loadings) + diag(factors$noise)) * tcrossprod(factors$scale)
    expected <- t(apply(x, 1, function(row) {
      seen <- !is.na(row)
      pull <- solve(covariance[seen, seen], (row - factors$center)[seen])
      ifelse(seen, row, factors$center + covariance[, seen, drop = FALSE] %*% pull)
    }))
    expect_equal(fill_values(x, factors, solver_control()), expected)
  }
})

test_that("correlated features are filled far better than by means, and noise gets its means", {
  fit <- plain_lasso(given, train$y, impute = TRUE)
  expect_identical(fit$dataset$x[!gaps], train$x[!gaps])
  expect_identical(unfilled_features(fit$dataset), given)
  expect_identical(reread_dataset(fit, given, NULL, NULL, NULL), fit$dataset)
  expect_error(reread_dataset(fit, replace(given, 1:100, NA), NULL, NULL, NULL), "differs")
  # Each value has noise of its own, with a standard deviation of 0.7; the means are off by 1.9.
  expect_lt(sqrt(mean((fit$dataset$x - train$x)[gaps]^2)), 0.9)

  noise <- with_gaps(withr::with_seed(1, matrix(rnorm(20 * 300), 20)), 0.1, seed = 2)
  filled <- plain_lasso(noise, train$y[1:20], impute = TRUE)$dataset$x
  expect_equal(filled[is.na(noise)], colMeans(noise, na.rm = TRUE)[col(noise)[is.na(noise)]])
})

test_that("the filling depends on neither the order, the units nor the random stream", {
  withr::local_seed(1)
  stream <- .Random.seed
  filled <- function(x) fill_values(x, learn_factors(x, 0, solver_control()), solver_control())
  expect_equal(filled(given[100:1, 60:1])[100:1, 60:1], filled(given))
  expect_equal(filled(1e200 * given) / 1e200, filled(given))
  expect_identical(.Random.seed, stream)
})

test_that("a fold fills in from its own training rows, in every model", {
  changed <- given
  changed[1:20, ] <- 3 * changed[1:20, 60:1]
  fitters <- list(
    plain_lasso, multilevel_bayes, function(...) localized_lasso(..., lambda1 = 50, lambda2 = 1)
  )
  for (fitter in fitters) {
    fit <- fitter(changed, train$y, impute = TRUE)
    alone <- fitter(given[-(1:20), ], train$y[-(1:20)], impute = TRUE)
    folds <- fold_holdouts(fit$dataset, fit_model(fit), rep(1:2, c(20, 80)), fit$control)
    expect_equal(
      as.matrix(folds[[1]]$problem$x), apply_scaling(alone$dataset$x, alone$scaling),
      ignore_attr = TRUE
    )
    new <- suppressMessages(suppressWarnings(read_newdata(alone, changed[1:20, ])))
    expect_equal(as.matrix(folds[[1]]$x), new$x, ignore_attr = TRUE)
  }
})

test_that("tables, factors, terms and sparse matrices are filled in", {
  data <- study(40)
  data$a[1] <- data$tissue[2] <- data$dose[3] <- data$lat[4] <- data$y[5] <- NA
  fit <- fit_at(y ~ a * tissue + log(dose), data, covariates = ~lat, impute = TRUE)
  expect_identical(unname(c(na.action(fit))), 4:5)
  expect_identical(colnames(coef(fit)), colnames(coef(update(fit, impute = FALSE))))
  fit <- fit_at(y ~ a + poly(dose, 2), data, impute = TRUE)
  expect_identical(unname(c(na.action(fit))), c(3L, 5L))
  expect_equal(
    coef(plain_lasso(Matrix::Matrix(given, sparse = TRUE), train$y, impute = TRUE)),
    coef(plain_lasso(given, train$y, impute = TRUE))
  )
})

test_that("what cannot be filled in is named", {
  expect_error(plain_lasso(given, train$y), "fill them in with `impute = TRUE`")
  expect_error(plain_lasso(given, train$y, impute = "knn"), "`impute` is \"knn\"")
  expect_error(plain_lasso(replace(given, 2, Inf), train$y, impute = TRUE), "Inf in row 2")
  expect_error(plain_lasso(NA * given, train$y, impute = TRUE), "only missing values")
  given[, 7] <- NA
  expect_message(fit <- plain_lasso(given, train$y, impute = TRUE), "`g7` has no values")
  expect_false("g7" %in% selected_features(fit))
  given[3, ] <- NA
  expect_warning(plain_lasso(given[, -7], train$y, impute = TRUE), "no feature at all in row.* 3")
})
