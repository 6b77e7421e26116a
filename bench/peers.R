# Other solvers. Each takes a case and returns a function that solves it, giving `coef` and
# `iterations`. Whatever finds a peer's settings is done before that, and is not timed.

cases <- new.env()
sys.source("bench/cases.R", cases)

ours <- function(case, ...) {
  function() cases$fit_case(case, ...)
}

# IRLS gets exactly the steps that bring it within 1e-4 of the optimum, with no need to prove it.
irls <- function(case) {
  steps <- cases$fit_case(case, algorithm = "irls")$history$objective
  enough <- min(which(steps <= case$optimum * (1 + 1e-4)), length(steps))
  function() suppressWarnings(cases$fit_case(case, algorithm = "irls", max_iter = enough))
}

# CCMMR has no certificate, so it gets the loosest setting that comes within 1e-4 of the optimum.
# Its objective is half of ours.
ccmmr <- function(case) {
  links <- Matrix::summary(case$graph)
  weights <- list(keys = cbind(links$i, links$j), values = links$x)
  class(weights) <- "sparseweights"
  for (tolerance in 10^-(4:9)) {
    solve_case <- function() {
      path <- CCMMR::convex_clusterpath(
        case$x, weights, case$lambda1,
        tau = 1e-4, center = FALSE, scale = FALSE, eps_conv = tolerance, max_iter_conv = 1e5
      )
      list(coef = path$coordinates, iterations = path$info$iterations)
    }
    if (cases$case_objective(solve_case()$coef, case) <= case$optimum * (1 + 1e-4)) break
  }
  solve_case
}

# The Gaussian, exclusive problem with an intercept as a cone program, in the unknowns W (by
# columns), |slopes|, the edges' lengths, and a bound on all the squares.
ecos <- function(case) {
  n <- nrow(case$x)
  d <- ncol(case$x)
  edges <- Matrix::summary(Matrix::triu(Matrix::drop0(case$graph + Matrix::t(case$graph)), 1))
  m <- nrow(edges)
  sizes <- c(coef = n * (d + 1), size = n * d, length = m, squares = 1)
  unknowns <- split(seq_len(sum(sizes)), rep(factor(names(sizes), names(sizes)), sizes))
  take <- function(columns, rows = seq_along(columns), values = 1) {
    Matrix::sparseMatrix(rows, columns, x = values, dims = c(max(rows), sum(sizes)))
  }
  slopes <- take(unknowns$coef[-seq_len(n)])
  offsets <- n * (0:d)
  constraints <- do.call(rbind, c(
    list(slopes - take(unknowns$size), -slopes - take(unknowns$size)),
    lapply(seq_len(m), function(e) {
      rbind(-take(unknowns$length[e]), take(edges$i[e] + offsets) - take(edges$j[e] + offsets))
    }),
    list(
      -take(rep(unknowns$squares, 2)),
      2 * take(unknowns$coef, rep(seq_len(n), d + 1), as.vector(cbind(1, case$x))),
      2 * sqrt(case$lambda2) * take(unknowns$size, rep(seq_len(n), d))
    )
  ))
  limits <- c(numeric(2 * n * d + m * (d + 2)), 1, -1, 2 * case$y, numeric(n))
  cost <- c(numeric(n * (2 * d + 1)), case$lambda1 * edges$x, 1)
  cones <- list(l = 2L * n * d, q = c(rep(d + 2L, m), 2L * n + 2L), e = 0L)
  control <- ECOSolveR::ecos.control(reltol = 1e-4, feastol = 1e-5)
  function() {
    result <- ECOSolveR::ECOS_csolve(cost, constraints, limits, cones, control = control)
    list(coef = matrix(result$x[unknowns$coef], n), iterations = result$retcodes[["iter"]])
  }
}

# One model for all samples under the l1 penalty is the lasso.
glmnet_lasso <- function(case) {
  function() {
    lambda <- case$lambda2 / 2
    fit <- glmnet::glmnet(case$x, case$y, lambda = lambda, standardize = FALSE, thresh = 1e-9)
    model <- as.vector(coef(fit))
    list(coef = matrix(model, nrow(case$x), length(model), byrow = TRUE), iterations = fit$npasses)
  }
}
