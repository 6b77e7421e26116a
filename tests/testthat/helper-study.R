# The value of some code, which must give a warning.
warned <- function(code, pattern = "predictions are NA") {
  expect_warning(value <- code, pattern)
  value
}

# Features that share three factors, and a response of the first five.
factor_study <- function(n, d = 60, seed = 1) {
  loadings <- withr::with_seed(0, matrix(rnorm(3 * d), 3))
  withr::with_seed(seed, {
    x <- matrix(rnorm(3 * n), n) %*% loadings + rnorm(n * d, sd = 0.7) + 7
    colnames(x) <- paste0("g", seq_len(d))
    list(x = x, y = rowSums(x[, 1:5]) + rnorm(n, sd = 0.5), loadings = loadings)
  })
}

with_gaps <- function(x, share, seed = 1) {
  replace(x, withr::with_seed(seed, runif(length(x))) < share, NA)
}
