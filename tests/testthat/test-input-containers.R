data <- study()
x <- study_matrix(data)

test_that("integer, logical and sparse matrices give the dense fit", {
  counts <- round(abs(x)) * (x > 1)
  expected <- fit_at(counts, data$y)
  sparse <- Matrix::Matrix(counts, sparse = TRUE)
  forms <- list(
    `storage.mode<-`(counts, "integer"), sparse, as(sparse, "TsparseMatrix"),
    Matrix::Matrix(counts, sparse = FALSE), as.table(counts), I(counts)
  )
  for (form in forms) {
    expect_same_fit(fit_at(form, data$y), expected)
    expect_identical(predict(expected, form), predict(expected, counts))
  }
  suppressMessages(expect_same_fit(fit_at(sparse > 2, data$y), fit_at((counts > 2) + 0, data$y)))
})

test_that("a sparse matrix too large to expand is refused at once", {
  huge <- Matrix::sparseMatrix(1, 1, x = 1, dims = c(1e5, 1e5))
  expect_error(fit_at(huge, double(1e5)), "dense copy of `x`.*80 GB.*max_memory")
})

test_that("tibbles and data.tables give the data frame's fit, and are left as they were", {
  skip_if_not_installed("tibble")
  skip_if_not_installed("data.table")
  rownames(data) <- NULL
  expected <- fit_at(y ~ . + poly(dose, 2), data, graph = ~ lat + lon, subset = b > 2)
  for (convert in list(tibble::as_tibble, data.table::as.data.table)) {
    table <- convert(data)
    fit <- fit_at(y ~ . + poly(dose, 2), table, graph = ~ lat + lon, subset = b > 2)
    expect_same_fit(fit, expected)
    expect_identical(predict(fit, table), predict(expected, data))
    expect_same_fit(fit_at(convert(data[1:6]), convert(data["y"])), fit_at(data[1:6], data$y))
    expect_equal(table, convert(data))
  }
})

test_that("a SummarizedExperiment gives its response, graph and assay by name", {
  skip_if_not_installed("SummarizedExperiment")
  experiment <- as_experiment(data)
  expected <- fit_at(y ~ a + b + dose, data, graph = ~ lat + lon, weights = lat)
  fit <- fit_at(experiment, "y", assay = 2, graph = ~ lat + lon, weights = "lat")
  expect_same_fit(fit, expected)
  expect_same_fit(fit_at(experiment, data$y), fit_at(x^2, data$y))
  expect_same_fit(
    fit_at(y ~ . + sex, experiment, assay = "values", subset = treated),
    fit_at(y ~ a + b + dose + sex, data, subset = treated)
  )

  new <- experiment[3:1, 5:9]
  SummarizedExperiment::assays(new) <- rev(SummarizedExperiment::assays(new))
  expect_identical(predict(fit, new), predict(expected, data[5:9, ]))
  expect_identical(predict(fit, new[, 1]), predict(expected, data[5, ]))
  annotation <- SummarizedExperiment::colData(experiment)
  expect_identical(predict(fit, x, data = annotation), predict(expected, data))
  expect_error(predict(fit, new[1:2, ]), "missing the column\\(s\\) `a`")
  expect_error(fit_at(experiment, "y", assay = "logcounts"), "2 assay.*\"squares\", \"values\"")
  expect_error(fit_at(experiment, "ALT"), "\"ALT\".*no such column; give one of \"tissue\"")
  experiment$a <- data$y
  expect_same_fit(fit_at(experiment, "a", assay = 2), fit_at(x, data$y))
  expect_error(fit_at(y ~ ., experiment), "`a` names both a feature and a column")

  SummarizedExperiment::assay(experiment, 1) <- Matrix::Matrix(t(x), sparse = TRUE)
  expect_same_fit(fit_at(experiment, "y"), fit_at(x, data$y))
})

test_that("an ExpressionSet is read in the same way", {
  skip_if_not_installed("Biobase")
  set <- as_expression_set(data)
  expected <- fit_at(y ~ a + b + dose, data, graph = ~tissue)
  fit <- fit_at(set, "y", graph = ~tissue)
  expect_same_fit(fit, expected)
  expect_identical(predict(fit, set[3:1, 5:9]), predict(expected, data[5:9, ]))
  Biobase::assayDataElement(set, "calls") <- t(x^2)
  expect_same_fit(fit_at(set, "y"), fit_at(x, data$y))
  expect_same_fit(fit_at(set, "y", assay = "calls"), fit_at(x^2, data$y))
})

test_that("annotation beside a matrix is matched by sample name", {
  fit <- fit_at(x, "y", data = data[24:1, -(1:3)], graph = ~ lat + lon)
  expect_same_fit(fit, fit_at(y ~ a + b + dose, data, graph = ~ lat + lon))
})

test_that("duplicated feature names are refused, and blank ones filled in", {
  twice <- cbind(x, a = 1:24)
  expect_error(fit_at(twice, data$y), "duplicated column names \\(`a`\\).*make.unique")
  expect_error(fit_at(y ~ ., cbind(data, a = 1)), "duplicated column names \\(`a`\\)")
  expect_error(fit_at(y ~ ., cbind(data, sexm = 1:24)), "duplicated column names \\(`sexm`\\)")
  expect_error(predict(fit_at(x, data$y), twice), "`newdata` has duplicated column names")
  expect_identical(colnames(coef(fit_at(cbind(x, 1:24), data$y)))[5], "V4")
})
