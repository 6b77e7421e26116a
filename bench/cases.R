# Fitting the reference cases. A case has x, y (NULL for clustering), graph, lambda1 and lambda2,
# and may have penalty, family, intercept and weights.

# The functions that come with the cases, in an environment of their own.
reference_code <- function(shared) {
  code <- new.env()
  for (file in c("objective.R", "real.R")) sys.source(file.path(shared, "cases", file), code)
  code
}

case_options <- function(case, names) {
  case[intersect(names, names(case))]
}

# `...` goes to solver_control().
fit_case <- function(case, ...) {
  given <- case[c("x", "lambda1", "lambda2", "graph")]
  given$control <- localizedlasso::solver_control(...)
  if (is.null(case[["y"]])) {
    return(do.call(localizedlasso::localized_clustering, c(given, case_options(case, "penalty"))))
  }
  options <- case_options(case, c("y", "penalty", "family", "intercept", "weights"))
  do.call(localizedlasso::localized_lasso, c(given, options, standardize = FALSE))
}

case_objective <- function(coef, case, reference) {
  given <- list(coef, case$x, case[["y"]], case$graph, case$lambda1, case$lambda2)
  do.call(reference$objective, c(given, case_options(case, c("penalty", "family", "weights"))))
}
