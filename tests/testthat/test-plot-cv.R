test_that("the surface marks the chosen cell, for a grid of any shape", {
  withr::local_pdf(NULL)
  toy <- toy_regression(seed = 1)
  for (lambdas in list(list(NULL, NULL), list(c(0, 1), 0), list(1, 1))) {
    fit <- cv_localized_lasso(toy$x, toy$y, lambdas[[1]], lambdas[[2]], foldid = rep(1:3, 10))
    cells <- plot(fit, type = "cv")
    expect_equal(cells$error, fit$cv$error)
    expect_equal(as.list(cells[cells$chosen, 1:2]), fit[c("lambda1", "lambda2")])
  }
  expect_error(plot(localized_lasso(toy$x, toy$y, 1, 1), type = "cv"), "cross-validated fit")
})

test_that("a multilevel search is shown as the lowest error at each value of each penalty", {
  withr::local_pdf(NULL)
  data <- subgroup_data()
  fit <- multilevel_lasso(y ~ ., data, graph = ~kind, foldid = rep(1:4, 9))
  cells <- plot(fit, type = "cv")
  expect_equal(cells$lambda2[cells$chosen], fit$lambda2)
  profiles <- cv_profiles(cells)
  off <- profiles$penalty == "lambda2" & profiles$value == Inf
  without <- cells$lambda2 == Inf & cells$alpha == fit$alpha
  expect_equal(profiles$error[off], min(cells$error[without]))
  expect_equal(unique(profiles$error[profiles$chosen]), tuned_skill(fit)$error[["fit"]])
  skip_if_not_installed("ggplot2")
  expect_equal(drawn_layer(ggplot2::autoplot(fit, "cv"), "point")$y, profiles$error)
})
