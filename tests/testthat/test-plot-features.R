withr::local_pdf(NULL)
study <- small_study(1, 100)
planted <- 1.5 * study$x[, 7] + 4 * study$x[, 50] * (study$side$group == "b") + study$noise
fit <- fit_study(study, planted)

test_that("a volcano labels the findings, and nothing in noise", {
  shown <- plot(fit, "volcano", max_features = 2)
  expect_setequal(shown$feature[shown$is_labelled], c("g7", "g50"))
  expect_false(any(plot(fit_study(study, study$noise), "volcano")$is_labelled))
  skip_if_not_installed("ggplot2")
  plot <- ggplot2::autoplot(fit, "volcano", labels = c(g7 = "Hmox1"))
  expect_true("Hmox1" %in% drawn_layer(plot, "text")$label)
  expect_setequal(drawn_layer(plot, "point")$y, -log10(top_features(fit)$p_marginal))
})

test_that("labels of crowded points overlap neither each other nor the frame", {
  panel <- list(xlim = c(0, 30), ylim = c(0, 20))
  all <- label_marks(rep(29, 8), rep(19, 8), 1:8, rep("Hmox1", 8), panel, c(30, 20))
  texts <- all[all$kind == "text", ]
  expect_true(all(dist(texts$x) > 2 | dist(texts$y) > 0.75))
  expect_true(all(texts$x < 29 & texts$y < 19.7))
})

test_that("gene sets are bars of their probability, with level and leading genes", {
  table <- structure(class = c("top_sets", "data.frame"), data.frame(
    set = c("HALLMARK_P53_PATHWAY", "HALLMARK_HYPOXIA"), size = c(20L, 9L), where = c("liver", NA),
    probability = c(0.99, 0.2), leading = c("MDM2, BAX", "VEGFA")
  ))
  expect_identical(plot(table, max_sets = 1)$set, "HALLMARK_P53_PATHWAY")
  rows <- sets_figure(table, 2, c(35, 25))$panels[[1]]$rows
  expect_identical(rows, c("P53 PATHWAY (20)", "HYPOXIA (9)"))
  expect_error(plot(table[1:2]), "lacks `where`")
  skip_if_not_installed("ggplot2")
  plot <- ggplot2::autoplot(table)
  expect_identical(drawn_layer(plot, "bar")$xend, c(0.99, 0.2))
  expect_identical(drawn_layer(plot, "caption")$label, c("In liver: MDM2, BAX", "VEGFA"))
})

test_that("slopes by level show where the top features act", {
  shown <- plot(fit, "levels", max_features = 2)
  expect_setequal(shown$feature, c("g7", "g50"))
  local <- shown[shown$feature == "g50", ]
  expect_identical(as.character(local$level[local$lower > 2]), "b")
  expect_error(plot(fit, "levels", feature = "(Intercept)"), "not a feature")
  skip_if_not_installed("ggplot2")
  plot <- ggplot2::autoplot(fit, "levels", feature = "Hmox1", labels = c(g50 = "Hmox1"))
  expect_equal(cor(drawn_layer(plot, "point")$x, local$estimate), 1)
  expect_identical(drawn_layer(plot, "text")$label, "Hmox1")
})
