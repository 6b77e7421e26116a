withr::local_pdf(NULL)
study <- small_study(1, 100)
planted <- 1.5 * study$x[, 7] + 4 * study$x[, 50] * (study$side$group == "b") + study$noise
fit <- fit_study(study, planted)

test_that("a Bayesian fit's figures show its variance, its signals and a slope by level", {
  expect_identical(plot(fit)$share, unname(fit$variance))
  expect_equal(plot(fit, "signals"), as.data.frame(signals(fit)))
  expect_identical(nrow(plot(fit_study(study, study$noise), "signals")), 0L)
  slopes <- plot(fit, "signals", feature = "g50", labels = c(g50 = "Cyp1a1"))
  expected <- coef(lm(planted ~ study$x[, 7] + study$side$group / study$x[, 50]))[6:9]
  expect_equal(slopes$estimate, unname(expected), tolerance = 0.1)
  expect_identical(slopes$lower > 0.5, c(FALSE, TRUE, FALSE, FALSE))
  expect_identical(colnames(plot(fit, "heatmap")$values), c("g50", "g7"))
  expect_error(plot(fit, "cv"), "is for a lasso")
  expect_error(plot(quick_fit(study$x, planted), "variance"), "needs a fit from multilevel_bayes")
  expect_error(plot(multilevel_bayes(study$x, planted), "signals", feature = "g7"), "has neither")
})

test_that("on a map, a feature's figure is its slope there", {
  fiji <- quakes[1:200, ]
  fiji$y <- 3 * fiji$mag * (fiji$long > 178) + fiji$stations %% 3
  fit <- multilevel_bayes(y ~ mag + depth, fiji, ~ long + lat)
  shown <- plot(fit, "signals", feature = "mag")
  expect_identical(shown$samples$value, unname(coef(fit)[, "mag"]))
  expect_match(shown$verdict, "signal")
})

test_that("without a signal, the figures show the features that came nearest", {
  none <- fit_study(study, study$noise)
  bars <- signals_figure(none)$panels[[1]]
  table <- top_features(none)
  expect_identical(table$probability[table$feature == bars$rows[1]], max(table$probability))
  expect_identical(bars$marks$xend[1:10], sort(table$probability, decreasing = TRUE)[1:10])
  shown <- plot(none, "heatmap", max_features = 7)
  expect_identical(ncol(shown$values), 7L)
  expect_match(shown$note, "7 of 100 features")
})

test_that("levels are drawn in the user's order, and doses by size", {
  group <- as.integer(study$side$group)
  words <- c("none", "low", "middle", "high")
  named <- multilevel_bayes(
    study$x, planted, ~dose, data = data.frame(dose = factor(words, words)[group])
  )
  expect_identical(plot(named, "signals", feature = "g50")$level, words)
  expect_identical(names(predicted_figure(named)$panels[[1]]$key), words)
  sheet <- data.frame(dose = c(1500, 50, 2000, 150)[group])
  dosed <- multilevel_bayes(study$x, planted, ~ factor(dose), data = sheet)
  doses <- c("50", "150", "1500", "2000")
  expect_identical(unique(plot(dosed, "heatmap")$levels), doses)
  expect_identical(names(annotation_colours(plot(dosed, "graph")$samples$annotation)$key), doses)
  expect_output(print(dosed), "64, with 4 level(s) of factor(dose)", fixed = TRUE)
  stable <- stability_selection(dosed, subsamples = 2)
  expect_output(print(stable), "in 50 .*in 150 .*in 1500 .*in 2000 ")
})

test_that("labels reach the heatmap and every line of a summary", {
  symbols <- c(g7 = "Cyp1a1", g8 = "Cyp1a1", g50 = "Hmox1")
  shown <- plot(fit, "heatmap", labels = symbols)
  expect_identical(colnames(shown$values), c("Hmox1", "Cyp1a1 (g7)"))
  expect_match(shown$verdict, "vary: Hmox1")
  lasso <- multilevel_lasso(study$x, planted, ~group, data = study$side, foldid = rep(1:4, 16))
  lines <- capture.output(print(summary(lasso, labels = symbols), untested = TRUE))
  expect_false(any(grepl("g50", lines)))
  expect_match(
    paste(lines, collapse = " "), "slopes: Cyp1a1 \\(g7\\) [^,]*[*].*Hmox1, in b.*5%: Hmox1"
  )
})

test_that("dose and time each get their own scale, and a region is named in full", {
  sheet <- data.frame(dose = c(50, 150, 1500, 2000)[study$side$group], time = c(6, 18, 24, 48))
  y <- 4 * study$x[, 50] * (sheet$dose > 1000) + study$noise
  fit <- suppressMessages(multilevel_bayes(study$x, y, ~ dose + time, data = sheet))
  expect_identical(plot(fit, "signals", feature = "g50")$aspect, NA)
  where <- stats::na.omit(signals(fit)$where)[1]
  expect_match(signals_figure(fit)$panels[[1]]$rows, where, fixed = TRUE, all = FALSE)
  skip_if_not_installed("ggplot2")
  expect_silent(print(ggplot2::autoplot(fit, "signals", feature = "g50")))
})

test_that("ggplot2 draws the same marks", {
  skip_if_not_installed("ggplot2")
  expect_equal(ggplot2::layer_data(ggplot2::autoplot(fit))$xmax, 100 * unname(fit$variance))
  expect_equal(drawn_layer(ggplot2::autoplot(fit, "signals"), "point")$x, signals(fit)$estimate)
  expect_silent(
    print(ggplot2::autoplot(fit_study(study, planted > 0, family = "binomial"), "predicted"))
  )
  stable <- stability_selection(quick_fit(study$x, planted), subsamples = 2)
  expect_silent(print(ggplot2::autoplot(stable)))
  expect_identical(generics::tidy(stable)$frequency, unname(sort(stable$frequency, TRUE)))
})
