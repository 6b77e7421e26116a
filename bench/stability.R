# Stability selection on generated data, with the true response and with noise in its place.
#   Rscript bench/stability.R

library(localizedlasso)
options(width = 120)

measure <- function(seed, n, d) {
  toy <- toy_regression(n, d, linked = 12 / n, seed = seed)
  fit <- localized_lasso(toy$x, toy$y, 1, 0.02, graph = toy$graph)
  signal <- stability_selection(fit, groups = toy$group)$group_frequency
  noise <- stability_selection(fit, y = rnorm(n), groups = toy$group)
  truth <- unique(toy$coef) != 0
  ranks <- t(apply(-signal, 1, rank, ties.method = "max"))
  c(
    true_first = mean((ranks <= rowSums(truth))[truth]), true_frequency = mean(signal[truth]),
    noise_top = max(noise$frequency, noise$group_frequency)
  )
}

set.seed(1)
sizes <- data.frame(n = c(30, 90, 150, 150), d = c(10, 20, 50, 200))
results <- mapply(function(n, d) {
  draws <- sapply(1:10, measure, n = n, d = d)
  c(rowMeans(draws), noise_worst = max(draws["noise_top", ]))
}, sizes$n, sizes$d)
print(cbind(sizes, round(t(results), 2)), row.names = FALSE)
