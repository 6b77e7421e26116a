#' Prediction intervals
#'
#' `predict(interval = "prediction")` gives an interval for a new Gaussian value. For a Bayesian fit
#' it is the posterior interval, and `interval = "confidence"` gives one for the mean, in any
#' family.
#'
#' @section For a lasso:
#' The method CV+ refits the model at its penalties on 10 fixed folds, and takes the interval from
#' the held-out errors. Each call refits, so predict all samples in one. Samples of weight 0 give no
#' errors, and all others count equally.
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

# Predictions from the linear predictor `link`, with any interval as the columns `lwr` and `upr`.
with_interval <- function(fit, new, link, type, interval, level) {
  values <- as_type(link, fit, type)
  if (interval == "none") return(values)
  if (length(link) == 0) return(cbind(fit = values, lwr = double(), upr = double()))
  find_ends <- if (is.null(new$chances)) interval_ends else mixed_ends
  cbind(fit = values, as_type(find_ends(fit, new, link, interval, level), fit, type))
}

# The ends of the linear predictor's intervals.
interval_ends <- function(fit, new, link, interval, level) {
  model <- fit_model(fit)
  variance <- if (any(new$gaps)) filling_variance(fit, new, new_models(fit, new)) else 0
  added <- stats::qnorm((1 + level) / 2)^2 * variance
  if (is.null(model$margins)) {
    ends <- prediction_interval(fit, new, level)
    half <- (ends[, "upr"] - ends[, "lwr"]) / 2
    return(ends + outer(ifelse(is.finite(half), sqrt(half^2 + added) - half, 0), c(-1, 1)))
  }
  margins <- lapply(plausible_fillings(fit, new), function(new) {
    model$margins(fit, new, level, interval)
  })
  margins <- sqrt(rowMeans(do.call(cbind, margins)^2) + added)
  cbind(lwr = link - margins, upr = link + margins)
}

# The same for samples whose subgroup is uncertain: the quantiles of the mixture of its outcomes.
mixed_ends <- function(fit, new, link, interval, level) {
  links <- do.call(cbind, in_each_subgroup(new, function(new) new_link(fit, new)))
  own_ends <- function(new) interval_ends(fit, new, link, interval, level)
  unmixed <- replace(new, "chances", list(NULL))
  # A lasso's refits place the samples themselves, and give one interval for all subgroups.
  ends <- if (has_posterior(fit)) in_each_subgroup(new, own_ends) else list(own_ends(unmixed))
  margins <- vapply(ends, function(ends) (ends[, "upr"] - ends[, "lwr"]) / 2, link)
  if (!all(is.finite(margins))) return(ends[[1]])
  spreads <- matrix(margins, nrow(links), ncol(links)) / stats::qnorm((1 + level) / 2)
  lwr <- pmin(link, mixed_quantile((1 - level) / 2, links, spreads, new$chances))
  upr <- pmax(link, mixed_quantile((1 + level) / 2, links, spreads, new$chances))
  if (has_posterior(fit)) return(cbind(lwr, upr))
  cbind(lwr = pmin(lwr, ends[[1]][, "lwr"]), upr = pmax(upr, ends[[1]][, "upr"]))
}

# A lasso's intervals are by CV+. Each unit of replication has one vote, which its samples divide.
conformal_folds <- 10

# The columns `lwr` and `upr` of new samples' intervals, from refits on folds at the fit's lambdas.
prediction_interval <- function(fit, new, level) {
  if (length(new$filled) > 0) {
    abort(
      "`newdata` is missing the column(s) %s; intervals refit the model, and need all features.",
      enumerate(new$filled)
    )
  }
  # Samples without weight only carry links; their responses say nothing about the error.
  counted <- fit$dataset$weights > 0
  unit <- numbered(fit$dataset$units %||% seq_along(counted))[counted]
  if (lacks_units(fit$dataset, unit, level)) return(cbind(lwr = rep(-Inf, nrow(new$x)), upr = Inf))
  recipe <- fit_recipe(fit, tunes = FALSE)
  recipe$dataset <- keep_subgroup_count(recipe$dataset)
  count <- min(conformal_folds, max(row_groups(fit$dataset)))
  fold <- with_seed(1, make_folds(fit$dataset, fit$family, count))
  refits <- refit_folds(
    recipe, fold, conformal_fold, fit, new, control = fit$control, label = "Prediction intervals"
  )
  gather <- function(name) do.call(rbind, lapply(refits, `[[`, name))
  if (!all(gather("converged"))) {
    warn("Some refits for the intervals did not converge; refit with a larger `max_iter`.")
  }
  errors <- take_rows(gather("errors"), order(order(fold))[counted])
  # A new sample without links gets the mean model, so it needs the errors of the mean model.
  kind <- ifelse(link_sums(new$links) > 0, "linked", "unlinked")
  quantile <- unit_quantile(unit, level)
  upper <- function(centres) {
    vapply(seq_along(kind), function(sample) {
      quantile(centres[fold[counted], sample] + abs(errors[, kind[sample]]))
    }, 0)
  }
  cbind(lwr = -upper(-gather("predictions")), upr = upper(gather("predictions")))
}

# Whether the samples' `unit`s are too few for a finite interval, with a warning if so.
lacks_units <- function(dataset, unit, level) {
  least <- ceiling(level / (1 - level) - 1e-9)
  folds <- length(unique(dataset$foldid))
  if (is.null(dataset$units) && folds > 0 && folds < least) {
    inform("`foldid` is taken as %d folds of independent samples; if it labels replicates, give it
      as `units`.", folds)
  }
  count <- length(unique(unit))
  if (count >= least) return(FALSE)
  noun <- if (anyDuplicated(unit)) "units of replication" else "training samples"
  warn("`level` = %g needs at least %.0f %s and the fit has %d, so the intervals are infinite; give
    a lower `level`.", level, least, noun, count)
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
