# J, term by term from its definition, with a dense graph.
plain_objective <- function(coef, problem, lambda1, lambda2) {
  slopes <- coef[, seq_len(ncol(problem$x)) + problem$intercept, drop = FALSE]
  eta <- rowSums(coef * cbind(if (problem$intercept) 1, problem$x))
  loss <- switch(problem$family,
    gaussian = (problem$y - eta)^2,
    binomial = -stats::dbinom(1, 1, plogis(ifelse(problem$y == 1, eta, -eta)), log = TRUE),
    clustering = rowSums((problem$x - coef)^2)
  )
  sparsity <- switch(problem$penalty,
    exclusive = sum(apply(slopes, 1, function(w) sum(abs(w))^2)),
    l1 = sum(abs(slopes)),
    group = sum(apply(slopes, 2, function(w) sqrt(sum(w^2))))
  )
  counted <- problem$weights > 0
  sum((problem$weights * loss)[counted]) + lambda2 * sparsity +
    lambda1 * sum(as.matrix(problem$graph) * as.matrix(dist(coef)))
}

# Two regions of a map with different models, and a neighbour graph on the map.
random_problem <- function(seed, samples = 20, features = 6, family = "gaussian",
                           penalty = "exclusive", intercept = family != "clustering") {
  withr::local_seed(seed)
  x <- matrix(rnorm(samples * features), samples)
  map <- matrix(runif(2 * samples), samples)
  y <- ifelse(map[, 1] > 0.5, 2 * x[, 1], 1 - x[, features]) + rnorm(samples, sd = 0.5)
  list(
    x = x, y = switch(family, gaussian = y, binomial = as.numeric(y > 0.5)),
    weights = if (family == "clustering") rep(1, samples) else runif(samples, 0.5, 2),
    graph = knn_graph(map, 4), family = family, penalty = penalty, intercept = intercept
  )
}

# One problem for each loss with each penalty.
every_kind <- function(seed, ...) {
  kinds <- expand.grid(
    family = c("gaussian", "binomial", "clustering"), penalty = c("exclusive", "l1", "group"),
    stringsAsFactors = FALSE
  )
  Map(function(family, penalty) {
    random_problem(seed, family = family, penalty = penalty, ...)
  }, kinds$family, kinds$penalty, USE.NAMES = FALSE)
}

solve_problem <- function(problem, lambda1, lambda2, ...) {
  run_solver(prepare_solver(problem, solver_control(...)), lambda1, lambda2)
}

as_graph <- function(matrix) {
  methods::as(Matrix::drop0(Matrix::Matrix(matrix * 1, sparse = TRUE)), "generalMatrix")
}

chain_graph <- function(samples) {
  as_graph(abs(outer(seq_len(samples), seq_len(samples), "-")) == 1)
}

expect_certified <- function(solution, problem, lambda1, lambda2) {
  expect_true(solution$converged)
  expect_equal(
    solution$objective, plain_objective(solution$coef, problem, lambda1, lambda2),
    tolerance = 1e-9
  )
}
