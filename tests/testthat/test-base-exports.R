# Counts the bytes of the large objects that go to the workers of a cluster plan.
local_cluster <- function(env = parent.frame()) {
  previous <- future::plan(future::multisession, workers = 2)
  withr::defer(future::plan(previous), env)
  withr::local_options(future.globals.maxSize = 1e5, .local_envir = env)
  count <- new.env() # nolint: object_usage_linter.
  package <- asNamespace("localizedlasso")
  tally <- function(chunks) {
    objects <- if (is.list(chunks)) lapply(chunks, `[[`, "objects")
    count$bytes <- sum(count$bytes, length(serialize(objects, NULL)))
  }
  suppressMessages(trace("on_workers", bquote(.(tally)(chunks)), where = package, print = FALSE))
  withr::defer(suppressMessages(untrace("on_workers", where = package)), env)
  function(code) {
    count$bytes <- 0
    force(code)
    count$bytes
  }
}

test_that("endpoints, folds and subsamples pass the export limit, and send x to a worker once", {
  skip_on_cran()
  study <- small_study(1, 1000)
  size <- length(serialize(study$x, NULL))
  y <- cbind(a = study$x[, 1], b = study$x[, 9], c = study$x[, 20]) + study$noise
  y[1, "c"] <- NA
  jobs <- alist(
    endpoints = coef(multilevel_bayes(study$x, y, ~group, data = study$side)),
    folds = coef(localized_lasso(study$x, y[, "a"], 1e4, graph = ~group, data = study$side)),
    subsamples = stability_selection(fit, subsamples = 4)$frequency
  )
  fit <- multilevel_lasso(study$x, y[, "a"], NULL, lambda_shared = 40)
  run <- function(job) withr::with_seed(1, eval(job))
  expected <- lapply(jobs, run)
  bytes_of <- local_cluster()
  for (name in names(jobs)) {
    bytes <- bytes_of(expect_equal(run(jobs[[name]]), expected[[name]]))
    expect_lt(bytes / size, 2.1, label = name)
    expect_gt(bytes / size, 1)
  }
  kept <- local(function(chunk) length(asNamespace("localizedlasso")$exports$kept), baseenv())
  expect_identical(on_workers(1:2, kept), list(0L, 0L))
})

test_that("a worker that has lost an object gets it again", {
  skip_on_cran()
  bytes_of <- local_cluster()
  x <- matrix(1, 200, 200)
  total <- function() run_chunks(list(list(x), list(x, 1)), sum)
  with_exports({
    total()
    expect_lt(bytes_of(total()), 1e4)
    on_workers(1:2, forget_exports)
    expect_identical(total(), list(40000, 40001))
  })
})
