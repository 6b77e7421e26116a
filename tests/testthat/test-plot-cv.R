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
