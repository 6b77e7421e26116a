# Held-out predictions. A fit's whole recipe, the choice of penalties included, is run again without
# each fold. That is done when it is asked for, and the session remembers the result.

# The session remembers its latest results, up to this many samples and features in all.
most_remembered <- 1e6
scored_fits <- new.env()

# Hold the `test` rows out of a recipe. A split has that `holdout`, and the holdouts of the other
# rows' `folds`, if any. Those are given as each row's fold, or as a count of fixed ones.
make_split <- function(recipe, test, folds, control) {
  holdout <- make_holdout(recipe$dataset, test, recipe$model, control)
  if (is.null(folds)) return(list(holdout = holdout))
  training <- keep_subgroup_count(dataset_rows(recipe$dataset, -test), holdout$problem)
  if (length(folds) == 1) folds <- held_out_folds(training, recipe$model$family, folds)
  list(holdout = holdout, folds = fold_holdouts(training, recipe$model, folds, control))
}

# Fit a split's training rows, after any tuning on its folds.
# Returns the `solution`, the `holdout` on its graph, and what the model's `tune` gave as `tuned`.
fit_split <- function(split, lambdas, rule, control) {
  holdout <- split$holdout
  model <- holdout$problem$model
  tuned <- NULL
  if (!is.null(split$folds)) {
    lambdas <- model$settle(lambdas, holdout$problem)
    tuned <- model$tune(holdout$problem, split$folds, lambdas, control, rule)
    lambdas <- tuned$lambdas
    holdout <- holdout_at_k(holdout, lambdas[["k"]], control)
  }
  list(holdout = holdout, solution = solve_at(holdout$problem, lambdas, control), tuned = tuned)
}

# Refit a `recipe` without each fold. `read(holdout, solution, control, ...)` is a function of the
# package that returns a list; each fold's is returned, with whether its refit `converged`.
refit_folds <- function(recipe, folds, read, ..., control, label = NULL) {
  tests <- unname(split(seq_along(folds), folds))
  map_tasks(tests, refit_fold, recipe, read, ..., control = control, label = label)
}

# The same for the one fold of the rows `test`.
refit_fold <- function(test, recipe, read, ..., control) {
  split <- make_split(recipe, test, recipe$nfolds, control)
  refit <- fit_split(split, recipe$lambdas, recipe$rule, control)
  c(read(refit$holdout, refit$solution, control, ...), list(converged = refit$solution$converged))
}

# How a fit was made: its `dataset`, `model` and `lambdas`. With `tunes`, a tuned fit gives the
# penalties that were offered, and the `rule` and `nfolds` that chose among them.
fit_recipe <- function(fit, tunes = TRUE) {
  recipe <- list(dataset = fit$dataset, model = fit_model(fit), lambdas = fit_lambdas(fit))
  if (!tunes || is.null(fit[["cv"]])) return(recipe)
  recipe$lambdas <- fit[["offered"]] %||% list()
  c(recipe, list(rule = fit[["rule"]] %||% "balanced", nfolds = max(fit$foldid)))
}

# A fold's held-out linear predictors, by the `fit`, the `mean` and each strength of the `graph`.
read_fold <- function(holdout, solution, control, has_graph) {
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
    intercept = null_predictor(problem$response, problem$intercept)
  )
}

# A fit's held-out linear predictor `eta`, its `skill` as from compare_skill(), and the number of
# `folds`. They are missing if the samples are too few to leave any out.
held_out_record <- function(fit) {
  recipe <- fit_recipe(fit)
  key <- c(recipe, fit["control"])
  key$model <- Filter(Negate(is.function), recipe$model[names(recipe$model) != "caret"])
  x <- recipe$dataset$x
  # The key holds checksums of x, so that the cache does not keep x itself in memory.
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
  is_few <- length(unique(folds[dataset$weights > 0])) < 2 + !is.null(recipe$rule)
  is_small <- length(folds) - max(tabulate(folds)) < 2
  if (is_few || is_small) return(list(eta = rep(NA_real_, length(folds))))
  refits <- refit_folds(
    recipe, folds, read_fold, has_graph(dataset), control = control, label = "Held-out folds"
  )
  width <- min(vapply(refits, function(refit) ncol(refit$eta), 0))
  eta <- do.call(rbind, lapply(refits, function(refit) refit$eta[, seq_len(width), drop = FALSE]))
  eta <- unname(eta[order(order(folds)), , drop = FALSE])
  if (!is.null(dataset$classes)) {
    # A fold that has more than its share of events leaves fewer to train on, which would rank its
    # samples too low. All get the odds of the whole study, and equal models then tie.
    whole <- null_predictor(response, recipe$model$intercept)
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

# A fit's held-out scores, as from compare_skill(), or `NULL` if it reports none.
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

#' @export
`$.localized_lasso` <- function(x, name) {
  public_field(.subset2(x, name, exact = FALSE), x, name)
}

#' @export
`[[.localized_lasso` <- function(x, i, ...) {
  # str() and lapply() ask by position, and must not set off a refit or expand a graph.
  if (is.character(i)) public_field(.subset2(x, i, ...), x, i) else .subset2(x, i, ...)
}
