study <- small_study(1, 200)
sets <- split(colnames(study$x), paste0("set", rep(1:20, 10)))
members <- rowSums(study$x[, sets$set3])
sets_of <- function(y, ...) suppressMessages(top_sets(fit_study(study, y, ...), sets))

test_that("a planted set is found, and placed", {
  found <- sets_of(0.5 * members + study$shift + study$noise)
  expect_named(found, c("set", "size", "where", "probability", "leading"))
  expect_identical(as.list(found[1, 1:3]), list(set = "set3", size = 10L, where = NA_character_))
  expect_gt(found$probability[1], 0.95)
  expect_lt(found$probability[2], 0.5)
  expect_true(all(strsplit(found$leading[1], ", ")[[1]] %in% sets$set3))
  local <- sets_of(3 * members * (study$side$group == "b") + study$noise)
  expect_identical(as.list(local[1, c(1, 3)]), list(set = "set3", where = "b"))
  expect_gt(local$probability[1], 0.9)
  withr::local_seed(1)
  times <- sets_of(survival_times(0.6 * members), family = "cox")
  expect_identical(times$set[times$probability > 0.9], "set3")
})

test_that("noise, one strong gene and rare features give no set", {
  withr::local_seed(1)
  responses <- list(study$noise, exp(study$noise), 2 * study$x[, 3] + study$noise)
  for (y in responses) expect_lt(sets_of(y)$probability[1], 0.5)
  rare <- (study$x > 1.8) + 0
  for (draw in 1:3) {
    fit <- multilevel_bayes(rare, survival_times(numeric(64)), family = "cox")
    expect_lt(suppressMessages(top_sets(fit, sets))$probability[1], 0.5)
  }
})

test_that("a set's evidence is that of the normal densities written out", {
  withr::local_seed(1)
  columns <- matrix(rnorm(20 * 30), 20)
  target <- rnorm(20)
  given <- list(1:3, 2:30)
  found <- .Call(ffi_bayes_sets, list(
    columns = columns, target = target, starts = c(0L, 3L, 32L), items = unlist(given) - 1L,
    variances = 2
  ), solver_control())
  for (k in 1:2) {
    covariance <- diag(20) + 2 * tcrossprod(columns[, given[[k]]]) / length(given[[k]])
    expect_equal(found$explained[k], sum(target * (target - solve(covariance, target))))
    expect_equal(found$log_determinant[k], c(determinant(covariance)$modulus))
  }
})

test_that("several responses, lassos and sets without features are served", {
  y <- cbind(first = 0.5 * members + study$noise, second = study$noise)
  found <- suppressMessages(top_sets(fit_study(study, y), c(sets, empty = "absent")))
  expect_identical(as.list(found[1, 1:2]), list(response = "first", set = "set3"))
  expect_identical(found$probability[found$set == "empty"], c(0, 0))
  lasso <- quick_fit(study$x, y[, 1])
  expect_identical(suppressMessages(top_sets(lasso, sets))$set[1], "set3")
  expect_error(top_sets(localized_clustering(study$x, 2, 0, 0), sets), "clustering")
})

test_that("slopes by level are the whole slopes, with intervals that hold the truth", {
  y <- study$x[, 7] + 3 * study$x[, 50] * (study$side$group == "b") + study$noise / 2
  fit <- fit_study(study, y)
  table <- top_features(fit, by_level = TRUE)
  expect_identical(nrow(table), 800L)
  sample <- match(table$level, study$side$group)
  expect_equal(table$estimate, coef(fit)[cbind(sample, match(table$feature, colnames(coef(fit))))])
  truth <- (table$feature == "g7") + 3 * (table$feature == "g50" & table$level == "b")
  expect_true(all(table$lower < truth & truth < table$upper))
  expect_identical(table$lfsr < 0.05, truth > 0)
  expect_output(print(summary(fit)), "sure direction.*g50 \\(up in b\\)")
  expect_error(top_features(multilevel_bayes(study$x, y), by_level = TRUE), "graph of levels")
})

test_that("a feature of one level is local to it, and a feature of two samples is no signal", {
  study$x[, 1] <- seq_len(64) <= 5
  study$x[, 2] <- seq_len(64) > 62
  fit <- fit_study(study, 6 * study$x[, 1] + 9 * study$x[, 2] + study$noise)
  expect_identical(as.list(signals(fit)[2:3]), list(feature = "g1", where = "a"))
})
