# Runs every C entry point with a garbage collection at each allocation, which exposes unprotected
# objects, and compares the result with an ordinary call's: Rscript .ci/torture.R

library(localizedlasso)
package <- asNamespace("localizedlasso")

# Only the calls into C are tortured, since the R code around them would take hours.
tortured <- character()
call_twice <- function(routine, ...) {
  expected <- .Call(routine, ...)
  if (sum(tortured == routine$name) < 4) {
    tortured <<- c(tortured, routine$name)
    gctorture(TRUE)
    found <- .Call(routine, ...)
    gctorture(FALSE)
    if (!identical(found, expected)) stop(routine$name, " gives another result under gctorture().")
  }
  expected
}
for (name in ls(package)) {
  if (is.function(package[[name]]) && ".Call" %in% all.names(body(package[[name]]))) {
    replacement <- package[[name]]
    body(replacement) <- do.call(substitute, list(body(replacement), list(.Call = call_twice)))
    assignInNamespace(name, replacement, package)
  }
}

toy <- toy_regression(seed = 1)
results <- list(
  localized_lasso(toy$x[1:6, ], toy$y[1:6], 1, 0),
  predict(localized_lasso(toy$x, toy$y, 1, 0.1), toy$x),
  localized_lasso(replace(unname(cbind(toy$x, toy$x^3)), 1:3, NA), toy$y, 1, 0.1, impute = TRUE),
  localized_lasso(toy$x, toy$y > 0, 1, 0.1, graph = toy$graph, family = "binomial"),
  multilevel_lasso(toy$x, toy$y, toy$graph,
    lambda_shared = 1, lambda_baseline = 1, lambda1 = 1, lambda2 = c(1, Inf), nfolds = 2
  ),
  predict(multilevel_bayes(toy$x, toy$y, knn_graph(toy$x)), interval = "confidence"),
  top_sets(multilevel_bayes(toy$x, toy$y), list(first = colnames(toy$x)[1:3])),
  summary(multilevel_bayes(toy$x, cbind(seq_along(toy$y), 1), family = "cox")),
  multilevel_lasso(cbind(toy$x, matrix(sin(1:1500)^3, 30)), toy$y, toy$graph, nfolds = 2),
  call_twice(package$ffi_cholesky, list(x = diag(3) + 1, right = c(1, 2, 3)), solver_control()),
  localized_lasso(toy$x, toy$y, 1, 0.1, graph = subgroup_rule(2)),
  localized_clustering(toy$x, 3, 0.1, 0.1),
  localized_lasso(toy$x, toy$y, 1, 0.1, control = solver_control(0.01, algorithm = "irls")),
  nested_cv(toy$x, toy$y, methods = c("localized", "factorized"), splits = list(1:3))
)

missed <- setdiff(names(getDLLRegisteredRoutines("localizedlasso")$.Call), tortured)
if (length(missed) > 0) stop("Nothing here reaches ", toString(missed), "; add a call that does.")
cat(sprintf("Tortured %d calls of %d routines\n", length(tortured), length(unique(tortured))))
