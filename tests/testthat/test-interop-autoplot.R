skip_if_not_installed("ggplot2")

test_that("the heatmap has a tile for each coefficient, white where it is zero", {
  fit <- subgroup_fit(lambda2 = 0.1)
  plot <- ggplot2::autoplot(fit, annotation = subgroup_data()$kind)
  values <- coef(fit)[cbind(as.character(plot$data$y), as.character(plot$data$x))]
  expect_identical(plot$data$fill, ifelse(values == 0, NA, values))
  tiles <- ggplot2::layer_data(plot)
  expect_identical(sum(tiles$fill == "white"), sum(coef(fit) == 0))
  expect_identical(c(table(plot$data$annotation)), c(table(subgroup_data()$kind)) * 4L)
  expect_identical(nlevels(ggplot2::autoplot(fit, max_features = 2)$data$x), 2L)
})

test_that("the cross-validation surface marks the chosen cell", {
  fit <- cv_localized_lasso(mpg ~ wt + hp, mtcars, c(1, 10), c(0.01, 0.1, 1), foldid = rep(1:4, 8))
  plot <- ggplot2::autoplot(fit, "cv")
  expect_identical(plot$data$fill, fit$cv$error)
  frame <- colMeans(drawn_layer(plot, "line")[c("x", "y")])
  expect_identical(c(c(1, 10)[frame[1]], c(0.01, 0.1, 1)[frame[2]]), c(fit$lambda1, fit$lambda2))
})

test_that("what cannot be drawn is named", {
  fit <- subgroup_fit()
  expect_error(ggplot2::autoplot(fit, "cv"), "not cross-validated")
  expect_error(ggplot2::autoplot(fit, colour = "red"), "`colour`")
})

test_that("a fit without features is drawn, and says so", {
  withr::local_pdf(NULL)
  fits <- list(
    localized_lasso(mpg ~ wt + hp, mtcars, 1, 1e4, penalty = "l1"),
    multilevel_lasso(mpg ~ wt + hp, mtcars,
      graph = ~ factor(cyl), lambda_shared = Inf, lambda_baseline = 1, lambda2 = Inf
    )
  )
  for (fit in fits) {
    plot <- ggplot2::autoplot(fit)
    expect_match(plot$labels$subtitle, "0 of 2 features")
    expect_s3_class(expect_silent(ggplot2::ggplotGrob(plot)), "gtable")
  }
})
