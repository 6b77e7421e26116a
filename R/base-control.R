#' Solver settings
#'
#' The defaults suit most fits. Give the result as `control`.
#'
#' @param tol Number. A lasso stops once its relative duality gap (the `gap` of [localized_lasso()])
#'   is at most `tol`.
#' @param max_iter Whole number, or `NULL` for the algorithm's own limit. Reaching it gives a
#'   warning.
#' @param threads Whole number. Results do not depend on it. `OMP_NUM_THREADS` and
#'   `OMP_THREAD_LIMIT` cap it, and a forked process uses one.
#' @param algorithm String. `"auto"` is the fast solver and `"irls"` the paper's Algorithm 1.
#' @param trace Flag. Whether to print the solver's progress.
#' @param kernels String. The processor's vector instructions to use: `"auto"` (the widest),
#'   `"avx2"` or `"portable"`.
#' @param max_memory Number, in gigabytes. A fit that would need more is refused. The localized
#'   lasso with 5 neighbours needs up to 170 bytes per sample and feature.
#' @return A list of class `solver_control`.
#' @examples
#' solver_control(tol = 1e-6, threads = 1)
#' @export
solver_control <- function(tol = 1e-4, max_iter = NULL, threads = 2, algorithm = "auto",
                           trace = FALSE, kernels = "auto", max_memory = 8) {
  algorithm <- check_choice(algorithm, "algorithm", c("auto", "irls"))
  if (is.null(max_iter)) max_iter <- c(auto = 100000, irls = 1000)[[algorithm]]
  structure(list(
    tol = check_number(tol, "tol", min = 1e-14, max = 1),
    max_iter = check_number(max_iter, "max_iter", 1, .Machine$integer.max, whole = TRUE),
    threads = check_number(threads, "threads", min = 1, whole = TRUE),
    algorithm = algorithm,
    trace = check_flag(trace, "trace"),
    kernels = check_choice(kernels, "kernels", c("auto", "avx2", "portable")),
    max_memory = if (identical(max_memory, Inf)) Inf else check_number(max_memory, "max_memory")
  ), class = "solver_control")
}

# Check solver settings, which may have been edited since they were made.
check_control <- function(control) {
  if (!inherits(control, "solver_control")) {
    abort("`control` is %s; give the result of solver_control().", describe(control))
  }
  do.call(solver_control, unclass(control))
}

# The settings for C code that needs no threads.
one_thread <- list(threads = 1, kernels = "portable")

# Refuse a step whose `bytes` would pass the memory limit.
# `what`: the step, as the subject of a sentence.
# `advice`: what to change, other than the limit.
check_allocation <- function(bytes, what, advice, control) {
  if (bytes / 1e9 > control$max_memory) {
    abort(
      "%s needs about %.3g GB of memory, over the limit of %.3g GB; %s, or raise `max_memory` in
      solver_control().", what, bytes / 1e9, control$max_memory, advice
    )
  }
}

# A dense copy of a Matrix, if memory allows.
as_dense <- function(x, name, control) {
  if (!isS4(x)) return(x)
  what <- sprintf("A dense copy of `%s` (%d x %d)", name, nrow(x), ncol(x))
  check_allocation(8 * prod(dim(x)), what, "use fewer samples or features", control)
  as.matrix(x)
}
