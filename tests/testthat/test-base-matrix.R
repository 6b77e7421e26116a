test_that("spaced numbers reach both ends and never repeat", {
  expect_equal(spaced(3, 10), 1:3)
  expect_equal(spaced(9, 3), c(1, 5, 9))
  expect_identical(anyDuplicated(spaced(201, 200)), 0L)
})

test_that("blocks keep their order past the ninth", {
  blocks <- in_blocks(1:23, 2)
  expect_identical(unlist(blocks, use.names = FALSE), 1:23)
  expect_identical(unname(lengths(blocks)), c(rep(2L, 11), 1L))
})
