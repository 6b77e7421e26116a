# Held-out error of each model's default call over that of a tuned elastic net, and how often the
# 90% prediction intervals cover:
#
#   Rscript bench/prediction.R FOLDER [MODELS] [PATTERN] [CACHE]
#
# MODELS is some of bayes,multilevel,localized. PATTERN picks sets by "suite: name"; no constant
# was set on the suites called "new". CACHE is a folder that keeps finished scores, so that a run
# can be resumed.

library(localizedlasso)
bench <- new.env()
sys.source("bench/sets.R", bench)
folder <- bench$data_folder()
chosen <- strsplit(bench$argument(2, "bayes,multilevel,localized"), ",")[[1]]
pattern <- bench$argument(3, ".")
cache <- bench$argument(4, tempdir())
read <- function(name) bench$read_set(folder, name)

new_task <- function(x, y, side = NULL, family = "gaussian", offset = NULL) {
  x <- matrix(as.matrix(x), nrow(x), dimnames = list(NULL, paste0("f", seq_len(ncol(x)))))
  y <- switch(family, gaussian = c(scale(y)), binomial = as.integer(factor(y)) - 1, y)
  list(x = x, y = as.matrix(y), side = side, family = family, offset = unname(offset))
}

tasks_of <- function(x, y, side = NULL) apply(as.matrix(y), 2, new_task, x = x, side = side)
by_group <- function(group) data.frame(group = factor(group))
on_map <- function(coords, degrees) {
  if (degrees) coords[, 1] <- coords[, 1] * cospi(mean(coords[, 2]) / 180)
  data.frame(east = unname(coords[, 1]), north = unname(coords[, 2]))
}

# A set's tasks, with its groups or its map as the graph unless `graph` is FALSE.
plain_tasks <- function(name, graph = TRUE, columns = TRUE, rows = TRUE, responses = TRUE) {
  set <- read(name)
  side <- if (graph && !is.null(set$group)) by_group(set$group)
  if (graph && !is.null(set$coords)) side <- on_map(set$coords[rows, ], set$lonlat)
  if (set$kind != "gaussian") return(list(new_task(set$x, set$y, side, set$kind, set$offset)))
  tasks_of(set$x[rows, columns], as.matrix(set$y)[rows, responses], side)
}

liver_tasks <- function(responses, group = NULL) {
  liver <- read("liver_toxicity")
  side <- if (!is.null(group)) by_group(liver[[group]])
  tasks_of(bench$most_variable(liver$x, 1106), log10(liver$y[responses]), side)
}

mouse_tasks <- function(group = NULL) {
  mice <- read("nutrimouse")
  tasks_of(mice$x, mice$y[, seq(2, 21, 4)], if (!is.null(group)) by_group(mice[[group]]))
}

whole_sets <- function(names, graph = TRUE) sapply(names, \(name) call("plain_tasks", name, graph))
fifths <- c(TRUE, FALSE, FALSE, FALSE, FALSE)
suites <- list(
  "new wide" = whole_sets(
    c("all_leukemia", "myoblasts", "wheat", "gasoline", "mouse_eqtl"), graph = FALSE
  ),
  "new groups" = whole_sets(c("all_leukemia", "myoblasts", "alzheimer", "mouse_weight")),
  "new maps" = whole_sets(c("ames", "baltimore", "lucas_county", "meuse")),
  groups = alist(
    liver = liver_tasks(c(2, 4, 6, 8), "time"), nutrimouse = mouse_tasks("diet"),
    gdsc = with(read("gdsc"), tasks_of(x[, 1:343], y[, c(2, 4)], by_group(tissue))),
    breast_protein = plain_tasks("breast_protein", responses = 4:5),
    cassava_nir = plain_tasks("cassava_nir", columns = fifths),
    ctrp2_drugs = plain_tasks("ctrp2_drugs", columns = 1:300, responses = 3:4),
    tcga_age = plain_tasks("tcga_age")
  ),
  maps = alist(
    sacramento = with(read("sacramento"), tasks_of(x, log(y), on_map(coords[, 2:1], TRUE))),
    boston = plain_tasks("boston"), london_house = plain_tasks("london_house"),
    dublin_voter = plain_tasks("dublin_voter"),
    king_county = plain_tasks("king_county", rows = seq(3, 21613, 10))
  ),
  wide = alist(
    liver = liver_tasks(c(2, 4, 6, 8)), nutrimouse = mouse_tasks(),
    riboflavin = with(read("riboflavin"), tasks_of(x, y)), rat_eye = plain_tasks("rat_eye"),
    breast_protein = plain_tasks("breast_protein", FALSE, responses = 4:5),
    cassava_nir = plain_tasks("cassava_nir", FALSE, fifths)
  ),
  responses = whole_sets(c(
    "tcga_stage", "gravier_metastasis", "tcga_nodes", "tcga_kidney_surv", "tcga_glioma_surv",
    "nki_surv"
  ))
)

# A method returns the linear predictor of the rows `test`, and for a numeric response its interval.
package_method <- function(fitter) {
  function(task, test) {
    graph <- if (!is.null(task$side)) list(graph = reformulate(names(task$side)))
    fit <- do.call(fitter, c(graph, list(
      x = task$x[-test, ], y = drop(task$y[-test, ]), data = task$side[-test, , drop = FALSE],
      family = task$family, offset = task$offset[-test]
    )))
    form <- list(type = "link", offset = task$offset[test])
    if (task$family == "gaussian") form <- list(interval = "prediction", level = 0.9)
    do.call(predict, c(list(fit, task$x[test, ], data = task$side[test, , drop = FALSE]), form))
  }
}

# It gets the graph's variables as features. Its Cox paths crawl at lambdas far below the best one,
# so they are spared those.
elastic_net <- function(task, test) {
  x <- cbind(task$x, if (!is.null(task$side)) model.matrix(~ . - 1, task$side))
  y <- drop(task$y[-test, ])
  folds <- sample(rep_len(1:5, nrow(x) - length(test)))
  fits <- lapply(c(0.1, 0.5, 0.9), function(alpha) {
    do.call(glmnet::cv.glmnet, c(
      list(x[-test, ], y, family = task$family, alpha = alpha, foldid = folds),
      list(offset = task$offset[-test]), if (task$family == "cox") list(lambda.min.ratio = 0.05)
    ))
  })
  best <- fits[[which.min(vapply(fits, function(fit) min(fit$cvm), 0))]]
  predict(best, x[test, ], s = "lambda.min", newoffset = task$offset[test])
}

methods <- c(elastic_net = elastic_net, lapply(
  c(bayes = "multilevel_bayes", multilevel = "multilevel_lasso", localized = "localized_lasso"),
  package_method
)[chosen])

# The RMSE, log loss or deviance, and for survival 1 minus the concordance.
errors <- list(
  gaussian = \(y, link) sqrt(mean((y - link)^2)),
  binomial = \(y, link) -mean(stats::plogis((2 * y - 1) * link, log.p = TRUE)),
  poisson = \(y, link) mean(stats::poisson()$dev.resids(y, exp(link), 1)),
  cox = \(y, link) survival::concordance(survival::Surv(y[, 1], y[, 2]) ~ link)$concordance
)

score_fold <- function(test, task, method) {
  set.seed(test[1])
  predicted <- as.matrix(suppressMessages(method(task, test)))
  y <- drop(task$y[test, ])
  c(
    error = errors[[task$family]](y, predicted[, 1]),
    covered = if (ncol(predicted) == 3) mean(predicted[, 2] <= y & y <= predicted[, 3]) else NA
  )
}

# Means over a set's responses, and over two deals of its samples into four folds.
score_set <- function(tasks, method) {
  set.seed(1)
  deal <- function(task) split(sample(nrow(task$x)), rep_len(1:4, nrow(task$x)))
  tests <- lapply(tasks, function(task) c(deal(task), deal(task)))
  scores <- Map(function(task, tests) sapply(tests, score_fold, task, method), tasks, tests)
  rowMeans(do.call(cbind, scores))
}

set_row <- function(name, suite) {
  tasks <- eval(suites[[suite]][[name]])
  scores <- sapply(names(methods), function(method) {
    file <- file.path(cache, paste0(paste(suite, name, method, sep = "-"), ".rds"))
    if (!file.exists(file)) saveRDS(score_set(tasks, methods[[method]]), file)
    readRDS(file)
  })
  ours <- scores[, -1, drop = FALSE]
  c(
    elastic_net = scores[["error", 1]],
    stats::setNames(ours["error", ] / scores[["error", 1]], chosen),
    stats::setNames(ours["covered", ], paste0(chosen, "_covers"))
  )
}

dir.create(cache, showWarnings = FALSE, recursive = TRUE)
for (suite in names(suites)) {
  sets <- names(suites[[suite]])
  sets <- sets[grepl(pattern, paste0(suite, ": ", sets))]
  rows <- do.call(rbind, bench$each_present(sets, set_row, suite))
  if (is.null(rows)) next
  cat("\n", suite, "\n", sep = "")
  print(round(rbind(rows, "geometric mean" = exp(colMeans(log(rows)))), 3), width = 200)
}
