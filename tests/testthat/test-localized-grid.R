toy <- toy_regression(n = 45, d = 6, seed = 1)
folds <- rep_len(1:3, 45)

test_that("the grid follows the units of x, y, the weights and the graph", {
  for (penalty in c("exclusive", "l1", "group")) {
    tune <- function(x = 1, y = 1, weights = 1, graph = 1, ...) {
      fit <- cv_localized_lasso(
        x * toy$x, y * toy$y,
        graph = graph * toy$graph, weights = rep(weights, 45), penalty = penalty,
        foldid = folds, ...
      )
      list(error = fit$cv$error / y^2, fitted = fitted(fit) / y)
    }
    expect_equal(tune(2^20, 2^-30, 8, 2^-6), tune(), tolerance = 1e-2)
    expect_equal(
      tune(2^10, 2^5, intercept = FALSE, standardize = FALSE),
      tune(intercept = FALSE, standardize = FALSE),
      tolerance = 1e-2
    )
  }
})

test_that("the grid reaches from separate models to one", {
  cv <- cv_localized_lasso(toy$x, toy$y, foldid = folds, max_features = Inf)$cv
  models <- function(lambda1, lambda2) {
    max(model_groups(localized_lasso(toy$x, toy$y, lambda1, lambda2)))
  }
  for (lambda2 in range(cv$lambda2)) expect_equal(models(max(cv$lambda1), lambda2), 1)
  expect_gt(models(min(cv$lambda1), median(cv$lambda2)), 35)
  expect_equal(nrow(cv), length(unique(cv$lambda1)) * length(unique(cv$lambda2)))
})

test_that("the grid grows past an edge that holds the best cell, unless it was given", {
  exact <- toy_regression(n = 60, d = 6, noise = 0.001, seed = 1)
  tune <- function(...) {
    cv_localized_lasso(exact$x, exact$y, ..., graph = exact$graph, foldid = rep_len(1:3, 60))
  }
  fit <- tune(rule = "min")
  start <- lambda_axes(make_problem(fit$dataset, fit_model(fit), fit$control))
  expect_lt(fit$lambda2, min(start$lambda2))
  expect_equal(unique(tune(lambda2 = c(1, 0.1))$cv$lambda2), c(0.1, 1))
})
