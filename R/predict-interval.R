# Prediction intervals by CV+, the cross-conformal method of Barber, Candes, Ramdas and Tibshirani.
# Each unit of replication has one vote, which its samples divide.

#' Prediction intervals
#'
#' `predict(interval = "prediction")` gives an interval for a new Gaussian value. For a Bayesian fit
#' it is the posterior interval, and `interval = "confidence"` gives one for the mean, in any
#' family.
#'
#' @section For a lasso:
#' The cross-conformal method CV+ refits the model at its penalties on 10 fixed folds, and takes the
#' interval from the held-out errors. Each call refits, so predict all samples in one. Samples of
#' weight 0 give no errors, and all others count equally.
#'
#' No distribution of the errors is assumed. Coverage is an average over new samples like the
#' training ones, not a promise for each, and the width hardly varies between them. It is usually
#' close to `level`, but only `2*level - 1 - sqrt(2/n)` is guaranteed for n samples (76% for a 95%
#' interval from 100), and only if the penalties were not tuned on them.
#'
#' With `units`, each unit counts once, and the interval is for a sample of a new unit. A level of
#' 0.9 needs 9 samples or units, and 0.95 needs 19; with fewer the interval is infinite.
#'
#' @references Barber, R. F., Candes, E. J., Ramdas, A. and Tibshirani, R. J. (2021). Predictive
#'   inference with the jackknife+. *Annals of Statistics*, 49, 486-507.
#' @examples
#' fit <- localized_lasso(height ~ poly(age, 2), Loblolly, 50, 0.01, ~Seed, units = "Seed")
#' predict(fit, data.frame(age = 12, Seed = "new"), interval = "prediction", level = 0.9)
#' @name prediction_intervals
NULL

conformal_folds <- 10

# The prediction interval of new samples, from refits on folds at the fit's lambdas.
# Returns a matrix with the columns `lwr` and `upr`.
prediction_interval <- function(fit, new, level) {
  if (length(new$filled) > 0) {
    abort(
      "`newdata` is missing the column(s) %s; intervals refit the model, and need all features.",
      enumerate(new$filled)
    )
  }
  # Samples without weight only carry links; their responses say nothing about the error.
  counted <- fit$dataset$weights > 0
  folds <- length(unique(fit$dataset$foldid))
  if (is.null(fit$dataset$units) && folds %in% seq_len(least_units(level) - 1)) {
    inform(
      "`foldid` is taken as %d folds of independent samples; if it labels replicates, give %s.",
      folds, "it as `units`"
    )
  }
  unit <- numbered(fit$dataset$units %||% seq_along(counted))[counted]
  if (lacks_units(unit, level)) return(cbind(lwr = rep(-Inf, nrow(new$x)), upr = Inf))
  folds <- min(conformal_folds, max(row_groups(fit$dataset)))
  fold <- with_seed(1, make_folds(fit$dataset, fit$family, folds))
  refits <- conformal_refits(fit, new, fold)
  errors <- refits$errors[counted, , drop = FALSE]
  # A new sample without links gets the mean model, so it needs the errors of the mean model.
  kind <- ifelse(link_sums(new$links) > 0, "linked", "unlinked")
  quantile <- unit_quantile(unit, level)
  upper <- function(centres) {
    vapply(seq_along(kind), function(sample) {
      quantile(centres[fold[counted], sample] + abs(errors[, kind[sample]]))
    }, 0)
  }
  cbind(lwr = -upper(-refits$predictions), upr = upper(refits$predictions))
}

# The fewest units that give a finite interval.
least_units <- function(level) {
  ceiling(level / (1 - level) - 1e-9)
}

# Whether there are too few units for a finite interval, with a warning if so.
# `unit`: the unit of each sample with weight.
lacks_units <- function(unit, level) {
  count <- length(unique(unit))
  if (count >= least_units(level)) return(FALSE)
  warn(
    "`level` = %g needs at least %.0f %s and the fit has %d, so %s.", level, least_units(level),
    if (anyDuplicated(unit)) "units of replication" else "training samples", count,
    "the intervals are infinite; give a lower `level`"
  )
  TRUE
}

# A function that takes the conformal quantile of one value for each sample.
unit_quantile <- function(unit, level) {
  votes <- level * (length(unique(unit)) + 1) - 1e-9
  rank <- max(ceiling(votes), 1)
  if (!anyDuplicated(unit)) return(function(values) sort.int(values, partial = rank)[rank])
  share <- 1 / tabulate(unit)[unit]
  function(values) {
    order <- order(values)
    values[order[min(sum(cumsum(share[order]) < votes) + 1, length(values))]]
  }
}

# Each sample's held-out `errors`, and each fold's `predictions` of the new samples.
conformal_refits <- function(fit, new, fold) {
  recipe <- fit_recipe(fit, tunes = FALSE)
  recipe$dataset <- keep_subgroup_count(recipe$dataset)
  refits <- refit_folds(
    recipe, fold, conformal_fold, fit, new,
    control = fit$control, label = "Prediction intervals"
  )
  gather <- function(name) do.call(rbind, lapply(refits, `[[`, name))
  if (!all(gather("converged"))) {
    warn("Some refits for the intervals did not converge; refit with a larger `max_iter`.")
  }
  list(
    errors = gather("errors")[order(order(fold)), , drop = FALSE],
    predictions = gather("predictions")
  )
}

# A refit's `errors` on its holdout, and its `predictions` of the new samples.
conformal_fold <- function(holdout, solution, control, fit, new) {
  problem <- holdout$problem
  test <- holdout$rows
  rows <- list(x = new$raw, side = new$side, offset = new$offset)
  if (!is.null(problem$subgroups)) rows$side <- new$on
  if (!is.null(holdout$blueprint)) {
    rows[c("x", "side")] <- replay_constants(
      rows$x, rows$side, admit_new_levels(holdout$blueprint, TRUE), new$source, which(new$complete)
    )
    if (any(new$gaps)) rows$x[new$gaps] <- new$raw[new$gaps]
  }
  is_given <- new$linked || !is.null(fit$dataset$graph)
  links <- if (is_given) new$links[, -test, drop = FALSE]
  predictions <- predict_holdout(place_rows(rows, problem, links, control), solution, control)
  linked <- predict_holdout(holdout, solution, control)
  holdout$links <- sparse_matrix(integer(), integer(), double(), c(length(test), nrow(problem$x)))
  unlinked <- predict_holdout(holdout, solution, control)
  list(errors = holdout$response$y - cbind(linked, unlinked), predictions = predictions)
}
