study <- small_study(2, 40)
subtype <- factor(rep_len(c("c", "a", "b"), 64), c("c", "a", "b"))
marked <- study$x
marked[, c(1, 11, 21)] <- marked[, c(1, 11, 21)] + 3 * diag(3)[subtype, ]
classify <- function(x = marked, y = subtype, ..., fitter = multilevel_bayes) {
  fitter(x, y, graph = NULL, family = "multinomial", ...)
}

test_that("every model gives probabilities and classes", {
  withr::local_seed(1)
  for (fitter in c(multilevel_bayes, multilevel_lasso, localized_lasso)) {
    fit <- classify(marked[-(1:12), ], subtype[-(1:12)], fitter = fitter)
    new <- replace(marked[1:12, ], 12, NA)
    found <- warned(predict(fit, new))
    expect_identical(colnames(found), levels(subtype))
    expect_equal(rowSums(found), c(rep(1, 11), NA), ignore_attr = TRUE)
    classes <- warned(predict(fit, new, type = "class"))
    expect_identical(levels(classes), levels(subtype))
    expect_gte(sum(classes == subtype[1:12], na.rm = TRUE), 10)
  }
})

test_that("each class's marker is found, and noise gives nothing", {
  found <- signals(classify())
  expect_setequal(with(found, paste(class, feature)[estimate > 0]), c("c g1", "a g11", "b g21"))
  noise <- classify(study$x)
  expect_identical(nrow(signals(noise)), 0L)
  expect_equal(summary(noise)$log_loss, log(3), tolerance = 0.1)
})

test_that("held-out tables, summaries and figures agree", {
  fit <- classify()
  table <- held_out(fit)
  expect_identical(table$observed, subtype)
  own <- as.matrix(table[paste0("probability_", levels(subtype))])[cbind(1:64, subtype)]
  result <- summary(fit)
  expect_equal(result$log_loss, -mean(log(own)))
  expect_equal(c(result$confusion), c(base::table(table$observed, table$predicted)))
  expect_output(print(result), "of 64 samples are classified")
  expect_equal(residuals(fit) + fitted(fit), diag(3)[subtype, ], ignore_attr = TRUE)
  expect_equal(deviance(fit), -2 * sum(log(fitted(fit)[cbind(1:64, subtype)])))
  withr::local_pdf(NULL)
  expect_identical(plot(fit, type = "predicted"), table)
  expect_identical(names(plot(fit))[1], "class")
  for (package in c("generics", "tibble")) skip_if_not_installed(package)
  expect_equal(generics::glance(fit)$accuracy, mean(table$observed == table$predicted))
})

test_that("a small class gets a warning and its share, and other faults an error", {
  y <- replace(as.character(subtype), 1:2, "rare")
  expect_warning(fit <- classify(y = y), "\"rare\" of `y` have fewer than 3 samples.*too small")
  expect_equal(predict(fit, marked[1:2, ])[, "rare"], c(2, 2) / 64, ignore_attr = TRUE)
  expect_error(classify(y = study$noise), "64 different values")
  expect_error(classify(y = rep("a", 64)), "needs two or more")
  expect_error(classify(offset = study$noise), "no meaning for several classes")
  expect_error(predict(fit, marked, interval = "confidence"), "one class against the rest")
  data <- data.frame(marked[, 1:12], y = replace(subtype, 5, NA))
  fit <- multilevel_bayes(y ~ ., data, family = "multinomial", na.action = na.exclude)
  expect_identical(unname(which(is.na(residuals(fit)[, 1]))), 5L)
})

test_that("calibration recovers the power and the shifts that made the classes", {
  withr::local_seed(1)
  eta <- matrix(rnorm(3 * 5000, sd = 1.5), ncol = 3)
  odds <- plogis(eta)^2 * rep(exp(c(-1, 0, 1)), each = 5000)
  class <- apply(odds, 1, function(odds) sample(3, 1, prob = odds))
  found <- calibrate_classes(eta, class, rep(7, 5000), TRUE)
  expect_equal(unlist(found, use.names = FALSE), c(2, -1, 0, 1), tolerance = 0.06)
  expect_identical(calibrate_classes(eta, class, rep(7, 5000), FALSE)$sharpness, 1)
})

test_that("nested_cv() scores the same probabilities that a fit gives", {
  withr::local_seed(1)
  result <- nested_cv(
    marked, subtype, family = "multinomial", methods = c("bayes", "multilevel", "mean"),
    splits = list(1:12)
  )
  expected <- predict(classify(marked[-(1:12), ], subtype[-(1:12)]), marked[1:12, ])
  expect_equal(as.matrix(result$predictions[1:12, 6:8]), expected, ignore_attr = TRUE)
  expect_equal(result$scores$log_loss[1], -mean(log(expected[cbind(1:12, subtype[1:12])])))
  expect_lt(result$scores$log_loss[2], 0.6)
  expect_equal(result$scores$log_loss[3], log(3), tolerance = 0.01)
})

test_that("missing labels may be a class, dropped rows are reported, and one class is updated", {
  flowers <- transform(iris[seq(1, 150, 3), ], class = addNA(factor(Species, levels(Species)[1:2])))
  flowers$Species <- NULL
  flowers[1:2, 1] <- NA
  fit <- multilevel_lasso(class ~ ., flowers, NULL, family = "multinomial", lambda_shared = 1)
  expect_named(fit, c("setosa", "versicolor", "<NA>"))
  expect_output(print(fit), "2 sample\\(s\\) dropped")
  expect_equal(coef(update(fit[[2]], lambda_shared = 2)), coef(update(fit, lambda_shared = 2)[[2]]))

  skip_if_not_installed("generics")
  skip_if_not_installed("tibble")
  for (found in list(generics::augment(fit), generics::augment(fit, newdata = flowers[-(1:2), ]))) {
    expect_equal(found$.probability_versicolor, unname(predict(fit)[, 2]))
    expect_identical(found$.fitted, unname(predict(fit, type = "class")))
    expect_identical(as.integer(found$class), as.integer(flowers$class[-(1:2)]))
  }
})
