irls_control <- solver_control(algorithm = "irls", tol = 1e-4, max_iter = 150)

expect_same_optimum <- function(fit) {
  reference <- fit(solver_control(tol = 1e-6))
  irls <- suppressWarnings(fit(irls_control))
  expect_true(all(diff(irls$history$objective) <= 0))
  expect_equal(irls$objective, reference$objective, tolerance = 1e-3)
  expect_lte(irls$lower_bound, reference$objective)
  expect_gte(min(irls$history$objective), reference$lower_bound)
}

test_that("IRLS descends to the default solver's optimum for every loss and penalty", {
  toy <- toy_regression(seed = 1)
  for (penalty in c("exclusive", "l1", "group")) {
    for (family in c("gaussian", "binomial")) {
      y <- if (family == "binomial") toy$y > 0 else toy$y
      expect_same_optimum(function(control) {
        localized_lasso(toy$x, y, 0.5, 0.1, family = family, penalty = penalty, control = control)
      })
    }
    expect_same_optimum(function(control) {
      localized_clustering(toy$x, NULL, 0.3, 0.2, penalty = penalty, control = control)
    })
  }
})

test_that("IRLS needs no ridge where its matrices are singular", {
  toy <- toy_regression(n = 45, d = 5, seed = 2)
  expect_same_optimum(function(control) {
    localized_lasso(toy$x, toy$y, 0.5, 0, weights = rep(0:2, 15), control = control)
  })
  expect_same_optimum(function(control) {
    localized_lasso(toy$x, toy$y, 0, 0.5, intercept = FALSE, control = control)
  })
})

test_that("IRLS finds the closed form of unlinked l1 clustering", {
  x <- toy_clustering(n = 12, d = 4, seed = 3)$x
  fit <- localized_clustering(x, NULL, 0, 1, penalty = "l1", control = irls_control)
  expect_equal(unname(coef(fit)), unname(sign(x) * pmax(abs(x) - 0.5, 0)), tolerance = 0.02)
})

test_that("IRLS says when it runs out of steps or memory", {
  toy <- toy_regression(seed = 1)
  run <- function(...) {
    localized_lasso(toy$x, toy$y, 1, 0.1, control = solver_control(algorithm = "irls", ...))
  }
  expect_warning(fit <- run(max_iter = 2), "max_iter")
  expect_identical(fit$history$iteration, 1:2)
  expect_false(fit$converged)
  expect_error(run(max_memory = 3e-5), "max_memory")
})
