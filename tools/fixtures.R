# Stores one result of each class, with what this release reads from them: Rscript tools/fixtures.R
# Run it once for a release that adds fields. Every later release must read the earlier files.

library(localizedlasso)
source("tests/testthat/helper-dataset.R")

set.seed(1)
data <- study()
data$a[3] <- NA
soften <- function(value) log(value + 3)
results <- list(
  matrix = localized_lasso(study_matrix(), study()$y, 0.5, 0.1),
  formula = localized_lasso(y ~ poly(b, 2) * sex + a + soften(dose) + tissue, data, 0.5, 0.1,
    graph = knn_rule(3, ~ lat + treated, "gaussian"), na.action = na.exclude
  ),
  binomial = localized_lasso(sex ~ a + b, data, 0.5, 0.1, family = "binomial"),
  cv = cv_localized_lasso(y ~ a + b, data, c(0.5, 5), c(0.1, 1), graph = ~lat),
  multilevel = multilevel_lasso(y ~ a + b, data, ~tissue, covariates = ~lat, lambda2 = 0.1),
  counts = multilevel_lasso(round(exp(y / 4)) ~ a + b + offset(log(dose)), data, ~ lat + lon,
    family = "poisson"
  ),
  survival = localized_lasso(cbind(dose, treated) ~ a + b, data, 0.5, 0.1, family = "cox"),
  bayes = multilevel_bayes(y ~ a + b, data, ~ tissue + lat, covariates = ~dose),
  strata = multilevel_bayes(cbind(dose, treated) ~ a + b, data, family = "cox", strata = ~sex),
  responses = multilevel_bayes(cbind(y, dose) ~ a + b, data, ~tissue),
  classes = multilevel_lasso(tissue ~ a + b, data, NULL, family = "multinomial"),
  limited = localized_lasso(y ~ a + b + dose, data, 0.5, 0.1, max_features = 1),
  learnt = multilevel_bayes(y ~ a + b, data, subgroup_rule(2)),
  imputed = multilevel_lasso(y ~ a + b, data, ~tissue, impute = TRUE),
  clustering = localized_clustering(study_matrix(), 3, 0.3, 0.01),
  nested = nested_cv(y ~ a + b, data, methods = c("localized", "kernel"), splits = 3)
)
results$stability <- stability_selection(results$matrix, subsamples = 4)

new <- study(5, seed = 2)
fits <- Filter(function(result) inherits(result, c("localized_lasso", "localized_fits")), results)
path <- sprintf(
  "tests/testthat/fixtures/format-%d-%s.rds", results$matrix$format_version,
  packageVersion("localizedlasso")
)
if (file.exists(path)) stop(path, " exists, and a released format's file must not change.")
dir.create(dirname(path), showWarnings = FALSE)
saveRDS(list(
  results = results, new = new,
  coef = lapply(fits, coef), fitted = lapply(fits, fitted), predicted = lapply(fits, predict, new)
), path, compress = "xz")
