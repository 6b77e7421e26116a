test_that("the example data are as documented", {
  gdsc <- example_gdsc()
  expect_identical(dim(gdsc$x), c(499L, 200L))
  expect_true(is.double(gdsc$x) && all(is.finite(gdsc$x)))
  expect_identical(rownames(gdsc$x), rownames(gdsc$samples))
  expect_identical(
    unname(vapply(gdsc$samples, class, "")),
    rep(c("factor", "logical", "numeric"), c(1, 3, 7))
  )
})

test_that("the liver data have four rats for each dose and time", {
  liver <- example_liver()
  expect_identical(dim(liver$x), c(64L, 1000L))
  expect_true(is.double(liver$x) && all(is.finite(liver$x)))
  expect_identical(rownames(liver$x), rownames(liver$samples))
  design <- table(liver$samples[c("dose", "time")])
  expect_identical(
    dimnames(design), list(dose = c("50", "150", "1500", "2000"), time = c("6", "18", "24", "48"))
  )
  expect_true(all(design == 4))
  expect_identical(sum(vapply(liver$samples, is.numeric, NA)), 10L)
})

test_that("the liver's probes have their genes, and acetaminophen induces heme oxygenase", {
  liver <- example_liver()
  expect_identical(liver$features$probe, colnames(liver$x))
  expect_gt(mean(!is.na(liver$features$symbol)), 0.5)
  hmox1 <- which(liver$features$symbol == "Hmox1")[1]
  expect_identical(liver$features$human_symbol[hmox1], "HMOX1")
  expect_gt(cor(liver$x[, hmox1], log(liver$samples$ALT)), 0.5)
})

test_that("both drug screens have the same genes, and show their known markers", {
  ccle <- example_ccle()
  nci60 <- example_nci60()
  expect_identical(c(dim(ccle$x), nrow(nci60$x)), c(316L, 634L, 59L))
  expect_identical(colnames(ccle$x), colnames(nci60$x))
  expect_true(all(is.finite(ccle$x), is.finite(nci60$x)))
  expect_identical(colnames(ccle$x)[which.max(cor(ccle$x, ccle$samples$lapatinib))], "ERBB2")
  expect_lt(with(ccle$samples, cor(nutlin, tp53_mutant)), -0.2)
  expect_lt(with(nci60$samples, cor(nutlin, tp53_mutant, use = "complete.obs")), -0.4)
  expect_true(nci60$samples["MCF7", "in_ccle"] == "MCF7" %in% rownames(ccle$x))
})

test_that("the hallmark sets hold symbols alone", {
  sets <- example_hallmark()
  expect_length(sets, 50)
  expect_true("MDM2" %in% sets$HALLMARK_P53_PATHWAY)
  expect_false(any(grepl(" ", unlist(sets))))
})
