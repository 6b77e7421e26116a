study <- small_study(1, 40)
endpoints <- with(study, data.frame(
  alt = 2 * x[, 1] + noise, ast = 2 * x[, 1] - 2 * x[, 20] + rev(noise),
  none = noise[c(33:64, 1:32)]
))
table <- cbind(endpoints, study$x[, 1:8], study$side)
several <- function(y = endpoints, ..., fitter = multilevel_bayes) {
  fitter(study$x, y, graph = ~group, data = study$side, ...)
}
without_call <- function(fit) replace(unclass(fit), "call", NULL)

test_that("each fit is that of its response alone, from the same seed, in every model", {
  for (fitter in c(multilevel_bayes, multilevel_lasso, localized_lasso)) {
    fits <- withr::with_seed(1, several(fitter = fitter))
    expect_s3_class(fits, "localized_fits")
    expect_named(fits, names(endpoints))
    alone <- withr::with_seed(1, several(endpoints$ast, fitter = fitter))
    alone$dataset$blueprint$response <- "ast"
    expect_equal(without_call(fits[["ast"]]), without_call(alone))
  }
})

test_that("every way to give them means the same, and no response is a feature of another", {
  expected <- multilevel_bayes(ast ~ ., table[-c(1, 3)], ~group)
  both <- as.matrix(endpoints[1:2])
  features <- table[-(1:3)]
  named <- `rownames<-`(features, paste0("rat", 1:64))
  ways <- list(
    multilevel_bayes(cbind(alt, ast, none) ~ ., table, ~group),
    multilevel_bayes(cbind(log(alt + 20), ast = ast * 1) ~ . - none, table, ~group),
    multilevel_bayes(both ~ ., features, ~group), multilevel_bayes(features, both, ~group),
    multilevel_bayes(table, c("alt", "ast", "none"), ~group),
    multilevel_bayes(table, ~ alt + ast + none, ~group),
    multilevel_bayes(named, cbind(id = rownames(named), endpoints)[64:1, ], ~group)
  )
  for (fits in ways) {
    expect_equal(coef(fits[["ast"]]), coef(expected), ignore_attr = TRUE)
    expect_identical(colnames(fits[["ast"]]$dataset$x), paste0("g", 1:8))
    expect_equal(coef(update(fits[["ast"]])), coef(fits[["ast"]]))
    expect_equal(
      coef(update(fits, smooth = FALSE)$ast), coef(update(expected, smooth = FALSE)),
      ignore_attr = TRUE
    )
  }
  expect_named(several(unname(both)), c("y1", "y2"))
  expect_error(
    multilevel_bayes(table, c("alt", "AST")), "names \"AST\", but `x` has no such column"
  )
  expect_error(multilevel_bayes(table, c("alt", "alt")), "`alt` is given twice")
  expect_error(several(t(both)), "2 rows and 64 columns for 64 samples")
  expect_named(several(as.data.frame(both > 0), family = "binomial"), c("alt", "ast"))
})

test_that("a missing value or an error stays with its response", {
  y <- transform(endpoints, alt = replace(alt, 2:3, NA), none = "word")
  expect_warning(fits <- several(y), "no result for `none`: .*give numbers")
  expect_identical(nobs(fits), c(alt = 62L, ast = 64L))
  expect_equal(coef(fits$alt), coef(several(y$alt, na.action = na.omit)))
  expect_identical(which(is.na(predict(fits))), 2:3)
  expect_equal(predict(fits)[-(2:3), "alt"], fitted(fits$alt), ignore_attr = TRUE)
  expect_output(print(fits), "no fit for none")
  expect_error(multilevel_bayes(replace(study$x, 5, NA), endpoints), "^`x` has missing values")
  expect_warning(several(y[1:2], na.action = na.fail), "no result for `alt`")
})

test_that("what all responses share is said once", {
  side <- data.frame(batch = rep(1:4, 16))
  expect_length(capture_messages(multilevel_bayes(study$x, endpoints, ~batch, data = side)), 1)
})

test_that("tables, predictions and the figure tell the responses apart", {
  fits <- several()
  found <- signals(fits)
  expect_setequal(paste(found$response, found$feature), c("alt g1", "ast g1", "ast g20"))
  expect_identical(found$signal, 1:3)
  expect_identical(summary(fits)$signals, c(1L, 2L, 0L))
  expect_identical(summary(fits)$predicts, c(TRUE, TRUE, FALSE))
  new <- predict(fits, study$x[1:3, ], data = study$side[1:3, , drop = FALSE])
  expect_equal(
    new[, "ast"], predict(fits$ast, study$x[1:3, ], data = study$side[1:3, , drop = FALSE])
  )
  expect_identical(coef(fits, part = "shared")[, "alt"], coef(fits$alt, part = "shared"))
  expect_identical(
    subset(held_out(fits), response == "none")$predicted, held_out(fits$none)$predicted
  )
  expect_identical(dim(top_features(fits)), c(120L, 13L))
  expect_identical(subset(top_features(fits), response == "ast" & feature == "g20")$direction, -1L)
  expect_identical(
    selected_features(fits), list(alt = "g1", ast = c("g1", "g20"), none = character())
  )
  expect_identical(confint(fits, "g1")$ast, confint(fits$ast, "g1"))
  expect_equal(deviance(fits), colSums(weights(fits) * residuals(fits)^2))
  expect_named(fits[c("none", "alt")], c("none", "alt"))
  expect_error(test_variation(fits), "holds 3 fits.*fit\\[\\[\"alt\"")
  withr::local_pdf(NULL)
  shown <- plot(fits)
  expect_identical(shown$response[shown$feature == "g1" & shown$is_signal], c("alt", "ast"))
  expect_identical(nrow(plot(fits["none"])), 0L)
  for (package in c("ggplot2", "generics", "tibble")) skip_if_not_installed(package)
  expect_silent(print(ggplot2::autoplot(fits)))
  expect_equal(generics::augment(fits)$.fitted, c(fitted(fits)))
  expect_identical(generics::glance(fits)$response, names(fits))
  expect_identical(unique(generics::tidy(fits, part = "shared")$response), names(fits))
})

test_that("nested_cv() compares each response as it would alone", {
  compare <- function(y) {
    withr::with_seed(1, nested_cv(study$x, y, methods = c("bayes", "mean"), splits = 3))
  }
  result <- compare(endpoints)
  expect_identical(result$responses$ast$scores, compare(endpoints$ast)$scores)
  expect_identical(summary(result)$response, rep(names(endpoints), each = 2))
  expect_output(print(result), "none: Nested")
})

test_that("a saved list holds the features once, and its fits are whole however they are taken", {
  x <- withr::with_seed(1, matrix(rnorm(300 * 200), 300))
  y <- x[, 1:4] + x[, 5:8]
  y[cbind(1:4, 1:4)] <- NA
  fits <- multilevel_lasso(x, y, NULL, lambda_shared = 100)
  saved <- serialize(fits, NULL)
  expect_lt(length(saved), 1.5 * 8 * length(x))
  fits <- unserialize(saved)
  expect_equal(fits$y2$dataset$x, x[-2, ], ignore_attr = TRUE)
  expect_identical(lapply(fits[2:3], identity)$y2, fits[["y2"]])
  for (fit in fits[2]) {
    expect_identical(predict(fit, x), predict(fits$y2, x))
    expect_identical(capture.output(fit), capture.output(fits$y2))
  }
})

test_that("a time limit is not taken for one response's failure", {
  failing <- function(text) list(a = attempt(1), b = attempt(stop(text)))
  expect_named(failing("no events")$b, "error")
  limit <- gettext("reached elapsed time limit", domain = "R")
  expect_error(failing(limit), limit, fixed = TRUE)
})

test_that("augment() keeps a column called response, and stacks matrices", {
  skip_if_not_installed("generics")
  skip_if_not_installed("tibble")
  data <- cbind(table[1:6], response = 1:64)
  data$pair <- study$x[, 9:10]
  fits <- multilevel_bayes(cbind(alt, ast) ~ ., data)
  found <- generics::augment(fits, newdata = data)
  expect_identical(found$.response, rep(c("alt", "ast"), each = 64))
  expect_identical(found$response, rep(1:64, 2))
  expect_identical(dim(found$pair), c(128L, 2L))
  expect_equal(found$.resid, c(data$alt, data$ast) - c(predict(fits, data)))
})

test_that("augment() names the samples of several responses once", {
  skip_if_not_installed("generics")
  skip_if_not_installed("tibble")
  fits <- localized_lasso(cbind(mpg, qsec) ~ wt + hp, mtcars, 5, 0.1)
  expect_identical(generics::augment(fits)$.rownames, rep(rownames(mtcars), 2))
  unnamed <- generics::augment(fits, newdata = data.frame(wt = 2:3, hp = 100))
  expect_named(unnamed, c("response", "wt", "hp", ".fitted"))
})
