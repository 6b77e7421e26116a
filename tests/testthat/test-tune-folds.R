fold_data <- function(y, foldid = NULL) list(x = cbind(y), y = y, foldid = foldid)

test_that("random folds are equal in size and stratified by class", {
  withr::local_seed(1)
  y <- sample(rep(0:1, c(24, 6)))
  for (draw in 1:10) {
    folds <- make_folds(fold_data(y), "binomial")
    expect_equal(c(table(folds, y)), rep(c(8, 2), each = 3))
    expect_equal(tabulate(make_folds(fold_data(y), "gaussian", 5)), rep(6, 5))
    expect_equal(c(table(y[draw_rows(fold_data(y), "binomial", 1 / 3)])), c(`0` = 8, `1` = 2))
  }
})

test_that("labels are folds, or are dealt whole into fewer", {
  withr::local_seed(1)
  patient <- sample(rep(letters[1:9], 3))
  dataset <- fold_data(rnorm(27), patient)
  expect_equal(make_folds(dataset, "gaussian"), match(patient, letters))
  folds <- make_folds(dataset, "gaussian", 3)
  expect_equal(tabulate(folds), c(9, 9, 9))
  expect_true(all(rowSums(table(patient, folds) > 0) == 1))
  expect_equal(unname(c(table(patient[draw_rows(dataset, "gaussian", 0.2)]))), c(3, 3))
})

test_that("every row can be drawn, and a draw is never empty or everything", {
  withr::local_seed(1)
  dataset <- fold_data(rep(0:1, c(7, 3)))
  expect_setequal(replicate(200, draw_rows(dataset, "binomial", 0.001)), 1:10)
  expect_length(draw_rows(dataset, "binomial", 0.999), 9)
})

test_that("impossible folds are refused", {
  expect_error(make_folds(fold_data(1:4), "gaussian", 5), "`nfolds` is 5.*only 4 samples")
  expect_error(make_folds(fold_data(1:4), "gaussian", 1), "`nfolds` is 1")
  expect_error(make_folds(fold_data(1:4, c(1, 1, 2, 2)), "gaussian", 3), "2 groups in `foldid`")
  expect_error(make_folds(fold_data(1:4, rep("a", 4)), "gaussian"), "`foldid` has the one value")
})
