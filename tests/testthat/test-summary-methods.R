paragraph <- function(fit, ...) summary(fit, ..., methods = TRUE)$methods

test_that("the methods paragraph states this fit's model, graph, counts and citation", {
  cars <- transform(mtcars, cyl = factor(cyl))
  fit <- multilevel_bayes(mpg ~ wt + hp + qsec, cars, ~cyl, covariates = ~am)
  expect_match(
    paragraph(fit),
    paste(
      "Bayesian.*32 samples and 3 features.*mpg, had a Gaussian model, adjusted for am",
      "the 3 levels of cyl.*credible sets.*10-fold.*R package localizedlasso\\.$", sep = ".*"
    )
  )
  expect_output(print(summary(fit, methods = TRUE)), "Methods\n+ *We fitted")
  expect_null(summary(fit)$methods)
  expect_error(summary(fit, methods = "yes"), "`methods`")

  cars$wt[1] <- NA
  fit <- localized_lasso(am ~ wt + hp, cars, 1, 0.5, knn_rule(4, ~qsec), family = "binomial")
  text <- paragraph(fit, test = FALSE)
  expect_match(text, "31 samples.*left out 1 more.*12 events.*4 nearest neighbours in qsec")
  expect_match(text, "lambda1 = 1, lambda2 = 0.5\\..*Yamada M")
  expect_no_match(text, "credible|cross-validation|tested")
  clustering <- localized_clustering(as.matrix(mtcars), 2, 1, 0)
  expect_match(paragraph(clustering), "clustered.*11 features")
})
