# Stores one result of each class, with what this release reads from them: Rscript tools/fixtures.R
# Run it once for each new format version. Every later release must read the files of earlier ones.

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
  clustering = localized_clustering(study_matrix(), 3, 0.3, 0.01),
  nested = nested_cv(y ~ a + b, data, methods = c("localized", "kernel"), splits = 3)
)
results$stability <- stability_selection(results$matrix, subsamples = 4)

new <- study(5, seed = 2)
fits <- Filter(function(result) inherits(result, "localized_lasso"), results)
path <- sprintf("tests/testthat/fixtures/format-%d.rds", results$matrix$format_version)
if (file.exists(path)) stop(path, " exists, and a released format's file must not change.")
dir.create(dirname(path), showWarnings = FALSE)
saveRDS(list(
  results = results, new = new,
  coef = lapply(fits, coef), fitted = lapply(fits, fitted), predicted = lapply(fits, predict, new)
), path, compress = "xz")
