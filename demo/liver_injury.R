# Does liver expression predict the blood chemistry of rats given acetaminophen? Do all rats share
# one model, and which genes stand out?

library(localizedlasso)
liver <- example_liver()
rats <- liver$samples
endpoints <- setdiff(names(rats), c("dose", "time"))
rats[endpoints] <- log2(rats[endpoints])

set.seed(1)
local <- localized_lasso(liver$x, "ALT", data = rats)
print(local)
genes <- cluster_features(local, 5, labels = liver$features$symbol)
cat("\nThe leading genes for ALT and their slopes, by subgroup if there are several:\n")
print(genes[c("cluster", "feature", "label", "inside")], digits = 2, row.names = FALSE)

cat("\nA lasso's genes are a panel for prediction. The Bayesian model says which are findings.\n\n")
fits <- multilevel_bayes(liver$x, endpoints, graph = ~dose, covariates = ~time, data = rats)
print(summary(fits))
cat("\nDoes any gene stand out from those that move with it?\n")
print(signals(fits, labels = liver$features$symbol))

new <- seq_len(nrow(rats)) %% 7 == 0
fit <- multilevel_bayes(liver$x[!new, ], "ALT", ~dose, covariates = ~time, data = rats[!new, ])
predicted <- predict(fit, liver$x[new, ], data = rats[new, ], interval = "prediction", level = 0.9)
cat("\nALT (IU/L) of", sum(new), "rats that a fit has not seen, with 90% prediction intervals:\n")
print(cbind(rats[new, c("dose", "time")], round(2^cbind(predicted, measured = rats$ALT[new]))))
