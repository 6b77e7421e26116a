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

test_that("the toy regression follows its three models", {
  toy <- toy_regression(n = 600, noise = 0.1, seed = 1)
  truth <- rbind(c(5, 1, -1, 0, 0), c(0, 1, -5, 1, 0), c(0, 0, 0, 0.5, -0.5))
  for (group in 1:3) {
    rows <- toy$group == group
    fit <- lm(toy$y[rows] ~ 0 + toy$x[rows, ])
    expect_lt(max(abs(coef(fit) - c(truth[group, ], rep(0, 5)))), 0.05)
    expect_equal(sigma(fit), 0.1, tolerance = 0.2)
  }
})

test_that("the toy graph links the stated share of pairs, within groups only", {
  toy <- toy_regression(seed = 2)
  graph <- as.matrix(toy$graph)
  same <- outer(toy$group, toy$group, "==") - diag(30)
  expect_identical(graph, t(graph))
  expect_true(all(graph <= same))
  expect_equal(sum(graph), 0.4 * sum(same))
  expect_equal(as.matrix(toy_regression(linked = 1, seed = 2)$graph), same)
  expect_equal(sum(toy_regression(n = 3, seed = 2)$graph), 0)
})

test_that("one shifted feature sets each toy cluster apart", {
  toy <- toy_clustering(seed = 1)
  expect_identical(toy$group, rep(1:3, each = 30))
  expect_equal(unname(unique(toy$coef)), cbind(diag(c(-2, 2, 3)), matrix(0, 3, 7)))
  expect_equal(range(toy$x - toy$coef), c(-1, 1), tolerance = 0.02)
})

test_that("a seed fixes the data and leaves the random stream alone", {
  set.seed(7)
  stream <- .Random.seed
  expect_identical(toy_regression(seed = 3), toy_regression(seed = 3))
  expect_identical(.Random.seed, stream)
  expect_identical(toy_clustering(), toy_clustering(seed = 7))
  expect_error(toy_regression(d = 4), "`d` is 4")
  expect_error(toy_clustering(seed = "a"), "`seed`")
})

test_that("the localized lasso finds the strong features and, unlike l1, empties no model", {
  emptied_by_l1 <- 0
  for (seed in 1:10) {
    toy <- toy_regression(seed = seed)
    models <- function(penalty, lambda2) {
      coef(localized_lasso(toy$x, toy$y, 5, lambda2,
        graph = toy$graph, penalty = penalty, intercept = FALSE, standardize = FALSE
      ))
    }
    localized <- models("exclusive", 0.05)
    means <- rowsum(localized, toy$group) / 10
    expect_identical(max.col(abs(means), "first")[1:2], c(1L, 3L))
    expect_true(means[1, "x1"] > 2 && means[2, "x3"] < -2)
    expect_true(which.max(abs(means[3, ])) %in% 4:5)
    expect_true(all(rowSums(localized != 0) > 0, rowSums(models("exclusive", 5) != 0) > 0))
    emptied_by_l1 <- emptied_by_l1 + any(rowSums(models("l1", 0.5) != 0) == 0)
  }
  # The weak third group is on the edge of what l1 keeps, so a draw may save it.
  expect_gte(emptied_by_l1, 7)
})
