toy <- toy_regression(seed = 1)

tune_both <- function() {
  withr::local_seed(1)
  list(
    cv = cv_localized_lasso(toy$x, toy$y, c(1, 5), c(0.01, 0.1))[c("cv", "models", "foldid")],
    nested = nested_cv(toy$x, toy$y, methods = c("network", "kernel"), splits = 3),
    next_draw = runif(1)
  )
}

count_progress <- function(code) {
  steps <- 0
  withr::local_options(progressr.enable = TRUE)
  progressr::with_progress(
    withCallingHandlers(code, progression = function(signal) {
      if (signal$type == "update") steps <<- steps + signal$amount
    }),
    handlers = progressr::handler_void()
  )
  steps
}

test_that("two workers give one seed's result, with one thread each and with progress", {
  skip_on_cran()
  alone <- tune_both()
  previous <- future::plan(future::multisession, workers = 2)
  withr::defer(future::plan(previous))
  expect_identical(tune_both(), alone)
  expect_equal(count_progress(tune_both()), 3 * 2 + 3 * 2)

  describe_worker <- local(function(task, control) c(Sys.getpid(), control$threads), baseenv())
  workers <- do.call(rbind, map_tasks(1:4, describe_worker, control = solver_control(threads = 2)))
  expect_length(setdiff(workers[, 1], Sys.getpid()), 2)
  expect_equal(workers[, 2], rep(1, 4))
})

test_that("progress counts paths and methods, and scripts stay silent", {
  expect_equal(count_progress(tune_both()), 3 * 2 + 3 * 2)
  skip_if(interactive())
  expect_silent(tune_both())
})
