#' Explain the predictions of new samples
#'
#' Shows how much each feature adds to a prediction and, for a lasso, which training samples the new
#' sample's model came from.
#'
#' The `baseline` is what the sample's model predicts, offset included, with every feature at its
#' training mean. A feature contributes its slope times its distance from that mean. These add up to
#' the prediction on the scale of the link, such as log odds.
#'
#' @param fit A regression fit.
#' @param newdata,links,data,assay,offset As in [predict.localized_lasso()].
#' @param x The result.
#' @param max_samples,max_features Whole numbers. The most to print.
#' @param ... Must be empty.
#' @return A list of three data frames, in which `row` is the row of `newdata`:
#'   \item{samples}{Each `sample`'s `prediction` and `baseline`.}
#'   \item{contributions}{Each `feature`'s `value`, `coefficient` and `contribution`, largest
#'     first.}
#'   \item{sources}{Each linked `training` sample, its `group` of equal models, the `link`'s weight
#'     and its `share` in the new model. A share can be 0, since the localized lasso follows the
#'     majority. In a multilevel lasso, the first sample at a place stands for all that are there.}
#' @examples
#' fit <- localized_lasso(mpg ~ wt + hp + qsec, mtcars[-(1:2), ], lambda1 = 2, lambda2 = 0.1)
#' explain_prediction(fit, mtcars[1:2, ])
#' @export
explain_prediction <- function(fit, newdata, links = NULL, data = NULL, assay = NULL,
                               offset = NULL) {
  fit <- regression_fit(fit, "use summary() on it", "has no response to explain")
  new <- read_newdata(fit, newdata, links, data, assay, offset)
  rows <- which(new$complete)
  model <- fit_model(fit)
  # Without a graph all samples have one model, so it comes from none in particular.
  blend <- if (has_graph(fit$dataset) && !is_split(fit$dataset)) model$blend
  placed <- new_models(fit, new)
  link <- new_link(fit, new)
  features <- colnames(new$raw)
  raw <- as.matrix(new$raw)
  slopes <- original_units(fit, sample_models(placed))[, features, drop = FALSE]
  parts <- slopes * (raw - rep(Matrix::colMeans(fit$dataset$x), each = length(rows)))
  cells <- strongest_cells(abs(parts), Inf)
  every <- seq_along(new$complete)
  structure(list(
    family = fit$family, multilevel = model$has_parts, fallback = model$fallback,
    is_blend = !is.null(blend),
    samples = data.frame(
      row = every, sample = new$names %||% as.character(every),
      prediction = unname(restore_rows(as_type(link, fit, "response"), new)),
      baseline = unname(restore_rows(link - rowSums(parts), new))
    ),
    sources = model_sources(fit, new, blend),
    contributions = data.frame(
      row = rows[row(parts)[cells]], feature = features[col(parts)[cells]],
      value = raw[cells], coefficient = slopes[cells], contribution = parts[cells]
    )
  ), class = "localized_explanation")
}

# The training samples that new samples' models are a mean of.
model_sources <- function(fit, new, blend) {
  edges <- list(i = integer(), j = integer(), x = double())
  share <- double()
  if (!is.null(blend)) {
    found <- blend(fit, as_sparse(new$links, fit$control), fit$control)
    edges <- matrix_entries(found$links)
    # Fused samples have one model, so they divide its share by their links.
    pair <- numbered((edges$j - 1) * as.double(max(fit$groups)) + fit$groups[edges$i])
    totals <- unname(rowsum(cbind(found$shares, edges$x), pair))
    share <- edges$x * (totals[, 1] / totals[, 2])[pair]
  }
  sources <- data.frame(
    row = which(new$complete)[edges$j], training = sample_names(fit)[edges$i],
    group = fit$groups[edges$i],
    link = edges$x, share = share
  )
  `rownames<-`(sources[order(sources$row, -sources$share), ], NULL)
}

#' @rdname explain_prediction
#' @method print localized_explanation
#' @export
print.localized_explanation <- function(x, max_samples = 5, max_features = 5, ...) {
  check_dots(...)
  max_samples <- check_number(max_samples, "max_samples", min = 1, whole = TRUE)
  max_features <- check_number(max_features, "max_features", min = 1, whole = TRUE)
  scale <- sub("^(.)", " in \\1", get_family(x$family)$labels$link)
  for (row in utils::head(x$samples$row, max_samples)) {
    sample <- x$samples[row, ]
    if (is.na(sample$prediction)) {
      cat(sprintf("Sample %s: not predicted, since it has a missing value\n", sample$sample))
      next
    }
    cat(sprintf(
      "Sample %s: predicted %.4g, from a baseline of %.4g%s\n",
      sample$sample, sample$prediction, sample$baseline, scale
    ))
    sources <- x$sources[x$sources$row == row & x$sources$share > 0, ]
    origin <- sprintf("%s %.0f%%", sources$training, 100 * sources$share)
    if (length(origin) == 0) {
      origin <- paste0(x$fallback %||% "the default model", ", since it has no links")
    }
    if (!isFALSE(x$is_blend)) write_items("  Model from:   ", origin, max_features)
    parts <- x$contributions[x$contributions$row == row, ]
    write_items("  Contributions:", signed(parts$feature, parts$contribution), max_features)
  }
  rest <- nrow(x$samples) - max_samples
  if (rest > 0) cat(sprintf("%d more sample(s); see `$samples`.\n", rest))
  invisible(x)
}
