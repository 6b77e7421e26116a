# Processor time and memory of test_variation() on large problems in which slopes vary.
#   Rscript bench/variation-size.R bench-data

library(localizedlasso)
bench <- new.env()
sys.source("bench/sets.R", bench)
folder <- bench$data_folder()

measure <- function(name, x, y, ...) {
  fit <- multilevel_lasso(x, y, ..., lambda_shared = Inf, lambda_baseline = 1, lambda2 = Inf)
  gc(reset = TRUE)
  seconds <- system.time(test <- test_variation(fit))[["user.self"]]
  memory <- sum(gc()[, 6])
  cat(sprintf("%-36s%6.1f s%6.0f MB%4d named\n", name, seconds, memory, length(test$varying)))
}

in_levels <- function(n, d, levels) {
  x <- matrix(rnorm(n * d), n)
  level <- factor(sample(levels, n, TRUE))
  y <- x[, 1] + x[, 2] * rnorm(levels)[level] + rnorm(n)
  name <- sprintf("%d x %d, %d levels", n, d, levels)
  measure(name, x, y, graph = ~level, data = data.frame(level))
}

set.seed(1)
in_levels(500, 5000, 13)
in_levels(100000, 20, 10)
in_levels(100000, 20, 5000)
bench$if_present({
  county <- bench$read_set(folder, "king_county")
  place <- data.frame(u = county$coords[, 1], v = county$coords[, 2])
  measure("21613 x 14, King County's map", county$x, county$y, graph = ~ u + v, data = place)
})
