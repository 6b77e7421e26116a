# The solver's units. Scaling by powers of two is exact, and lets data of any size fit in floats.

# The gap is relative to the objective, or to this share of the null model's loss if that is more.
gap_floor <- 1e-8

# Centre and scale the response and the weights, and choose the other scales.
# Returns a list of `y`, `weights`, `offset`, the intercepts' `shift`, the gap's `floor`, the loss's
#   `constant`, and the `exponents` of x, of the coefficients and of the objective.
solver_units <- function(problem, component, moments) {
  x_exponent <- binary_exponent(max(moments$peak, problem$intercept))
  zeros <- numeric(length(component))
  if (!problem$response$family$supervised) {
    null_loss <- length(component) * sum((moments$deviation * 2^-x_exponent)^2)
    return(list(
      y = zeros, weights = zeros + 1, offset = zeros, shift = zeros, constant = 0,
      floor = gap_floor * max(null_loss, 1e-8), exponents = x_exponent * c(1L, 1L, 2L)
    ))
  }
  response <- problem$response
  weight_exponent <- binary_exponent(mean(response$weights))
  constant <- response$family$infimum(response$y, response$weights) / 2^weight_exponent
  response$weights <- response$weights / 2^weight_exponent
  units <- response$family$working_units(response, problem$intercept, component)
  c(response$family$native(units$y), list(
    weights = response$weights, offset = zeros + units$offset,
    shift = zeros + unname(units$shift), constant = constant, floor = gap_floor * units$null_loss,
    exponents = c(
      x_exponent, units$eta_exponent - x_exponent, units$loss_exponent + weight_exponent
    )
  ))
}

# A component is "settled" if one model fits it perfectly at no penalty. Its optimum is 0, and is
# either not unique or not attained. It gets its model here, and weight 0 in the solver.

# This stands for an infinite linear predictor: the loss that is left is 4e-18.
settled_margin <- 40

# Find the components that need no iterations, where `lambda2` may be 0 and so `unpenalized`.
# Returns a list of their `rows`, those rows' `coef`, and their `loss` in the solver's units.
settle_components <- function(solver, unpenalized) {
  problem <- solver$problem
  free <- which(unpenalized | solver$input$penalty_factor == 0)
  none <- list(rows = integer(), loss = 0)
  if (!problem$response$family$supervised || length(free) == 0) return(none)
  family <- problem$response$family
  if (family$relative) {
    # This loss only compares samples, so either all are fitted perfectly or none is.
    ranked <- settle_towards(solver, settled_margin * family$ranks(problem$response$y), free)
    if (all(which(problem$response$weights > 0) %in% ranked$rows)) return(ranked %||% none)
    if (!problem$intercept) return(none)
  }
  settle_towards(solver, family$best_eta(problem$response$y), free) %||% none
}

# Settle the components that can reach some linear predictors; `NULL` if there are none.
# `best`: each sample's best eta: perhaps infinite, or `NA` if it has none.
# `free`: the columns of the coefficients that have no penalty.
settle_towards <- function(solver, best, free) {
  problem <- solver$problem
  component <- solver$component
  side <- sign(best) * is.infinite(best)
  target <- ifelse(side == 0, best, settled_margin * side) - problem$response$offset
  counted <- which(problem$response$weights > 0)
  level <- common_levels(target[counted], side[counted], component[counted], max(component))
  is_level <- !is.na(level) & problem$intercept
  models <- vector("list", length(level))
  if (length(free) > problem$intercept) {
    counted <- counted[!(is_level[component[counted]] & side[counted] != 0)]
    members <- split(counted, factor(component[counted], seq_along(level)))
    models <- lapply(members, perfect_model, problem, free, target, side, solver$control)
  }
  has_model <- lengths(models) > 0
  rows <- which((has_model | is_level)[component])
  if (length(rows) == 0) return(NULL)
  coef <- matrix(0, length(level), ncol(problem$x) + problem$intercept)
  coef[is_level & !has_model, 1] <- level[is_level & !has_model]
  coef[has_model, free] <- do.call(rbind, models)
  coef <- coef[component[rows], , drop = FALSE]
  list(rows = rows, coef = coef, loss = settled_loss(solver, rows, coef))
}

# The one intercept that suits all samples of each component, or `NA`.
# `target`: the intercept that suits each sample.
# `side`: double vector. 1 or -1 where any larger or smaller intercept is as good, else 0.
common_levels <- function(target, side, component, count) {
  furthest <- order(side * target, decreasing = TRUE)
  leader <- furthest[match(seq_len(count), component[furthest])]
  own <- leader[component]
  agrees <- side == side[own] & (side != 0 | target == target[own])
  replace(target[leader], component[!agrees %in% TRUE], NA)
}

# The loss of some samples, in the solver's units.
settled_loss <- function(solver, rows, coef) {
  input <- solver$input
  eta <- rowSums(coef * design_rows(solver$problem, rows)) - input$shift[rows]
  eta <- replace(input$offset, rows, input$offset[rows] + eta / 2^sum(input$exponents[1:2]))
  weights <- replace(input$weights, -rows, 0)
  response <- solver$problem$response
  y <- if (is.null(input$times)) input$y else response$y
  max(sum(response$family$losses(y, eta, weights)[weights > 0]), 0)
}

# Some samples' features after any intercept's column, which `columns` counts; `NULL` takes all.
design_rows <- function(problem, rows, columns = NULL) {
  features <- if (is.null(columns)) TRUE else columns - problem$intercept
  cbind(if (problem$intercept) 1, problem$x[rows, features, drop = FALSE], deparse.level = 0)
}

# One model on the `free` columns with no loss on some samples, of least norm if they are few; or
# `NULL`. `target` and `side` are for all samples, as in common_levels().
perfect_model <- function(rows, problem, free, target, side, control) {
  target <- target[rows]
  side <- side[rows]
  wide <- length(rows) <= length(free)
  if (length(rows) == 0 || anyNA(target) || !(wide || all(side != 0))) return(NULL)
  x <- design_rows(problem, rows, free)
  if (wide) {
    model <- .Call(ffi_least_norm, list(x = x, target = target), control)
    if (isTRUE(max(abs(x %*% model - target)) <= 1e-8 * max(abs(target)))) return(model)
  }
  if (all(side != 0)) separating_model(x, target, side)
}

# A model that passes every target on its side, or `NULL` if the sides are not separable.
separating_model <- function(x, target, side) {
  # On separable data glm.fit() heads for such a model, and warns that it does.
  fit <- suppressWarnings(stats::glm.fit(x, as.numeric(side > 0), family = stats::binomial()))
  model <- unname(replace(fit$coefficients, is.na(fit$coefficients), 0))
  margins <- side * (x %*% model)
  if (min(margins) > 0) model * max(side * target / margins)
}

# Fix the constant that a relative loss leaves open, so that fits can be compared.
#
# The linear predictor, without the offset, gets the mean 0. Samples that were settled far below
# the others take no part in that, and stay below them.
# `columns`: those that `coef` has. `settled`: the rows that were settled.
centre_intercepts <- function(coef, columns, problem, settled) {
  counted <- which(problem$response$weights > 0)
  if (all(counted %in% settled)) settled <- integer()
  counted <- setdiff(counted, settled)
  if (length(counted) == 0) return(coef)
  eta <- rowSums(coef[counted, , drop = FALSE] * design_rows(problem, counted, columns))
  centre <- stats::weighted.mean(eta, problem$response$weights[counted])
  lowest <- min(eta - centre + problem$response$offset[counted])
  coef[, 1] <- coef[, 1] + replace(rep(-centre, nrow(coef)), settled, lowest)
  coef
}
