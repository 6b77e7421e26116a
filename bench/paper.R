# Reproduces the paper's toy figures, its convergence and cost figure, and its clustering table.
#   Rscript bench/paper.R FOLDER FIGURES [quick] [lymphoma] [coil20]
# `quick` searches a part of the paper's grid. Naming one set leaves the other out.

library(localizedlasso)
bench <- new.env()
sys.source("bench/sets.R", bench)
folder <- bench$data_folder()
arguments <- commandArgs(trailingOnly = TRUE)
if (length(arguments) < 2) stop("Give a folder for the figures too.", call. = FALSE)
quick <- "quick" %in% arguments[-(1:2)]
dir.create(arguments[2], showWarnings = FALSE, recursive = TRUE)

figure <- function(name, panels, code) {
  path <- file.path(arguments[2], paste0(name, ".png"))
  png(path, width = 4.2 * panels[2], height = 4.5 * panels[1], units = "in", res = 110)
  on.exit(dev.off())
  par(mfrow = panels, cex = 1)
  force(code)
  message("Wrote ", path)
}

toy_regression_fit <- function(toy, penalty, lambda2) {
  localized_lasso(toy$x, toy$y, 5, lambda2,
    graph = toy$graph, penalty = penalty, intercept = FALSE, standardize = FALSE
  )
}

regressions <- data.frame(
  method = rep(c("Network lasso", "Localized", "Network + l1"), 1:3),
  penalty = rep(c("exclusive", "l1"), each = 3), lambda2 = c(0, 0.01, 0.05, 0.1, 0.3, 0.5)
)
figure("toy_regression", c(2, 3), {
  toy <- toy_regression(seed = 1)
  with(regressions, Map(function(method, penalty, lambda2) {
    plot(toy_regression_fit(toy, penalty, lambda2),
      annotation = toy$group, main = sprintf("%s, lambda2 = %g", method, lambda2)
    )
  }, method, penalty, lambda2))
})
regressions$empty_models <- with(regressions, mapply(function(penalty, lambda2) {
  mean(vapply(1:20, function(seed) {
    sum(rowSums(coef(toy_regression_fit(toy_regression(seed = seed), penalty, lambda2)) != 0) == 0)
  }, 0))
}, penalty, lambda2))
cat("Toy regression: empty models among 30, mean over 20 seeds\n")
print(regressions[-2], row.names = FALSE)

figure("toy_clustering", c(2, 3), {
  toy <- toy_clustering(seed = 1)
  Map(
    function(method, penalty, lambda2) {
      plot(localized_clustering(toy$x, NULL, 5, lambda2, penalty = penalty),
        annotation = toy$group, main = sprintf("%s, lambda2 = %g", method, lambda2)
      )
    },
    rep(c("Convex", "Sparse convex", "Localized"), c(1, 2, 2)),
    rep(c("group", "exclusive"), 3:2), c(0, 1, 5, 0.5, 5)
  )
})

# Stopping at `max_iter` is the point here, so its warning is not shown.
irls_fit <- function(toy, steps) {
  suppressWarnings(localized_lasso(toy$x, toy$y, 5, 1,
    graph = toy$graph, intercept = FALSE, standardize = FALSE,
    control = solver_control(tol = 1e-14, max_iter = steps, algorithm = "irls")
  ))
}
cost <- data.frame(d = c(10, 30, 100, 300, 1000, if (!quick) c(3000, 10000)))
cost$cpu_seconds <- vapply(cost$d, function(d) {
  toy <- toy_regression(n = 100, d = d, seed = 1)
  sum(system.time(irls_fit(toy, 10))[1:2])
}, 0)
figure("convergence_and_cost", c(1, 2), {
  plot(objective ~ iteration, irls_fit(toy_regression(seed = 1), 30)$history,
    type = "o", pch = 20, xlab = "Iteration", ylab = "Objective", main = "IRLS descends"
  )
  plot(cpu_seconds ~ d, cost,
    log = "xy", pch = 19, xlab = "Features", ylab = "CPU seconds", main = "10 steps, 100 samples"
  )
  lines(cost$d, cost$d * tail(cost$cpu_seconds / cost$d, 1), lty = 2)
  legend("topleft", "Linear", lty = 2, bty = "n")
})
cat("\nIRLS: 10 steps on 100 samples\n")
print(cost, row.names = FALSE)

# dist() is slow on 1,440 images, and fused centres need it only once.
row_distances <- function(x) {
  key <- c(x %*% cos(seq_len(ncol(x))))
  group <- match(key, unique(key))
  as.dist(as.matrix(dist(x[!duplicated(key), , drop = FALSE]))[group, group])
}

# The adjusted Rand index of every pair of lambdas and every linkage.
label_scores <- function(data, penalty, lambda1, lambda2) {
  cells <- expand.grid(lambda1 = lambda1, lambda2 = lambda2)
  linkage <- c("ward.D2", "average", "complete", "single")
  do.call(rbind, Map(function(lambda1, lambda2) {
    centres <- coef(localized_clustering(data$x, NULL, lambda1, lambda2, penalty = penalty))
    distances <- row_distances(as.matrix(centres))
    index <- vapply(linkage, function(method) {
      cut <- cutree(hclust(distances, method), length(unique(data$labels)))
      adjusted_rand_index(cut, data$labels)
    }, 0)
    data.frame(lambda1, lambda2, linkage, index)
  }, cells$lambda1, cells$lambda2))
}

best_by_linkage <- function(scores) {
  vapply(split(scores, scores$linkage), function(rows) {
    best <- rows[which.max(rows$index), ]
    sprintf("%.4f (%g, %g)", best$index, best$lambda1, best$lambda2)
  }, "")
}

grid <- if (quick) c(0, 0.01, 0.1, 1, 5, 8, 15) else c(0, 0.01, 0.1, 1:15)
options(width = 120)
wanted <- c("lymphoma", "coil20")
if (any(wanted %in% arguments)) wanted <- intersect(wanted, arguments)
sets <- bench$each_present(wanted, bench$read_set, folder = folder)
for (name in names(sets)) {
  data <- sets[[name]]
  convex <- label_scores(data, "exclusive", grid, 0)
  scores <- list(
    localized = rbind(convex, label_scores(data, "exclusive", grid, grid[-1])),
    sparse_convex = rbind(convex, label_scores(data, "group", grid, grid[-1])), convex = convex
  )
  cat(sprintf("\n%s: adjusted Rand index at the lambdas chosen with the true labels\n", name))
  print(noquote(t(sapply(scores, best_by_linkage))))
}
