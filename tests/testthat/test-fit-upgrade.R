# What a fit holds, and that it outlives its session and its release.

holds_environment <- function(value) {
  found <- FALSE
  serialize(value, NULL, refhook = function(reference) {
    found <<- TRUE
    NULL
  })
  found
}

data <- study()

test_that("no result captures an environment or a pointer", {
  expect_true(holds_environment(lm(y ~ a, data)))
  soften <- function(value) log(value + 3)
  rule <- knn_rule(3, ~ lat + soften(lon))
  fit <- fit_at(y ~ poly(a, 2) * tissue + soften(dose), data, graph = rule)
  results <- list(
    fit, update(fit, lambda1 = c(0.5, 5)), stability_selection(fit, subsamples = 2),
    do.call(localized_lasso, list(y ~ a, data, 1, 1, rule, gaussian)),
    localized_clustering(~ a + soften(b), data, 2, 1, 0.01, rule),
    nested_cv(y ~ a + b, data, graph = rule, lambda1 = 1, lambda2 = 1:2, splits = 2)
  )
  for (result in results) {
    expect_false(holds_environment(result))
    expect_identical(result$format_version, fit_format)
  }
})

test_that("a fit holds little more than its features and the selected columns", {
  x <- withr::with_seed(1, matrix(rnorm(24 * 2000), 24))
  fit <- localized_lasso(x, x[, 1] + data$lat, 5, 1)
  expect_lt(length(serialize(fit, NULL)), 1.5 * length(serialize(x, NULL)))
})

test_that("a saved fit predicts the same in a new process", {
  skip_if_not_installed("callr")
  soften <- function(value) log(value + 3)
  ns <- splines::ns
  fit <- fit_at(y ~ ns(a, 2) + soften(dose) + tissue, data, graph = ~ lat + sex)
  path <- withr::local_tempfile()
  saveRDS(fit, path)
  new <- study(5, seed = 2)
  elsewhere <- callr::r(function(path, new) {
    loadNamespace("localizedlasso")
    list(predict(readRDS(path), new), coef(readRDS(path)))
  }, list(path, new))
  expect_identical(elsewhere, list(predict(fit, new), coef(fit)))
})

test_that("a fit from a later format is refused", {
  fit <- fit_at(y ~ a, data)
  fit$format_version <- 99L
  expect_error(predict(fit, data), "format version 99.*update localizedlasso")
})

test_that("the stored results of every format so far can still be read", {
  withr::local_pdf(NULL)
  files <- list.files(test_path("fixtures"), "^format-")
  expect_true(all(seq_len(fit_format) %in% sub("format-([0-9]+).*", "\\1", files)))
  for (file in files) {
    stored <- readRDS(test_path("fixtures", file))
    fits <- stored$results[names(stored$coef)]
    expect_equal(lapply(fits, coef), stored$coef)
    expect_equal(lapply(fits, fitted), stored$fitted)
    expect_equal(lapply(fits, predict, stored$new), stored$predicted, tolerance = 1e-6)
    for (result in stored$results) {
      expect_output(print(result))
      expect_no_error(plot(result))
    }
    for (report in c(lapply(fits, summary), stored$reports)) expect_output(print(report))
    if (is.null(fits$cv)) next
    expect_output(print(summary(stored$results$nested)))
    expect_no_error(plot(fits$cv, type = "cv"))
    interval <- predict(fits$formula, stored$new, interval = "prediction", level = 0.8)
    expect_true(all(interval[, "lwr"] < interval[, "upr"]))
  }
})

test_that("an upgraded fit has the factors and units that a new one has", {
  stored <- readRDS(test_path("fixtures", "format-1-0a00b31.rds"))$results
  data <- study(36)
  expected <- data.frame(tissue = as.character(data$tissue), sex = data$sex)
  expect_identical(upgrade_fit(stored$crossed)$dataset$side, list(factors = expected))
  expect_output(print(stored$replicates), "independent samples, which `foldid` splits into 12")
})
