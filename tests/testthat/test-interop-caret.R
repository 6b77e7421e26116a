# Loading caret asks for the time zone, which warns on a system that has none.
withr::local_envvar(TZ = "UTC")
skip_if_not_installed("caret")

train <- function(...) suppressPackageStartupMessages(caret::train(...))

test_that("caret tunes a regression, with the errors that direct fits have", {
  withr::local_seed(1)
  data <- subgroup_data()
  rows <- list(odd = seq(1, 36, 2), even = seq(2, 36, 2))
  weights <- rep(1:3, 12)
  tuned <- train(
    data[1:5], data$y,
    method = caret_model(graph = ~kind), weights = weights, tuneLength = 2,
    trControl = caret::trainControl("cv", index = lapply(rows, as.integer))
  )
  expect_identical(nrow(tuned$results), 4L)
  direct <- function(rows) {
    localized_lasso(
      y ~ ., data[rows, ], tuned$bestTune$lambda1, tuned$bestTune$lambda2,
      graph = ~kind, weights = weights[rows]
    )
  }
  errors <- sapply(rows, function(rows) {
    sqrt(mean((predict(direct(rows), data[-rows, ]) - data$y[-rows])^2))
  })
  expect_equal(min(tuned$results$RMSE), mean(errors))
  expect_equal(predict(tuned, data), predict(direct(1:36), data), ignore_attr = TRUE)
  expect_identical(caret::predictors(tuned), selected_features(direct(1:36)))
  importance <- caret::varImp(tuned, scale = FALSE)$importance
  per_sd <- coef(direct(1:36))[, "large"] * sqrt(mean(data$large^2))
  expect_equal(importance["large", "Overall"], mean(abs(per_sd)))
})

test_that("caret classifies, with probabilities and a random search", {
  withr::local_seed(1)
  flowers <- droplevels(iris[51:150, ])
  resampling <- caret::trainControl("cv", 2, classProbs = TRUE, search = "random")
  tuned <- train(Species ~ ., flowers, method = caret_model(), trControl = resampling)
  expect_gt(max(tuned$results$Accuracy), 0.8)
  chances <- predict(tuned, flowers, type = "prob")
  expect_identical(names(chances)[max.col(chances)], as.character(predict(tuned, flowers)))
  expect_gt(mean(chances$virginica[51:100]), 0.6)
})

test_that("a fixed graph is refused", {
  expect_error(caret_model(graph = diag(3)), "`graph` is a 3 x 3 matrix.*give a rule")
})

test_that("a factor graph and covariates survive the indicators of caret's formula route", {
  data <- study(36)[c("y", "a", "tissue", "sex", "lat")]
  names(data)[5] <- "tissue_weight"
  model <- caret_model(~tissue, covariates = ~sex)
  for (ordered in c(FALSE, TRUE)) {
    data$tissue <- factor(data$tissue, ordered = ordered)
    tuned <- train(y ~ ., data,
      method = model, tuneGrid = data.frame(lambda1 = 0.5, lambda2 = 0.1),
      trControl = caret::trainControl("cv", index = list(first = 1:24))
    )
    direct <- function(rows) fit_at(y ~ ., data[rows, ], graph = ~tissue, covariates = ~sex)
    expect_equal(predict(tuned, data[2, ]), predict(direct(1:36), data[2, ]), tolerance = 1e-3)
    errors <- predict(direct(1:24), data[25:36, ]) - data$y[25:36]
    expect_equal(tuned$results$RMSE, sqrt(mean(errors^2)), tolerance = 1e-3)
  }
})

test_that("caret resamples the Bayesian model", {
  model <- caret_model(model = "bayes")
  trained <- train(mpg ~ wt + hp, mtcars, method = model, trControl = caret::trainControl("cv", 3))
  expect_equal(predict(trained, mtcars), fitted(multilevel_bayes(mpg ~ wt + hp, mtcars)))
})

test_that("a column that only starts like the graph's factor stays a feature", {
  cars <- transform(
    mtcars[c("mpg", "wt", "cyl")], cyl = factor(cyl), cyl_small = +(cyl == 4 & wt < 2.2),
    hp = mtcars$hp, cylinder = mtcars$am
  )
  trained <- train(
    mpg ~ ., cars, method = caret_model(~cyl), tuneLength = 1,
    trControl = caret::trainControl("none")
  )
  expect_identical(colnames(coef(trained$finalModel))[-1], c("wt", "cyl_small", "hp", "cylinder"))
})

test_that("caret trains several classes with missing values, and says what it cannot do", {
  x <- replace(as.matrix(iris[seq(1, 150, 3), 1:4]), c(3, 70), NA)
  y <- iris$Species[seq(1, 150, 3)]
  once <- function(y, ..., model = caret_model(model = "bayes", impute = TRUE)) {
    control <- caret::trainControl("none", classProbs = is.factor(y))
    train(x, y, method = model, trControl = control, ...)
  }
  tuned <- once(y)
  expected <- predict(multilevel_bayes(x, y, family = "multinomial", impute = TRUE), x[4:9, ])
  expect_equal(as.matrix(predict(tuned, x[4:9, ], type = "prob")), expected, ignore_attr = TRUE)
  expect_identical(levels(predict(tuned, x[4:9, ])), levels(y))
  expect_setequal(caret::predictors(tuned), colnames(x))
  expect_s3_class(once(factor(y == "setosa", labels = c("a", "b")), family = "binomial"), "train")
  expect_error(once(as.double(y), family = "poisson"), "give it to caret_model")
  expect_error(caret_model(family = "cox"), "nested_cv")
  grid <- data.frame(smooth = c(TRUE, FALSE))
  expect_identical(caret_model(model = "bayes")$sort(grid)$smooth, c(FALSE, TRUE))
})
