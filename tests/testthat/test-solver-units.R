test_that("data of any size give the same fit, in their own units", {
  problem <- random_problem(1, intercept = FALSE)
  expected <- solve_problem(problem, 0.3, 0.1, tol = 1e-9)
  for (size in list(c(1e150, 1), c(1e-150, 1), c(1, 1e150), c(1e-75, 1e-150), c(1e-75, 1e75))) {
    scaled <- replace(problem, c("x", "y"), list(problem$x * size[1], problem$y * size[2]))
    solution <- solve_problem(scaled, 0.3 * prod(size), 0.1 * size[1]^2, tol = 1e-9)
    expect_equal(solution$objective / size[2]^2, expected$objective, tolerance = 1e-8)
    expect_equal(solution$coef * size[1] / size[2], expected$coef, tolerance = 1e-3)
  }
})

test_that("features of any size beside an intercept converge", {
  for (size in c(1e-150, 1e-20, 1e20, 1e150)) {
    for (family in c("gaussian", "binomial")) {
      problem <- random_problem(4, family = family)
      problem$x <- problem$x * size
      expect_true(solve_problem(problem, 1, 1)$converged)
    }
  }
})

test_that("a far-off response only moves the intercepts", {
  problem <- random_problem(2)
  expected <- solve_problem(problem, 0.3, 0.1, tol = 1e-8)
  problem$y <- problem$y + 1e7
  solution <- solve_problem(problem, 0.3, 0.1, tol = 1e-8)
  expect_equal(solution$objective, expected$objective, tolerance = 1e-7)
  expect_equal(solution$coef[, 1] - 1e7, expected$coef[, 1], tolerance = 1e-3)
})

test_that("huge lambdas give the weighted mean", {
  for (penalty in c("exclusive", "l1", "group")) {
    problem <- random_problem(3, penalty = penalty)
    problem$graph <- chain_graph(20)
    solution <- solve_problem(problem, 1e300, 1e300)
    expect_true(solution$converged)
    expect_equal(solution$coef[, 1], rep(weighted.mean(problem$y, problem$weights), 20))
    expect_lt(max(abs(solution$coef[, -1])), 1e-100)
  }
})
