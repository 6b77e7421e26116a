test_that("with lambda2 = 0 and more features than samples, the fit has least norm", {
  for (intercept in c(FALSE, TRUE)) {
    problem <- random_problem(1, samples = 10, features = 25, intercept = intercept)
    problem$graph <- chain_graph(10)
    design <- cbind(if (intercept) 1, problem$x)
    expected <- drop(t(design) %*% solve(tcrossprod(design), problem$y))
    solution <- solve_problem(problem, 1, 0, tol = 1e-8)
    expect_true(solution$converged)
    expect_identical(solution$groups, rep(1L, 10))
    expect_equal(solution$coef[1, ], expected, tolerance = 1e-10)
  }
})

test_that("identical samples with different responses are not taken for an exact fit", {
  problem <- random_problem(2, samples = 6, features = 25)
  problem$x[2, ] <- problem$x[1, ]
  problem$graph <- chain_graph(6)
  solution <- solve_problem(problem, 100, 0)
  expect_certified(solution, problem, 100, 0)
  expected <- with(problem, prod(weights[1:2]) / sum(weights[1:2]) * diff(y[1:2])^2)
  expect_equal(solution$objective, expected, tolerance = 1e-4)
})

test_that("a component with one class ends finite, and leaves the rest as it was", {
  problem <- random_problem(3, family = "binomial")
  alone <- solve_problem(problem, 0.3, 0.1, tol = 1e-8)
  problem$x <- rbind(problem$x, problem$x[1:3, ])
  problem$y <- c(problem$y, 1, 1, 1)
  problem$weights <- c(problem$weights, 1, 1, 1)
  problem$graph <- Matrix::bdiag(problem$graph, chain_graph(3))
  solution <- solve_problem(problem, 0.3, 0.1, tol = 1e-8)
  expect_certified(solution, problem, 0.3, 0.1)
  expect_equal(solution$objective, alone$objective, tolerance = 1e-7)
  expect_identical(solution$coef[21, ], c(40, rep(0, 6)))
})

test_that("separable classes end finite without a penalty", {
  for (features in c(2, 50)) {
    problem <- random_problem(4, samples = 30, features = features, family = "binomial")
    problem$y <- as.numeric(problem$x[, 1] > problem$x[, 2])
    solution <- solve_problem(problem, 1, 0, tol = 1e-6)
    expect_true(solution$converged && all(is.finite(solution$coef)))
    expect_lt(plain_objective(solution$coef, problem, 1, 0), 1e-12)
  }
})

test_that("a constant response and unlinked samples are fitted by their intercepts", {
  problem <- random_problem(5)
  expect_identical(solve_problem(problem, 0, 0.1)$coef, cbind(problem$y, 0 * problem$x))
  problem$y[] <- 7
  solution <- solve_problem(problem, 1, 0.1)
  expect_identical(solution$coef, cbind(7, 0 * problem$x))
  expect_identical(solution[c("objective", "gap")], list(objective = 0, gap = 0))
})
