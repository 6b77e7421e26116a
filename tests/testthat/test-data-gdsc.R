test_that("the example data are as documented", {
  gdsc <- example_gdsc()
  expect_identical(dim(gdsc$x), c(499L, 200L))
  expect_true(is.double(gdsc$x) && all(is.finite(gdsc$x)))
  expect_identical(rownames(gdsc$x), rownames(gdsc$samples))
  expect_identical(
    unname(vapply(gdsc$samples, class, "")),
    rep(c("factor", "logical", "numeric"), c(1, 3, 7))
  )
})
