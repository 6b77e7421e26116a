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
  expect_lte(max(nchar(lines[-seq_len(match("", lines))])), 40)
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
