# Values for the samples of a fit, such as their tissue, that come after it was made.

#' Check an annotation and put it in the order of the fit's samples.
#' @param annotation Any object. The argument's value.
#' @param fit A `localized_lasso`.
#' @param name String. The argument's name.
#' @noRd
read_annotation <- function(annotation, fit, name = "annotation") {
  if (is.null(annotation)) {
    return(NULL)
  }
  if (!is.atomic(annotation) || !is.null(dim(annotation))) {
    abort("`%s` is %s; give a vector or factor.", name, describe(annotation))
  }
  unname(annotation[sample_positions(names(annotation), length(annotation), fit, name)])
}

#' Where each of the fit's samples is in an argument that has an entry for every sample.
#' @param labels Character vector or `NULL`. The argument's sample names.
#' @param count Whole number. Its number of entries, which may include rows that the fit dropped.
#' @param fit A `localized_lasso`.
#' @param name String. The argument's name.
#' @noRd
sample_positions <- function(labels, count, fit, name) {
  samples <- fit_samples(fit)
  if (count == length(samples$rows)) samples[c("rows", "n")] <- list(seq_len(count), count)
  match_samples(labels, count, samples, name)
}
