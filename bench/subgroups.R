# Whether subgroups with genes of their own are found, when the method is not told them:
#
#   Rscript bench/subgroups.R FOLDER [DRAWS] [PARTS] [METHODS]
#
# The expression and its subtypes are real, and no constant was set on them. The response is
# planted. PARTS is some of with,without,real, and METHODS some of the names of `methods` below.
# Draw i of every case is the same for all methods, and none sees a test response.

library(localizedlasso)
bench <- new.env()
sys.source("bench/sets.R", bench)
folder <- bench$data_folder()
draws <- as.integer(bench$argument(2, 5))
parts <- strsplit(bench$argument(3, "with,without,real"), ",")[[1]]

read_design <- function(name) {
  set <- bench$read_set(folder, name)
  x <- scale(bench$most_variable(set$x, 300))[, ]
  list(x = `colnames<-`(x, paste0("g", seq_len(ncol(x)))), subtype = set$group)
}

# A case takes a design and returns the response `y`. With subgroups it also returns each sample's
# true `model`, and the `genes` whose slopes differ between models. The noise has a variance of 1.

# The sum of `genes` in the samples `inside`, where it has mean 0 and standard deviation `size`.
effect <- function(design, genes, size, inside = TRUE) {
  total <- rowSums(design$x[inside, genes, drop = FALSE])
  replace(numeric(nrow(design$x)), inside, size * scale(total))
}

# A gene that hardly varies within a subtype cannot act there.
pick_genes <- function(design, count) {
  spreads <- apply(design$x, 2, \(values) min(tapply(values, design$subtype, sd)))
  sample(names(which(spreads > 0.5)), count)
}

one_subtype <- function(design) design$subtype == sample(levels(design$subtype), 1)
noise <- function(design) rnorm(nrow(design$x))

with_subgroups <- list(
  "a gene for each subtype" = function(design) {
    genes <- pick_genes(design, nlevels(design$subtype))
    effects <- mapply(function(gene, level) {
      effect(design, gene, 2, design$subtype == level)
    }, genes, levels(design$subtype))
    list(y = rowSums(effects) + noise(design), model = design$subtype, genes = genes)
  },
  "a gene reversed in one" = function(design) {
    gene <- pick_genes(design, 1)
    inside <- one_subtype(design)
    y <- effect(design, gene, 2, !inside) - effect(design, gene, 2, inside) + noise(design)
    list(y = y, model = inside, genes = gene)
  },
  "two more genes in one" = function(design) {
    genes <- pick_genes(design, 3)
    inside <- one_subtype(design)
    y <- effect(design, genes[1], 1) + effect(design, genes[-1], 2, inside) + noise(design)
    list(y = y, model = inside, genes = genes[-1])
  }
)

two_genes_and <- function(rest) {
  function(design) list(y = effect(design, pick_genes(design, 2), 2) + rest(design))
}
without_subgroups <- list(
  "noise" = \(design) list(y = noise(design)),
  "all genes a little" = function(design) {
    list(y = 2 * c(scale(design$x %*% rnorm(ncol(design$x)))) + noise(design))
  },
  "two genes" = two_genes_and(noise),
  "a subtype is higher" = two_genes_and(\(design) 4 * one_subtype(design) + noise(design)),
  "a subtype is noisier" = two_genes_and(\(design) (1 + 2 * one_subtype(design)) * noise(design)),
  "skewed noise" = two_genes_and(\(design) exp(noise(design)))
)

# A method returns each training sample's `group`, the `genes` that it names, and its `predicted`
# responses. A lasso names all that it uses, and the Bayesian model the first gene of each signal
# that acts in only some samples.
by_model <- function(model, graph, genes) {
  function(x, y, new_x) {
    fit <- suppressMessages(model(x, y, graph = graph))
    list(group = subgroups(fit)$subgroup, genes = genes(fit), predicted = predict(fit, new_x))
  }
}

local_genes <- function(fit) {
  found <- signals(fit)
  unique(found$feature[!is.na(found$where) & !duplicated(found$signal)])
}

# An elastic net in each cluster of k-means, with the count of least cross-validated error.
by_kmeans <- function(counts) {
  function(x, y, new_x) {
    tries <- lapply(counts, function(count) {
      clusters <- kmeans(x, count, nstart = 5)
      if (min(clusters$size) < 15) return(list(error = Inf))
      nets <- lapply(split(seq_along(y), clusters$cluster), function(rows) {
        glmnet::cv.glmnet(x[rows, ], y[rows], alpha = 0.5, nfolds = 5, nlambda = 30)
      })
      errors <- vapply(nets, function(net) min(net$cvm), 0)
      c(clusters, list(nets = nets, error = sum(clusters$size * errors)))
    })
    best <- tries[[which.min(vapply(tries, `[[`, 0, "error"))]]
    nearest <- apply(new_x, 1, function(row) which.min(colSums((t(best$centers) - row)^2)))
    predicted <- sapply(best$nets, predict, new_x, s = "lambda.min")
    used <- sapply(best$nets, function(net) coef(net, s = "lambda.min")[-1] != 0)
    list(
      group = best$cluster, genes = colnames(x)[rowSums(used) > 0],
      predicted = predicted[cbind(seq_along(nearest), nearest)]
    )
  }
}

methods <- list(
  localized = by_model(localized_lasso, knn_rule(), selected_features),
  localized_rule = by_model(localized_lasso, subgroup_rule(), selected_features),
  bayes_rule = by_model(multilevel_bayes, subgroup_rule(), local_genes),
  kmeans = by_kmeans(1:4), elastic_net = by_kmeans(1)
)
chosen <- strsplit(bench$argument(4, paste(names(methods), collapse = ",")), ",")[[1]]

# A fifth of the samples are held out. The error is in standard deviations of the response.
score_draw <- function(seed, case, design, method) {
  set.seed(seed)
  truth <- case(design)
  y <- c(scale(truth$y))
  test <- sample(length(y), length(y) / 5)
  found <- method(design$x[-test, ], y[-test], design$x[test, ])
  c(
    split = max(found$group) > 1,
    ari = if (is.null(truth$model)) NA else adjusted_rand_index(found$group, truth$model[-test]),
    found = mean(truth$genes %in% found$genes), others = sum(!found$genes %in% truth$genes),
    rmse = sqrt(mean((y[test] - found$predicted)^2))
  )
}

score_cases <- function(cases) {
  designs <- bench$each_present(c("tissues", "all_leukemia", "prostate", "myoblasts"), read_design)
  grid <- expand.grid(case = names(cases), set = names(designs), stringsAsFactors = FALSE)
  for (name in chosen) {
    scores <- t(mapply(function(case, set) {
      seeds <- 1000 * match(case, names(cases)) + seq_len(draws)
      rowMeans(sapply(seeds, score_draw, cases[[case]], designs[[set]], methods[[name]]))
    }, grid$case, grid$set))
    by <- function(group) rowsum(scores, group) / c(table(group))
    cat("\n", name, ": ", draws * nrow(grid), " responses\n", sep = "")
    print(round(rbind(by(grid$case), by(grid$set), all = colMeans(scores)), 3))
  }
}

# How many subgroups a measured response gets.
count_subgroups <- function(name) {
  set <- bench$read_set(folder, name)
  set.seed(1)
  vapply(methods[chosen], \(method) max(method(set$x, as.matrix(set$y)[, 1], set$x)$group), 0)
}
measured <- c("all_leukemia", "myoblasts", "alzheimer", "mouse_weight", "wheat", "gasoline")

for (part in parts) {
  switch(part,
    with = score_cases(with_subgroups),
    without = score_cases(without_subgroups),
    real = print(do.call(rbind, bench$each_present(measured, count_subgroups))),
    stop("No part is called ", part, call. = FALSE)
  )
}
