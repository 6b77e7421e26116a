data <- study()
x <- study_matrix(data)
new <- study(6, seed = 2)

test_that("a rule on columns uses them as given, in training and for new samples", {
  data$lon <- 100 * data$lon
  new$lon <- 100 * new$lon
  places <- data[c("lat", "lon")]
  fit <- fit_at(y ~ a + b, data, graph = knn_rule(3, ~ lat + lon, "gaussian"))
  fixed <- fit_at(y ~ a + b, data, graph = knn_graph(places, 3, "gaussian"))
  expect_same_fit(fit, fixed)
  expect_equal(predict(fit, new), predict(fixed, new, knn_links(new, places, 3, "gaussian")))
  expect_error(predict(fit, new[c("a", "b")]), "missing the column\\(s\\) `lat`, `lon`")
})

test_that("a factor links the samples that share a level", {
  fit <- fit_at(y ~ a + b, data, graph = ~tissue)
  expect_identical(graph_of(fit), outer(data$tissue, data$tissue, "==") - diag(24))
  expect_equal(predict(fit, new), predict(fit, new, outer(new$tissue, data$tissue, "==")))
  group <- paste(data$tissue, data$sex)
  both <- update(fit, graph = ~ tissue + sex)
  expect_identical(graph_of(both), outer(group, group, "==") - diag(24))

  new$tissue <- "skin"
  expect_message(models <- predict(fit, new, type = "coefficients"), "\"skin\" were not seen")
  expect_equal(models[1, ], colMeans(coef(fit)))
})

test_that("a factor with numbers links neighbours within each level", {
  fit <- fit_at(y ~ a + b, data, graph = knn_rule(2, ~ sex + lat))
  expected <- matrix(0, 24, 24)
  for (rows in split(1:24, data$sex)) {
    expected[rows, rows] <- as.matrix(knn_graph(data$lat[rows], 2))
  }
  expect_identical(graph_of(fit), expected)
})

test_that("identical rows and an outlier are fitted", {
  twins <- fit_at(x[rep(1:12, 2), ], data$y, graph = knn_rule(1, kernel = "gaussian"))
  expect_identical(graph_of(twins), diag(24)[c(13:24, 1:12), ])
  data$lat[1] <- 1e6
  rule <- knn_rule(3, ~lat, "gaussian")
  expect_warning(fit <- fit_at(y ~ a + b, data, graph = rule), "underflow")
  expect_true(fit$converged && all(is.finite(predict(fit, transform(new, lat = -1e9)))))
})

test_that("rules that cannot give a graph are refused", {
  expect_error(fit_at(x, data$y, graph = ~height), "missing the column\\(s\\) `height`")
  expect_error(fit_at(data, "y", graph = y ~ lat), "two-sided")
  expect_error(fit_at(data, "y", graph = ~.), "name its columns")
  expect_error(fit_at(y ~ a, cbind(data, id = rownames(data)), graph = ~id), "no two share a level")
})
