data <- study()
counts <- withr::with_seed(1, matrix(rpois(40 * 24, rep(20 * data$dose, each = 40)), 40))
dimnames(counts) <- list(paste0("g", 1:40), rownames(data))

test_that("raw counts are not taken in silence beside a normalised assay", {
  skip_if_not_installed("SummarizedExperiment")
  experiment <- function(...) SummarizedExperiment::SummarizedExperiment(list(...), colData = data)
  both <- experiment(counts = counts, length = counts + 0.5, vst = log2(counts + 1))
  expect_warning(fit <- fit_at(both, "y"), "\"counts\", is used .* `assay = \"vst\"`")
  expect_same_fit(fit, fit_at(t(counts), data$y))
  expect_identical(describe_inputs(fit)$Assay, "counts")
  expect_silent(predict(fit, both))
  expect_warning(fit_at(experiment(counts, log2(counts + 1)), "y"), "`assay = 2`")
  expect_silent(fit_at(both, "y", assay = "counts"))
  expect_silent(fit_at(experiment(counts = counts), "y"))
  expect_silent(fit_at(experiment(logcounts = log2(counts + 1), counts = counts), "y"))
})

test_that("an EList gives its expression, and its targets by sample name", {
  skip_if_not_installed("limma")
  voomed <- limma::voom(counts)
  voomed$targets <- data.frame(sample = rownames(data), data[c("y", "tissue")], row.names = NULL)
  expected <- fit_at(t(voomed$E), "y", data = data, graph = ~tissue)
  fit <- expect_silent(fit_at(voomed, "y", graph = ~tissue))
  expect_same_fit(fit, expected)
  predictions <- predict(expected, t(voomed$E), data = data)
  expect_identical(predict(fit, voomed[40:1, 3:4]), predictions[3:4])
  voomed$targets <- voomed$targets[24:1, ]
  expect_message(fit <- fit_at(voomed, "y", graph = ~tissue), "by their `sample`")
  expect_same_fit(fit, expected)
})

test_that("a DGEList gives its log counts per million, the same for a sample on its own", {
  skip_if_not_installed("edgeR")
  dge <- edgeR::calcNormFactors(edgeR::DGEList(counts, samples = data["y"], group = data$tissue))
  logged <- t(edgeR::cpm(dge, log = TRUE))
  fit <- expect_silent(fit_at(dge, "y", graph = ~group))
  expect_same_fit(fit, fit_at(logged, "y", data = data, graph = ~tissue))
  expect_match(describe_inputs(fit)$Assay, "log2 of the counts per million")
  expect_equal(predict(fit, dge[, 2:3]), predict(fit, logged, data = dge$samples)[2:3])
  expect_identical(fit_at(dge, "y", assay = "counts")$dataset$x, t(counts) + 0)
})

test_that("counts are not taken for logs, and offsets do not depend on the batch", {
  for (package in c("limma", "edgeR")) skip_if_not_installed(package)
  withr::local_seed(1)
  counts <- matrix(
    rpois(1200, exp(rnorm(1200, 4))), 40, dimnames = list(paste0("g", 1:40), paste0("s", 1:30))
  )
  logs <- limma::voom(counts)
  fit <- multilevel_bayes(logs, rnorm(30))
  expect_silent(predict(fit, logs[, 1]))
  expect_warning(predict(fit, t(counts)), "a fit on logs needs logs")
  expect_warning(
    predict(multilevel_bayes(t(counts), rnorm(30)), t(logs$E)), "a fit on logs needs logs"
  )
  expect_error(predict(fit, methods::new("EListRaw", list(E = counts + 0.5))), "raw intensities")

  object <- edgeR::DGEList(counts)
  object$offset <- matrix(log(object$samples$lib.size), 40, 30, byrow = TRUE) +
    rnorm(1200, sd = 0.3)
  fit <- multilevel_bayes(object, rnorm(30))
  expect_equal(fit$dataset$x, t(edgeR::cpm(object, log = TRUE)))
  expect_equal(predict(fit, object[40:1, 7]), fitted(fit)[7])
  expect_warning(predict(fit, edgeR::DGEList(counts)), "had offsets")
})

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
