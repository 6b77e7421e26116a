# The features that may have a local part.

# Check the names of the features that may vary.
check_vary <- function(vary, dataset) {
  if (is.null(vary)) return(NULL)
  features <- colnames(dataset$x)
  if (inherits(vary, "formula") && length(vary) == 2) vary <- labels(stats::terms(vary))
  if (is.factor(vary)) vary <- as.character(vary)
  if (!is.character(vary)) {
    abort("`vary` is %s; give the names of features, such as \"%s\".", describe(vary), features[1])
  }
  # A factor's name stands for all of its columns.
  kinds <- dataset$blueprint$kinds
  for (name in setdiff(intersect(vary, factor_names(kinds)), features)) {
    vary <- c(setdiff(vary, name), paste0(name, colnames(contrast_matrix(kinds[[name]]))))
  }
  if (!all(vary %in% features)) {
    abort(
      "`vary` names %s, which is not among the features; choose from %s.",
      enumerate(setdiff(vary, features)), enumerate(features)
    )
  }
  if (any(vary %in% dataset$covariates)) {
    abort(
      "`vary` names the covariate %s, but covariates are shared; make it a feature instead.",
      enumerate(intersect(vary, dataset$covariates))
    )
  }
  unique(vary)
}
