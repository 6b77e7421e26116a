test_that("a message over several lines is one line, and the user's own text is untouched", {
  expect_error(abort("`%s` is
    wrong.", "a\n  b"), "^`a\n  b` is wrong[.]$")
})

test_that("a shared value is computed once for each key, and says the same each time", {
  memory <- new.env()
  expect_warning(first <- once_for(memory, 1, as.integer(c("1", "a"))), "NAs")
  expect_warning(again <- once_for(memory, 1, stop("computed again")), "NAs")
  expect_identical(again, first)
  expect_identical(once_for(memory, 2, "other"), "other")
})
