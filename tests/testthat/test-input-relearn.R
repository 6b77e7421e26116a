data <- study(40)

test_that("a holdout is what a fit on the other rows and its prediction would be", {
  data$dose[1] <- 40
  data$lat[2] <- 30
  run <- function(data) {
    fit_at(y ~ poly(a, 2) + splines::ns(dose, 3) + I(b > median(b)) + I(base::scale(lon)^2), data,
      graph = ~ scale(lat) + scale(lon, TRUE, FALSE), covariates = ~ splines::bs(lon, df = 4),
      standardize = FALSE
    )
  }
  fit <- run(data)
  holdout <- make_holdout(fit$dataset, 1:8, fit_model(fit), fit$control)
  alone <- run(data[-(1:8), ])
  new <- suppressWarnings(read_newdata(alone, data[1:8, ]))
  expect_equal(holdout$problem$x, alone$dataset$x)
  expect_equal(as.matrix(holdout$problem$graph), graph_of(alone))
  expect_equal(holdout[c("x", "links")], new[c("x", "links")])
  inner <- make_holdout(dataset_rows(fit$dataset, -(1:4)), 1:4, fit_model(fit), fit$control)
  expect_equal(inner$problem$x, alone$dataset$x)
  expect_length(fit$dataset$blueprint$derived$unstable, 0)
})

test_that("interval refits build the new samples with their own constants", {
  run <- function(data, ...) fit_at(y ~ splines::ns(dose, 2), data, graph = ~ scale(a) + b, ...)
  fit <- run(data)
  new <- study(3, seed = 2)
  holdout <- make_holdout(fit$dataset, 1:10, fit_model(fit), fit$control)
  solution <- solve_at(holdout$problem, fit_lambdas(fit), fit$control)
  refit <- conformal_fold(holdout, solution, fit$control, fit, read_newdata(fit, new))
  expect_equal(refit$predictions, unname(predict(run(data[-(1:10), ]), new)))
})

test_that("a term that a fold cannot give keeps its constants, and plain terms cost nothing", {
  data$step <- c(1, rep(2:3, length.out = 39))
  fit <- fit_at(y ~ a + poly(step, 2), data, standardize = FALSE)
  expect_identical(
    make_holdout(fit$dataset, 1, fit_model(fit), fit$control)$problem$x, fit$dataset$x[-1, ]
  )
  expect_false(has_constants(fit_at(y ~ a * log(dose), data, graph = ~lat)$dataset$blueprint))
})
