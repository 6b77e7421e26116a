# J as a cone program for ECOSolveR, which shares nothing with the package's solver. An affine
# expression is a sparse row: a constant, and then a multiple of each variable.

new_program <- function(size = 1500) {
  program <- new.env()
  program$used <- 1
  program$one <- Matrix::sparseMatrix(1, 1, x = 1, dims = c(1, size))
  program$variables <- function(count) {
    program$used <- program$used + count
    Matrix::sparseMatrix(1:count, program$used - count + 1:count, x = 1, dims = c(count, size))
  }
  program$add <- function(cone, ...) program[[cone]] <- c(program[[cone]], rbind(...))
  program
}

# Each of these returns a variable that is at least the function of its argument.
cone_norm <- function(program, rows) {
  bound <- program$variables(1)
  program$add("second_order", bound, rows)
  bound
}

cone_square <- function(program, rows) {
  bound <- program$variables(1)
  program$add("second_order", bound + program$one, bound - program$one, 2 * rows)
  bound
}

cone_exp <- function(program, row) {
  bound <- program$variables(1)
  program$add("exponential", row, bound, program$one)
  bound
}

cone_log_sum_exp <- function(program, rows) {
  bound <- program$variables(1)
  terms <- lapply(seq_len(nrow(rows)), function(k) {
    cone_exp(program, rows[k, , drop = FALSE] - bound)
  })
  program$add("linear", program$one - Reduce(`+`, terms))
  bound
}

cone_loss <- function(program, problem, eta, i) {
  own <- eta[i, , drop = FALSE]
  one <- program$one
  y <- as.matrix(problem$y)[i, ]
  switch(problem$family,
    gaussian = cone_square(program, own - y * one),
    binomial = cone_log_sum_exp(program, rbind(0 * one, (1 - 2 * y) * own)),
    poisson = cone_exp(program, own) - y * own + (if (y > 0) y * log(y) - y else 0) * one,
    cox = if (y[2] == 0) {
      0 * one
    } else {
      at_risk <- which(problem$y[, 1] >= y[1] & problem$weights > 0)
      risks <- eta[at_risk, , drop = FALSE] + log(problem$weights[at_risk]) %*% one
      cone_log_sum_exp(program, risks) - own
    }
  )
}

cone_penalty <- function(program, penalty, models, factor) {
  if (penalty == "group") {
    return(lapply(which(factor > 0), function(k) {
      factor[k] * cone_norm(program, do.call(rbind, lapply(models, `[`, k, , drop = FALSE)))
    }))
  }
  lapply(models, function(model) {
    sizes <- program$variables(sum(factor > 0))
    program$add("linear", sizes - model[factor > 0, , drop = FALSE])
    program$add("linear", sizes + model[factor > 0, , drop = FALSE])
    norm <- t(factor[factor > 0]) %*% sizes
    if (penalty == "l1") norm else cone_square(program, norm)
  })
}

# Minimises the sum of the terms, and gives the variables `x` and the `value` there.
solve_program <- function(program, terms) {
  objective <- Matrix::colSums(do.call(rbind, terms))
  rows <- do.call(rbind, c(program$linear, program$second_order, program$exponential))
  used <- 2:program$used
  result <- ECOSolveR::ECOS_csolve(
    objective[used], -rows[, used], rows[, 1],
    dims = list(
      l = sum(vapply(program$linear, nrow, 0L)), q = vapply(program$second_order, nrow, 0L),
      e = length(program$exponential)
    ),
    control = ECOSolveR::ecos.control(maxit = 300L, abstol = 1e-9, reltol = 1e-9, feastol = 1e-9)
  )
  stopifnot(result$retcodes[["exitFlag"]] %in% c(0, 10))
  list(x = result$x, value = objective[1] + sum(objective[used] * result$x))
}

# J at the answer, so that it is never below the optimum.
cone_optimum <- function(problem, lambda1, lambda2) {
  factor <- c(if (problem$intercept) 0, problem$penalty_factor %||% rep(1, ncol(problem$x)))
  x <- cbind(if (problem$intercept) 1, problem$x)[, is.finite(factor), drop = FALSE]
  program <- new_program()
  models <- lapply(seq_len(nrow(x)), function(i) program$variables(ncol(x)))
  eta <- do.call(rbind, lapply(seq_len(nrow(x)), function(i) t(x[i, ]) %*% models[[i]]))
  if (!is.null(problem$offset)) eta <- eta + problem$offset %*% program$one
  graph <- as.matrix(problem$graph)
  links <- which(upper.tri(graph) & graph > 0, arr.ind = TRUE)
  terms <- c(
    lapply(which(problem$weights > 0), function(i) {
      problem$weights[i] * cone_loss(program, problem, eta, i)
    }),
    Map(function(i, j) {
      2 * lambda1 * graph[i, j] * cone_norm(program, models[[i]] - models[[j]])
    }, links[, 1], links[, 2]),
    if (lambda2 > 0) {
      parts <- cone_penalty(program, problem$penalty, models, factor[is.finite(factor)])
      lapply(parts, `*`, lambda2)
    }
  )
  result <- solve_program(program, terms)
  coef <- matrix(0, nrow(x), length(factor))
  coef[, is.finite(factor)] <- matrix(result$x[seq_along(x)], nrow(x), byrow = TRUE)
  plain_objective(coef, problem, lambda1, lambda2)
}

# The bound of every check, however early, must lie below the optimum.
expect_cone_optimum <- function(problem, lambda1, lambda2, ...) {
  optimum <- cone_optimum(problem, lambda1, lambda2)
  solution <- solve_problem(problem, lambda1, lambda2, tol = 1e-6, ...)
  expect_certified(solution, problem, lambda1, lambda2)
  expect_equal(solution$objective, optimum, tolerance = 2e-6)
  expect_lte(max(solution$history$lower_bound), optimum + 1e-12 * abs(optimum))
}
