# Every column of a basis, written out, with the part that it belongs to.
written_columns <- function(setup) {
  basis <- setup$basis
  blocks <- lapply(basis$parts, function(part) {
    shares <- as.matrix(part$shares)
    if (is.null(part$slopes)) return(shares)
    seen <- seen_columns(basis, setup$x, part$slopes)
    do.call(cbind, lapply(seq_len(ncol(shares)), function(member) {
      shares[, member] * sweep(seen, 2, part$centres[, member] %||% 0)
    }))
  })
  blocks <- c(blocks, list(fixed_columns(basis, setup$x)))
  structure(do.call(cbind, blocks), part = rep(seq_along(blocks), vapply(blocks, ncol, 0)))
}

# A study of 64 samples in four groups, with genes that move together in modules of five.
small_study <- function(seed = 1, d = 300) {
  withr::with_seed(seed, {
    x <- matrix(rnorm(64 * d), 64) + matrix(rnorm(64 * d / 5), 64)[, rep(seq_len(d / 5), each = 5)]
    group <- gl(4, 16, labels = c("a", "b", "c", "d"))
    x <- x / sqrt(2) + matrix(rnorm(4 * d, sd = 0.5), 4)[group, ]
    colnames(x) <- paste0("g", seq_len(d))
    list(x = x, side = data.frame(group), noise = rnorm(64), shift = rnorm(4)[group])
  })
}

fit_study <- function(study, y, ...) {
  multilevel_bayes(study$x, y, ~group, data = study$side, ...)
}

survival_times <- function(eta, shape = 1) {
  times <- cbind(rexp(length(eta), exp(eta))^(1 / shape), rexp(length(eta), 0.3))
  cbind(time = pmin(times[, 1], times[, 2]), status = times[, 1] < times[, 2])
}
