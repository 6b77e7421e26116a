regressions <- c("gaussian", "binomial", "poisson", "cox")

adjusted_problem <- function(seed, factor, samples = 12, ...) {
  problem <- random_problem(seed, samples, length(factor), ...)
  problem$offset <- withr::with_seed(seed, rnorm(samples, sd = 0.5))
  problem$penalty_factor <- factor
  problem
}

test_that("offsets and penalty factors give a cone solver's optimum, for each family and penalty", {
  skip_if_not_installed("ECOSolveR")
  kinds <- expand.grid(family = regressions, penalty = c("exclusive", "l1", "group"))
  for (k in seq_len(nrow(kinds))) {
    problem <- adjusted_problem(
      k, c(2, 0.3, Inf, k %% 2, 0),
      family = as.character(kinds$family[k]), penalty = as.character(kinds$penalty[k]),
      intercept = k %% 3 > 0
    )
    expect_cone_optimum(problem, if (k %% 5 == 0) 20 else 0.15, 0.2)
  }
})

test_that("fused components with factors are finished exactly, also when risk sets tie them", {
  skip_if_not_installed("ECOSolveR")
  for (family in regressions) {
    problem <- adjusted_problem(2, c(3, 0.5, 1, 0), samples = 16, family = family)
    problem$graph <- Matrix::bdiag(chain_graph(8), chain_graph(8))
    expect_cone_optimum(problem, 50, 0.1)
    expect_lt(solve_problem(problem, 50, 0.1)$gap, 1e-8)
  }
})

test_that("an infinite factor is the same as no column", {
  problem <- adjusted_problem(3, c(1, Inf, 2, Inf))
  solution <- solve_problem(problem, 0.2, 0.1)
  smaller <- modifyList(problem, list(x = problem$x[, c(1, 3)], penalty_factor = c(1, 2)))
  expect_identical(solution$coef[, c(1, 2, 4)], solve_problem(smaller, 0.2, 0.1)$coef)
  expect_true(all(solution$coef[, c(3, 5)] == 0))
  for (intercept in c(TRUE, FALSE)) {
    for (lambda1 in c(0, 0.2)) {
      problem <- adjusted_problem(3, c(Inf, Inf), intercept = intercept)
      solution <- solve_problem(problem, lambda1, 0.1)
      expect_certified(solution, problem, lambda1, 0.1)
      expect_true(all(solution$coef[, 1:2 + intercept] == 0))
    }
  }
})

test_that("factors of any size converge, and a common one only rescales lambda2", {
  problem <- adjusted_problem(4, rep(1, 4))
  plain <- solve_problem(problem, 0.2, 0.1, tol = 1e-7)
  for (size in c(1e-8, 1e8)) {
    problem$penalty_factor <- rep(size, 4)
    scaled <- solve_problem(problem, 0.2, 0.1 / size^2, tol = 1e-7)
    expect_equal(scaled$objective, plain$objective, tolerance = 2e-7)
  }
  for (penalty in c("exclusive", "l1", "group")) {
    problem <- adjusted_problem(4, c(1e-200, 1e-3, 1, 1e300), penalty = penalty)
    expect_certified(solve_problem(problem, 0.2, 0.1), problem, 0.2, 0.1)
  }
})

test_that("slight factors get a true bound, and cost few more iterations than none", {
  skip_if_not_installed("ECOSolveR")
  for (penalty in c("exclusive", "l1", "group")) {
    family <- c(exclusive = "poisson", l1 = "gaussian", group = "cox")[[penalty]]
    problem <- adjusted_problem(9, c(1, 0.02, 1e-7, 0), family = family, penalty = penalty)
    expect_cone_optimum(problem, 0.15, 0.5)
    slight <- solve_problem(problem, 0.15, 0.5)
    problem$penalty_factor[2:3] <- 0
    expect_lt(slight$iterations, 1.5 * solve_problem(problem, 0.15, 0.5)$iterations)
  }
})

test_that("unpenalized columns that are collinear, or that fit a component alone, converge", {
  for (family in regressions) {
    problem <- adjusted_problem(5, c(1, 1, 0, 0, 0), samples = 30, family = family)
    problem$x[, 4] <- 2 * problem$x[, 3]
    problem$x[, 5] <- rep(0:1, c(28, 2))
    problem$graph <- Matrix::bdiag(chain_graph(28), chain_graph(2))
    for (lambda1 in c(0, 0.3, 100)) {
      solution <- solve_problem(problem, lambda1, 0.1)
      expect_true(solution$converged)
      expect_equal(solution$objective, plain_objective(solution$coef, problem, lambda1, 0.1))
    }
  }
})

test_that("a component of one class is settled beyond its offsets", {
  problem <- adjusted_problem(6, c(1, 1), family = "binomial")
  problem$graph <- Matrix::bdiag(chain_graph(9), chain_graph(3))
  problem$y[10:12] <- 1
  problem$offset[10:12] <- c(-100, 0, 100)
  solution <- solve_problem(problem, 0.3, 0.1, tol = 1e-8)
  expect_certified(solution, problem, 0.3, 0.1)
  expect_identical(solution$coef[10, ], c(140, 0, 0))
})

test_that("the paper's algorithm takes offsets and factors too", {
  for (penalty in c("exclusive", "l1", "group")) {
    for (family in c("gaussian", "binomial")) {
      problem <- adjusted_problem(7, c(2, 0.3, Inf, 0), family = family, penalty = penalty)
      solution <- solve_problem(problem, 0.15, 0.2, algorithm = "irls")
      expect_certified(solution, problem, 0.15, 0.2)
      optimum <- solve_problem(problem, 0.15, 0.2, tol = 1e-8)$objective
      expect_equal(solution$objective, optimum, tolerance = 1e-4)
      expect_lte(solution$lower_bound, optimum)
    }
  }
})

test_that("the null model takes the offset into account", {
  for (family in c("gaussian", "binomial", "poisson")) {
    problem <- adjusted_problem(8, 1, samples = 30, family = family)
    glm_family <- c(gaussian = "gaussian", binomial = "quasibinomial", poisson = "poisson")[family]
    fit <- glm(y ~ 1, glm_family, problem[c("y", "weights")], weights, offset = problem$offset)
    problem <- as_problem(problem)
    eta <- null_eta(problem$response, problem$intercept)
    expect_equal(eta, unname(predict(fit)), tolerance = 1e-6)
    residuals <- plain_residuals(problem$response, eta)
    expect_equal(residuals, unname(residuals(fit, "response")), tolerance = 1e-6)
  }
})
