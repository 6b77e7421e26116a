places <- quakes[1:90, ]
folds <- rep(1:3, 30)
on_map <- function(graph, ...) localized_lasso(mag ~ depth + stations, places, graph = graph, ...)

test_that("each k is scored as it would be alone, and the fit has the best", {
  for (kernel in c("binary", "gaussian", "tapered")) {
    rule <- function(k) knn_rule(k, ~ lat + long, kernel)
    fit <- on_map(rule(c(12, 2, 6)), lambda1 = 0.1, lambda2 = 0.1, foldid = folds, rule = "min")
    alone <- lapply(c(2, 6, 12), function(k) {
      cv_localized_lasso(mag ~ depth + stations, places, 0.1, 0.1, graph = rule(k), foldid = folds)
    })
    errors <- vapply(alone, function(fit) fit$cv$error, 0)
    expect_equal(fit$cv[c("k", "error")], data.frame(k = c(2, 6, 12), error = errors))
    best <- alone[[which.min(errors)]]
    expect_gt(fit$k, 2)
    expect_equal(fit$graph, best$graph)
    expect_equal(predict(fit, quakes[91:99, ]), predict(best, quakes[91:99, ]))
  }
})

test_that("coordinates tune k only if a penalty is omitted and k is not given", {
  tried <- function(...) on_map(..., lambda2 = 0.1, foldid = folds)$cv[["k"]]
  expect_true(all(c(5, 15) %in% tried(~ lat + long)))
  expect_null(tried(~ lat + long, lambda1 = c(1, 2)))
  expect_null(tried(knn_rule(5, ~ lat + long)))
  expect_null(tried(knn_rule()))
})

test_that("nested cross-validation predicts with the k that it chose", {
  score <- function(k) {
    nested_cv(
      mag ~ depth + stations, places, graph = knn_rule(k, ~ lat + long), lambda1 = 0.1,
      lambda2 = 0.1, splits = list(1:20)
    )$scores$rmse
  }
  withr::local_seed(1)
  expect_equal(score(c(1, 12)), score(12))
})

test_that("only the localized lasso takes several k", {
  rule <- knn_rule(c(3, 6))
  expect_output(print(rule), "3 or 6 nearest")
  expect_error(multilevel_lasso(mag ~ depth, places, graph = rule), "only localized_lasso")
  expect_error(localized_clustering(places, 2, graph = rule), "only localized_lasso")
  expect_error(knn_graph(places, c(3, 6)), "`k` is")
  expect_error(knn_rule(c(3, 0)), "`k` is 0")
})

test_that("a place has slopes without features, and a factor is a graph", {
  fit <- on_map(~ lat + long, lambda1 = 0.1, lambda2 = 0.1)
  new <- quakes[91:95, ]
  slopes <- function(new) predict(fit, new, type = "coefficients")
  expect_equal(slopes(new[c("lat", "long")]), slopes(new))
  expect_error(predict(fit, new[c("lat", "long")]), "depth")
  sheet <- transform(places, side = factor(long > 175))
  fit <- localized_lasso(mag ~ depth, sheet, 1, 0.1, graph = sheet$side)
  expect_equal(predict(fit, sheet), predict(update(fit, graph = ~side), sheet))
  # A column of the same name, with other values, is not taken for it.
  side <- rev(sheet$side)
  expect_equal(
    fitted(update(fit, graph = side)),
    fitted(update(fit, data = replace(sheet, "side", list(side)), graph = ~side))
  )
  expect_error(update(fit, graph = side[-1]), "`graph` is for 89 samples")
})
