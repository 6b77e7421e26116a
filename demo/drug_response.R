# Which genes predict the response of cancer cell lines to methotrexate, tissue by tissue?

library(localizedlasso)
gdsc <- example_gdsc()
chosen <- which(gdsc$samples$tissue %in% c("blood", "skin", "breast", "bone"))
test <- chosen[seq_along(chosen) %% 4 == 0]
train <- setdiff(chosen, test)

# This lambda1 fuses each tissue into one model; lambda2 is chosen by cross-validation.
set.seed(1)
fit <- localized_lasso(
  gdsc$x[train, ], "methotrexate",
  data = gdsc$samples[train, ], graph = ~tissue, lambda1 = 10
)
print(summary(fit, groups = gdsc$samples$tissue[train], max_features = 3))

held_out <- data.frame(
  gdsc$samples[test, c("tissue", "methotrexate")],
  predict(fit, gdsc$x[test, ], data = gdsc$samples[test, ], interval = "prediction", level = 0.9)
)
cat("\nThe first of", length(test), "held-out lines, with their 90% prediction intervals:\n")
print(head(held_out), digits = 3)

rmse <- function(prediction) sqrt(mean((held_out$methotrexate - prediction)^2))
cat(sprintf(
  "\nHeld-out RMSE %.2f, against %.2f for the training mean. The intervals cover %d of %d lines.\n",
  rmse(held_out$fit), rmse(mean(gdsc$samples$methotrexate[train])),
  sum(with(held_out, lwr <= methotrexate & methotrexate <= upr)), length(test)
))
