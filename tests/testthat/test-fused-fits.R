fused_at <- function(problem, lambda2, ...) {
  problems <- list(as_problem(problem))
  paths <- new_paths(problems, rep(list(1e9), length(lambda2)), lambda2, solver_control(...))
  lapply(paths, function(path) {
    c(with_coef(fused_solution(path$fused, path$solver, path$lambda2)), path$fused["fuses_at"])
  })
}

test_that("a fused path is glmnet's lasso path, in every family", {
  skip_if_not_installed("glmnet")
  for (family in c("gaussian", "binomial", "poisson", "cox")) {
    problem <- random_problem(1, 60, 90, family, "l1", intercept = family != "cox")
    problem$graph <- chain_graph(60)
    problem$weights <- rep(1, 60)
    problem$offset <- sin(1:60) / 4
    problem$penalty_factor <- rep_len(c(0.5, 1.5), 90)
    # glmnet's Cox solver settles only if no times are tied.
    if (family == "cox") {
      problem$y <- cbind(time = problem$y[, 1] + 1:60 / 99, status = problem$y[, 2])
    }
    lambda2 <- c(0.2, 0.1, 0.04)
    expected <- glmnet::glmnet(
      problem$x, problem$y, family,
      lambda = lambda2 / if (family == "gaussian") 2 else 1, offset = problem$offset,
      penalty.factor = problem$penalty_factor, standardize = FALSE, thresh = 1e-14
    )
    slopes <- sapply(fused_at(problem, lambda2, tol = 1e-9), function(fit) {
      fit$coef[1, problem$intercept + 1:90]
    })
    expect_equal(slopes, unname(as.matrix(expected$beta)), tolerance = 1e-4, label = family)
  }
})

test_that("from the lambda1 that it names, a fused fit is the splitting's optimum", {
  for (family in c("gaussian", "binomial", "poisson", "cox")) {
    for (penalty in c("exclusive", "l1", "group")) {
      problem <- random_problem(2, 30, 8, family, penalty)
      apart <- rep(1:2, 15)
      weights <- outer(apart, apart, "==") * outer(1:30, 1:30, "+") / 30
      problem$graph <- as_graph((abs(outer(1:30, 1:30, "-")) %in% c(2, 6)) * weights)
      if (penalty == "group") problem$graph <- problem$graph + chain_graph(30)
      problem$penalty_factor <- c(0, Inf, 2, rep(1, 5))
      fused <- fused_at(problem, 0.02, tol = 1e-8)[[1]]
      lambda1 <- max(fused$fuses_at)
      expect_certified(fused, problem, lambda1, 0.02)
      other <- solve_problem(problem, lambda1, 0.02, tol = 1e-7)
      expect_equal(fused$objective, other$objective, tolerance = 2e-7)
      expect_lte(fused$lower_bound, other$objective + 1e-10)
    }
  }
})

test_that("nearly equal features and a nearly perfect fit are certified", {
  withr::local_seed(1)
  problem <- random_problem(1, 40, 150)
  problem$x <- t(apply(problem$x, 1, cumsum))[, c(1:150, 1:20)]
  problem$graph <- chain_graph(40)
  lambda2 <- 10^(2:-5)
  fits <- fused_at(problem, lambda2, tol = 1e-6)
  for (k in seq_along(fits)) expect_certified(fits[[k]], problem, 0, lambda2[k])
})

test_that("a heavy lambda1 needs no splitting, on any scale", {
  for (scale in c(1e-20, 1, 1e20)) {
    problem <- random_problem(1)
    problem$y <- scale * problem$y
    iterations <- function(lambda1) {
      solve_at(
        as_problem(problem), list(lambda1 = scale * lambda1, lambda2 = 0.1), solver_control()
      )$iterations
    }
    expect_equal(iterations(1e3), 1)
    expect_gt(iterations(0.1), 10)
  }
})

test_that("a penalty that ties the components together has no direct fit", {
  problem <- random_problem(1, penalty = "group")
  problem$graph <- level_links(rep(1:2, 10))
  expect_null(new_paths(list(as_problem(problem)), list(1), 0.1, solver_control())[[1]]$fused)
})
