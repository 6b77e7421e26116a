data <- study()
x <- study_matrix(data)
new <- study_matrix(study(5, seed = 2))
fit <- fit_at(x, data$y, standardize = FALSE)
expected <- predict(fit, new)

test_that("a new sample gets the Weber point of its neighbours' models", {
  links <- as.matrix(knn_links(new, x))
  models <- t(apply(links, 1, weber_point, points = coef(fit)))
  expect_equal(predict(fit, new, type = "coefficients"), models)
  expect_equal(expected, rowSums(models * cbind(1, new)))
  expect_identical(predict(fit, newx = new, type = "link"), expected)
  expect_identical(predict(fit), fitted(fit))
})

test_that("links may be a matrix, a Matrix or edges, and are matched by name", {
  links <- knn_links(new, x)
  pairs <- which(as.matrix(links) > 0, arr.ind = TRUE)
  edges <- data.frame(from = unname(pairs[, 1]), to = rownames(x)[pairs[, 2]])
  for (form in list(links, unname(as.matrix(links)), links[5:1, 24:1], edges)) {
    expect_equal(predict(fit, new, form), expected)
  }
  expect_equal(predict(fit, new[2, ], links[2, ]), unname(expected[2]))
  expect_error(predict(fit, new, t(unname(as.matrix(links)))), "24 x 5; give 5 x 24.*transposed")
  expect_error(predict(fit, new, -links), "`links` has the negative weight")
})

test_that("a sample without links gets the mean model", {
  mean_model <- drop(cbind(1, new) %*% colMeans(coef(fit)))
  expect_equal(expect_silent(predict(fit, new, matrix(0, 5, 24))), mean_model)
  fixed <- update(fit, graph = fit$graph)
  expect_message(expect_equal(predict(fixed, new), mean_model), "`links` is omitted")
})

test_that("columns are matched by name, and by position only without names", {
  expect_identical(predict(fit, cbind(extra = NA, new[, 3:1])), expected)
  expect_identical(predict(fit, data.frame(note = "text", new[, 3:1])), expected)
  expect_identical(predict(fit, `colnames<-`(new, NULL)), expected)
  expect_error(predict(fit, new[, -2]), "`newdata` is missing the column\\(s\\) `b`")
  expect_error(predict(fit, `colnames<-`(new, c("a", "B", "dose"))), "missing the column.*`b`")
  expect_error(predict(fit, unname(new[, -2])), "2 column\\(s\\), but the fit has 3")
  expect_error(predict(fit, t(new)), "transposed")
  expect_error(predict(fit, unname(t(new))), "transposed")
  nameless <- fit_at(unname(x), data$y, standardize = FALSE)
  expect_identical(predict(nameless, new), expected)
})

test_that("one row, no rows and many rows are predicted", {
  expect_identical(predict(fit, new[2, , drop = FALSE]), expected[2])
  for (row in list(new[2, ], rev(new[2, ]), unname(new[2, ]), as.list(new[2, ]))) {
    expect_identical(predict(fit, row), unname(expected[2]))
  }
  expect_identical(predict(fit, new[0, ]), double())
  expect_identical(dim(predict(fit, data[0, ], type = "coefficients")), c(0L, 4L))
  expect_identical(predict(fit, new[rep(1:5, 2000), ]), rep(expected, 2000))
})

test_that("rows with NA keep their place", {
  new[2, 1] <- new[4, 3] <- NA
  expect_identical(warned(predict(fit, new), "2 of the 5.*`impute"), replace(expected, c(2, 4), NA))
  models <- warned(predict(fit, new, knn_links(x[1:5, ], x), "coefficients"))
  expect_identical(unname(rowSums(is.na(models))), c(0, 4, 0, 4, 0))
  expect_identical(warned(predict(fit, data.frame(a = NA, b = 1, dose = 1))), NA_real_)

  binomial <- fit_at(sex ~ a + tissue, data, graph = ~lat, family = "binomial")
  classes <- predict(binomial, data, type = "class")
  expect_identical(selected_features(binomial), "a")
  data$a[1] <- data$tissue[2] <- data$lat[3] <- NA
  expect_identical(warned(predict(binomial, data, type = "class")), replace(classes, c(1, 3), NA))
})

test_that("requests that cannot be met are errors", {
  expect_error(predict(fit, new, se.fit = TRUE), "Unknown argument `se.fit`")
  expect_error(predict(fit, new_data = new), "did you mean `newdata`")
  expect_error(predict(fit, data = data), "`newdata` is missing")
  expect_error(predict(fit, new, newx = new), "synonyms")
  expect_error(predict(fit, new, type = "class"), "needs a binomial fit")
  expect_error(predict(fit, new, interval = "confidence"), "`interval` is \"confidence\"")
  expect_error(predict(fit, new, level = 0.9), "`level` needs an interval")
  expect_error(predict(fit, replace(new, 1, Inf)), "`newdata` has the non-finite value Inf")
})

test_that("survival curves of a fused fit are those of survfit()", {
  skip_if_not_installed("survival")
  data <- survival::veteran
  formula <- survival::Surv(time, status) ~ karno + age
  fit <- multilevel_lasso(formula, data,
    family = "cox", lambda_shared = 0, lambda_baseline = Inf, lambda2 = Inf,
    control = solver_control(1e-11)
  )
  reference <- survival::coxph(formula, data, ties = "breslow")
  times <- c(0, 30, 100, 500)
  expected <- summary(survival::survfit(reference, data[1:3, ]), times)$surv
  curves <- predict(fit, data[1:3, ], type = "survival", times = times)
  expect_equal(curves, t(expected), tolerance = 1e-5, ignore_attr = TRUE)
  expect_equal(predict(fit, type = "survival", times = times)[1:3, ], curves, ignore_attr = TRUE)
  risk <- predict(reference, data, type = "risk")
  expect_equal(predict(fit, data), risk, tolerance = 1e-5, ignore_attr = TRUE)
  expect_identical(dim(predict(fit, data[0, ], type = "survival", times = times)), c(0L, 4L))
  expect_error(predict(fit, data, type = "survival"), "`times` is NULL")
  expect_error(predict(fit, data, times = 3), "`times` is for")
  expect_error(predict(fit, data, interval = "prediction"), "gaussian response, not for a cox fit")
})

test_that("an offset reaches fitted values, predictions and explanations as in glm()", {
  data <- transform(warpbreaks, hours = rep_len(1:4, 54))
  formula <- breaks ~ wool + tension + offset(log(hours))
  expected <- glm(formula, poisson, data)
  fit <- localized_lasso(formula, data, 1e4, 0,
    graph = chain_graph(54), family = "poisson", control = solver_control(1e-10)
  )
  expect_equal(fitted(fit), fitted(expected), tolerance = 1e-4, ignore_attr = TRUE)
  new <- transform(data[1:3, ], hours = 10)
  links <- matrix(1, 3, 54)
  counts <- unname(predict(expected, new, type = "response"))
  expect_equal(unname(predict(fit, new, links)), counts, tolerance = 1e-4)
  expect_equal(explain_prediction(fit, new, links)$samples$prediction, counts, tolerance = 1e-4)
  expect_error(predict(fit, new[1:3], links), "offset")
  expect_identical(dim(predict(fit, new[1:3], links, type = "coefficients")), c(3L, 4L))
  expect_error(predict(fit, new, links, type = "survival", times = 1), "needs a cox fit")
})

test_that("a fit to binomial totals says why it has no classes", {
  fit <- multilevel_bayes(cbind(ncases, ncontrols) ~ alcgp, esoph, family = "binomial")
  expect_error(predict(fit, esoph, type = "class"), "but this is a fit to proportions")
})
