# J, term by term from its definition, with a dense graph.
plain_objective <- function(coef, problem, lambda1, lambda2) {
  slopes <- coef[, seq_len(ncol(problem$x)) + problem$intercept, drop = FALSE]
  factor <- problem$penalty_factor %||% rep(1, ncol(slopes))
  slopes <- ifelse(slopes == 0, 0, sweep(slopes, 2, factor, "*"))
  eta <- rowSums(coef * cbind(if (problem$intercept) 1, problem$x)) + (problem$offset %||% 0)
  y <- problem$y
  loss <- switch(problem$family,
    gaussian = (y - eta)^2,
    binomial = -stats::dbinom(1, 1, plogis(ifelse(y == 1, eta, -eta)), log = TRUE),
    poisson = stats::poisson()$dev.resids(y, exp(eta), 1) / 2,
    cox = vapply(seq_along(eta), function(i) {
      at_risk <- y[, 1] >= y[i, 1] & problem$weights > 0
      if (y[i, 2] == 1) log(sum((problem$weights * exp(eta - eta[i]))[at_risk])) else 0
    }, 0),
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
  y <- switch(family,
    gaussian = y,
    binomial = as.numeric(y > 0.5),
    poisson = as.numeric(rpois(samples, exp(y / 2 + 0.5))),
    cox = cbind(ceiling(20 * rexp(samples, exp(y / 2))), rbinom(samples, 1, 0.7))
  )
  list(
    x = x, y = y,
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
  run_solver(solver_of(problem, solver_control(...)), lambda1, lambda2)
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

# The package's own form of a problem that is written as a flat list.
as_problem <- function(problem) {
  model <- c(localized_model(), problem[c("family", "penalty", "intercept")], standardize = FALSE)
  make_problem(problem, model, solver_control())
}

solver_of <- function(problem, control = solver_control()) {
  prepare_solver(as_problem(problem), control)
}

run_solver <- function(...) {
  with_coef(solve_tasks(list(solver_task(...)))[[1]])
}

with_coef <- function(solution) {
  c(solution, list(coef = solution_coef(solution)))
}
