# The test of variation ignores the penalties, so the cheapest fit serves.
quick_fit <- function(x, y, ...) {
  localized_lasso(x, y, 1e4, 1e6, penalty = "l1", control = solver_control(tol = 0.1), ...)
}

# Three tissues. `shared` follows g1 and g2 everywhere, and `local` adds g3 in the first tissue.
tissue_data <- function(n = 120, d = 30, seed = 1) {
  withr::with_seed(seed, {
    x <- matrix(rnorm(n * d), n, dimnames = list(NULL, paste0("g", seq_len(d))))
    side <- data.frame(tissue = rep(c("a", "b", "c"), n * c(2, 1, 1) / 4), dose = rnorm(n))
    shared <- x[, 1] - x[, 2] + 3 * (side$tissue == "b") + rnorm(n)
    list(x = x, side = side, shared = shared, local = shared + 2 * x[, 3] * (side$tissue == "a"))
  })
}

tissues <- tissue_data()

fit_tissues <- function(y, ..., method = localized_lasso) {
  method(tissues$x, y, lambda1 = 10, graph = ~tissue, data = tissues$side, ...)
}
