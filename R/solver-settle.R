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
  is_level <- !is.na(level) & problem$intercept
  models <- vector("list", length(level))
  if (unpenalized) {
    if (binomial) counted <- counted[!is_level[component[counted]]]
    members <- split(counted, factor(component[counted], seq_along(level)))
    models <- lapply(members, perfect_model, problem, target, solver$control)
  }
  has_model <- lengths(models) > 0
  rows <- which((has_model | is_level)[component])
  if (length(rows) == 0) {
    return(none)
  }
  coef <- matrix(0, length(level), ncol(problem$x) + problem$intercept)
  coef[is_level, 1] <- level[is_level]
  coef[has_model, ] <- do.call(rbind, models)
  coef <- coef[component[rows], , drop = FALSE]
  eta <- rowSums(coef * design_rows(problem, rows))
  residual <- (target[rows] - eta) / 2^sum(solver$input$exponents[1:2])
  loss <- if (binomial) log1p(exp(-sign(target[rows]) * eta)) else residual^2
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

#' One model with no loss on some samples, of least norm if they are few; or `NULL`.
#' @param rows Integer vector. The samples.
#' @param problem List. A problem.
#' @param target Numeric vector. The linear predictor that would suit each sample of the problem.
#' @param control List from [solver_control()].
#' @noRd
perfect_model <- function(rows, problem, target, control) {
  wide <- length(rows) <= ncol(problem$x) + problem$intercept
  if (length(rows) == 0 || !(wide || problem$family == "binomial")) {
    return(NULL)
  }
  x <- design_rows(problem, rows)
  target <- target[rows]
  if (wide) {
    model <- .Call(ffi_least_norm, list(x = x, target = target), control)
    if (isTRUE(max(abs(x %*% model - target)) <= 1e-8 * max(abs(target)))) {
      return(model)
    }
  }
  if (problem$family == "binomial") separating_model(x, target)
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
