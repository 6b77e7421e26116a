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

map_order <- function(graph, max_work = Inf, in_halves = FALSE) {
  limits <- list(max_fill = 1e6, max_work = max_work, in_halves = in_halves)
  order_graph(graph, limits, solver_control())
}

expect_components_together <- function(layout) {
  expect_identical(anyDuplicated(rle(layout$leader[order(layout$position)])$values), 0L)
}

test_that("the order's pattern is that of the Cholesky factor, with each component together", {
  for (k in c(2, 6, 20)) {
    graph <- map_graph(200, k)
    layout <- map_order(graph, in_halves = k > 2)
    ordered <- as.matrix(graph)[order(layout$position), order(layout$position)]
    factor <- t(chol(diag(rowSums(ordered) + 1) - ordered))
    expected <- which(lower.tri(factor) & factor != 0, arr.ind = TRUE)
    expect_identical(layout$factor$items + 1L, unname(expected[, 1]))
    expect_identical(diff(layout$factor$starts), tabulate(expected[, 2], 200))
    expect_components_together(layout)
  }
})

test_that("a factor that stops at a core, or is cut in two, gives the same optimum", {
  problem <- random_problem(3, samples = 600, features = 5)
  problem$graph <- map_graph(600, 20)
  solver <- solver_of(problem)
  solve_in <- function(layout, threads = 1) {
    control <- solver_control(tol = 1e-6, threads = threads)
    run_solver(new_solver(solver$problem, solver$component, layout, control), 0.1, 0.05)
  }
  whole <- map_order(problem$graph)
  partial <- map_order(problem$graph, 2e5)
  expect_true(sum(partial$in_core) %in% 100:550)
  expect_lt(length(partial$factor$items), length(whole$factor$items))
  halved <- lapply(c(Inf, 2e5), map_order, graph = problem$graph, in_halves = TRUE)
  for (layout in halved) expect_true(all(diff(c(0, layout$halves)) > 0))
  optimum <- solve_in(whole)$objective
  for (layout in c(list(partial), halved)) {
    expect_components_together(layout)
    solution <- solve_in(layout)
    expect_certified(solution, problem, 0.1, 0.05)
    expect_equal(solution$objective, optimum, tolerance = 2e-6)
    expect_identical(solve_in(layout, threads = 2), solution)
  }
})
