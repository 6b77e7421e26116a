# How many sets are false, and whether the planted gene is found with an interval that covers.
score_signals <- function(draws, respond, effect = 0, ...) {
  rowSums(vapply(seq_len(draws), function(seed) {
    study <- small_study(seed, 100)
    found <- signals(
      fit_study(study, withr::with_seed(-seed, respond(study, effect * study$x[, 7])), ...)
    )
    own <- found[found$feature == "g7" & effect != 0, ]
    c(
      false = length(setdiff(found$signal, own$signal)), found = nrow(own) > 0,
      covered = any(own$lower < effect & effect < own$upper)
    )
  }, numeric(3)))
}

test_that("in a study of 64, noise gives no signals and a planted gene is found", {
  responses <- list(
    gaussian = function(study, eta) eta + study$shift + study$noise,
    gaussian = function(study, eta) eta + c(0.3, 0.5, 1, 3)[study$side$group] * study$noise,
    gaussian = function(study, eta) eta + 0.6 * rt(64, 2),
    binomial = function(study, eta) rbinom(64, 1, plogis(2 * eta + study$shift / 2)),
    poisson = function(study, eta) rnbinom(64, size = 2, mu = exp(1 + eta + study$shift / 2)),
    cox = function(study, eta) survival_times(eta, c(0.5, 1, 2, 4)[study$side$group])
  )
  totals <- 0
  for (k in seq_along(responses)) {
    family <- names(responses)[k]
    null <- score_signals(10, responses[[k]], family = family)
    planted <- score_signals(10, responses[[k]], 1.5, family = family)
    expect_lte(null[["false"]] + planted[["false"]], 2)
    expect_gte(planted[["found"]], 7)
    if (family != "binomial") totals <- totals + planted
  }
  expect_gte(totals[["covered"]], 0.85 * totals[["found"]])
})

test_that("many small effects give no signal, and the fit says that they predict", {
  diffuse <- function(study, eta) c(scale(study$x %*% rnorm(100))) + 0.6 * study$noise
  expect_lte(score_signals(20, diffuse)[["false"]], 2)
  study <- small_study(1, 100)
  modules <- study$x + 3 * study$noise
  found <- signals(multilevel_bayes(modules, rowMeans(modules) + rev(study$noise)))
  expect_identical(dim(found), c(0L, 7L))
  expect_output(
    print(found), "No feature stands out.*could have found"
  )
})

test_that("a local signal names its level, and twins share a set", {
  study <- small_study()
  study$x[, "g8"] <- study$x[, "g7"] + 0.01 * rev(study$noise)
  y <- 1.5 * study$x[, 7] - 4 * study$x[, 50] * (study$side$group == "c") + study$shift +
    study$noise
  found <- signals(fit_study(study, y), labels = c(g50 = "Cyp1a1"))
  expect_named(
    found, c("signal", "feature", "where", "probability", "estimate", "lower", "upper", "label")
  )
  expect_identical(found$signal, c(1L, 2L, 2L))
  expect_identical(found$where, c("c", NA, NA))
  expect_setequal(found$label, c("Cyp1a1", "g7", "g8"))
  expect_true(all(found$lower < c(-4, 1.5, 1.5) & found$upper > c(-4, 1.5, 1.5)))
  expect_identical(class(found[1, ]), "data.frame")
  lasso <- multilevel_lasso(
    study$x, y, ~group, data = study$side, lambda_shared = 1, lambda_baseline = 1, lambda2 = Inf
  )
  expect_identical(signals(lasso, labels = c(g50 = "Cyp1a1")), found)
  expect_identical(
    signals(quick_fit(study$x, y)), signals(multilevel_bayes(study$x, y, knn_rule()))
  )
  expect_error(signals(lasso, level = 1), "`level` is 1")
  expect_error(signals(lasso, labels = "symbol"), "labels none of the features")
  expect_error(signals(localized_clustering(study$x, 2, 0, 0)), "clustering")
})

test_that("on a map a local signal names its region", {
  withr::local_seed(1)
  side <- data.frame(east = runif(300), north = runif(300))
  x <- matrix(rnorm(300 * 60), 300)
  y <- sin(5 * side$north) + rnorm(300, sd = 0.5)
  expect_identical(nrow(signals(multilevel_bayes(x, y, ~ east + north, data = side))), 0L)
  found <- signals(
    multilevel_bayes(
      x, y + 2 * x[, 3] * (side$east > 0.6 & side$north > 0.6), ~ east + north, data = side
    )
  )
  expect_identical(unique(found$feature), "V3")
  expect_match(found$where[1], "^around east = 0.[6-9].*, north = 0.[6-9]")
})

test_that("a shared curve, or a covariate's varying slope, is no local effect", {
  study <- small_study(2, 100)
  study$x[, 7] <- study$x[, 7] + c(-3, 0, 0, 3)[study$side$group]
  curved <- study$x[, 7]^2 + 0.5 * study$noise
  # Straight lines alone take the curve for opposite slopes at its two ends.
  expect_setequal(signals(fit_study(study, curved, smooth = FALSE))$where, c("a", "d"))
  found <- signals(fit_study(study, curved))
  expect_output(print(found), "seems curved in `g7`")
  expect_identical(nrow(found), 0L)
  bent <- fit_study(study, 3 * plogis(2 * study$x[, 7]) + 0.2 * study$noise)
  expect_identical(as.list(signals(bent)[2:3]), list(feature = "g7", where = NA_character_))
  study$side$dose <- study$x[, 20] + 0.15 * rev(study$noise)
  y <- 8 * study$side$dose * (study$side$group == "a") + study$noise
  expect_identical(selected_features(fit_study(study, y)), "g20")
  expect_identical(selected_features(fit_study(study, y, covariates = ~dose)), character())
})

test_that("an effect of the size that the design could find is found", {
  study <- small_study()
  reach <- signal_reach(fit_study(study, study$noise), 0.95)
  x <- scale(study$x)
  found <- function(size, inside) {
    mean(vapply(1:12, function(gene) {
      y <- size * x[, gene] * inside + withr::with_seed(gene, rnorm(64))
      colnames(x)[gene] %in% selected_features(fit_study(study, y))
    }, NA))
  }
  expect_gt(found(reach[["shared"]], TRUE), 0.6)
  expect_lt(found(reach[["shared"]] / 2, TRUE), 0.3)
  expect_gt(found(reach[["local"]], study$side$group == "a"), 0.4)
})
