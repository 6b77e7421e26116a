# Every function that takes data takes every form, and gives the result of the plain matrix.

skip_if_not_installed("SummarizedExperiment")
skip_if_not_installed("Biobase")
skip_if_not_installed("data.table")
skip_if_not_installed("igraph")

data <- study()[c("a", "b", "dose", "lat", "lon", "y")]
data$size <- rep(1:2, 12)
x <- study_matrix(data)
links <- knn_graph(data[c("lat", "lon")])
network <- igraph::graph_from_adjacency_matrix(links[24:1, 24:1], "undirected", weighted = TRUE)

# The same study with one more sample, which is incomplete and must leave no trace.
padded <- rbind(data[1:4, ], s0 = replace(data[1, ], "b", NA), data[-(1:4), ])

# Each form lists the features, the response and the other arguments.
rule_forms <- list(
  formula = list(y ~ . - size, padded),
  table = list(data.table::as.data.table(padded[-7]), "y", na.action = na.omit),
  annotated = list(x, "y", data = data[24:1, -(1:3)]),
  experiment = list(as_experiment(padded), "y", assay = "values", na.action = na.omit),
  set = list(as_expression_set(data), "y")
)
rule_forms <- lapply(rule_forms, c, graph = ~ lat + lon)
fixed_forms <- list(
  matrix = list(x, data$y, graph = as.matrix(links)),
  sparse = list(Matrix::Matrix(x, sparse = TRUE), data[24:1, "y", drop = FALSE], graph = network),
  edges = list(y ~ a + b + dose, padded, graph = igraph::as_data_frame(network))
)

# Calls a function on each form, and expects the same reading of all results.
expect_forms_agree <- function(fun, read, ...) {
  for (forms in list(rule_forms, fixed_forms)) {
    results <- lapply(forms, function(form) read(withr::with_seed(1, do.call(fun, c(form, ...)))))
    for (name in names(forms)[-1]) {
      expect_equal(results[[name]], results[[1]], ignore_attr = TRUE, label = name)
    }
  }
}

test_that("fits and their predictions agree across forms", {
  expect_forms_agree(localized_lasso, coef, lambda1 = 0.5, lambda2 = 0.1)
  expected <- predict(fit_at(x, data$y, graph = links), x, knn_links(data[4:5], data[4:5]))
  for (form in rule_forms) {
    fit <- do.call(localized_lasso, c(form, lambda1 = 0.5, lambda2 = 0.1))
    expect_equal(predict(fit, data), expected)
    expect_equal(predict(fit, as_experiment(data), assay = 2), expected)
  }
})

test_that("cross-validation and nested evaluation agree across forms", {
  grid <- list(lambda1 = c(0.5, 5), lambda2 = 0.1)
  expect_forms_agree(cv_localized_lasso, function(fit) fit$cv, grid)
  expect_forms_agree(localized_lasso, coef, grid)
  expect_forms_agree(nested_cv, function(result) result$scores, grid, splits = 2)
})

test_that("an incomplete row leaves the folds and the weights too", {
  tune <- function(...) cv_localized_lasso(..., lambda1 = c(0.5, 5), lambda2 = 0.1)$cv
  padded$batch <- rep_len(c("u", "v", "w"), 25)
  expected <- tune(x, data$y, weights = data$size, foldid = padded$batch[-5])
  expect_equal(tune(y ~ a + b + dose, padded, weights = "size", foldid = padded$batch), expected)
  fit <- cv_localized_lasso(y ~ . - lat - lon, padded, c(0.5, 5), 0.1,
    weights = size, foldid = batch
  )
  expect_equal(fit$cv, expected)
})

test_that("clustering agrees across forms", {
  cluster <- function(...) {
    localized_clustering(..., n_clusters = 3, lambda1 = 0.3, lambda2 = 0.01, na.action = na.omit)
  }
  expected <- cluster(x, graph = links)
  fits <- list(
    cluster(~ a + b + dose, padded, graph = ~ lat + lon),
    cluster(data.table::as.data.table(data[1:5]), graph = ~ lat + lon),
    cluster(as_experiment(padded), assay = 2, graph = ~ lat + lon),
    cluster(as_expression_set(data), graph = network),
    cluster(Matrix::Matrix(x, sparse = TRUE), graph = igraph::as_data_frame(network))
  )
  for (fit in fits) {
    expect_same_fit(fit, expected, names = FALSE)
    expect_identical(unname(fit$cluster), unname(expected$cluster))
  }
})

test_that("stability selection takes the data in the form that the fit did", {
  frequencies <- function(x, y, ..., data = NULL) {
    fit <- localized_lasso(x, y, 0.5, 0.1, ..., data = data)
    stability_selection(fit, x, y, data = data, subsamples = 4)$sample_frequency
  }
  expect_forms_agree(frequencies, identity)
})

test_that("messages give the user's own row numbers", {
  data <- data.frame(y = 1:30, a = c(NA, NA, 3:30), u = 30:1, w = 1, status = 1)
  at_20 <- function(column, value) `[<-`(data, 20, column, value)
  expect_error(data_of(y ~ a, at_20("y", -1), family = "poisson"), "at sample 20")
  expect_error(data_of(cbind(y, status) ~ a, at_20("status", 7), family = "cox"), "at sample 20")
  expect_error(data_of(y ~ a, at_20("y", Inf), subset = 10:30), "in row 20")
  expect_error(data_of(y ~ a, at_20("a", Inf)), "in row 20")
  expect_error(data_of(y ~ a, at_20("u", Inf), graph = ~u), "in row 20")
  expect_error(data_of(y ~ a, at_20("w", -1), weights = "w"), "weights\\[20\\]")
  expect_error(predict(multilevel_bayes(y ~ a, data), at_20("a", Inf)), "in row 20")
})

test_that("a few whole numbers in the graph get a message, and still a test", {
  study <- small_study(1, 20)
  side <- expand.grid(dose = c(0, 1, 2, 4), time = 1:4, copy = 1:4)
  y <- 3 * study$x[, 1] * (side$dose > 1) + study$noise
  expect_message(
    expect_message(
      fit <- multilevel_bayes(study$x, y, ~ dose + time, data = side), "factor\\(dose\\)"
    ),
    "factor\\(time\\)"
  )
  expect_identical(test_variation(fit, units = FALSE)$varying, "g1")
  expect_silent(multilevel_bayes(study$x, y, ~ as.numeric(dose), data = side))
  expect_silent(
    multilevel_bayes(study$x, y, ~ row + column, data = expand.grid(row = 1:8, column = 1:8))
  )
})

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
