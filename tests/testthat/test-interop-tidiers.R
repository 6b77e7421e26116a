skip_if_not_installed("generics")
skip_if_not_installed("tibble")

test_that("tidy() lists the coefficients, and the zeros on request", {
  fit <- subgroup_fit(lambda2 = 0.1)
  table <- generics::tidy(fit)
  expect_s3_class(table, "tbl_df")
  expect_identical(table$estimate, coef(fit)[cbind(table$sample, table$term)])
  expect_identical(table$group, unname(model_groups(fit)[table$sample]))
  expect_identical(nrow(table), sum(coef(fit) != 0))
  expect_lt(nrow(table), 36 * 5)
  expect_identical(nrow(generics::tidy(fit, return_zeros = TRUE)), 36L * 5L)
  expect_error(generics::tidy(fit, conf.int = TRUE), "conf.int")
})

test_that("glance() is one row", {
  row <- generics::glance(subgroup_fit(lambda2 = 0.1))
  expect_equal(
    as.list(row[c("lambda1", "lambda2", "features", "groups", "converged", "nobs")]),
    list(lambda1 = 10, lambda2 = 0.1, features = 4, groups = 2, converged = TRUE, nobs = 36)
  )
})

test_that("augment() lines the training samples up with their data", {
  data <- subgroup_data()
  data$all[2] <- NA
  fit <- subgroup_fit(data, na.action = na.exclude)
  table <- generics::augment(fit, data[36:1, ])
  expect_identical(table$.rownames, rownames(data)[-2])
  expect_equal(table$.fitted + table$.resid, table$y)
  expect_identical(table$.group, match(table$kind, c("small", "big")))
  expect_equal(generics::augment(fit)[names(table)], table)
  expect_error(generics::augment(fit, data[1:5, ]), "`data`")
})

test_that("augment() predicts new samples, with intervals", {
  fit <- localized_lasso(mpg ~ wt + hp, mtcars[-(1:3), ], 5, 0.1)
  table <- generics::augment(fit, newdata = mtcars[1:3, ], interval = "prediction", level = 0.8)
  expect_named(table, c(".rownames", names(mtcars), ".fitted", ".lower", ".upper", ".resid"))
  expected <- predict(fit, mtcars[1:3, ], interval = "prediction", level = 0.8)
  expect_equal(as.matrix(table[c(".fitted", ".lower", ".upper")]), expected, ignore_attr = TRUE)
  one <- generics::augment(fit, newdata = unlist(mtcars[1, ]))
  expect_equal(as.list(one), list(.fitted = expected[[1]]))
  expect_error(generics::augment(fit, newdata = mtcars, type = "coefficients"), "not coefficients")
})

test_that("a clustering is augmented with its clusters", {
  toy <- toy_clustering(seed = 1)
  fit <- localized_clustering(toy$x, 3, lambda1 = 5, lambda2 = 0.5)
  expect_identical(generics::augment(fit)$.cluster, unname(fit$cluster))
  expect_identical(generics::augment(fit, newdata = toy$x)$.cluster, unname(predict(fit, toy$x)))
  expect_identical(generics::glance(fit)$nobs, 90L)
})

test_that("broom's arguments and columns are there", {
  cars <- transform(mtcars, gears = ifelse(am == 1, "manual", "automatic"))
  fit <- localized_lasso(gears ~ wt + hp, cars, 5, 0.1, family = "binomial")
  odds <- generics::tidy(fit, conf.int = FALSE, exponentiate = TRUE)
  expect_identical(odds$estimate, exp(generics::tidy(fit)$estimate))
  table <- generics::augment(fit, type.predict = "link", type.residuals = "deviance")
  expect_identical(as.character(table$gears), cars$gears)
  expect_identical(table$.fitted, unname(predict(fit, type = "link")))
  expect_identical(table$.resid, unname(residuals(fit, type = "deviance")))
  table <- generics::augment(fit, newdata = cars[1:2, ])
  expect_equal(table$.resid, 1 - table$.fitted)
  expect_false(".resid" %in% names(generics::augment(fit, newdata = mtcars)))
  fit <- localized_lasso(scale(mpg) ~ wt, mtcars, 5, 0.1)
  table <- generics::augment(fit, newdata = mtcars[1:3, ])
  expect_equal(table$.fitted + table$.resid, scale(mtcars$mpg)[1:3])
  for (call in expression(confint(fit), vcov(fit), generics::augment(fit, se_fit = TRUE))) {
    expect_error(eval(call), "Use stability_selection")
  }
})

test_that("the residuals of new data allow for their totals", {
  formula <- cbind(ncases, ncontrols) ~ alcgp
  fit <- multilevel_lasso(formula, esoph, NULL, family = "binomial", lambda_shared = 0)
  for (type in c("pearson", "deviance")) {
    expect_equal(
      generics::augment(fit, newdata = esoph, type.residuals = type)$.resid,
      unname(residuals(glm(formula, binomial, esoph), type)), tolerance = 1e-2
    )
  }
})

test_that("each citation has a year", {
  expect_match(unlist(citation("localizedlasso")$year), "^20[0-9]{2}$")
})
