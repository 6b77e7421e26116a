data <- withr::with_seed(1, {
  x <- matrix(rnorm(48 * 60), 48, dimnames = list(NULL, paste0("g", 1:60)))
  list(x = x, eta = 2 * x[, 1] * sign(x[, 2]) + 2 * x[, 3], noise = rnorm(48), dose = rnorm(48))
})
x <- data$x
y <- data$eta + data$noise
graph <- knn_graph(x)
folds <- rep(1:3, 16)

leading <- function(fit, x, count) {
  size <- sqrt(colMeans(coef(fit)[, colnames(x)]^2)) * apply(x, 2, sd)
  colnames(x)[rank(-size) <= count]
}

test_that("a limit gives the optimum on the leading features, for every family and penalty", {
  responses <- list(
    gaussian = y, binomial = y > 0, poisson = round(exp(y / 3)),
    cox = cbind(time = exp(-y), status = rep(c(1, 1, 0), 16))
  )
  uneven <- x * rep(c(1, 3), each = 48)
  for (family in names(responses)) {
    for (penalty in c("exclusive", "l1", "group")) {
      fit_on <- function(x, ...) {
        localized_lasso(
          x, responses[[family]], 0.5, 0.05, graph, family, penalty, standardize = FALSE, ...
        )
      }
      kept <- leading(fit_on(uneven), uneven, 6)
      fit <- fit_on(uneven, max_features = 6)
      expect_setequal(selected_features(fit), kept)
      expect_equal(fit$objective, fit_on(uneven[, kept])$objective, tolerance = 2e-4)
      expect_true(fit$converged)
    }
  }
})

test_that("covariates do not count, unpenalised features stay, and neighbours use all features", {
  fit <- localized_lasso(
    x, y, 0.5, 0.1, covariates = ~dose, data = data.frame(dose = data$dose), max_features = 3,
    penalty_factor = c(g50 = 0)
  )
  expect_length(selected_features(fit), 3)
  expect_true(all(c("g3", "g50") %in% selected_features(fit)))
  expect_true(all(coef(fit)[, "dose"] != 0))
  expect_equal(fit$graph, localized_lasso(x, y, 0.5, 0.1)$graph)
})

test_that("given penalties set no limit, and a loose limit changes nothing", {
  fit <- localized_lasso(x, y, 0.5, 0.1)
  expect_gt(length(selected_features(fit)), 50)
  for (limit in c(60, Inf)) expect_identical(coef(update(fit, max_features = limit)), coef(fit))
})

test_that("each fold ranks the features for itself", {
  tight <- solver_control(tol = 1e-6)
  fit <- localized_lasso(x, y, 1, 0.1, max_features = c(2, 8), foldid = folds, control = tight)
  by_hand <- vapply(c(8, 2), function(limit) {
    mean(unlist(lapply(split(1:48, folds), function(test) {
      own <- localized_lasso(x[-test, ], y[-test], 1, 0.1, max_features = limit, control = tight)
      y[test] - predict(own, x[test, ])
    }))^2)
  }, 0)
  expect_equal(fit$cv$max_features, c(8, 2))
  expect_equal(fit$cv$error, by_hand, tolerance = 5e-3)
})

test_that("the default call tunes the limit, and every rule keeps to it", {
  for (rule in c("balanced", "min", "1se")) {
    fit <- localized_lasso(x, y, foldid = folds, rule = rule)
    expect_gt(length(unique(fit$cv$max_features)), 1)
    expect_lte(length(selected_features(fit)), min(fit$max_features, 40))
    expect_true("g3" %in% selected_features(fit))
    if (rule == "min") expect_equal(merge(fit$cv, fit_lambdas(fit))$error, min(fit$cv$error))
  }
  expect_null(update(fit, lambda1 = 1, lambda2 = 0.1)$cv)
})

test_that("refits keep the limit", {
  fit <- localized_lasso(x, y, 0.5, 0.1, max_features = 2)
  test <- which(held_out_folds(fit$dataset, "gaussian", 10) == 1)
  without <- localized_lasso(x[-test, ], y[-test], 0.5, 0.1, max_features = 2)
  expect_equal(held_out(fit)$predicted[test], predict(without, x[test, ]), tolerance = 1e-3)
  withr::local_seed(1)
  stable <- stability_selection(fit, subsamples = 2, max_features = 30)
  expect_lte(sum(stable$frequency > 0), 4)
  scores <- nested_cv(x, y, lambda1 = 0.5, lambda2 = 0.1, max_features = 2, splits = 2)$scores
  expect_equal(scores$features, c(2, 2))
  several <- localized_lasso(x, cbind(a = y, b = data$noise), 0.5, 0.1, max_features = 2)
  expect_equal(unname(lengths(selected_features(several))), c(2, 2))
})

test_that("a bad limit is refused", {
  for (limit in list(0, 2.5, NA, "5", c(3, -1), numeric())) {
    expect_error(localized_lasso(x, y, 1, 1, max_features = limit), "`max_features` is")
  }
})

test_that("a constant column changes nothing", {
  fit <- function(x) fitted(localized_lasso(x, y, foldid = folds))
  expect_equal(fit(cbind(x[, 1:20], flat = 1)), fit(x[, 1:20]), tolerance = 1e-3)
})
