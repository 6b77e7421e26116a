#' @rdname selected_features
#' @method print localized_lasso
#' @export
print.localized_lasso <- function(x, ...) {
  check_fit(x, "x")
  dropped <- length(x$dataset$na.action)
  sizes <- rowSums(x$models[, x$active > x$intercept, drop = FALSE] != 0)[x$groups]
  writeLines(c(
    sprintf("Localized lasso: %s loss, %s penalty", x$family, x$penalty),
    sprintf(
      "  Samples:     %d%s, with %d links and %d distinct model(s)", length(x$groups),
      if (dropped > 0) sprintf(" (%d more dropped for missing values)", dropped) else "",
      length(x$graph@x) %/% 2L, nrow(x$models)
    ),
    sprintf(
      "  Features:    %d of %d selected, %.1f in the average model",
      length(selected_features(x)), ncol(x$dataset$x), mean(sizes)
    ),
    sprintf(
      "  Penalties:   lambda1 = %.4g, lambda2 = %.4g%s", x$lambda1, x$lambda2,
      if (is.null(x[["cv"]])) "" else ", chosen by cross-validation"
    ),
    sprintf(
      "  Certificate: objective %.6g, relative gap %.2g, %s after %d iterations",
      x$objective, x$gap, if (x$converged) "converged" else "NOT converged", x$iterations
    )
  ))
  invisible(x)
}
