# Sizes, graphs, weights and lambdas at random.
random_case <- function(seed) {
  withr::local_seed(seed)
  pick <- function(...) sample(list(...), 1)[[1]]
  family <- pick("gaussian", "binomial", "clustering")
  samples <- pick(2, 3, 8, 20)
  problem <- random_problem(
    seed, samples, pick(1, 3, 17, 40), family, pick("exclusive", "l1", "group"),
    intercept = family != "clustering" && pick(TRUE, FALSE)
  )
  strength <- matrix(10^runif(samples^2, -2, 1) * (runif(samples^2) < pick(0.3, 1)), samples)
  problem$graph <- as_graph(as.matrix(problem$graph) * (strength + t(strength)))
  if (family != "clustering" && samples > 3) problem$weights[1] <- pick(0, 1)
  list(
    problem = problem, lambda1 = pick(0, 0.03, 0.3, 3, 300), lambda2 = pick(0, 0.01, 0.1, 1, 30)
  )
}

test_that("no lower bound, at any iteration, exceeds the objective at any point", {
  for (seed in 1:150) {
    case <- random_case(seed)
    solve_case <- function(...) solve_problem(case$problem, case$lambda1, case$lambda2, ...)
    best <- solve_case(tol = 1e-7)
    expect_certified(best, case$problem, case$lambda1, case$lambda2)
    least <- plain_objective(best$coef, case$problem, case$lambda1, case$lambda2)
    bounds <- c(best$history$lower_bound, sapply(1:4, \(k) solve_case(max_iter = k)$lower_bound))
    expect_lte(max(bounds), least * (1 + 1e-12) + 1e-15)
  }
})

test_that("permuting samples and features permutes the fit", {
  for (problem in every_kind(1, features = 20)) {
    rows <- withr::with_seed(2, sample(20))
    columns <- withr::with_seed(3, sample(20))
    permuted <- utils::modifyList(problem, with(problem, list(
      x = x[rows, columns], y = y[rows], weights = weights[rows], graph = graph[rows, rows]
    )))
    expected <- solve_problem(problem, 0.3, 0.2, tol = 1e-10)
    solution <- solve_problem(permuted, 0.3, 0.2, tol = 1e-10)
    expect_equal(solution$objective, expected$objective, tolerance = 1e-9)
    kept <- c(if (problem$intercept) 1, columns + problem$intercept)
    expect_equal(solution$coef, expected$coef[rows, kept], tolerance = 1e-3)
  }
})

test_that("with standardize = TRUE, rescaling and shifting columns changes no prediction", {
  for (seed in 1:5) {
    problem <- random_problem(seed)
    scale <- withr::with_seed(seed, 10^runif(6, -6, 6))
    fit_on <- function(x) localized_lasso(x, problem$y, 0.3, 0.1, control = solver_control(1e-10))
    expected <- fit_on(problem$x)
    fit <- fit_on((problem$x + 3) %*% diag(scale))
    expect_equal(fit$objective, expected$objective, tolerance = 1e-8)
    expect_equal(fitted(fit), fitted(expected), tolerance = 1e-4)
    expect_equal(coef(fit)[, -1] %*% diag(scale), coef(expected)[, -1],
      tolerance = 1e-3, ignore_attr = TRUE
    )
  }
})
