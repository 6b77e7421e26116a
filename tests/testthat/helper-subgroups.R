# Two unlinked groups with noiseless models, which a fit with almost no sparsity penalty recovers:
#   "big", 24 samples:   1 + 2 all + 3 first + 0.004 large
#   "small", 12 samples: 1 + 2 all - 5 second
# `large` is in units 1000 times larger, so it is the strongest feature despite its coefficient.
subgroup_data <- function() {
  data <- withr::with_seed(1, as.data.frame(scale(matrix(rnorm(36 * 4), 36))))
  dimnames(data) <- list(paste0("s", 1:36), c("all", "first", "second", "large"))
  data$large <- 1000 * data$large
  data$kind <- rep(c("small", "big"), c(12, 24))
  own <- ifelse(data$kind == "big", 3 * data$first + 0.004 * data$large, -5 * data$second)
  data$y <- 1 + 2 * data$all + own
  data
}

subgroup_fit <- function(data = subgroup_data(), lambda2 = 1e-4, ...) {
  localized_lasso(y ~ ., data, 10, lambda2, graph = ~kind, control = solver_control(1e-9), ...)
}
