# Components that one model fits perfectly. Their optimum is 0, and it is either not unique or, for
# the binomial loss, not attained. They get their model here, and weight 0 in the solver.

# A sample classified with this margin has a loss of 4e-18.
settled_margin <- 40

#' Find the components that need no iterations.
#' @param solver List from `prepare_solver()`.
#' @param unpenalized Flag. Whether `lambda2` is 0.
#' @return A list of their `rows`, those rows' `coef`, and their `loss` in the solver's units.
#' @noRd
settle_components <- function(solver, unpenalized) {
  problem <- solver$problem
  none <- list(rows = integer(), loss = 0)
  if (problem$family == "clustering" || !(problem$intercept || unpenalized)) {
    return(none)
  }
  binomial <- problem$family == "binomial"
  target <- if (binomial) settled_margin * (2 * problem$y - 1) else problem$y
  counted <- which(problem$weights > 0)
  component <- solver$component
  level <- target[counted][match(seq_len(max(component)), component[counted])]
  level[component[counted][target[counted] != level[component[counted]]]] <- NA
  models <- lapply(level, function(value) NULL)
  if (unpenalized) {
    members <- split(counted, factor(component[counted], seq_along(level)))
    models <- lapply(members, perfect_model, problem = problem, target = target)
  }
  has_model <- lengths(models) > 0
  is_level <- !is.na(level) & problem$intercept & !has_model
  rows <- which((has_model | is_level)[component])
  if (length(rows) == 0) {
    return(none)
  }
  coef <- matrix(0, length(level), ncol(problem$x) + problem$intercept)
  coef[is_level, 1] <- level[is_level]
  coef[has_model, ] <- do.call(rbind, models)
  coef <- coef[component[rows], , drop = FALSE]
  eta <- rowSums(coef * design_rows(problem, rows))
  y_scale <- 2^sum(solver$input$exponents[1:2])
  loss <- if (binomial) log1p(exp(-sign(target[rows]) * eta)) else ((target[rows] - eta) / y_scale)^2
  weights <- solver$input$weights[rows]
  list(rows = rows, coef = coef, loss = sum((weights * loss)[weights > 0]))
}

#' Some samples' features, after the intercept's column if there is one.
#' @param problem List. A problem.
#' @param rows Integer vector.
#' @noRd
design_rows <- function(problem, rows) {
  cbind(if (problem$intercept) 1, problem$x[rows, , drop = FALSE], deparse.level = 0)
}

#' One model with no loss on some samples, or `NULL` if none is found.
#' @param rows Integer vector. The samples.
#' @param problem List. A problem.
#' @param target Numeric vector. The linear predictor that would suit each sample of the problem.
#' @noRd
perfect_model <- function(rows, problem, target) {
  wide <- length(rows) <= ncol(problem$x) + problem$intercept
  if (length(rows) == 0 || !(wide || problem$family == "binomial")) {
    return(NULL)
  }
  x <- design_rows(problem, rows)
  model <- if (wide) interpolating_model(x, target[rows])
  if (is.null(model) && problem$family == "binomial") separating_model(x, target[rows]) else model
}

#' The solution of least norm to `x w = target`, or `NULL` if there is none.
#' @param x Numeric matrix, no taller than it is wide.
#' @param target Numeric vector.
#' @noRd
interpolating_model <- function(x, target) {
  decomposition <- qr(t(x), tol = 1e-11)
  used <- seq_len(decomposition$rank)
  rotated <- numeric(ncol(x))
  if (length(used) > 0) {
    wanted <- target[decomposition$pivot[used]]
    rotated[used] <- backsolve(decomposition$qr, wanted, k = length(used), transpose = TRUE)
  }
  model <- qr.qy(decomposition, rotated)
  if (isTRUE(max(abs(x %*% model - target)) <= 1e-8 * max(abs(target)))) model
}

#' A model that classifies every sample with the full margin, or `NULL` if they are not separable.
#' @param x Numeric matrix.
#' @param target Numeric vector, whose signs are the classes.
#' @noRd
separating_model <- function(x, target) {
  # On separable data glm.fit() heads for such a model, and warns that it does.
  fit <- suppressWarnings(stats::glm.fit(x, as.numeric(target > 0), family = stats::binomial()))
  model <- unname(replace(fit$coefficients, is.na(fit$coefficients), 0))
  margin <- min(sign(target) * (x %*% model))
  if (margin > 0) model * settled_margin / margin
}
