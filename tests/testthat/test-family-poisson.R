count_problem <- function(seed, samples = 40, features = 4, ...) {
  problem <- random_problem(seed, samples, features, "poisson", ...)
  problem$graph <- chain_graph(samples)
  problem$offset <- withr::with_seed(seed, runif(samples, -1, 1))
  problem
}

test_that("a fully fused fit is glm()'s, and so are its residuals and deviance", {
  for (intercept in c(TRUE, FALSE)) {
    problem <- count_problem(1, intercept = intercept)
    x <- cbind(if (intercept) 1, problem$x)
    fit <- with(problem[c("y", "weights", "offset")], {
      glm(y ~ 0 + x, poisson, weights = weights, offset = offset, epsilon = 1e-13)
    })
    solution <- solve_problem(problem, 1e4, 0, tol = 1e-9)
    expect_equal(solution$coef[1, ], unname(coef(fit)), tolerance = 1e-7)
    expect_equal(solution$objective, deviance(fit) / 2)
  }
  eta <- unname(predict(fit))
  for (type in c("response", "pearson", "deviance")) {
    own <- poisson_family$residuals(problem$y, eta, problem$weights, type)
    expect_equal(own, unname(residuals(fit, type)))
  }
  score <- poisson_family$score(problem$y, eta, problem$weights)
  expect_equal(score, deviance(fit) / sum(problem$weights))
})

test_that("a fully fused l1 fit is glmnet's", {
  skip_if_not_installed("glmnet")
  problem <- count_problem(2, features = 60, penalty = "l1")
  fit <- glmnet::glmnet(
    problem$x, problem$y, "poisson", problem$weights, problem$offset,
    lambda = 0.3 * 40 / sum(problem$weights), standardize = FALSE, thresh = 1e-15
  )
  solution <- solve_problem(problem, 1e4, 0.3, tol = 1e-9)
  expect_equal(solution$coef[1, ], as.vector(coef(fit)), tolerance = 1e-5)
})

test_that("counts of any size converge, with or without an intercept", {
  for (size in c(1e-6, 1e4, 1e12)) {
    for (intercept in c(TRUE, FALSE)) {
      problem <- count_problem(3, intercept = intercept)
      problem$y <- problem$y * size
      for (lambdas in list(size * c(0.5, 0.1), size * c(1e3, 0.1))) {
        solution <- solve_problem(problem, lambdas[1], lambdas[2])
        expect_certified(solution, problem, lambdas[1], lambdas[2])
      }
    }
  }
})

test_that("a level with only zeros ends finite, and leaves the rest as it was", {
  problem <- count_problem(4)
  problem$y[36:40] <- 0
  problem$graph <- Matrix::bdiag(chain_graph(35), chain_graph(5))
  solution <- solve_problem(problem, 0.5, 0.1, tol = 1e-8)
  expect_certified(solution, problem, 0.5, 0.1)
  problem$weights[36:40] <- 0
  alone <- solve_problem(problem, 0.5, 0.1, tol = 1e-8)
  expect_equal(solution$objective, alone$objective, tolerance = 1e-7)
  expect_true(all(is.finite(solution$coef)))
})

test_that("what cannot be counts is refused, and so is the paper's algorithm", {
  x <- count_problem(5, samples = 10)$x
  fit_counts <- function(y, ...) localized_lasso(x, y, 1, 1, family = stats::poisson(), ...)
  expect_identical(fit_counts(1:10)$family, "poisson")
  expect_error(fit_counts(c(1, -2, 1:8)), "negative count -2, at sample 2")
  expect_error(fit_counts(numeric(10)), "0 for every sample")
  expect_error(fit_counts(rep(c("a", "b"), 5)), "needs counts")
  expect_error(
    fit_counts(1:10, control = solver_control(algorithm = "irls")), "cannot fit `family = \"poisson"
  )
})
