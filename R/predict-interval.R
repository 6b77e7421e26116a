# Prediction intervals by CV+, the cross-conformal method of Barber, Candes, Ramdas and Tibshirani.

conformal_folds <- 10

#' The prediction interval of new samples, from refits on folds at the fit's lambdas.
#' @param fit List from [new_fit()].
#' @param new List from [read_newdata()].
#' @param level Number between 0 and 1.
#' @return A matrix with the columns `lwr` and `upr`.
#' @noRd
prediction_interval <- function(fit, new, level) {
  if (nrow(new$x) == 0) return(cbind(lwr = double(), upr = double()))
  # Samples without weight only carry links; their responses say nothing about the error.
  counted <- fit$dataset$weights > 0
  rank <- ceiling(level * (sum(counted) + 1) - 1e-9)
  if (rank > sum(counted)) {
    warn(
      "`level` = %g needs at least %.0f training samples and the fit has %d, so %s.",
      level, ceiling(level / (1 - level) - 1e-9), sum(counted),
      "the intervals are infinite; give a lower `level`"
    )
    return(cbind(lwr = rep(-Inf, nrow(new$x)), upr = Inf))
  }
  count <- min(conformal_folds, max(row_groups(fit$dataset)))
  fold <- with_seed(1, make_folds(fit$dataset, fit$family, count))
  refits <- map_tasks(
    split(seq_along(fold), fold), conformal_fold, fit, new,
    control = fit$control, label = "Prediction intervals"
  )
  if (!all(vapply(refits, `[[`, NA, "converged"))) {
    warn("Some refits for the intervals did not converge; refit with a larger `max_iter`.")
  }
  errors <- do.call(rbind, lapply(refits, `[[`, "errors"))
  errors <- errors[counted[order(fold)], , drop = FALSE]
  fold <- sort(fold[counted])
  predictions <- do.call(rbind, lapply(refits, `[[`, "predictions"))
  # A new sample without links gets the mean model, so it needs the errors of the mean model.
  kind <- ifelse(link_sums(new$links) > 0, "linked", "unlinked")
  upper <- function(centres) {
    vapply(seq_along(kind), function(sample) {
      sort.int(centres[fold, sample] + errors[, kind[sample]], partial = rank)[rank]
    }, 0)
  }
  cbind(lwr = -upper(-predictions), upr = upper(predictions))
}

#' Refit without some rows, for their absolute `errors` and the `predictions` of the new samples.
#' @param test Integer vector. The rows to hold out.
#' @param control List from [solver_control()].
#' @inheritParams prediction_interval
#' @noRd
conformal_fold <- function(test, fit, new, control) {
  holdout <- make_holdout(fit$dataset, test, fit, control)
  problem <- holdout$problem
  solution <- solve_at(problem, fit, control)
  refit <- new_fit(
    dataset_rows(fit$dataset, -test), problem, solution, fit$lambda1, fit$lambda2, control
  )
  new$x <- apply_scaling(new$raw, refit$scaling)
  new$links <- if (new$linked) new$links[, -test, drop = FALSE] else default_links(refit, new)
  linked <- predict_holdout(holdout, solution, control)
  holdout$links <- sparse_matrix(integer(), integer(), double(), c(length(test), nrow(problem$x)))
  unlinked <- predict_holdout(holdout, solution, control)
  list(
    errors = abs(holdout$y - cbind(linked, unlinked)), predictions = new_link(refit, new),
    converged = solution$converged
  )
}
