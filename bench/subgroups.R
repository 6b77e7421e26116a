# What subgroup_rule() finds, beside other methods:
#
#   Rscript bench/subgroups.R FOLDER [DRAWS] [PARTS] [METHODS]
#
# FOLDER holds `data` and `cases`. PARTS is some of with,without,real,drugs,speed,
# and METHODS some of bayes,localized,kmeans,forest,flexmix. No method sees a test response.

library(localizedlasso)
bench <- new.env()
sys.source("bench/sets.R", bench)
folder <- bench$data_folder()
for (file in c("hidden.R", "prediction.R")) sys.source(file.path(folder, "cases", file), bench)
draws <- as.integer(bench$argument(2, 10))
parts <- strsplit(bench$argument(3, "with,without,real,drugs,speed"), ",")[[1]]
chosen <- strsplit(bench$argument(4, "bayes,localized,kmeans,forest,flexmix"), ",")[[1]]

seconds <- function(work) system.time(work)[["user.self"]]
show_table <- function(title, table) {
  cat("\n", title, "\n", sep = "")
  print(table, digits = 3)
}

# The leading feature of each signal that acts in only some samples.
local_genes <- function(fit) {
  if (max(subgroups(fit)$subgroup) == 1) return(character())
  found <- signals(fit)
  unique(found$feature[!is.na(found$where) & !duplicated(found$signal)])
}

by_rule <- function(model, genes) {
  function(x, y, new_x) {
    fit <- model(x, y, graph = subgroup_rule())
    list(group = subgroups(fit)$subgroup, genes = genes(fit), predicted = predict(fit, new_x))
  }
}

# k-means with 1 to 4 clusters, by the least cross-validated error of an elastic net in each.
by_kmeans <- function(x, y, new_x) {
  scaled <- scale(x)
  tries <- lapply(1:4, function(count) {
    clusters <- kmeans(scaled, count, nstart = 5)
    if (min(clusters$size) < 15) return(list(error = Inf))
    nets <- lapply(split(seq_along(y), clusters$cluster), function(rows) {
      glmnet::cv.glmnet(x[rows, ], y[rows], alpha = 0.5, nfolds = 5, nlambda = 30)
    })
    errors <- vapply(nets, function(net) min(net$cvm), 0)
    c(clusters, list(nets = nets, error = sum(clusters$size * errors)))
  })
  best <- tries[[which.min(vapply(tries, `[[`, 0, "error"))]]
  new <- scale(new_x, attr(scaled, "scaled:center"), attr(scaled, "scaled:scale"))
  nearest <- apply(new, 1, function(row) which.min(colSums((t(best$centers) - row)^2)))
  predicted <- vapply(best$nets, function(net) c(predict(net, new_x, s = "lambda.min")), new[, 1])
  used <- vapply(best$nets, function(net) coef(net, s = "lambda.min")[-1] != 0, x[1, ] > 0)
  list(
    group = best$cluster, genes = colnames(x)[rowSums(used) %in% seq_len(ncol(used) - 1)],
    predicted = predicted[cbind(seq_along(nearest), nearest)]
  )
}

by_forest <- function(x, y, new_x) {
  forest <- ranger::ranger(x = x, y = y, num.threads = 1)
  list(group = rep(1, length(y)), predicted = predict(forest, new_x)$predictions)
}

# flexmix's mixture of lassos, with 1 to 3 components by BIC. Its concomitant model places a new
# sample from five principal components.
by_flexmix <- function(x, y, new_x) {
  axes <- prcomp(x, scale. = TRUE, rank. = 5)
  data <- data.frame(y = y, x = I(x), axes = I(axes$x))
  fits <- lapply(1:3, function(count) {
    lassos <- flexmix::FLXMRglmnet(adaptive = FALSE, nfolds = 3, nlambda = 20)
    try(silent = TRUE, flexmix::flexmix(
      y ~ x, data, count, model = lassos, concomitant = flexmix::FLXPmultinom(~axes),
      control = list(iter.max = 10)
    ))
  })
  fits <- Filter(function(fit) !inherits(fit, "try-error"), fits)
  best <- fits[[which.min(vapply(fits, stats4::BIC, 0))]]
  slopes <- flexmix::parameters(best)[seq_len(ncol(x) + 1), , drop = FALSE]
  odds <- if (best@k == 1) 1 else exp(cbind(1, predict(axes, new_x)) %*% best@concomitant@coef)
  odds <- matrix(odds, nrow(new_x), best@k)
  list(
    group = flexmix::clusters(best),
    genes = colnames(x)[rowSums(slopes[-1, , drop = FALSE] != 0) %in% seq_len(best@k - 1)],
    predicted = rowSums(odds * (cbind(1, new_x) %*% slopes)) / rowSums(odds)
  )
}

methods <- list(
  bayes = by_rule(multilevel_bayes, local_genes),
  localized = by_rule(localized_lasso, function(fit) NULL),
  kmeans = by_kmeans, forest = by_forest, flexmix = by_flexmix
)[chosen]

score_kinds <- function(kinds) {
  designs <- bench$hidden_designs(folder)
  cases <- expand.grid(kind = kinds, design = names(designs), stringsAsFactors = FALSE)
  for (name in names(methods)) {
    scores <- t(mapply(function(kind, design) {
      bench$score_hidden(designs[[design]], kind, methods[[name]], draws)
    }, cases$kind, cases$design))
    by <- function(group) rowsum(scores, group) / c(table(group))
    show_table(name, rbind(by(cases$kind), by(cases$design), all = colMeans(scores)))
  }
}
if ("with" %in% parts) score_kinds(bench$with_subgroups)
if ("without" %in% parts) score_kinds(bench$without_subgroups)

# Real responses with the known groups withheld. Without a split, the two fits are the same.
if ("real" %in% parts) {
  tasks <- Filter(function(task) task$suite == "groups", bench$prediction_tasks(folder))
  scores <- t(vapply(tasks, function(task) {
    folds <- vapply(task$tests, function(test) {
      error <- function(fit) sum((predict(fit, task$x[test, ]) - task$y[test])^2)
      fit <- multilevel_bayes(task$x[-test, ], task$y[-test], graph = subgroup_rule())
      is_split <- max(subgroups(fit)$subgroup) > 1
      plain <- if (is_split) multilevel_bayes(task$x[-test, ], task$y[-test]) else fit
      c(is_split, error(fit), error(plain))
    }, double(3))
    c(split = mean(folds[1, ]), ratio = sqrt(sum(folds[2, ]) / sum(folds[3, ])))
  }, double(2)))
  rownames(scores) <- vapply(tasks, `[[`, "", "name")
  show_table("RMSE over that with no graph", rbind(scores, mean = colMeans(scores)))
}

if ("drugs" %in% parts) {
  lines <- bench$read_set(folder, "cell_line_markers")
  for (drug in c("venetoclax", "lapatinib")) {
    data <- data.frame(response = lines$y_gdsc2[, drug], tissue = lines$group)
    seen <- !is.na(data$response)
    fit <- multilevel_bayes(lines$x[seen, ], "response", subgroup_rule(), data = data[seen, ])
    cat("\n", drug, "\n", sep = "")
    print(summary(fit))
  }
}

# With subgroups the search runs again in every fold, so this is the slow case. `given` is the model
# alone, on the true subgroups.
if ("speed" %in% parts) {
  loadNamespace("glmnet")
  for (size in list(c(64, 3000), c(640, 3000), c(50, 20000), c(500, 20000))) {
    set.seed(1)
    subtype <- rep_len(c(-1, 1), size[1])
    x <- matrix(rnorm(prod(size)), size[1]) + outer(subtype, seq_len(size[2]) > 0.8 * size[2])
    y <- 3 * subtype * x[, 1] + rnorm(size[1])
    times <- c(
      glmnet = seconds(glmnet::cv.glmnet(x, y)),
      given = seconds(multilevel_bayes(x, y, graph = factor(subtype))),
      rule = seconds(multilevel_bayes(x, y, graph = subgroup_rule()))
    )
    show_table(
      sprintf("Seconds of CPU at %d x %d", size[1], size[2]),
      c(times, ratio = times[["rule"]] / times[["glmnet"]])
    )
  }
}
