#' Read a comparison of methods
#'
#' `summary()` and `print()` test each method against the first. `plot()` shows every score, with a
#' line joining those of one split.
#'
#' Report `p_corrected`, the paired t test with Nadeau and Bengio's allowance for splits that share
#' training samples. `p_value` is a Wilcoxon test, which with enough splits calls any difference
#' significant. Both are two-sided.
#'
#' @param object,x The result of [nested_cv()].
#' @param ... Must be empty.
#' @return A data frame with each method's mean score, its `sd`, the mean number of `features`, the
#'   `ratio` of its score to the first method's, and the p-values. `plot()` invisibly returns the
#'   scores.
#' @references Nadeau, C. and Bengio, Y. (2003). Inference for the generalization error. *Machine
#'   Learning*, 52, 239-281.
#' @examples
#' set.seed(1)
#' result <- nested_cv(mpg ~ wt + hp, mtcars, methods = c("network", "kernel"), splits = 4)
#' summary(result)
#' plot(result)
#' @method summary nested_cv
#' @export
summary.nested_cv <- function(object, ...) {
  check_dots(...)
  name <- get_family(object$family)$labels$column
  scores <- by_split(object, name)
  means <- colMeans(scores, na.rm = TRUE)
  differences <- scores - scores[, 1]
  tested <- mean(lengths(object$splits))
  overlap <- tested / ((object$samples %||% NA) - tested)
  table <- data.frame(
    method = colnames(scores), score = means, sd = apply(scores, 2, stats::sd, na.rm = TRUE),
    features = colMeans(by_split(object, "features")), ratio = means / means[1],
    p_value = c(NA, apply(differences, 2, signed_rank_p)[-1]),
    p_corrected = c(NA, apply(differences, 2, corrected_t_p, overlap)[-1]), row.names = NULL
  )
  names(table)[2] <- name
  table
}

#' @rdname summary.nested_cv
#' @method print nested_cv
#' @export
print.nested_cv <- function(x, ...) {
  table <- summary.nested_cv(x)
  cat(sprintf(
    "Nested cross-validation: %d split(s), with %s test samples each\n", length(x$splits),
    paste(unique(range(lengths(x$splits))), collapse = " to ")
  ))
  compared <- nrow(table) > 1
  corrected <- !all(is.na(table$p_corrected))
  print(table[seq_len(4 + 2 * compared + corrected)], digits = 3, row.names = FALSE)
  labels <- get_family(x$family)$labels
  suggested <- union(table$method, c("bayes", "multilevel", "elastic_net", "mean"))
  writeLines(c(
    if (labels$better == "higher") sprintf("A higher %s is better.", labels$column),
    if (!compared) "One method alone compares nothing. For a comparison, add to the call",
    if (!compared) sprintf("  methods = c(%s)", enumerate(suggested, "\"")),
    if (compared) sprintf("The ratio and the tests are against \"%s\".", table$method[1]),
    if (compared) "p_value is the paired Wilcoxon test, which overlapping splits make too small.",
    if (corrected) "p_corrected is a t test that allows for the overlap.",
    if (isTRUE(x$graph_features)) "Methods that take no graph were given its variables.",
    if (!all(x$scores$converged)) "Some fits did not converge; see `scores$converged`."
  ))
  invisible(x)
}

#' @rdname summary.nested_cv
#' @export
plot.nested_cv <- function(x, ...) {
  check_dots(...)
  scores <- by_split(x, get_family(x$family)$labels$column)
  at <- seq_len(ncol(scores))
  means <- colMeans(scores, na.rm = TRUE)
  line <- line_height()
  width <- label_width(colnames(scores))
  flat <- 1.3 * width * length(at) < graphics::par("fin")[1] - 5.5 * line
  with_panel(c(if (flat) line else width, 0, 0, 0) + c(1.5, 4.5, 3, 1) * line, {
    graphics::plot.window(range(at) + c(-0.5, 0.5), range(scores, finite = TRUE))
    graphics::matlines(at, t(scores), lty = 1, col = "grey80")
    graphics::points(col(scores), scores, pch = 20, col = "#0072B2")
    graphics::segments(at - 0.25, means, at + 0.25, means, lwd = 3, col = "#D55E00")
    graphics::axis(1, at, colnames(scores), las = 2 - flat, cex.axis = label_size)
    graphics::axis(2, las = 1, cex.axis = label_size)
    graphics::box()
    graphics::title(ylab = get_family(x$family)$labels$score)
    draw_titles(NULL, sprintf("%d split(s); a line joins a split, a bar is a mean", nrow(scores)))
  })
  invisible(scores)
}

# One column of the scores, as a matrix of splits by methods.
by_split <- function(result, name) {
  scores <- result$scores
  tapply(scores[[name]], list(scores$split, factor(scores$method, unique(scores$method))), mean)
}

# The p-value of the two-sided Wilcoxon signed-rank test, exact where it can be.
signed_rank_p <- function(differences) {
  differences <- differences[is.finite(differences)]
  if (all(differences == 0)) return(1)
  tied <- any(differences == 0) || anyDuplicated(abs(differences)) > 0
  stats::wilcox.test(differences, exact = if (tied) FALSE)$p.value
}

# The p-value of the two-sided paired t test, corrected for splits that overlap.
# `overlap`: the size of a test set over that of a training set.
corrected_t_p <- function(differences, overlap) {
  differences <- differences[is.finite(differences)]
  count <- length(differences)
  if (count < 2 || is.na(overlap)) return(NA_real_)
  if (all(differences == 0)) return(1)
  differences <- differences / typical_size(differences)
  t <- mean(differences) / sqrt(stats::var(differences) * (1 / count + overlap))
  2 * stats::pt(-abs(t), count - 1)
}

#' @method summary nested_cv_list
#' @export
summary.nested_cv_list <- function(object, ...) {
  stack_tables(lapply(object$responses, summary, ...), object$responses)
}

#' @method print nested_cv_list
#' @export
print.nested_cv_list <- function(x, ...) {
  for (name in names(x$responses)) {
    cat(name, ": ", sep = "")
    print(x$responses[[name]])
    cat("\n")
  }
  invisible(x)
}

#' @export
plot.nested_cv_list <- function(x, ...) {
  abort(
    "`x` compares several responses; plot one, as x$responses[[\"%s\"]].", names(x$responses)[1]
  )
}
