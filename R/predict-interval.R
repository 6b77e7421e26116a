# Held-out predictions. A fit's whole recipe, the choice of penalties included, is run again without
# each fold. That is done when it is asked for, and the session remembers the result.

# The session remembers its latest results, up to this many samples and features in all.
most_remembered <- 1e6
scored_fits <- new.env()

# Refit a `recipe` without each fold. `read(holdout, solution, control, ...)` is a function of the
# package that returns a list; each fold's is returned, with whether its refit `converged`.
refit_folds <- function(recipe, folds, read, ..., control, label = NULL) {
  map_tasks(
    unname(split(seq_along(folds), folds)), refit_fold, recipe, read, ...,
    control = control, label = label
  )
}

# The same for the one fold of the rows `test`.
refit_fold <- function(test, recipe, read, ..., control) {
  holdout <- make_holdout(recipe$dataset, test, recipe$model, control)
  lambdas <- recipe$lambdas
  if (!is.null(recipe$rule)) {
    training <- keep_subgroup_count(dataset_rows(recipe$dataset, -test), holdout$problem)
    folds <- held_out_folds(training, recipe$model$family, recipe$nfolds)
    holdouts <- fold_holdouts(training, recipe$model, folds, control)
    lambdas <- recipe$model$settle(lambdas, holdout$problem)
    lambdas <- recipe$model$tune(holdout$problem, holdouts, lambdas, control, recipe$rule)$lambdas
    holdout <- holdout_at_k(holdout, lambdas[["k"]], control)
  }
  solution <- solve_at(holdout$problem, lambdas, control)
  c(read(holdout, solution, control, ...), list(converged = solution$converged))
}

# How a fit was made: its `dataset`, `model` and `lambdas`. With `tunes`, a tuned fit gives the
# penalties that were offered, and the `rule` and `nfolds` that chose among them.
fit_recipe <- function(fit, tunes = TRUE) {
  recipe <- list(dataset = fit$dataset, model = fit_model(fit), lambdas = fit_lambdas(fit))
  if (!tunes || is.null(fit[["cv"]])) return(recipe)
  recipe[c("lambdas", "rule", "nfolds")] <- list(
    fit[["offered"]] %||% list(), fit[["rule"]] %||% "balanced", max(fit$foldid)
  )
  recipe
}

# A fold's held-out linear predictors, by the `fit`, the `mean` and each strength of the `graph`.
read_fold <- function(holdout, solution, control, has_graph = FALSE) {
  problem <- holdout$problem
  mean <- unpenalized_eta(holdout, problem$role == "covariate")
  eta <- list(fit = predict_holdout(holdout, solution, control), mean = mean$held_out)
  if (problem$response$family$relative) {
    # A relative hazard has no level of its own, so each fold's is set by its training samples.
    level <- function(eta) stats::weighted.mean(eta, problem$response$weights)
    own <- c(compact_models(solution, problem$intercept), solution$fields["curve"])
    eta$fit <- eta$fit - level(linear_predictor(own, own$active, problem$x, problem$intercept))
    eta$mean <- eta$mean - level(mean$training - problem$response$offset)
  }
  graph <- if (has_graph) baseline_path(holdout, baseline_grid(problem), fold_control(control))
  list(
    eta = cbind(eta$fit, eta$mean, do.call(cbind, lapply(graph, `[[`, "eta"))),
    intercept = null_predictor(problem)
  )
}

# A fit's held-out linear predictor `eta`, its `skill` as from compare_skill(), and the number of
# `folds`. They are missing if the samples are too few to leave any out.
held_out_record <- function(fit) {
  recipe <- fit_recipe(fit)
  key <- c(recipe, fit["control"])
  key$model <- Filter(Negate(is.function), recipe$model[names(recipe$model) != "caret"])
  x <- recipe$dataset$x
  # These sums stand for the features, which must not outlive their fit.
  key$dataset$x <- c(
    as.vector(x %*% sin(seq_len(ncol(x)))), as.vector(Matrix::crossprod(x, sin(seq_len(nrow(x)))))
  )
  known <- Find(function(entry) identical(entry$key, key), scored_fits$entries)
  if (!is.null(known)) return(known$record)
  record <- with_exports(score_recipe(recipe, fit$control))
  entries <- c(list(list(key = key, record = record)), scored_fits$entries)
  sizes <- vapply(entries, function(entry) length(entry$key$dataset$x), 0)
  scored_fits$entries <- entries[cumsum(sizes) - sizes < most_remembered]
  record
}

# Compute that record.
score_recipe <- function(recipe, control) {
  dataset <- recipe$dataset
  response <- new_response(dataset, recipe$model$family)
  # More folds train on more of a small study, but tuning multiplies their cost.
  count <- if (nrow(dataset$x) <= 100 && is.null(recipe$rule)) 10 else 5
  folds <- held_out_folds(dataset, recipe$model$family, count)
  if (length(unique(folds[dataset$weights > 0])) < 2 + !is.null(recipe$rule) ||
        nrow(dataset$x) - max(tabulate(folds)) < 2) {
    return(list(eta = rep(NA_real_, length(folds))))
  }
  refits <- refit_folds(
    recipe, folds, read_fold, has_graph(dataset), control = control, label = "Held-out folds"
  )
  width <- min(vapply(refits, function(refit) ncol(refit$eta), 0))
  eta <- do.call(rbind, lapply(refits, function(refit) refit$eta[, seq_len(width), drop = FALSE]))
  eta <- unname(eta[order(order(folds)), , drop = FALSE])
  if (!is.null(dataset$classes)) {
    # A fold that has more than its share of events leaves fewer to train on, which would rank its
    # samples too low. All get the odds of the whole study, and equal models then tie.
    whole <- null_predictor(list(response = response, intercept = recipe$model$intercept))
    eta <- round(eta + whole - vapply(refits, `[[`, 0, "intercept")[folds], 5)
  }
  references <- eta[, if (width > 2) -(1:2) else 2, drop = FALSE]
  best <- which.min(apply(references, 2, function(eta) sum(sample_losses(response, eta))))
  compared <- list(fit = eta[, 1], mean = eta[, 2], graph = references[, c(best, 1)[1]])
  skill <- compare_skill(response, compared, related_rows(dataset), clear_gain)
  list(eta = eta[, 1], skill = skill, folds = length(refits))
}

# Whether a fit reports held-out scores unasked: all regressions but a lasso with given penalties.
is_scored <- function(fit) {
  is_regression(fit) && (has_posterior(fit) || !is.null(.subset2(fit, "cv")))
}

# A fit's held-out skill, or `NULL` if it reports none.
fit_skill <- function(fit) {
  if (is_scored(fit)) held_out_record(fit)$skill
}

# A field of a fit as users read it, given its stored `value`.
public_field <- function(value, fit, name) {
  if (is.null(value) && isTRUE(name %in% c("held_out", "skill")) && is_scored(fit)) {
    return(held_out_record(upgrade_fit(fit))[[if (name == "skill") name else "eta"]])
  }
  if (!is_by_level(value)) return(value)
  stored_graph(value, rownames(.subset2(fit, "dataset")$x), .subset2(fit, "control"), Inf)
}

#' @method $ localized_lasso
#' @export
`$.localized_lasso` <- function(x, name) {
  public_field(.subset2(x, name, exact = FALSE), x, name)
}

#' @method [[ localized_lasso
#' @export
`[[.localized_lasso` <- function(x, i, ...) {
  # By position it is str() or lapply() asking, which should not cost gigabytes.
  if (is.character(i)) public_field(.subset2(x, i, ...), x, i) else .subset2(x, i, ...)
}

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
