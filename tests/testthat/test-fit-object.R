on_factor <- function(samples, ...) {
  withr::local_seed(1)
  x <- matrix(rnorm(samples * 3), samples, dimnames = list(paste0("s", seq_len(samples)), NULL))
  data <- data.frame(site = rep_len(c("b", "a", "c"), samples))
  y <- x[cbind(seq_len(samples), rep_len(1:3, samples))] + rnorm(samples)
  localized_lasso(x, y, ..., graph = ~site, data = data)
}

test_that("the graph of a factor is its cliques, stored or not", {
  for (samples in c(30, 900)) {
    fit <- on_factor(samples, 10, 0.01)
    expected <- outer(1:samples %% 3, 1:samples %% 3, "==") - diag(samples)
    dimnames(expected) <- rep(list(paste0("s", 1:samples)), 2)
    expect_s4_class(fit$graph, "dgCMatrix")
    expect_identical(as.matrix(fit$graph), expected)
    expect_identical(fit[["graph"]], fit$graph)
    expect_equal(is_by_level(fit_graph(fit)), samples == 900)
  }
})

test_that("levels too large to list are tuned, shown and predicted", {
  fit <- on_factor(30000, control = solver_control(max_memory = 0.2))
  expect_true(fit$converged)
  expect_equal(unname(coef(fit)[1:3, -1]), diag(3), tolerance = 0.1)
  expect_output(print(fit), "30000, with 3 level")
  expect_output(str(fit), "level_links")
  expect_equal(predict(fit, diag(3), data = data.frame(site = c("b", "a", "c"))), rep(1, 3),
    tolerance = 0.1, ignore_attr = TRUE
  )
  expect_error(fit$graph, "pairs of samples that share a level")
})
