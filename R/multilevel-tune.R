# The search for the multilevel lasso's penalties: the shared part and the baseline, then the rest.

# The elastic net's l1 share where `lambda_shared` is given, whose meaning depends on it.
usual_alpha <- 0.5

# Choose the open lambdas by cross-validation.
# Returns a list from chosen_cell().
tune_multilevel <- function(problem, holdouts, lambdas, control, rule = "balanced", label = NULL) {
  given <- settle_lambdas(lambdas, problem)
  given[multilevel_lambdas] <- lapply(given[multilevel_lambdas], sort, decreasing = TRUE)
  given$alpha <- given$alpha %||% c(0.1, 0.9)
  search <- new_search(problem, holdouts, control, label)
  search$given <- given
  search_common(search)
  if (!all(given$lambda2 %||% 0 == Inf)) search_local(search)
  cv <- search$cv
  cv <- cv[!duplicated(cv[names(given)], fromLast = TRUE), ]
  if (!is.null(given$lambda2)) cv <- cv[cv$lambda2 %in% given$lambda2, ]
  rownames(cv) <- NULL
  chosen_cell(cv, choose_cell(cv, rule, best_cell(search, cv)))
}

# Fix the lambdas whose part a problem does not have, so that they are not tuned.
settle_lambdas <- function(lambdas, problem) {
  names <- c(multilevel_lambdas, "alpha")
  lambdas <- stats::setNames(lambdas[names], names)
  settle <- function(name, value) replace(lambdas, name, list(lambdas[[name]] %||% value))
  nodes <- graph_nodes(problem)
  if (!any(problem$role == "feature" & problem$penalty_factor > 0)) {
    lambdas <- settle("lambda_shared", Inf)
  }
  is_one_node <- max(nodes$node) == 1
  if (!problem$intercept || is_one_node) lambdas <- settle("lambda_baseline", Inf)
  if (length(varying_columns(problem)) == 0 || is_one_node) lambdas <- settle("lambda2", Inf)
  if (length(nodes$edges$from) == 0 || all(lambdas$lambda2 %||% 0 == Inf)) {
    lambdas <- settle("lambda1", Inf)
  }
  if (is.null(lambdas$lambda_shared)) lambdas else settle("alpha", usual_alpha)
}

# Assign each row to a fold, with more folds where samples are few and each one counts.
multilevel_folds <- function(dataset, family, nfolds = NULL) {
  n <- nrow(dataset$x)
  units <- max(row_groups(dataset))
  usual <- if (n <= 150) 10 else if (n <= 5000) 5 else 3
  given <- !is.null(dataset$foldid) && units <= most_folds
  nfolds <- nfolds %||% if (given) units else min(usual, units)
  make_folds(dataset, family, nfolds, side_levels(dataset$side))
}
