# Whether nested_cv() finds a winner where there is none:
#
#   Rscript bench/fairness.R [DRAWS]
#
# Run it from the checkout's root. DRAWS is the number of noise data sets, 100 by default.

library(localizedlasso)
source("bench/measure.R")

draws <- as.integer(c(commandArgs(trailingOnly = TRUE), 100)[1])

# The response is a shift for each of four batches plus noise, so no feature matters.
batch_ratios <- function(graph_features) {
  set.seed(1)
  batch <- rep(1:4, 30)
  result <- nested_cv(
    matrix(rnorm(120 * 50), 120), 2 * batch + rnorm(120),
    data = data.frame(batch = factor(batch)), graph = ~batch, splits = 10, test_size = 0.25,
    methods = c("localized", "elastic_net", "kernel", "graph_only"), graph_features = graph_features
  )
  table <- summary(result)
  data.frame(graph_features, t(stats::setNames(round(table$ratio, 2), table$method)))
}
print_table(
  "Batch shift plus noise: RMSE over that of the localized lasso",
  rbind(batch_ratios(TRUE), batch_ratios(FALSE))
)

# No method can beat the mean on noise, so each test that says so is wrong.
set.seed(1)
wins <- replicate(draws, {
  x <- matrix(rnorm(60 * 5), 60)
  table <- summary(nested_cv(x, rnorm(60), methods = c("mean", "lasso", "graph_only")))[-1, ]
  significant <- as.matrix(table[c("p_value", "p_corrected")]) <= 0.05
  cbind(significant & table$ratio < 1, significant)
})
shares <- matrix(sprintf("%.0f%%", 100 * apply(wins, 1:2, mean)), 2)
colnames(shares) <- paste(c("Wilcoxon", "Corrected"), rep(c("wins", "differs"), each = 2))
print_table(
  sprintf("Tests against the mean at 5%%, on %d draws of noise", draws),
  cbind(Method = c("lasso", "graph_only"), as.data.frame(shares))
)
