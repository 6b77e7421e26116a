batch_data <- function() {
  withr::local_seed(1)
  batch <- rep(1:4, 25)
  list(x = matrix(rnorm(100 * 40), 100), y = 2 * batch + rnorm(100), batch = batch)
}

test_that("a batch shift is no win over methods that are given the batch, in any form", {
  skip_if_not_installed("glmnet")
  shift <- batch_data()
  side <- data.frame(batch = factor(shift$batch), east = shift$batch + sin(1:100) / 100)
  test <- 1:40
  best <- sqrt(mean((shift$y - 2 * shift$batch)[test]^2))
  scores <- function(graph, ...) {
    nested_cv(
      shift$x, shift$y,
      data = side, graph = graph, methods = c("lasso", "kernel"), splits = list(test),
      foldid = rep_len(1:3, 100), ...
    )$scores
  }
  same <- outer(shift$batch, shift$batch, "==")
  for (graph in list(~batch, ~east, 1 * same, same + 1e-3)) {
    fair <- scores(graph)
    expect_lt(max(fair$rmse), 1.2 * best)
    expect_lte(max(fair$features), 40)
  }
  expect_gt(min(scores(~batch, graph_features = FALSE)$rmse), 2 * best)
})

test_that("a fixed graph gives its pieces and its smoothest eigenvectors", {
  chain <- 1 * (abs(outer(1:60, 1:60, "-")) == 1)
  graph <- symmetric_graph(matrix_entries(Matrix::bdiag(chain, matrix(1, 5, 5), 0)))
  variables <- graph_variables(list(graph = graph), solver_control())
  expect_equal(colSums(variables[, 1:2]), c(60, 5))
  expect_equal(max(abs(variables[61:66, -(1:2)])), 0, tolerance = 1e-3)
  # Those of a chain are cosines.
  waves <- cospi(outer(0:59, 1:5) / 59)
  expect_equal(abs(diag(cor(variables[1:60, 3:7], waves))), rep(1, 5), tolerance = 1e-6)
  expect_null(graph_variables(list(rule = knn_rule()), solver_control()))
  expect_length(graph_variables(list(graph = graph[c(1, 3), c(1, 3)]), solver_control()), 0)
})
