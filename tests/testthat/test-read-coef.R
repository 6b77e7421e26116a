data <- study()
x <- study_matrix(data)

test_that("the readers of a fit agree with coef()", {
  fit <- localized_lasso(x, data$y, 3, 1, knn_rule(3, ~lat), penalty = "l1", data = data)
  models <- coef(fit)
  expect_equal(fitted(fit), rowSums(models * cbind(1, x)))
  expect_equal(residuals(fit), data$y - fitted(fit))
  expect_identical(selected_features(fit), names(which(colSums(models[, -1] != 0) > 0)))
  expect_lt(length(selected_features(fit)), 3)
  rows <- apply(models, 1, function(model) paste(sprintf("%a", model), collapse = ""))
  expect_identical(model_groups(fit), setNames(match(rows, unique(rows)), rownames(x)))
  expect_true(max(model_groups(fit)) %in% 2:23)
  expect_output(expect_invisible(print(fit)), "Samples: +24.*of 3 selected.*lambda1 = 3")
  expect_error(coef(fit, s = 0.1), "Unknown argument `s`")
  expect_error(selected_features(lm(y ~ a, data)), "`fit` is an object of class lm")
})

test_that("a fit that selects nothing can still be read", {
  fit <- localized_lasso(x, data$y, 1, 1e4, penalty = "l1", intercept = FALSE)
  expect_identical(selected_features(fit), character())
  expect_identical(unname(coef(fit)), matrix(0, 24, 3))
  expect_identical(unname(predict(fit, x)), double(24))
})
