# How often 90% prediction intervals cover held-out samples of real data, with default settings:
#
#   Rscript bench/coverage.R FOLDER [liver riboflavin nutrimouse gdsc sacramento]
#
# Each quarter of a task's samples is held out in turn (only one quarter for gdsc), and the lambdas
# are tuned on the rest. Responses are standardised.

library(localizedlasso)
source("bench/sets.R")
source("bench/tasks.R")

arguments <- commandArgs(trailingOnly = TRUE)
chosen <- c("liver", "riboflavin", "nutrimouse", "gdsc", "sacramento")
if (length(arguments) > 1) chosen <- match.arg(arguments[-1], chosen, several.ok = TRUE)
sets <- regression_sets(data_folder())[chosen]

hold_out <- function(test, task) {
  rownames(task$x) <- NULL
  graph <- if (is.null(task$graph)) knn_rule() else task$graph
  fit <- localized_lasso(task$x[-test, ], task$y[-test], graph = graph, data = task$data[-test, ])
  bounds <- predict(
    fit, task$x[test, ],
    data = task$data[test, ], interval = "prediction", level = 0.9
  )
  data.frame(
    covered = bounds[, "lwr"] <= task$y[test] & task$y[test] <= bounds[, "upr"],
    width = bounds[, "upr"] - bounds[, "lwr"]
  )
}

print_row <- function(name, results) {
  all <- do.call(rbind, results)
  by_task <- 100 * range(vapply(results, function(result) mean(result$covered), 0))
  cat(sprintf(
    "| %s | %d | %d | %.1f%% | %.0f%% to %.0f%% | %.2f |\n", name, length(results), nrow(all),
    100 * mean(all$covered), by_task[1], by_task[2], median(all$width)
  ))
}

cat("| Data | Responses | Predictions | Covered | By response | Median width |\n")
cat("|---|---|---|---|---|---|\n")
results <- each_present(names(sets), function(name) {
  set.seed(1)
  results <- lapply(sets[[name]](), function(task) {
    quarters <- split(seq_along(task$y), sample(rep_len(1:4, length(task$y))))
    do.call(rbind, lapply(if (name == "gdsc") quarters[1] else quarters, hold_out, task))
  })
  print_row(name, results)
  results
})
if (length(results) > 1) print_row("all", do.call(c, results))
