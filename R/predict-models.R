# The models and predictions of new samples.

#' The models of new samples on the working scale, on the columns `fit$active`.
#' @param fit List from [new_fit()].
#' @param new List from [read_newdata()].
#' @noRd
new_models <- function(fit, new) {
  if (nrow(new$x) == 0) return(fit$models[0, , drop = FALSE])
  linked_models(sample_models(fit), new$links, fit[["shared"]], fit$control)
}

#' The linear predictor of new samples.
#' @inheritParams new_models
#' @noRd
new_link <- function(fit, new) {
  linear_predictor(new_models(fit, new), fit$active, new$x, fit$intercept) + (new$offset %||% 0)
}
