toy <- toy_regression(n = 60, d = 6, seed = 1)
all_methods <- c(
  "localized", "network", "network_l1", "factorized", "lasso", "elastic_net", "kernel"
)

test_that("all seven methods run, and those that see the graph win where it matters", {
  skip_if_not_installed("glmnet")
  withr::local_seed(1)
  scores <- nested_cv(
    toy$x, toy$y,
    graph = toy$graph, methods = all_methods, splits = 2, graph_features = FALSE
  )$scores
  expect_named(scores, c("method", "split", "rmse", "features", "converged"))
  expect_equal(scores$method, rep(all_methods, 2))
  rmse <- tapply(scores$rmse, scores$method, mean)[all_methods]
  expect_lt(max(rmse[1:4]), min(rmse[5:7]) / 3)
})

test_that("all seven methods classify, on stratified splits", {
  skip_if_not_installed("glmnet")
  withr::local_seed(1)
  y <- toy$x[, 1] + rnorm(60, sd = 0.2) > 0
  result <- nested_cv(
    toy$x, y,
    family = "binomial", methods = all_methods, splits = 1, test_size = 1 / 3
  )
  # The classes are separable, so the network lasso, with no penalty on size, is overconfident.
  expect_lt(max(result$scores$log_loss[-2]), 0.8 * log(2))
  expect_lt(abs(sum(y[result$splits[[1]]]) - sum(y) / 3), 1)
})

test_that("a score is that of tuning on the training rows alone", {
  test <- c(3, 25, 26, 50)
  batch <- rep_len(1:3, 60)
  data <- data.frame(toy$x, y = toy$y, batch, weight = rep_len(1:4, 60))
  data$x2[1] <- NA
  result <- nested_cv(y ~ ., data, weights = weight, foldid = batch, splits = list(test))
  fit <- cv_localized_lasso(y ~ ., data[-test, ], weights = weight, foldid = batch)
  errors <- predict(fit, data[test, ]) - data$y[test]
  expect_equal(result$scores$rmse, sqrt(weighted.mean(errors^2, data$weight[test])))
  expect_equal(result$scores$features, length(selected_features(fit)))
  expect_equal(result$splits, list(test))
})

test_that("splits keep groups whole, and do not depend on the methods", {
  patient <- rep(1:20, 3)
  run <- function(methods) {
    withr::with_seed(1, nested_cv(toy$x, toy$y, foldid = patient, methods = methods, splits = 3))
  }
  alone <- run("kernel")
  for (test in alone$splits) expect_equal(unname(c(table(patient[test]))), c(3, 3))
  expect_equal(run(c("network", "kernel"))$scores$rmse[c(2, 4, 6)], alone$scores$rmse)
})

test_that("a flat training response, one feature or three samples end no method", {
  skip_if_not_installed("glmnet")
  withr::local_seed(1)
  y <- c(1, numeric(19))
  x <- toy$x[1:20, 1, drop = FALSE]
  flat <- nested_cv(x, y, methods = all_methods, splits = list(1:2))
  expect_equal(flat$scores$rmse, rep(sqrt(0.5), 7))
  expect_warning(
    rare <- nested_cv(x, y, family = "binomial", methods = all_methods, splits = list(1:2, 3:4)),
    "too little to learn from"
  )
  expect_true(all(is.finite(rare$scores$log_loss)))
  tiny <- nested_cv(toy$x[1:3, ], toy$y[1:3], methods = all_methods, splits = 1)
  expect_true(all(is.finite(tiny$scores$rmse)))
})

test_that("unconverged fits give one warning", {
  withr::local_seed(1)
  control <- solver_control(max_iter = 2)
  warnings <- capture_warnings(
    result <- nested_cv(toy$x, toy$y, lambda1 = 1, lambda2 = 0.1, splits = 2, control = control)
  )
  expect_match(warnings, "\"localized\" did not converge")
  expect_length(warnings, 1)
  expect_equal(result$scores$converged, c(FALSE, FALSE))
})

test_that("bad arguments are named", {
  run <- function(...) nested_cv(toy$x, toy$y, ...)
  expect_error(run(methods = "ridge"), "`methods` is \"ridge\"")
  expect_error(run(splits = c(1, 2)), "`splits` is")
  expect_error(run(splits = list(1, 61)), "`splits\\[\\[2\\]\\]` holds 61")
  expect_error(run(splits = list(2:60)), "fewer than 2 samples")
  expect_error(run(splits = list(1), test_size = 0.5), "`test_size` is for random splits")
  expect_error(run(test_size = 1), "`test_size` is 1")
  expect_error(run(graph_features = NA), "`graph_features` is NA")
  expect_error(run(repeats = 2), "`repeats`")
})
