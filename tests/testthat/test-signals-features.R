test_that("without a graph the marginal tests are those of lm() and of glm()'s score", {
  study <- small_study(1, 20)
  y <- study$x[, 1] + study$shift + study$noise
  table <- top_features(multilevel_bayes(study$x, y, data = study$side, covariates = ~group))
  expect_named(
    table,
    c(
      "feature", "estimate", "lower", "upper", "probability", "lfsr", "where",
      "effect_marginal", "t_marginal",
      "p_marginal", "q_marginal", "direction"
    )
  )
  expected <- apply(study$x[, table$feature], 2, function(gene) {
    coef(summary(lm(y ~ gene + study$side$group)))[2, 4]
  })
  expect_equal(log(table$p_marginal), unname(log(expected)), tolerance = 1e-4)
  expect_identical(table$q_marginal, p.adjust(table$p_marginal, "BH"))
  expect_identical(table$feature[1], "g1")
  expect_false(is.unsorted(table$lfsr))

  table <- top_features(multilevel_bayes(study$x, y > 0, family = "binomial"))
  expected <- pchisq(64 * cor(study$x[, table$feature], y > 0)^2, 1, lower.tail = FALSE)
  expect_equal(log(table$p_marginal), c(log(expected)), tolerance = 1e-3)
})

test_that("batches and replicates do not pass for associations", {
  shares <- vapply(1:6, function(seed) {
    study <- small_study(seed)
    batch <- top_features(fit_study(study, 3 * study$shift + study$noise))
    animal <- rep(1:64, 3)
    copies <- top_features(
      multilevel_bayes(study$x[animal, ], study$noise[animal] + sin(1:192) / 5, units = animal)
    )
    survival <- top_features(
      fit_study(study, withr::with_seed(-seed, survival_times(study$shift)), family = "cox")
    )
    c(
      mean(batch$p_marginal < 0.05), mean(copies$p_marginal < 0.05),
      mean(survival$p_marginal < 0.05)
    )
  }, numeric(3))
  expect_lt(max(abs(rowMeans(shares) - 0.05)), 0.025)
})

test_that("association and standing out are told apart, in words and in rowData", {
  skip_if_not_installed("SummarizedExperiment")
  study <- small_study(1, 50)
  study$side$y <- 3 * study$x[, 7] + study$noise
  experiment <- SummarizedExperiment::SummarizedExperiment(
    list(log = t(study$x)), colData = study$side, rowData = data.frame(symbol = paste0("Sym", 1:50))
  )
  fit <- multilevel_bayes(experiment, "y", ~group)
  table <- top_features(fit, labels = "symbol")
  expect_gt(sum(table$q_marginal < 0.05), 2)
  expect_identical(table$label[table$probability > 0.5], "Sym7")
  expect_output(
    print(table), "40 more rows.*Associated with the response.*Standing out.*1\\s+signal"
  )
  genes <- SummarizedExperiment::rowData(add_coef_assay(experiment[50:1, ], fit))
  expect_identical(genes$coef_p_marginal, table$p_marginal[match(rownames(genes), table$feature)])
  expect_identical(rownames(genes)[genes$coef_signal %in% 1], "g7")
})
