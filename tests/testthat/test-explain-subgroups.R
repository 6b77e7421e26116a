# Two clouds of samples, which the fit is not told apart.
clouds <- withr::with_seed(1, {
  kind <- rep(1:2, c(50, 30))
  x <- matrix(rnorm(80 * 30), 80, dimnames = list(NULL, paste0("g", 1:30)))
  x[, 11:30] <- x[, 11:30] + 2 * (kind == 2)
  list(x = x, kind = kind, noise = rnorm(80, sd = 0.5))
})
x <- clouds$x
kind <- clouds$kind
own <- ifelse(kind == 1, 2 * x[, 1], -2 * x[, 2]) + clouds$noise
fit <- localized_lasso(x, own, foldid = rep(1:4, 20))

test_that("the subgroups and their genes are the planted ones", {
  found <- subgroups(fit)
  expect_equal(found, data.frame(sample = paste(1:80), subgroup = kind, probability = NA_real_))
  first <- cluster_features(fit, 1)
  expect_equal(first$feature, c("g1", "g2"))
  expect_equal(first$inside, c(2, -2), tolerance = 0.1)
  expect_equal(first$outside[1], mean(coef(fit)[kind == 2, "g1"]))
  expect_equal(first$mean_inside[2], mean(x[kind == 2, "g2"]))
})

test_that("the tree is Ward's on the slopes per standard deviation", {
  uneven <- x * rep(c(1, 4), each = 80)
  dense <- localized_lasso(uneven, own, 0.3, 0.05, standardize = FALSE)
  spread <- apply(uneven, 2, sd) * sqrt(79 / 80)
  tree <- hclust(dist(sweep(coef(dense)[, -1], 2, spread, "*")), "ward.D2")
  expect_equal(as.hclust(dense)$height, tree$height)
  expect_equal(adjusted_rand_index(subgroups(dense, 4)$subgroup, cutree(tree, 4)), 1)
})

test_that("one model is one subgroup, however many models the fit has", {
  responses <- list(
    clouds$noise, x[, 1] + clouds$noise, x[, 1] + 2 * kind + clouds$noise,
    x[, 1] + exp(2 * clouds$noise), x[, 1] + kind^2 * clouds$noise
  )
  for (y in responses) {
    loose <- localized_lasso(x, y, 0.3, 0.05, max_features = 5)
    expect_gt(max(model_groups(loose)), 10)
    expect_equal(max(subgroups(loose)$subgroup), 1)
  }
  expect_output(print(loose), "Subgroups: +none found")
  expect_true(all(is.na(cluster_features(loose)$outside)))
})

test_that("other families and models are cut too", {
  counts <- localized_lasso(x, round(exp(1 + own / 3)), 3, 0.05, family = "poisson")
  expect_gt(adjusted_rand_index(subgroups(counts)$subgroup, kind), 0.9)
  # Four levels, of which two and two share their slopes.
  level <- factor(paste(kind, 1:2))
  for (fitter in list(multilevel_lasso, multilevel_bayes)) {
    pooled <- withr::with_seed(1, fitter(x[, 1:6], own, graph = level))
    expect_equal(subgroups(pooled)$subgroup, kind)
  }
})

test_that("print() and summary() describe the fit itself, before the Bayesian model", {
  expect_output(print(fit), "1: 50 samples; g1 \\+.*2: 30 samples; g2 -.*One model: +an ordinary")
  story <- summary(fit)
  expect_lt(story$subgroups$errors[["fit"]], story$subgroups$errors[["one_model"]] / 3)
  printed <- capture_output(print(story))
  expect_match(printed, "^Localized lasso.*50 samples.*From the Bayesian model")
  expect_no_match(printed, "in all samples")
  single <- localized_lasso(x, own, 1e4, 0.06, graph = NULL)
  expect_output(print(single), "share one model, which is an ordinary lasso")
  expect_warning(subgroups(single, 2), "only 1 distinct")
})

test_that("bad requests are refused", {
  expect_error(subgroups(fit, 0), "`count` is 0")
  expect_error(subgroups(localized_clustering(x, 2, 1, 0.1)), "is a clustering")
})
