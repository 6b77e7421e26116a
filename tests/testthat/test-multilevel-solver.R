test_that("every family, graph form and penalty reaches the optimum of an interior-point solver", {
  skip_if_not_installed("ECOSolveR")
  penalties <- c("l1", "group", "exclusive")
  for (k in 1:4) {
    problem <- random_problem(k, 12, 3, c("gaussian", "binomial", "poisson", "cox")[k])
    problem$offset <- cos(1:12) / 2
    problem$penalty_factor <- c(1, 2, if (k %% 2 == 0) 0 else 0.5)
    forms <- multilevel_graphs(problem)
    for (f in seq_along(forms)) {
      problem$penalty <- penalties[(k + f) %% 3 + 1]
      expect_multilevel_optimum(problem, forms[[f]], four_lambdas(0.5, 0.7, 0.2, 0.15))
    }
  }
})

test_that("lambdas of 0, no intercept and weights of 0 are certified too", {
  skip_if_not_installed("ECOSolveR")
  problem <- random_problem(5, 16, 2, penalty = "l1")
  problem$weights[3] <- 0
  forms <- multilevel_graphs(problem)
  expect_multilevel_optimum(problem, forms$factor, four_lambdas(0, 0, 0, 0.5))
  expect_multilevel_optimum(problem, forms$factor, four_lambdas(1, Inf, 0, 0), alpha = 1)
  expect_multilevel_optimum(problem, forms$pieces, four_lambdas(1, 2, 0.5, 0))
  expect_multilevel_optimum(problem, forms$sites, four_lambdas(1, 2, 0, 0.4), alpha = 1)
  problem$intercept <- FALSE
  expect_multilevel_optimum(problem, forms$sites, four_lambdas(1, 2, 0.3, 0.1))
})

test_that("without a baseline and a local part it is glmnet's elastic net", {
  skip_if_not_installed("glmnet")
  for (family in c("gaussian", "binomial", "poisson", "cox")) {
    problem <- random_problem(6, 40, 60, family)
    y <- get_family(family)$glmnet_response(problem$y)
    lambda <- 0.08
    expected <- glmnet::glmnet(problem$x, y, family, alpha = 0.7, lambda = lambda, thresh = 1e-14)
    fit <- multilevel_lasso(problem$x, problem$y,
      family = family, alpha = 0.7, lambda_baseline = Inf, lambda2 = Inf,
      lambda_shared = lambda * 40 * (1 + (family == "gaussian")), control = solver_control(1e-10)
    )
    slopes <- unname(coef(fit, part = "shared"))
    expect_equal(slopes, as.vector(expected$beta), tolerance = 1e-4)
    expect_identical(slopes == 0, as.vector(expected$beta) == 0)
  }
})

test_that("unpenalised levels are the fixed effects of lm(), glm() and coxph()", {
  skip_if_not_installed("survival")
  level <- factor(rep_len(1:3, 60))
  free <- function(problem) {
    form <- list(graph = ~level, data = data.frame(level))
    exact <- solver_control(1e-11)
    coef(fit_multilevel(problem, form, four_lambdas(0, 0, 0, Inf), control = exact), "shared")
  }
  for (family in c("gaussian", "poisson")) {
    problem <- random_problem(7, 60, 3, family)
    expected <- with(problem, glm(y ~ x + level, get(family), weights = weights))
    expect_equal(unname(free(problem)), unname(coef(expected)[2:4]), tolerance = 1e-5)
  }
  problem <- random_problem(7, 60, 3, "cox")
  expected <- with(problem, survival::coxph(
    survival::Surv(y[, 1], y[, 2]) ~ x + level, weights = weights, ties = "breslow"
  ))
  expect_equal(unname(free(problem)), unname(coef(expected)[1:3]), tolerance = 1e-5)
})

test_that("conjugate gradients find what the sparse factor finds", {
  problem <- as_problem(random_problem(8, 40, 3, penalty = "group"))
  control <- solver_control(1e-8)
  lambdas <- c(four_lambdas(0.5, 0.7, 0.2, 0.3), alpha = 0.5)
  solvers <- rep(solvers_for(list(prepare_multilevel(problem, control)), lambdas, control), 2)
  solvers[[2]]$input$factor <- NULL
  results <- run_multilevel(solvers, lambdas, control)
  expect_lte(results[[2]]$outcomes[2], 1e-8)
  parts <- c("shared", "intercepts", "local")
  expect_equal(results[[2]][parts], results[[1]][parts], tolerance = 1e-4)
})

test_that("the predictions of tuning are those of the fit", {
  study <- tissue_study(1, 45, 5)
  study$data$u <- sin(1:45)
  for (graph in c(~tissue, ~u)) {
    fit <- multilevel_lasso(study$x, study$y, graph,
      data = study$data, offset = study$data$u, foldid = rep(1:3, each = 15), lambda_shared = 2,
      lambda_baseline = 1, lambda1 = 0.5, lambda2 = c(0.5, 0.51), control = solver_control(1e-10)
    )
    refit <- update(fit, subset = 1:30, foldid = NULL, lambda2 = fit$lambda2)
    expect_gt(sum(coef(refit, "local") != 0), 0)
    new <- predict(refit, study$x[31:45, ], data = study$data[31:45, ], offset = sin(31:45))
    expect_equal(fit$tuning$eta[31:45], unname(new), tolerance = 1e-3)
  }
})

test_that("a run that is cut short warns, and its bound still holds", {
  problem <- random_problem(9, 30, 3)
  form <- list(graph = problem$graph)
  lambdas <- four_lambdas(0.5, 0.7, 0.2, 0.1)
  expect_warning(
    short <- fit_multilevel(problem, form, lambdas, control = solver_control(max_iter = 3)),
    "did not converge"
  )
  best <- fit_multilevel(problem, form, lambdas, control = solver_control(1e-9))$objective
  expect_true(short$lower_bound <= best && best < short$objective)
})

test_that("with many features the certificate covers those that the solver never stepped on", {
  skip_if_not_installed("glmnet")
  study <- tissue_study(3, 60, 900)
  # On the levels' own centred columns the model is a lasso with two penalty factors.
  own <- lapply(unique(study$data$tissue), function(level) {
    inside <- study$data$tissue == level
    inside * sweep(study$x, 2, colMeans(study$x[inside, ]))
  })
  design <- cbind(study$x, do.call(cbind, own))
  factors <- rep(c(9, 6), c(900, 2700))
  expected <- glmnet::glmnet(design, study$y,
    lambda = mean(factors) / 120, penalty.factor = factors, standardize = FALSE, thresh = 1e-15
  )
  optimum <- sum((study$y - predict(expected, design))^2) + sum(factors * abs(expected$beta))
  fit <- multilevel_lasso(study$x, study$y, ~tissue,
    data = study$data, standardize = FALSE, alpha = 1, lambda_shared = 9, lambda_baseline = Inf,
    lambda2 = 6, control = solver_control(1e-8)
  )
  expect_equal(fit$objective, optimum, tolerance = 1e-7)
  expect_lte(max(fit$history$lower_bound), optimum)
})

test_that("the dense factor solves as solve() does, and leaves out a dependent variable", {
  withr::local_seed(1)
  x <- matrix(rnorm(100 * 43), 100)
  x[, 20] <- x[, 3] - x[, 11]
  right <- drop(crossprod(x, rnorm(100)))
  expected <- append(solve(crossprod(x[, -20]), right[-20]), 0, 19)
  for (kernels in c("auto", "portable")) {
    control <- solver_control(kernels = kernels)
    expect_equal(.Call(ffi_cholesky, list(x = crossprod(x), right = right), control), expected)
  }
})

test_that("the screen measures what averaging over the graph leaves of each feature's pull", {
  problem <- random_problem(2, 30, 21)
  graph <- as.matrix(problem$graph)
  step <- graph / max(rowSums(graph))
  pulls <- smooth <- problem$y * scale(problem$x, scale = FALSE)
  for (round in 1:6) smooth <- (1 - rowSums(step)) * smooth + step %*% smooth
  input <- list(
    x = problem$x, columns = 2:21, residuals = problem$y,
    graph = do.call(sparse_matrix, matrix_entries(graph)[c("i", "j", "x", "dim")])
  )
  expected <- unname(colSums(smooth^2) / colSums(pulls^2))[-1]
  expect_equal(.Call(ffi_smoothness, input, solver_control()), expected)
})

test_that("one thread and two give the same fit, and other kernels the same to rounding", {
  study <- tissue_study(5, 60, 80)
  for (graph in list(~tissue, knn_rule())) {
    fit <- function(...) {
      withr::with_seed(1, multilevel_lasso(study$x, study$y, graph,
        data = study$data, nfolds = 3, control = solver_control(...)
      ))
    }
    expected <- fit(threads = 1)
    expect_identical(fit(threads = 2)[c("cv", "models")], expected[c("cv", "models")])
    expect_equal(fitted(fit(kernels = "portable")), fitted(expected), tolerance = 0.01)
  }
})

test_that("many slopes and a baseline on many nodes reach the closed form of a ridge", {
  withr::local_seed(1)
  n <- 8000
  x <- matrix(rnorm(n * 100), n)
  y <- drop(x %*% rnorm(100)) + sin(1:n / 50) + rnorm(n)
  chain <- Matrix::bandSparse(n, k = 1, diagonals = list(rep(1, n - 1)), symmetric = TRUE)
  fit <- multilevel_lasso(x, y, chain,
    lambda_shared = 0, lambda_baseline = 5, lambda2 = Inf, control = solver_control(1e-10)
  )
  degree <- Matrix::rowSums(chain)
  smoother <- Matrix::Diagonal(n, 1 + 5 * (degree + 0.002 * mean(degree))) - 5 * chain
  design <- cbind(1, x)
  rest <- design - as.matrix(Matrix::solve(smoother, design))
  expected <- solve(crossprod(rest, design), crossprod(rest, y))
  expect_equal(unname(coef(fit, "shared")), expected[-1], tolerance = 1e-6)
  expect_lte(fit$iterations, 8)
})

test_that("a sparse x stays sparse, and gives the fit of its dense copy", {
  study <- tissue_study(4, 90, 140)
  study$data$u <- sin(1:90)
  study$x[abs(study$x) < 1.2] <- 0
  sparse <- methods::as(study$x, "CsparseMatrix")
  responses <- list(gaussian = study$y, binomial = study$y > 0, cox = cbind(exp(-study$y), 1))
  for (graph in list(~tissue, ~u, knn_rule(), NULL)) {
    for (family in names(responses)) {
      fits <- lapply(list(sparse, study$x), multilevel_lasso, responses[[family]], graph,
        data = study$data, family = family, covariates = if (family == "cox") ~u,
        foldid = rep(1:3, each = 30),
        lambda_shared = c(20, 8), lambda_baseline = 2, lambda1 = 3, lambda2 = 6,
        vary = c("g1", "g2"),
        control = solver_control(1e-9)
      )
      expect_s4_class(fits[[1]]$dataset$x, "dgCMatrix")
      expect_equal(fits[[1]]$cv$error, fits[[2]]$cv$error, tolerance = 1e-3)
      expect_equal(coef(fits[[1]]), coef(fits[[2]]), tolerance = 1e-3)
      expect_equal(
        predict(fits[[1]], sparse[1:9, ], data = study$data[1:9, ]),
        predict(fits[[2]], study$x[1:9, ], data = study$data[1:9, ]),
        tolerance = 1e-3
      )
    }
  }
})
