test_that("a problem past the limit is refused with the figure and the remedy", {
  problem <- random_problem(1, samples = 100, features = 500)
  expect_error(
    solve_problem(problem, 1, 1, max_memory = 0.001),
    "100 samples, 500 features .*needs about 0.00[0-9]+ GB of memory.*raise `max_memory`"
  )
})

test_that("the factor is the first thing to go when memory is short", {
  problem <- random_problem(2, samples = 100, features = 500)
  has_factor <- function(limit) {
    control <- solver_control(max_memory = limit)
    tryCatch(!is.null(solver_of(problem, control)$input$factor), error = function(error) NA)
  }
  expect_identical(unique(sapply(seq(0.001, 0.02, 0.0005), has_factor)), c(NA, FALSE, TRUE))
})

# Two maps with some lone samples, each linked to its `k` nearest.
map_graph <- function(samples, k) {
  places <- withr::with_seed(1, matrix(runif(2 * samples), samples))
  graph <- knn_graph(places + 5 * (seq_len(samples) %% 4 == 0), k = k)
  graph[1:3, ] <- graph[, 1:3] <- 0
  Matrix::drop0(graph)
}

test_that("the order's pattern is that of the Cholesky factor, with each component together", {
  for (k in c(2, 6, 20)) {
    graph <- map_graph(200, k)
    layout <- order_graph(graph, list(max_fill = 1e6, max_work = Inf), solver_control())
    ordered <- as.matrix(graph)[order(layout$position), order(layout$position)]
    factor <- t(chol(diag(rowSums(ordered) + 1) - ordered))
    expected <- which(lower.tri(factor) & factor != 0, arr.ind = TRUE)
    expect_identical(layout$factor$items + 1L, unname(expected[, 1]))
    expect_identical(diff(layout$factor$starts), tabulate(expected[, 2], 200))
    expect_false(anyDuplicated(rle(layout$leader[order(layout$position)])$values) > 0)
  }
})

test_that("a factor that is too much work stops at a core, and gives the same optimum", {
  problem <- random_problem(3, samples = 600, features = 5)
  problem$graph <- map_graph(600, 20)
  solver <- solver_of(problem, solver_control(tol = 1e-6))
  whole <- order_graph(problem$graph, list(max_fill = 1e6, max_work = Inf), solver$control)
  partial <- order_graph(problem$graph, list(max_fill = 1e6, max_work = 2e5), solver$control)
  expect_true(sum(partial$in_core) %in% 100:550)
  expect_lt(length(partial$factor$items), length(whole$factor$items))
  expect_false(anyDuplicated(rle(partial$leader[order(partial$position)])$values) > 0)
  for (lambda1 in c(0.02, 0.5)) {
    solutions <- lapply(list(whole, partial), function(layout) {
      laid_out <- new_solver(solver$problem, solver$component, layout, solver$control)
      run_solver(laid_out, lambda1, 0.05)
    })
    expect_certified(solutions[[2]], problem, lambda1, 0.05)
    expect_equal(solutions[[2]]$objective, solutions[[1]]$objective, tolerance = 2e-6)
  }
})
