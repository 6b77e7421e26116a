# Too large for the whole grid. Three regions of a map have their own models.
regions <- withr::with_seed(1, {
  map <- matrix(runif(600), 300)
  x <- matrix(rnorm(300 * 20), 300)
  local <- x[cbind(1:300, ceiling(3 * map[, 1]))]
  list(x = x, graph = knn_graph(map), local = local, noise = rnorm(300))
})
folds <- rep_len(1:3, 300)

tune <- function(y, ...) {
  cv_localized_lasso(regions$x, y, ..., graph = regions$graph, foldid = folds, max_features = Inf)
}

chosen_error <- function(fit) {
  fit$cv$error[fit$cv$lambda1 == fit$lambda1 & fit$cv$lambda2 == fit$lambda2]
}

test_that("the search finds what the whole grid finds, from a fraction of its cells", {
  responses <- list(regions$local + regions$noise / 3, regions$x[, 1] + regions$noise)
  # At the folds' usual tolerance, cold and warm starts differ by up to 2% in their errors.
  tight <- solver_control(tol = 1e-5)
  for (y in responses) {
    fit <- tune(y, rule = "min", control = tight)
    axes <- lambda_axes(make_problem(fit$dataset, fit_model(fit), fit$control))
    whole <- tune(y, axes$lambda1, axes$lambda2, rule = "min", control = tight)
    expect_equal(nrow(whole$cv), prod(lengths(axes)))
    expect_lt(nrow(fit$cv), nrow(whole$cv) / 4)
    expect_equal(chosen_error(fit), min(fit$cv$error))
    expect_lt(chosen_error(fit), 1.01 * chosen_error(whole))
    both <- merge(fit$cv, whole$cv, by = c("lambda1", "lambda2"))
    expect_gt(nrow(both), 11)
    expect_equal(both$error.x, both$error.y, tolerance = 0.01)
  }
})

test_that("the table has the usual columns, and a fused choice is fused on all samples", {
  fit <- tune(regions$x[, 1] + regions$noise)
  expect_named(fit$cv, c("lambda1", "lambda2", "error", "se", "features", "converged"))
  expect_false(anyNA(fit$cv) || anyDuplicated(fit$cv[1:2]) > 0)
  expect_true(fit$converged)
  expect_equal(max(model_groups(fit)), length(unique(breadth_first(regions$graph)$component)))
})

test_that("listed values of lambda2 are all scored, and no others", {
  y <- regions$local + regions$noise / 3
  for (lambda2 in list(0, c(0, 0.003, 50))) {
    fit <- tune(y, lambda2 = lambda2)
    expect_equal(unique(fit$cv$lambda2), lambda2)
    expect_lt(chosen_error(fit), 0.8 * min(fit$cv$error[fit$cv$lambda1 == max(fit$cv$lambda1)]))
  }
})

test_that("the threads change nothing", {
  y <- regions$local + regions$noise > 0
  fits <- lapply(1:2, function(threads) {
    tune(y, family = "binomial", control = solver_control(threads = threads))[c("cv", "models")]
  })
  expect_identical(fits[[1]], fits[[2]])
})

test_that("only differences of Cox's loss count", {
  cv <- data.frame(lambda1 = 1, lambda2 = c(1, 100), error = c(0.1, 0), features = 5)
  problem <- as_problem(random_problem(1, 200, family = "cox"))
  cv$lambda2 <- cv$lambda2 * lambda_units(problem)$lambda2
  expect_equal(default_cell(transform(cv, error = error + 50), problem), 2)
  expect_equal(default_cell(transform(cv, error = error / 100), problem), 1)
})
