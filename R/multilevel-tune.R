# The search for the multilevel lasso's penalties: the shared part and the baseline, then the rest.

# The elastic net's l1 share where `lambda_shared` is given, whose meaning depends on it.
usual_alpha <- 0.5

#' Choose the open lambdas by cross-validation, and solve the whole problem at them.
#' @param problem List from [make_problem()], for all samples. Its `alpha` may be several values to
#'   choose from, or `NA` for the default ones.
#' @param lambdas List of some of the four lambdas. Those that are absent or `NULL` are open.
#' @param rule String.
#' @param solve Flag. Whether the `solution` is wanted.
#' @inheritParams cross_validate
#' @return A list of the chosen lambdas and `alpha`, `cv`, `held_out` and `solution`.
#' @noRd
tune_multilevel <- function(problem, holdouts, lambdas, control, rule = "balanced", label = NULL,
                            solve = TRUE) {
  given <- lapply(settle_lambdas(lambdas, problem), sort, decreasing = TRUE)
  given$alpha <- problem$alpha
  if (!isTRUE(given$alpha[1] > 0)) {
    given$alpha <- if (is.null(given$lambda_shared)) c(0.1, 0.9) else usual_alpha
  }
  search <- new_search(problem, holdouts, control, label)
  search$given <- given
  search_common(search)
  if (!all(given$lambda2 %||% 0 == Inf)) search_local(search)

  cv <- search$cv
  cv <- cv[!duplicated(cv[names(given)], fromLast = TRUE), ]
  if (!is.null(given$lambda2)) cv <- cv[cv$lambda2 %in% given$lambda2, ]
  rownames(cv) <- NULL
  cell <- if (rule == "balanced") best_cell(search, cv) else choose_cell(cv, rule, problem)
  chosen <- c(chosen_cell(cv, cell), list(alpha = cv$alpha[cell]))
  problem$alpha <- chosen$alpha
  if (solve) chosen$solution <- solve_multilevel(problem, chosen, control)
  chosen
}
