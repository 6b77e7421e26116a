rich_fit <- function(n = 150, x = matrix(rnorm(n * 6) * rbinom(n * 6, 1, 0.6), n)) {
  side <- data.frame(u = runif(n), v = runif(n), kind = sample(c("p", "q"), n, TRUE), z = rnorm(n))
  side$animal <- rep(seq_len(n / 3), 3)
  y <- x[, 1] * (1 + (side$kind == "p")) + sin(4 * side$u) + rnorm(n / 3)[side$animal] + rnorm(n)
  multilevel_bayes(
    x, y, ~ kind + u + v, data = side, covariates = ~z, units = "animal", weights = runif(n, 0.5, 2)
  )
}

test_that("both forms of the algebra give the precision of the model written out", {
  withr::local_seed(1)
  fit <- rich_fit()
  setup <- setup_of(fit)
  state <- run_bayes(setup, list(setup$response), fit$control, "start")[[1]]
  state$level_scale[] <- 1
  columns <- written_columns(setup)
  prior <- (state$strength[seq_along(state$units)] * state$units)[attr(columns, "part")]
  prior[seq_along(state$site)] <- prior[seq_along(state$site)] + state$site
  expected <- solve(diag(state$variance) + columns %*% (prior * t(columns)))
  vectors <- matrix(rnorm(300), 150)
  for (is_exact in c(TRUE, FALSE)) {
    for (x in list(setup$x, as(setup$x, "CsparseMatrix"))) {
      form <- modifyList(setup, list(x = x, basis = list(is_exact = is_exact)))
      found <- apply_states(form, list(state), state$units, vectors, TRUE, fit$control)[[1]]
      expect_equal(found$precision, diag(expected), tolerance = 1e-6)
      expect_equal(found$products, expected %*% vectors, tolerance = 1e-6)
    }
  }
})

test_that("both forms settle on one answer", {
  withr::local_seed(2)
  setup <- setup_of(rich_fit())
  for (family in c("gaussian", "poisson")) {
    if (family == "poisson") {
      setup$response[c("family", "y")] <- list(
        poisson_family, rpois(150, exp(setup$response$y / 3)) + 0
      )
    }
    found <- lapply(c(TRUE, FALSE), function(is_exact) {
      setup$basis$is_exact <- is_exact
      run_bayes(setup, list(setup$response), solver_control(tol = 1e-6), "plain")[[1]]
    })
    eta <- vapply(found, function(found) found$target - found$variance * found$alpha, double(150))
    expect_lt(sqrt(mean((eta[, 1] - eta[, 2])^2)), 0.1 * sd(eta[, 1]))
  }
})

test_that("threads and the processor's kernels change nothing", {
  withr::local_seed(4)
  x <- matrix(rnorm(420 * 300), 420)
  group <- gl(3, 140)
  y <- x[, 1] + x[, 2] * (group == 1) + rnorm(420)
  one <- multilevel_bayes(x, y, ~group, control = solver_control(threads = 1))
  expect_identical(
    coef(multilevel_bayes(x, y, ~group, control = solver_control(threads = 2))), coef(one)
  )
  portable <- solver_control()
  portable$kernels <- "portable"
  expect_equal(
    coef(multilevel_bayes(x, y, ~group, control = portable)), coef(one), tolerance = 1e-6
  )
})

test_that("products agree with R's, whatever their shape", {
  withr::local_seed(5)
  for (size in list(c(1, 1, 1), c(25, 193, 9), c(250, 7, 130))) {
    a <- matrix(rnorm(size[1] * size[2]), size[1])
    b <- matrix(rnorm(size[2] * size[3]), size[2])
    expect_equal(product(a, b, solver_control()), a %*% b)
    expect_equal(product(t(a), t(b), solver_control(), c("a", "b")), a %*% b)
  }
})
