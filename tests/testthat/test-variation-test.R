in_a <- tissues$side$tissue == "a"
by_tissue <- function(y, x = tissues$x, data = tissues$side, ...) {
  quick_fit(x, y, graph = ~tissue, data = data, ...)
}
varying <- function(...) test_variation(by_tissue(...))$varying

test_that("a slope of one group is named, and shared slopes are not", {
  found <- test_variation(by_tissue(tissues$local))
  expect_identical(found$varying, "g3")
  expect_lt(found$p_value, 1e-4)
  expect_identical(found$features$feature, colnames(tissues$x))
  expect_identical(which(found$features$p_adjusted <= 0.05), 3L)
  expect_true(all(found$features$p_adjusted >= found$features$p_value))
  expect_output(print(found), "30 feature.*120 samples.*At least one slope varies.*5%: g3")
  nothing <- test_variation(by_tissue(tissues$shared))
  expect_gt(nothing$p_value, 0.05)
  expect_identical(nothing$varying, character())
  expect_output(print(nothing), "No evidence that any slope varies")
})

test_that("the seed, the generator, the units of measure and the order of the rows do not matter", {
  fit <- by_tissue(tissues$local)
  local_generator("Wichmann-Hill")
  before <- .Random.seed
  found <- test_variation(fit)
  expect_identical(.Random.seed, before)
  expect_identical(withr::with_seed(2, test_variation(fit), .rng_kind = "Mersenne-Twister"), found)
  rows <- sample(120)
  moved <- by_tissue(1e6 + tissues$local[rows] / 50, 1e3 * tissues$x[rows, ], tissues$side[rows, ])
  again <- test_variation(moved)
  expect_equal(log(again$features$p_value), log(found$features$p_value), tolerance = 1e-6)
})

test_that("of two features that cannot be told apart, neither is named", {
  x <- cbind(tissues$x, twin = tissues$x[, "g3"] + 0.01 * rev(tissues$x[, "g4"]))
  found <- test_variation(by_tissue(tissues$local, x))
  expect_lt(found$p_value, 1e-4)
  expect_identical(found$varying, character())
  expect_output(print(found), "cannot say which.*(g3|twin) seems to vary, but (twin|g3) could")
  x[, "twin"] <- tissues$x[, "g3"] + 0.6 * rev(tissues$x[, "g4"])
  expect_identical(varying(tissues$local, x), "g3")
})

test_that("a shared curve is not named, and several varying slopes all are", {
  x <- tissues$x
  x[, "g3"] <- x[, "g3"] + 3 * in_a
  found <- test_variation(by_tissue(tissues$shared + x[, "g3"]^2, x))
  expect_identical(found$varying, character())
  expect_identical(found$features$rival[3], "g3^2")
  expect_setequal(varying(tissues$local - 3 * tissues$x[, 7] * in_a), c("g3", "g7"))
})

test_that("offsets, weights, covariates and left-out features are honoured", {
  expect_identical(varying(tissues$local, offset = tissues$local - tissues$shared), character())
  kept <- seq_len(120) %% 4 != 0
  weighted <- by_tissue(ifelse(kept, tissues$local, 100), weights = 1 * kept)
  dropped <- by_tissue(tissues$local[kept], tissues$x[kept, ], tissues$side[kept, ])
  expect_equal(test_variation(weighted), test_variation(dropped))
  # The dose acts in one tissue only, and g4 follows the dose.
  x <- tissues$x
  x[, "g4"] <- tissues$side$dose + 0.5 * x[, "g4"]
  y <- tissues$shared + 3 * tissues$side$dose * in_a
  expect_identical(varying(y, x), "g4")
  adjusted <- test_variation(by_tissue(y, x, covariates = ~dose, penalty_factor = c(g9 = Inf)))
  expect_identical(adjusted$features$feature, colnames(x)[-9])
  expect_gt(adjusted$p_value, 0.05)
})

test_that("binary responses, overdispersed counts and survival times are tested", {
  data <- tissue_data(400, 6)
  draw <- list(
    binomial = function(eta) rbinom(400, 1, plogis(eta)),
    poisson = function(eta) rnbinom(400, size = 1, mu = exp(1 + eta)),
    cox = function(eta) cbind(time = rexp(400, exp(eta)), status = rbinom(400, 1, 0.8))
  )
  shared <- 0.5 * data$x[, 1] + (data$side$tissue == "b")
  local <- shared + 0.8 * (data$local - data$shared)
  withr::local_seed(1)
  for (family in names(draw)) {
    expect_identical(varying(draw[[family]](local), data$x, data$side, family = family), "g3")
    fit <- by_tissue(draw[[family]](shared), data$x, data$side, family = family)
    p <- replicate(20, {
      fit$dataset$y[] <- draw[[family]](shared)
      test_variation(fit)$p_value
    })
    expect_lte(sum(p <= 0.05), 3)
  }
})

test_that("one huge count is not taken for a lack of events", {
  counts <- replace(withr::with_seed(1, rpois(120, 3)), 1, 1e5)
  expect_gt(test_variation(by_tissue(counts, family = "poisson"))$p_value, 0.05)
})

test_that("on every form of map, a slope is told from a baseline that the features follow", {
  withr::local_seed(1)
  side <- data.frame(u = runif(300), v = runif(300), town = c("old", "new"))
  baseline <- 2 * sin(6 * side$u) * cos(5 * side$v) + (side$u > side$v)
  x <- matrix(rnorm(900), 300, dimnames = list(NULL, c("a", "b", "c")))
  x[, "a"] <- x[, "a"] / 2 + baseline * sign(side$v - 0.5)
  y <- rowSums(x) + baseline + rnorm(300, sd = 0.5)
  for (graph in list(~ u + v, ~ town + u + v, knn_graph(side[1:2], 8))) {
    test <- function(y) test_variation(quick_fit(x, y, graph = graph, data = side))
    expect_gt(test(y)$p_value, 0.01)
    expect_identical(test(y + x[, "b"] * sign(side$u - 0.5))$varying, "b")
  }
  expect_gt(test_variation(quick_fit(x, rowSums(x) + rnorm(300)))$p_value, 0.05)
})

test_that("what the samples of one site share is no slope", {
  withr::local_seed(1)
  for (copies in c(3, 8)) {
    site <- rep(1:60, each = copies)
    side <- data.frame(u = runif(60)[site], v = runif(60)[site])
    x <- cbind(matrix(rnorm(240), 60)[site, ], own = rnorm(length(site)))
    y <- rowSums(x) + 3 * rnorm(60)[site] + rnorm(length(site))
    test <- function(y) {
      fit <- multilevel_lasso(
        x, y, ~ u + v,
        data = side, lambda_shared = Inf, lambda_baseline = 1, lambda2 = Inf
      )
      test_variation(fit)
    }
    expect_gt(test(y)$p_value, 0.01)
    expect_identical(test(y + 2 * x[, "own"] * sign(side$u - 0.5))$varying, "own")
  }
})

test_that("slopes that differ among many small levels are found", {
  withr::local_seed(1)
  side <- data.frame(tissue = gl(150, 6))
  x <- matrix(rnorm(2700), 900, dimnames = list(NULL, c("a", "b", "c")))
  y <- rowSums(x) + rnorm(150)[side$tissue] + rnorm(900) * (0.5 + abs(x[, "a"]))
  expect_identical(varying(y, x, side), character())
  expect_identical(varying(y + 2 * x[, "b"] * rnorm(150)[side$tissue], x, side), "b")
})

test_that("replicates count once", {
  animal <- rep(seq(1, 120, by = 2), each = 6)
  copies <- function(y, ...) by_tissue(y[animal], tissues$x[animal, ], tissues$side[animal, ], ...)
  fit <- copies(tissues$shared, foldid = animal)
  expect_lt(test_variation(fit, units = FALSE)$p_value, 0.001)
  found <- test_variation(fit)
  expect_gt(found$p_value, 0.05)
  expect_output(print(found), "360 samples in 60 units")
  expect_warning(undeclared <- copies(tissues$shared), "300 row.* repeat")
  expect_identical(test_variation(undeclared, units = animal), found)
  expect_identical(test_variation(copies(tissues$local, foldid = animal))$varying, "g3")
  expect_message(test_variation(copies(tissues$shared, foldid = animal %% 5)), "only 5 units")
})

test_that("a few labels are folds if they look random, and else too few units", {
  folds <- withr::with_seed(1, sample(rep(1:5, 24)))
  found <- test_variation(by_tissue(tissues$local, foldid = folds))
  expect_identical(found$varying, "g3")
  expect_output(print(found), "5 labels of `foldid` are taken as folds")
  expect_message(test_variation(by_tissue(tissues$local), units = folds), "only 5 units")
  expect_message(test_variation(by_tissue(tissues$local, foldid = gl(4, 30))), "only 4 units")
  expect_message(test_variation(by_tissue(tissues$local + folds, foldid = folds)), "only 5 units")
})

test_that("where no test is valid there is a reason and no p-value", {
  expect_refusal <- function(fit, reason) {
    expect_message(result <- test_variation(fit), reason)
    expect_identical(unique(c(result$p_value, result$features$p_adjusted)), NA_real_)
    expect_identical(result$varying, character())
    expect_output(print(result), "Not tested, and no p-value")
  }
  expect_refusal(quick_fit(tissues$x[1:8, ], tissues$local[1:8]), "8 samples are too few")
  expect_refusal(quick_fit(tissues$x, tissues$local, graph = matrix(1, 120, 120)), "no two parts")
  expect_refusal(by_tissue(tissues$local, data = data.frame(tissue = gl(60, 2))), "no two parts")
  rare <- suppressWarnings(by_tissue(rep(0:1, c(118, 2)), family = "binomial"))
  expect_refusal(rare, "too few events")
  expect_refusal(by_tissue(rep(2, 120)), "constant")
})

test_that("exact fits and constant features give plain answers", {
  expect_identical(test_variation(by_tissue(tissues$x[, 1] + in_a))$p_value, 1)
  found <- test_variation(by_tissue(tissues$x[, 3] * in_a, cbind(tissues$x, flat = 1, in_a = in_a)))
  expect_identical(found$varying, "g3")
  expect_identical(found$features$p_value[31:32], c(1, 1))
})

test_that("bad arguments are named", {
  fit <- by_tissue(tissues$shared)
  expect_error(test_variation(tissues$x), "`fit` is")
  expect_error(test_variation(localized_clustering(tissues$x, 2, 0, 0)), "clustering")
  expect_error(test_variation(fit, units = 1:3), "`units` is for 3")
  expect_error(test_variation(fit, units = c(NA, 2:120)), "`units` has NA")
  expect_error(test_variation(fit, seed = 1), "seed")
})

test_that("a small design has power, and says what it could have found", {
  p <- vapply(1:10, function(seed) {
    study <- small_study(seed)
    test <- function(size) {
      y <- size * study$x[, 7] * (study$side$group == "b") + study$shift + study$noise
      test_variation(quick_fit(study$x, y, graph = ~group, data = study$side))
    }
    null <- test(0)
    c(
      null$p_value, test(4)$p_value, test(null$detectable)$p_value,
      test(null$detectable / 3)$p_value
    )
  }, numeric(4))
  rejected <- rowSums(p <= 0.05)
  expect_lte(max(rejected[c(1, 4)]), 2)
  expect_gte(min(rejected[2:3]), 6)
  expect_output(
    print(test_variation(by_tissue(tissues$shared))), "could have found an effect of about"
  )
})

test_that("with even noise, a level's p-value is near that of least squares", {
  y <- tissues$shared + 0.7 * tissues$x[, 3] * in_a
  x <- tissues$x[, 1:4]
  expected <- anova(
    lm(y ~ in_a + (tissues$side$tissue == "b") + x), lm(y ~ tissues$side$tissue + x + in_a:x[, 3])
  )
  found <- test_variation(by_tissue(y, x))$features$p_value[3]
  expect_equal(log(found * single_share / 3), log(expected[2, "Pr(>F)"]), tolerance = 0.25)
})
