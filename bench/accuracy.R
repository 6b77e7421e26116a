# The paper's seven methods and the graph alone, on real and generated data, with default settings:
#
#   Rscript bench/accuracy.R FOLDER [--quick] [--sets=liver,riboflavin] [--methods=localized,lasso]
#                                   [--workers=2] [--cache=DIR]
#
# Run it from the checkout's root. FOLDER is the one that bench/make-data.R has filled.
# --quick runs two tasks of each set on at most two splits, without the slowest set.
# --cache keeps each task's scores by method, so that a run can be resumed.

library(localizedlasso)
source("bench/sets.R")
source("bench/tasks.R")

sets <- regression_sets(data_folder())
arguments <- commandArgs(trailingOnly = TRUE)
if (!all(grepl("^--(quick$|(sets|methods|workers|cache)=)", arguments[-1]))) {
  stop("Usage: Rscript bench/accuracy.R FOLDER [options]; see the top of that file.", call. = FALSE)
}
option <- function(name, default) {
  given <- grep(sprintf("^--%s=", name), arguments, value = TRUE)
  if (length(given) == 0) default else strsplit(sub("^[^=]*=", "", given[1]), ",")[[1]]
}
quick <- "--quick" %in% arguments
methods <- option(
  "methods",
  c(
    "localized", "elastic_net", "lasso", "kernel", "network", "network_l1", "factorized",
    "graph_only"
  )
)
cache <- option("cache", tempdir())
workers <- as.integer(option("workers", 1))
if (workers > 1) future::plan(future::multisession, workers = workers)

# The seed fixes the splits and folds, so every method sees the same ones.
score <- function(task, name, method) {
  if (quick) task$splits <- min(task$splits, 2)
  file <- file.path(cache, sprintf("%s_%s_%d.rds", make.names(name), method, task$splits))
  if (!file.exists(file)) {
    set.seed(sum(utf8ToInt(name)^2))
    seconds <- system.time(result <- do.call(nested_cv, c(task, methods = method)))[["elapsed"]]
    message(sprintf("%s, %s: %.1f s", name, method, seconds))
    saveRDS(result$scores, file)
  }
  cbind(task = name, readRDS(file))
}

# Mean RMSE (mean features) by method, and the first method against the elastic net.
summarise <- function(scores) {
  by_method <- split(scores, factor(scores$method, methods))
  row <- vapply(by_method, function(one) {
    sprintf("%.3f (%.0f)", mean(one$rmse), mean(one$features))
  }, "")
  if (!"elastic_net" %in% methods[-1]) return(row)
  c(row, ratio = sprintf("%.3f", mean(by_method[[1]]$rmse) / mean(by_method$elastic_net$rmse)))
}

print_table <- function(parts) {
  rows <- do.call(rbind, lapply(Filter(nrow, parts), summarise))
  cells <- rbind(c("Data", colnames(rows)), "---", cbind(rownames(rows), rows))
  writeLines(c("", paste("|", apply(cells, 1, paste, collapse = " | "), "|")))
}

dir.create(cache, showWarnings = FALSE, recursive = TRUE)
chosen <- option("sets", setdiff(names(sets), if (quick) "gdsc"))
chosen <- match.arg(chosen, names(sets), several.ok = TRUE)
scores <- do.call(rbind, lapply(chosen, function(set) {
  tasks <- if_present(sets[[set]]())
  if (is.null(tasks)) return(NULL)
  if (quick) tasks <- head(tasks, 2)
  do.call(rbind, Map(function(task, name) {
    cbind(set, do.call(rbind, lapply(methods, score, task = task, name = name)))
  }, tasks, paste(set, names(tasks))))
}))

# The default grid and rule were chosen on these tasks, though on other splits.
for_defaults <- grepl("^liver (BUN|TP|ALT|AST|TBA)|^riboflavin", scores$task)
headline <- scores$set %in% c("liver", "riboflavin")
print_table(split(scores, factor(scores$task, unique(scores$task))))
print_table(c(
  list(
    "liver and riboflavin" = scores[headline, ],
    "used to choose the defaults" = scores[for_defaults, ],
    "not used" = scores[headline & !for_defaults, ]
  ),
  split(scores, factor(scores$set, chosen))
))
cat("\nScores that rest on a fit that did not converge, by method:\n")
print(tapply(!scores$converged, scores$method, sum)[methods])
