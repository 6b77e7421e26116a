counts <- withr::with_seed(1, {
  means <- outer(exp(rnorm(200, 5)), rep(c(1, 3), 15))
  # A few abundant genes take much of every third library, which sums would not allow for.
  means[1:5, seq(1, 30, 3)] <- 50 * means[1:5, seq(1, 30, 3)]
  matrix(rnbinom(6000, mu = means, size = 20), 200, dimnames = list(paste0("g", 1:200), NULL))
})
colnames(counts) <- paste0("s", 1:30)
y <- log2(counts[10, ] / counts[11, ])
fit_counts <- function(x) multilevel_lasso(x, y, NULL, lambda_shared = 3)

test_that("a DESeqDataSet gives the logs of DESeq2's normalised counts", {
  skip_if_not_installed("DESeq2")
  raw <- suppressMessages(DESeq2::DESeqDataSetFromMatrix(counts, data.frame(y), ~1))
  sized <- DESeq2::estimateSizeFactors(raw)
  fit <- expect_silent(fit_counts(sized))
  # Counts per million are a constant multiple of those, plus the prior count.
  expect_equal(cor(c(2^fit$dataset$x), c(t(DESeq2::counts(sized, normalized = TRUE)))), 1)
  expect_equal(fit_counts(raw)$dataset$x, fit$dataset$x)
  for (new in list(sized[, 2:4], raw[, 2:4], DESeq2::estimateSizeFactors(raw[, 2:4]))) {
    exact <- !identical(new, DESeq2::estimateSizeFactors(raw[, 2:4]))
    expect_equal(predict(fit, new), fitted(fit)[2:4], tolerance = if (exact) 1e-8 else 0.02)
  }
  expect_equal(predict(fit, sized[selected_features(fit), ]), fitted(fit))
  expect_warning(predict(fit, raw[selected_features(fit), ]), "too few of the training genes")

  DESeq2::normalizationFactors(raw) <- withr::with_seed(1, matrix(exp(rnorm(6000, sd = 0.2)), 200))
  x <- fit_counts(raw)$dataset$x
  expect_equal(cor(2^x[, 7], DESeq2::counts(raw, normalized = TRUE)[7, ]), 1)
  SummarizedExperiment::assay(sized, "mu") <- counts + 0.5
  expect_error(multilevel_lasso(sized, y, NULL, assay = "mu"), "\"logcpm\", \"counts\"; give")
  expect_silent(fit_counts(methods::as(sized, "RangedSummarizedExperiment")))
})

test_that("library sizes over other genes are put right, or warned of", {
  skip_if_not_installed("edgeR")
  whole <- edgeR::DGEList(counts)
  fit <- fit_counts(edgeR::DGEList(counts[-(1:5), ]))
  for (new in list(whole, whole[-(1:5), ])) {
    expect_message(predicted <- predict(fit, new), "195 in common")
    expect_equal(predicted, fitted(fit))
  }
  fit <- fit_counts(whole[-(1:5), ])
  panel <- selected_features(fit)
  expect_equal(expect_silent(predict(fit, whole)), fitted(fit))
  expect_equal(expect_silent(predict(fit, whole[panel, ])), fitted(fit))
  expect_match(capture_warnings(predict(fit, edgeR::DGEList(counts[panel, ])))[1], "`lib.size` of")
})
