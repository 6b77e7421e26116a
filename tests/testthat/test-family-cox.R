survival_problem <- function(seed, samples = 40, features = 4, ...) {
  problem <- random_problem(seed, samples, features, "cox", ...)
  problem$graph <- chain_graph(samples)
  problem$offset <- withr::with_seed(seed, runif(samples, -1, 1))
  problem
}

reference_cox <- function(problem) {
  data <- c(problem[c("x", "offset", "weights")], list(time = problem$y[, 1], is = problem$y[, 2]))
  survival::coxph(
    survival::Surv(time, is) ~ x + offset(offset), data,
    weights = data$weights, ties = "breslow", robust = FALSE, model = TRUE,
    control = survival::coxph.control(eps = 1e-11)
  )
}

test_that("a fully fused fit with ties and weights is coxph()'s", {
  skip_if_not_installed("survival")
  for (intercept in c(TRUE, FALSE)) {
    problem <- survival_problem(1, intercept = intercept)
    expect_gt(anyDuplicated(problem$y[problem$y[, 2] == 1, 1]), 0)
    fit <- reference_cox(problem)
    solution <- solve_problem(problem, 1e4, 0, tol = 1e-9)
    expect_true(solution$converged)
    expect_equal(solution$coef[1, 1:4 + intercept], unname(coef(fit)), tolerance = 1e-7)
    expect_equal(solution$objective, -fit$loglik[2])
  }
})

test_that("losses, residuals, concordance and curves are those of the survival package", {
  skip_if_not_installed("survival")
  problem <- survival_problem(2)
  problem$offset[] <- 0
  problem$x <- round(problem$x[, 1:2])
  problem$y[which.min(problem$y[, 1]), ] <- 0
  fit <- reference_cox(problem)
  y <- problem$y
  weights <- problem$weights
  eta <- drop(problem$x %*% coef(fit))
  loss <- sum(cox_family$losses(y, eta, weights)) + cox_family$infimum(y, weights)
  expect_equal(loss, -fit$loglik[2])
  martingale <- unname(residuals(fit))
  expect_equal(cox_family$residuals(y, eta, weights, "response"), martingale)
  expect_equal(cox_family$derivatives(y, eta, weights)$score, weights * martingale)
  expect_equal(
    cox_family$residuals(y, eta, weights, "deviance"),
    sqrt(weights) * unname(residuals(fit, "deviance"))
  )
  expect_equal(cox_family$score(y, eta, weights), survival::concordance(fit)$concordance)
  curves <- survival::survfit(fit, list(x = problem$x[1:3, ], offset = numeric(3)), se.fit = FALSE)
  times <- c(0, 1, 7.5, 20, 1e6)
  expected <- summary(curves, times = times, extend = TRUE)$surv
  expect_equal(cox_family$survival(y, eta, weights, eta[1:3], times), unname(t(expected)))
})

test_that("the losses stay exact over any range of eta, and defined without events", {
  y <- cbind(1:6, c(1, 1, 0, 1, 1, 0))
  eta <- c(3000, 1000, 1000, 0, -2000, -1000)
  expect_equal(cox_family$losses(y, eta, rep(1, 6)), c(0, log(2), 0, 0, 1000, 0))
  expect_identical(cox_family$losses(cbind(1:3, 0), 1:3, rep(1, 3)), numeric(3))
  expect_identical(cox_family$score(cbind(1:3, 0), 1:3, rep(1, 3)), NA_real_)
})

test_that("a fully fused l1 fit is glmnet's", {
  skip_if_not_installed("glmnet")
  problem <- survival_problem(3, features = 60, penalty = "l1")
  fit <- glmnet::glmnet(
    problem$x, cox_family$glmnet_response(problem$y), "cox", problem$weights, problem$offset,
    lambda = 0.1 * 40 / sum(problem$weights), standardize = FALSE, thresh = 1e-15
  )
  solution <- solve_problem(problem, 1e4, 0.1, tol = 1e-9)
  expect_equal(solution$coef[1, -1], as.vector(coef(fit)), tolerance = 1e-4)
})

test_that("the linear predictor has the mean 0, whatever the origin of the features", {
  problem <- survival_problem(4)
  problem$x <- problem$x + 3
  solution <- solve_problem(problem, 1, 0.1)
  expect_certified(solution, problem, 1, 0.1)
  expect_equal(weighted.mean(rowSums(solution$coef * cbind(1, problem$x)), problem$weights), 0)
})

test_that("levels without events, or whose events all come first, end finite", {
  problem <- survival_problem(5)
  problem$graph <- Matrix::bdiag(chain_graph(30), chain_graph(5), chain_graph(5))
  problem$y[31:35, 2] <- 0
  problem$y[36:40, ] <- cbind(1:5 / 10, 1)
  for (intercept in c(TRUE, FALSE)) {
    problem$intercept <- intercept
    for (lambda1 in c(0.5, 100)) {
      solution <- solve_problem(problem, lambda1, 0.1)
      expect_certified(solution, problem, lambda1, 0.1)
      expect_true(all(is.finite(solution$coef)))
    }
  }
})

test_that("the bound holds up when one level's events all precede the other's", {
  for (covariates in 0:1) {
    problem <- survival_problem(8, penalty = "group")
    problem$graph <- Matrix::bdiag(chain_graph(20), chain_graph(20))
    problem$y <- cbind(c(1:20, 1:10, 31:40), rep(c(1, 0, 1), c(20, 10, 10)))
    problem$penalty_factor <- c(1, 1, 1, 1 - covariates)
    expect_certified(solve_problem(problem, 0.3, 4, max_iter = 1000), problem, 0.3, 4)
  }
})

test_that("fits that nearly order the events take no more iterations than others", {
  problem <- survival_problem(7, samples = 100, features = 50)
  solution <- solve_problem(problem, 0.005, 0.001)
  expect_certified(solution, problem, 0.005, 0.001)
  expect_lt(solution$iterations, 200)
})

test_that("one time for all, one event, and models that can order every event, end finite", {
  problem <- survival_problem(6)
  tied <- modifyList(problem, list(y = cbind(5, problem$y[, 2])))
  single <- modifyList(problem, list(y = cbind(1:40 + 0, 1:40 == 7)))
  for (problem in list(tied, single, survival_problem(6, features = 50))) {
    for (lambdas in list(c(0.5, 0.1), c(0, 0.1), c(100, 0))) {
      solution <- solve_problem(problem, lambdas[1], lambdas[2])
      expect_true(solution$converged && all(is.finite(solution$coef)))
      expect_equal(
        solution$objective, plain_objective(solution$coef, problem, lambdas[1], lambdas[2])
      )
    }
  }
})

test_that("survival times are read in their usual forms, and others are refused", {
  skip_if_not_installed("survival")
  code <- function(y) {
    rows <- seq_len(NROW(y))
    source <- open_matrix(rows, "x", solver_control())
    code_response(read_response(y, source, rows, "cox"), "y", "cox")$y
  }
  expected <- cbind(time = c(3, 0, 2), status = c(1, 0, 1))
  expect_identical(code(survival::Surv(c(3, 0, 2), c(2, 1, 2))), expected)
  expect_identical(code(unname(expected)), expected)
  expect_identical(code(Matrix::Matrix(expected)), expected)
  expect_identical(code(data.frame(status = c(TRUE, FALSE, TRUE), time = c(3L, 0L, 2L))), expected)
  expect_error(code(1:3), "has 1 column.*Surv")
  expect_error(code(cbind(c(3, -1), 1)), "negative time -1, at sample 2")
  expect_error(code(cbind(c(3, Inf), 1)), "Inf")
  expect_error(code(cbind(3:4, 1:2)), "status 2, at sample 2")
  expect_error(code(cbind(3:4, 0)), "no events")
  expect_error(code(data.frame(time = 3:4, status = c("dead", "alive"))), "`status`.*not numeric")
  expect_error(code(survival::Surv(1:2, c(1, 0), type = "left")), "type \"left\"")
  expect_error(code(survival::Surv(1:3, factor(c("none", "a", "b")))), "type \"mright\"")
})
