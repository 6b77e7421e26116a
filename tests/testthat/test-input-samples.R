data <- study()
x <- study_matrix(data)
y <- setNames(data$y, rownames(data))
graph <- knn_graph(data[c("lat", "lon")], 3)
shuffle <- c(13:24, 12:1)

test_that("the response, the weights and the graph are matched by sample name", {
  weights <- x[, "dose"]
  expected <- fit_at(unname(x), unname(y), graph = graph, weights = weights)
  fit <- fit_at(x, y[shuffle], graph = graph[24:1, shuffle], weights = rev(weights))
  expect_same_fit(fit, expected, names = FALSE)
  fewer <- fit_at(x[1:20, ], y[shuffle], graph = graph)
  expect_same_fit(fewer, fit_at(x[1:20, ], y[1:20], graph = graph[1:20, 1:20]))
})

test_that("names that cannot be matched are errors, but mere numbering is not", {
  expect_error(fit_at(x, setNames(y, toupper(names(y)))), "`y` has no entry for .*`s1`.*`S1`")
  expect_error(fit_at(x, y, graph = graph[-2, -2]), "`graph` has no entry for .*`s2`")
  expect_same_fit(fit_at(x, setNames(y, 1:24)), fit_at(x, y))
  rownames(x)[2] <- names(y)[2] <- "s1"
  expect_error(fit_at(x, y[shuffle]), "`s1` are duplicated")
  expect_same_fit(fit_at(x, y), fit_at(x, unname(y)))
})

test_that("names that are row numbers in another order are ambiguous, and pointed out", {
  rownames(data) <- NULL
  expect_warning(fit_at(data[1:3], setNames(y, 1:24)[shuffle]), "matched by position")
  expect_message(fit <- fit_at(data[shuffle, 1:3], setNames(y, 1:24)), "reorders it")
  expect_identical(fit$dataset$y, data$y[shuffle])
})

test_that("incomplete rows leave the features, response, weights and graph together", {
  spoilt <- data
  spoilt$a[2] <- spoilt$y[5] <- spoilt$dose[9] <- spoilt$sex[11] <- spoilt$lon[20] <- NA
  kept <- -c(2, 5, 9, 11)
  plain <- unname(as.matrix(graph))
  expected <- fit_at(y ~ a + b + sex, data[kept, ], graph = plain[kept, kept], weights = dose)
  fit <- fit_at(y ~ a + b + sex, spoilt, graph = plain, weights = dose)
  expect_same_fit(fit, expected)
  expect_identical(names(na.action(fit)), c("s2", "s5", "s9", "s11"))
  expect_output(print(fit), "4 more dropped")
  expect_identical(nobs(fit_at(y ~ b, spoilt, graph = ~ lat + lon)), 22L)

  links <- plain[1:3, ]
  expect_identical(predict(fit, data[1:3, ], links), predict(expected, data[1:3, ], links[, kept]))
  padded <- update(fit, na.action = na.exclude)
  expect_identical(fitted(padded)[kept], fitted(expected))
  expect_identical(unname(which(is.na(residuals(padded)))), c(2L, 5L, 9L, 11L))
  expect_error(update(fit, na.action = na.fail), "missing values .* row\\(s\\) 2, 5, 9, 11")
  expect_error(update(fit, na.action = na.pass), "missing values")
})

test_that("without a formula, missing values are an error unless na.action is given", {
  x[4, 2] <- NaN
  expect_error(fit_at(x, y), "`x` has missing values .* row\\(s\\) 4.*na.action = na.omit")
  expect_same_fit(fit_at(x, y, na.action = "na.omit"), fit_at(x[-4, ], y[-4]))
  expect_error(fit_at(y ~ ., cbind(data, empty = NA)), "`empty` .* no complete row")
})

test_that("subset takes flags, numbers, names or an expression, and cuts the graph too", {
  rows <- which(data$dose > 3)
  plain <- unname(as.matrix(graph))
  expected <- fit_at(y ~ a + b, data[rows, ], graph = plain[rows, rows])
  expect_same_fit(fit_at(y ~ a + b, data, graph = plain, subset = dose > 3), expected)
  for (chosen in list(rows, data$dose > 3, rownames(data)[rows], -which(data$dose <= 3))) {
    expect_same_fit(fit_at(x[, 1:2], y, graph = plain, subset = chosen), expected)
  }
  expect_error(fit_at(x, y, subset = 20:30), "`subset` is .* from 1 to 24")
  expect_error(fit_at(x, y, subset = as.numeric(y > 0)), "`subset` is")
  expect_error(fit_at(x, y, subset = c(TRUE, FALSE)), "`subset` is for 2 samples")
})

test_that("a column hides the user's variable only beside a formula", {
  dose <- seq(1, 2, length.out = 24)
  expect_same_fit(fit_at(data[1:3], y, weights = dose), fit_at(x, y, weights = dose))
  expect_identical(fit_at(y ~ a, data, weights = dose)$dataset$weights, data$dose)
})
