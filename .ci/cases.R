# Checks the installed package against the reference cases: Rscript .ci/cases.R SHARED

library(localizedlasso)
shared <- commandArgs(trailingOnly = TRUE)[1]
if (!isTRUE(file.exists(file.path(shared, "cases", "optima.rds")))) {
  stop("No reference cases in ", shared, "; set SHARED to their folder.")
}
cases <- new.env()
sys.source("bench/cases.R", cases)
reference <- new.env()
for (file in c("objective.R", "real.R")) sys.source(file.path(shared, "cases", file), reference)

# The conditions that every fit must meet, by name. `accuracy` is that of the case's optimum.
certificate_holds <- function(fit, case, excess, accuracy) {
  given <- list(coef(fit), case$x, case[["y"]], case$graph, case$lambda1, case$lambda2)
  options <- cases$case_options(case, c("penalty", "family", "weights"))
  objective <- do.call(reference$objective, c(given, options))
  c(
    converged = fit$converged,
    near_optimum = objective <= case$optimum * (1 + excess),
    bound_below_optimum = fit$lower_bound <= case$optimum * (1 + accuracy),
    objective_is_true = abs(fit$objective / objective - 1) < 1e-10
  )
}

results <- list()
small_cases <- readRDS(file.path(shared, "cases", "optima.rds"))
for (name in names(small_cases)) {
  case <- small_cases[[name]]
  for (kernels in c("auto", "avx2", "portable")) {
    fit <- cases$fit_case(case, tol = 1e-6, kernels = kernels)
    results[[paste(name, kernels)]] <- certificate_holds(fit, case, 2e-6, 1e-12)
  }
  fit <- cases$fit_case(case, tol = 1e-3, algorithm = "irls")
  results[[paste(name, "irls")]] <- c(
    certificate_holds(fit, case, 1e-3, 1e-12),
    monotone = all(diff(fit$history$objective) <= 0)
  )
}

# These optima are given to eight digits.
for (name in names(reference$real_optima)) {
  case <- reference$real_case(name, shared)
  fit <- cases$fit_case(case)
  features <- length(selected_features(fit))
  results[[name]] <- c(
    certificate_holds(fit, case, 1.001e-4, 1e-7),
    clean_zeros = if (name == "liver_1_1") features >= 170 && features <= 300
  )
}

failed <- Filter(Negate(all), results)
for (name in names(failed)) cat(name, "fails:", names(which(!failed[[name]])), "\n")
passed <- length(results) - length(failed)
cat(sprintf("reference cases: %d passed, %d failed\n", passed, length(failed)))
quit(status = as.integer(length(failed) > 0))
