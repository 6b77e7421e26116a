test_that("the summary finds the subgroups, what they share and what sets them apart", {
  story <- summary(subgroup_fit(), max_features = 2)
  expect_identical(story$groups$group, c("2", "1"))
  expect_identical(story$groups$size, c(24L, 12L))
  expect_identical(story$shared$feature[1], "all")
  expect_equal(story$shared$coefficient[1], 2, tolerance = 0.01)
  expect_equal(story$leading, tolerance = 0.01, data.frame(
    group = c("1", "1", "2", "2"), feature = c("second", "all", "large", "first"),
    coefficient = c(-5, 2, 0.004, 3)
  ))
  expect_equal(story$apart, tolerance = 0.01, data.frame(
    group = c("1", "1", "2", "2"), feature = c("second", "large", "second", "large"),
    coefficient = c(-5, 0, 0, 0.004), elsewhere = c(0, 0.004, -5, 0)
  ))
})

test_that("it summarises by any annotation, matched by name", {
  fit <- localized_lasso(mpg ~ wt + hp, mtcars, 0.5, 0.1)
  gears <- rev(setNames(replace(mtcars$gear, 1, NA), rownames(mtcars)))
  story <- summary(fit, groups = gears)
  expect_identical(story$groups$group, c("3", "4", "5", NA))
  expect_identical(story$groups$size, c(15L, 11L, 5L, 1L))
  found <- story$apart[story$apart$group %in% "5" & story$apart$feature == "wt", ]
  expect_equal(found$coefficient, mean(coef(fit)[mtcars$gear == 5, "wt"]))
  expect_equal(found$elsewhere, mean(coef(fit)[mtcars$gear != 5, "wt"]))
})

test_that("it prints the certificate and the story, within the width", {
  story <- summary(subgroup_fit(), max_features = 2)
  expect_output(print(story), "relative gap.*Shared by all models: all \\+2.*Group 2: 24 sample")
  expect_output(print(story), "Leading: +second -5, all \\+2\n +Set apart: second -5 vs ")
  expect_output(print(story, max_groups = 1), "1 more group\\(s\\) hold 12 sample")
  lines <- capture_output_lines(print(story), width = 40)
  expect_lte(max(nchar(lines[-(grep("^[A-Z][a-z]+ lasso:", lines):grep("arithmetic", lines))])), 40)
})

test_that("one fused model has nothing to set it apart, and an empty one nothing to lead", {
  fused <- localized_lasso(mpg ~ wt + hp, mtcars, 1e4, 0.01, graph = knn_rule(31))
  expect_identical(nrow(summary(fused)$apart), 0L)
  expect_identical(nrow(summary(fused, groups = mtcars$gear)$apart), 0L)
  expect_setequal(summary(fused)$shared$feature, c("wt", "hp"))
  empty <- summary(localized_lasso(mpg ~ wt + hp, mtcars, 1, 1e4, penalty = "l1"))
  expect_output(print(empty), "Shared by all models: none.*Leading: +none")
})

test_that("bad arguments are named", {
  fit <- subgroup_fit()
  expect_error(summary(fit, groups = 1:3), "`groups` (has|is for) 3")
  expect_error(summary(fit, max_features = 0), "`max_features` is 0")
  expect_error(summary(fit, max_feature_count = 1), "max_feature_count")
})

test_that("a clustering is summarised by its clusters", {
  toy <- toy_clustering(seed = 1)
  story <- summary(localized_clustering(toy$x, 3, lambda1 = 5, lambda2 = 0.5), max_features = 1)
  expect_identical(story$groups$size, rep(30L, 3))
  expect_identical(story$apart$feature, c("x1", "x2", "x3"))
})

story_lines <- function(...) {
  lines <- capture_output_lines(print(...), width = 200)
  paste(lines[-(grep("^[A-Z][a-z]+ lasso:", lines):grep("arithmetic", lines))], collapse = "\n")
}

test_that("on noise no group is given features of its own, unless asked", {
  story <- summary(fit_tissues(tissues$side$dose, lambda2 = 0.1))
  expect_gt(nrow(story$apart), 0)
  expect_identical(nrow(story$varying), 0L)
  expect_output(print(story), "3 pieces that share no information.*multilevel_lasso")
  expect_match(story_lines(story), "No evidence that any slope varies.*may be chance")
  expect_no_match(story_lines(story), "Group|Set apart")
  expect_match(story_lines(story, untested = TRUE), "Not tested.*Group 1.*Leading.*Differs")
})

test_that("only what the test names sets a group apart, and covariates are never listed", {
  fit <- fit_tissues(tissues$local + tissues$side$dose, lambda2 = 0.1, covariates = ~dose)
  story <- summary(fit)
  expect_identical(story$test, test_variation(fit))
  expect_identical(story$varying$feature, rep("g3", 3))
  expect_equal(story$varying$coefficient, unname(coef(fit)[c(1, 61, 91), "g3"]))
  expect_match(story_lines(story), "g3: \\+[0-9.]+ in a, .*Group 1: .* in a\n")
  apart <- grep("Set apart", strsplit(story_lines(story), "\n")[[1]], value = TRUE)
  expect_match(apart, "^  Set apart: g3 [^,]*$")
  expect_false("dose" %in% c(story$shared$feature, story$leading$feature, story$apart$feature))
})

test_that("the test can be given, or left out", {
  fit <- fit_tissues(tissues$local, lambda2 = 0.1)
  paired <- test_variation(fit, units = rep(1:60, each = 2))
  expect_identical(summary(fit, test = paired)$test, paired)
  untested <- story_lines(summary(fit, test = FALSE))
  expect_match(untested, "Not tested, and no p-value.*noise gives such differences.*Leading")
  expect_no_match(untested, "Set apart")
  expect_error(summary(subgroup_fit(), test = paired), "`test` is .*of this fit")
  expect_error(summary(fit, test = "yes"), "`test` is")
})

test_that("a multilevel fit shows its shared effects once, and then the departures", {
  multilevel <- function(y, lambda2 = 15, ...) {
    fit_tissues(
      y, ...,
      lambda_shared = 30, lambda_baseline = 1, lambda2 = lambda2, method = multilevel_lasso
    )
  }
  fit <- multilevel(tissues$local + tissues$side$dose, covariates = ~dose)
  story <- summary(fit)
  shared <- coef(fit, part = "shared")[1:30]
  expect_mapequal(setNames(story$shared$coefficient, story$shared$feature), shared[shared != 0])
  expect_equal(story$departures[1, ], data.frame(
    group = "a", feature = "g3", departure = coef(fit, part = "local")[1, "g3"], tested = TRUE
  ))
  expect_length(gregexpr("g1 [+-]", story_lines(story))[[1]], 1)
  expect_match(story_lines(story), "Shared slopes.*From the Bayesian model.*g3, in a: \\+")
  expect_setequal(
    story$shared$feature[story$shared$backed], intersect(c("g1", "g2", "g3"), story$shared$feature)
  )
  expect_match(
    story_lines(story),
    "a panel for prediction.*Shared slopes: g[12] [^,]*[*],.*g3: \\+[0-9.]+ in a"
  )
  expect_match(story_lines(story, untested = TRUE), "Group a: .*Departs: +g3")
  expect_match(story_lines(summary(multilevel(tissues$local, Inf))), "g3: .* in every group")
  expect_match(story_lines(summary(multilevel(tissues$shared, Inf))), "has no departures")
  limited <- test_variation(multilevel(tissues$local, vary = c("g1", "g5")))
  expect_identical(limited$features$feature, c("g1", "g5"))
  expect_gt(limited$p_value, 0.05)
})

test_that("a signal in a part of a fixed graph is described in a sentence", {
  toy <- toy_regression(n = 90, seed = 1)
  fit <- localized_lasso(toy$x, toy$y, 1, 0.02, graph = toy$graph)
  expect_output(print(summary(fit)), "x1, in the samples linked to sample [0-9]+: \\+")
})
