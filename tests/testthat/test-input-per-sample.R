data <- study(30)
x <- study_matrix(data)
sheet <- data.frame(sample = rownames(data), data[c("y", "tissue", "lat")], row.names = NULL)
shuffle <- c(16:30, 15:1)
shuffled <- `rownames<-`(sheet[shuffle, ], NULL)
expected <- fit_at(x, data$y, graph = ~tissue, data = data["tissue"])

by_sheet <- function(x, sheet, y = "y") fit_at(x, y, data = sheet, graph = ~tissue)

test_that("a sheet is matched by its column of names, in training and at prediction", {
  expect_same_fit(expect_silent(by_sheet(x, sheet)), expected)
  longer <- rbind(shuffled, transform(sheet[1:2, ], sample = c("s99", "")))
  as_factor <- transform(shuffled, sample = factor(sample))
  for (form in list(shuffled, sheet[shuffle, ], longer, as_factor)) {
    expect_message(fit <- by_sheet(x, form), "by the sample names in its column `sample`")
    expect_same_fit(fit, expected)
  }
  for (rows in list(1:30, 3:5, 7)) {
    expect_message(new <- predict(expected, x[rows, , drop = FALSE], data = shuffled), "`sample`")
    expect_identical(new, predict(expected, data)[rows])
  }
})

test_that("names survive what readers do to them", {
  spellings <- list(
    list(sprintf("X%d.a", 1:30), sprintf("%d-a", 1:30)), list(sprintf("%04d", 1:30), 1:30),
    list(rownames(x), sprintf(" S%d\u00a0", 1:30)), list(paste0(1:30, "00000"), 1:30 * 1e5)
  )
  for (spelling in spellings) {
    rownames(x) <- spelling[[1]]
    shuffled$sample <- spelling[[2]][shuffle]
    expect_message(fit <- by_sheet(x, shuffled), "column `sample`")
    expect_same_fit(fit, expected, names = FALSE)
  }
})

test_that("a sheet that lacks or repeats a sample, or has two columns of names, is refused", {
  mistyped <- transform(sheet, sample = sub("s7", "s77", sample))
  expect_error(by_sheet(x, mistyped[shuffle, ]), "no entry .*`s7`")
  expect_error(by_sheet(x, rbind(shuffled, shuffled[1, ])), "`s16` are duplicated")
  expect_message(by_sheet(x, mistyped), "except for `s77`")
  pairs <- data.frame(shuffled[-1], left = shuffled$sample, right = rev(shuffled$sample))
  expect_error(by_sheet(x, pairs), "`left`, `right` .* all hold sample names")
  expect_same_fit(by_sheet(x, transform(sheet[-1], control = "s1")), expected)
  expect_warning(by_sheet(x, `rownames<-`(shuffled, rownames(x))), "on the wrong samples")
})

test_that("a vector taken from a reordered sheet follows it, and any other is pointed out", {
  said <- capture_messages(fit <- by_sheet(x, shuffled, shuffled$y))
  expect_match(said[2], "`y` is a column of `data`")
  expect_same_fit(fit, expected)
  for (y in list(shuffled[c("sample", "y")], sheet[shuffle, ]["y"])) {
    fit <- suppressMessages(fit_at(x, y, data = shuffled, graph = ~ shuffled$tissue))
    expect_same_fit(fit, expected)
  }
  said <- capture_messages(fit <- by_sheet(x, shuffled, data$y))
  expect_match(said[2], "in the order of `x`, not of `data`")
  expect_same_fit(fit, expected)
})

test_that("a table of features is matched by its own column of names", {
  for (names in list(rownames(x), 1:30)) {
    table <- data.frame(sample = names, x, row.names = NULL)
    shuffled$sample <- names[shuffle]
    expect_message(fit <- by_sheet(table, shuffled), "column `sample`")
    expect_same_fit(fit, expected, names = FALSE)
  }
  table <- data.frame(id = rownames(x), x, row.names = NULL)
  expect_message(fit <- fit_at(table, setNames(data$y, rownames(x))[shuffle]), "column `id`")
  expect_same_fit(fit, fit_at(x, data$y), names = FALSE)
  table <- data.frame(sheet, x, row.names = NULL)
  graph <- knn_graph(data["lat"])
  plain <- fit_at(y ~ a + b, data, graph = graph)
  expect_message(fit <- fit_at(y ~ a + b, table, graph = graph[shuffle, shuffle]), "`sample`")
  expect_same_fit(fit, plain, names = FALSE)
  edges <- data.frame(from = paste0("s", 1:29), to = paste0("s", 2:30))
  expect_identical(graph_of(fit_at(y ~ a, table, graph = edges))[2, 1:4], c(1, 0, 1, 0))
  links <- suppressMessages(predict(fit, table[1:3, ], graph[3:1, shuffle]))
  expect_equal(links, predict(plain, data[1:3, ], graph[1:3, ]), ignore_attr = TRUE)
})

test_that("row numbers left by subsetting are not names, but numeric IDs are", {
  sheet$sample <- NULL
  some <- fit_at(x[-(1:5), ], "y", data = data[-(1:5), -(1:3)], graph = ~tissue)
  expect_same_fit(expect_silent(by_sheet(x[-(1:5), ], sheet[-(1:5), ])), some)
  table <- data.frame(x, row.names = NULL)
  expect_same_fit(by_sheet(table[-(1:5), ], data[-(1:5), -(1:3)]), some, names = FALSE)
  # Two files that were each sorted into the same order.
  sorted <- `rownames<-`(sheet, shuffle)
  expect_warning(fit <- by_sheet(`rownames<-`(table, 30:1), sorted), "matched by position")
  expect_same_fit(fit, expected, names = FALSE)
  rownames(sheet) <- rownames(x) <- 1001:1030
  expect_same_fit(expect_silent(by_sheet(x, sheet[shuffle, ])), expected, names = FALSE)
})

test_that("a column's name stands for an annotation, also in the data given again", {
  fit <- fit_at(y ~ a + b, data, graph = ~tissue, subset = 3:30)
  expect_identical(read_annotation("sex", fit), data$sex[3:30])
  expect_identical(read_annotation(~lat, fit), data$lat[3:30])
  expect_identical(read_annotation(data[shuffle, "sex", drop = FALSE], fit), data$sex[3:30])
  expect_error(read_annotation("age", fit), "keeps no such column")
  expect_identical(nobs(fit_at(y ~ a, data, subset = "treated")), 15L)
  table <- data.frame(sheet, x, row.names = NULL)
  fit <- fit_at(y ~ a + b, table)
  for (again in list(table[shuffle, -1], `rownames<-`(table[shuffle, ], NULL))) {
    expect_identical(reread_dataset(fit, again, "lat", NULL, NULL)$y, data$lat)
  }
})
