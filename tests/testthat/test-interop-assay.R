skip_if_not_installed("SummarizedExperiment")

subgroup_experiment <- function() {
  data <- subgroup_data()
  SummarizedExperiment::SummarizedExperiment(list(values = t(data[1:4])), colData = data[5:6])
}

test_that("coefficients land on their feature and sample, in any order", {
  experiment <- subgroup_experiment()
  fit <- localized_lasso(experiment[-2, -1], "y", 10, 0.1, graph = ~kind)
  added <- add_coef_assay(experiment[4:1, 36:1], fit)[4:1, 36:1]
  values <- SummarizedExperiment::assay(added, "coef")
  expect_identical(values[-2, -1], t(coef(fit)[, -1]))
  expect_true(all(is.na(c(values[2, ], values[, 1]))))
  expect_identical(added$coef_intercept, c(NA, unname(coef(fit)[, 1])))
  expect_identical(added$coef_group, c(NA, rep(1:2, c(11, 24))))
  expect_identical(SummarizedExperiment::assay(added), SummarizedExperiment::assay(experiment))
})

test_that("an experiment without names is matched by position, past dropped samples", {
  experiment <- subgroup_experiment()
  dimnames(experiment) <- list(NULL, NULL)
  fit <- localized_lasso(experiment, "y", 10, 0.1, intercept = FALSE, subset = 36:3)
  values <- SummarizedExperiment::assay(add_coef_assay(experiment, fit, "w"), "w")
  expect_identical(values[, 36:3], unname(t(coef(fit))))
  expect_error(add_coef_assay(experiment[, 1:5], fit), "The 5 samples .* cannot be matched")
  expect_error(add_coef_assay(experiment[1:2, ], fit), "The 2 features .* cannot be matched")
})

test_that("nothing is overwritten, and a stranger is refused", {
  experiment <- subgroup_experiment()
  fit <- subgroup_fit()
  expect_error(add_coef_assay(experiment, fit, "values"), "already has `values`")
  expect_error(add_coef_assay(experiment, fit, NA), "`name` is NA")
  expect_error(add_coef_assay(mtcars, fit), "`experiment` is a 32 x 11 data.frame")
  colnames(experiment) <- paste0("other", 1:36)
  expect_error(add_coef_assay(experiment, fit), "cannot be matched")
})

test_that("an ExpressionSet gets the same assay and columns", {
  skip_if_not_installed("Biobase")
  experiment <- subgroup_experiment()
  fit <- multilevel_bayes(experiment, "y", graph = ~kind)
  expected <- add_coef_assay(experiment, fit)
  set <- Biobase::ExpressionSet(SummarizedExperiment::assay(experiment))
  added <- add_coef_assay(set, fit)
  expect_true(methods::validObject(added))
  expect_identical(Biobase::assayDataElement(added, "coef"), t(coef(fit)[, -1]))
  expect_identical(added$coef_intercept, unname(coef(fit)[, 1]))
  expect_equal(as.list(Biobase::fData(added)), as.list(SummarizedExperiment::rowData(expected)))
  expect_error(add_coef_assay(added, fit), "already has `coef`")
})

test_that("any plain column of the annotation labels the features", {
  experiment <- subgroup_experiment()
  SummarizedExperiment::rowData(experiment)$entrez <- 1e5 * 1:4
  SummarizedExperiment::rowData(experiment)$symbol <- S4Vectors::Rle(c("Alb", "Gc", NA, "Gc"))
  fit <- localized_lasso(experiment, "y", 10, 0, graph = ~kind)
  numbers <- stats::setNames(paste0(1:4, "00000"), rownames(experiment))
  expect_identical(selected_features(fit, labels = "entrez"), numbers)
  symbols <- c("Alb", "Gc", rownames(experiment)[3], "Gc")
  expect_identical(unname(selected_features(fit, labels = "symbol")), symbols)
  tidied <- generics::tidy(fit, TRUE, labels = "symbol")
  expect_identical(tidied$label[1:5], c("(Intercept)", symbols))
  expect_output(print(summary(fit, labels = "entrez")), "100000")
  stable <- stability_selection(fit, subsamples = 2)
  expect_true(all(frequency_figure(stable, 4, "entrez")$panels[[1]]$rows %in% numbers))
})
