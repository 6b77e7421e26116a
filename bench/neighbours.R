# Times the exact 5-neighbour graph and prediction: Rscript bench/neighbours.R
# RANN's k-d tree runs beside them if it is installed, and must find the same neighbours.

library(localizedlasso)

# The best of three runs, each repeated until it is long enough to time.
milliseconds <- function(job) {
  first <- system.time(job())[["elapsed"]]
  if (first > 3) return(1000 * first)
  repeats <- ceiling(0.2 / max(first, 0.001))
  min(replicate(3, system.time(for (i in seq_len(repeats)) job())[["elapsed"]])) * 1000 / repeats
}

controls <- list(
  two_threads = solver_control(), one_thread = solver_control(threads = 1),
  portable = solver_control(threads = 1, kernels = "portable")
)

time_graph <- function(n, d) {
  x <- matrix(rnorm(n * d), n)
  times <- lapply(controls, function(control) {
    milliseconds(function() knn_graph(x, control = control))
  })
  if (requireNamespace("RANN", quietly = TRUE)) {
    found <- new.env()
    times$rann <- milliseconds(function() found$rows <- RANN::nn2(x, k = 6)$nn.idx[, -1])
    halves <- Matrix::sparseMatrix(c(row(found$rows)), c(found$rows), x = 0.5, dims = c(n, n))
    stopifnot(max(abs(knn_graph(x) - halves - Matrix::t(halves))) == 0)
  }
  data.frame(n, d, times)
}

# A weak pull leaves the models distinct, so that every Weber point has to be iterated.
time_prediction <- function(n, d, new) {
  x <- matrix(rnorm(n * d), n)
  newx <- matrix(rnorm(new * d), new)
  fit <- localized_lasso(x, x[, 1] * x[, 2] + rnorm(n), lambda1 = 0.1, lambda2 = 0.1)
  times <- lapply(controls[1:2], function(control) {
    fit$control <- control
    milliseconds(function() predict(fit, newx))
  })
  data.frame(n, d, new, models = max(model_groups(fit)), times)
}

set.seed(1)
options(scipen = 9, digits = 3)
cat("Milliseconds for knn_graph() on normal noise\n")
graphs <- Map(time_graph, c(48, 1e4, 1e5, 1e4, 1440, 500), c(1106, 2, 2, 100, 1024, 2e4))
print(do.call(rbind, graphs), row.names = FALSE)
cat("\nMilliseconds for predict()\n")
predictions <- Map(time_prediction, c(48, 48, 1e4), c(1106, 1106, 4), c(16, 5000, 1e5))
print(do.call(rbind, predictions), row.names = FALSE)
