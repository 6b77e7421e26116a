# The default call of localized_lasso(): its error, features, subgroups and CPU time.
#
#   Rscript bench/sparse.R FOLDER [PARTS] [DRAWS] [RULE]
#
# FOLDER holds cases/hidden.R, cases/prediction.R and their data. PARTS is some of
# planted,plain,wide,maps. To compare two releases, run it with each in R_LIBS.

library(localizedlasso)
given <- commandArgs(trailingOnly = TRUE)
arguments <- replace(c("../shared", "planted,plain,wide,maps", "10", "balanced"),
                     seq_along(given), given)
folder <- arguments[1]
slow_sets <- c("king_county", "cassava_nir")
cases <- new.env()
for (file in c("hidden.R", "prediction.R")) sys.source(file.path(folder, "cases", file), cases)

timed_fit <- function(...) {
  seconds <- system.time(fit <- suppressMessages(
    localized_lasso(..., rule = arguments[4], control = solver_control(threads = 1))
  ))
  list(fit = fit, seconds = seconds[["user.self"]])
}

show <- function(title, rows, by) {
  numbers <- rows[vapply(rows, is.numeric, NA)]
  cat("\n", title, "\n", sep = "")
  print(rbind(aggregate(numbers, list(set = rows[[by]]), mean, na.rm = TRUE),
              data.frame(set = "all", t(colMeans(numbers, na.rm = TRUE)))), digits = 3)
  cat(sprintf("Geometric mean of the CPU seconds: %.3f\n", exp(mean(log(rows$seconds)))))
}

score_draw <- function(design, kind, draw) {
  truth <- cases$hidden_response(design, kind, draw)
  test <- truth$test
  run <- timed_fit(design$x[-test, ], truth$y[-test])
  selected <- selected_features(run$fit)
  found <- if (exists("subgroups")) subgroups(run$fit)$subgroup else model_groups(run$fit)
  data.frame(
    kind, rmse = sqrt(mean((truth$y[test] - predict(run$fit, design$x[test, ]))^2)),
    features = length(selected), kept = mean(truth$genes %in% selected),
    split = as.numeric(max(found) > 1), ari = adjusted_rand_index(found, truth$model[-test]),
    seconds = run$seconds
  )
}

score_kinds <- function(kinds) {
  designs <- cases$hidden_designs(folder)
  draws <- expand.grid(design = names(designs), kind = kinds, draw = seq_len(arguments[3]),
                       stringsAsFactors = FALSE)
  do.call(rbind, Map(score_draw, designs[draws$design], draws$kind, draws$draw))
}

# Each set's error is given over the elastic net's, on the same splits.
score_suite <- function(suite) {
  others <- read.csv(file.path(folder, "cases", "prediction.csv"))
  others <- others[others$method == "elastic_net", ]
  tasks <- Filter(function(task) task$suite == suite && !task$set %in% slow_sets,
                  cases$prediction_tasks(folder))
  rows <- do.call(rbind, lapply(tasks, function(task) {
    runs <- new.env()
    rmse <- cases$score_task(task, function(x, y, side, new_x, new_side) {
      run <- timed_fit(x, y, graph = if (is.null(side)) knn_rule() else ~ east + north, data = side)
      runs$table <- rbind(runs$table, c(length(selected_features(run$fit)), run$seconds))
      predict(run$fit, new_x, data = new_side)
    })
    data.frame(
      set = task$set, rmse, elastic_net = others$rmse[others$task == task$name],
      features = mean(runs$table[, 1]), seconds = mean(runs$table[, 2])
    )
  }))
  show(suite, rows, "set")
  ratio <- cases$suite_ratio(rows$rmse, rows$elastic_net, rows$set)
  cat(sprintf("Error over the elastic net's: %.3f\n", ratio))
}

for (part in strsplit(arguments[2], ",")[[1]]) {
  switch(part,
    planted = show("With subgroups", score_kinds(cases$with_subgroups), "kind"),
    plain = show("One model holds", score_kinds(cases$without_subgroups), "kind"),
    score_suite(part)
  )
}
