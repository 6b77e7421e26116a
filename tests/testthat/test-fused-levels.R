on_levels <- function(sizes, ..., features = 4) {
  problem <- random_problem(1, sum(sizes), features, ...)
  problem$graph <- level_links(withr::with_seed(1, sample(rep(seq_along(sizes), sizes))))
  problem
}

as_cliques <- function(problem) {
  same <- outer(problem$graph$level, problem$graph$level, "==")
  problem$graph <- as_graph(same - diag(nrow(same)))
  problem
}

solve_cell <- function(problem, lambda1, lambda2, control) {
  with_coef(solve_at(as_problem(problem), list(lambda1 = lambda1, lambda2 = lambda2), control))
}

fusion_points <- function(problem, lambda2) {
  new_paths(list(as_problem(problem)), list(1), lambda2, solver_control())[[1]]$fused$fuses_at
}

test_that("a level is fused from the lambda1 that its flow names, and not from half of it", {
  for (size in c(2, 3, 40)) {
    problem <- on_levels(size, intercept = FALSE, features = 1)
    lambda1 <- fusion_points(problem, 0)
    models <- function(share) {
      max(solve_problem(as_cliques(problem), share * lambda1, 0, tol = 1e-9)$groups)
    }
    expect_equal(models(1.001), 1)
    expect_gt(models(0.499), 1)
  }
})

test_that("levels give the optimum of their cliques, whether all, some or none fuse", {
  for (family in c("gaussian", "binomial", "poisson", "cox")) {
    problem <- on_levels(c(150, 25, 12, 1), family = family)
    problem$offset <- cos(1:188) / 5
    problem$penalty_factor <- c(1, Inf, 0.5, 1)
    cliques <- as_cliques(problem)
    points <- sort(fusion_points(problem, 0.01))
    for (lambda1 in c(0, points[2] / 3, 1.01 * points[2], points[4])) {
      solution <- solve_cell(problem, lambda1, 0.01, solver_control())
      expect_certified(solution, cliques, lambda1, 0.01)
      other <- solve_problem(cliques, lambda1, 0.01)
      expect_lte(solution$lower_bound, other$objective + 1e-9)
      expect_lte(other$lower_bound, solution$objective + 1e-9)
      expect_equal(max(solution$groups), nrow(unique(solution$coef)))
    }
  }
})

test_that("a penalty that ties levels together gets their cliques only where they come apart", {
  problem <- on_levels(c(120, 110, 10), penalty = "group")
  cliques <- as_cliques(problem)
  for (lambda1 in c(0.01, 5)) {
    solution <- solve_cell(problem, lambda1, 0.5, solver_control())
    expect_certified(solution, cliques, lambda1, 0.5)
    expect_lte(solution$lower_bound, solve_problem(cliques, lambda1, 0.5)$objective + 1e-9)
  }
  tiny <- solver_control(max_memory = 0.003)
  expect_equal(max(solve_cell(problem, 5, 0.5, tiny)$groups), 3)
  expect_error(solve_cell(problem, 0.01, 0.5, tiny), "multilevel_lasso")
})

test_that("a core's thin graph never costs more than its clique, and other pairs are exact", {
  withr::local_seed(1)
  level <- sample(rep(1:3, c(111, 130, 5)))
  listed <- level == 3 | seq_along(level) <= 8
  graph <- as.matrix(core_graph(level, listed, solver_control()))
  clique <- outer(level, level, "==") - diag(246)
  expect_equal(graph[listed, ], clique[listed, ])
  expect_equal(sum(graph * !clique), 0)
  # A norm's term is a sum over cuts, and a cut costs at most the links of its smaller side.
  core <- level[!listed]
  expect_equal(rowSums(graph[!listed, !listed]), tabulate(core)[core] / 2)
})

test_that("a few outliers leave a large level without its other pairs", {
  problem <- on_levels(400)
  problem$y[1:3] <- c(60, -50, 40)
  lambda1 <- fusion_points(problem, 0.01) / 5
  solution <- solve_cell(problem, lambda1, 0.01, solver_control(max_memory = 0.01))
  expect_equal(solution$groups, c(1:3, rep(4, 397)))
  expect_certified(solution, as_cliques(problem), lambda1, 0.01)
  other <- solve_problem(as_cliques(problem), lambda1, 0.01)
  expect_lte(solution$lower_bound, other$objective)
  expect_lte(other$lower_bound, solution$objective)
})

test_that("a large level that fuses needs no pairs, even beside one that does not", {
  problem <- on_levels(c(3000, 20))
  tiny <- solver_control(max_memory = 0.01)
  points <- sort(fusion_points(problem, 0.01))
  expect_equal(max(solve_cell(problem, points[2], 0.01, tiny)$groups), 2)
  mixed <- solve_cell(problem, 2 * points[1], 0.01, tiny)
  expect_true(mixed$converged)
  expect_gt(max(mixed$groups), 10)
  expect_error(
    solve_cell(problem, points[1] / 50, 0.01, tiny),
    "4.5e\\+06 of their pairs needs about .* use multilevel_lasso\\(\\), .* or a `lambda1` above"
  )
})
