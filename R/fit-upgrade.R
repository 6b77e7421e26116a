# Saved fits of earlier releases. Every method reads a fit through upgrade_fit().

# Raise this, and add a step below, when a fit's fields change. A Bayesian fit of format 2 keeps its
# coefficients and predictions, and sampled_fit() finds the rest afresh.
fit_format <- 3L

# Check that an object is a fit, and bring it to the current format.
upgrade_fit <- function(fit, name = "fit") {
  if (inherits(fit, "localized_fits")) {
    abort(
      "`%s` holds %d fits, but this takes one; choose it as in fit[[\"%s\"]].", name, length(fit),
      names(fit)[1]
    )
  }
  if (!inherits(fit, "localized_lasso")) {
    abort("`%s` is %s; give a fit, such as localized_lasso() returns.", name, describe(fit))
  }
  if (!isTRUE(fit$format_version %in% seq_len(fit_format))) {
    abort(
      "`%s` has format version %s, but this release reads up to version %d; update localizedlasso,
      or fit it again.", name, describe(fit$format_version), fit_format
    )
  }
  if (fit$format_version == 1) {
    fit$dataset <- upgrade_dataset(fit$dataset, fit$family)
    fit$dataset$is_default_graph <- !"graph" %in% names(fit$call)
  }
  fit$format_version <- fit_format
  with_features(fit)
}

# As upgrade_fit(), but a clustering is refused with some `advice`, and with any `reason`.
regression_fit <- function(fit, advice, reason = NULL) {
  fit <- upgrade_fit(fit)
  if (is_regression(fit)) return(fit)
  abort("`fit` is %s; %s.", paste(c("a clustering", reason), collapse = ", which "), advice)
}

# One of several fits with its own features; see R/fit-several.R.
with_features <- function(fit) {
  if (inherits(fit, "localized_lasso") && is.environment(fit$dataset$x)) {
    fit$dataset$x <- features_of_rows(fit$dataset$rows, fit$dataset$x)
  }
  fit
}

# The features of some of the user's `rows`, from the `x` and `rows` of a pool; or NULL.
features_of_rows <- function(rows, pool) {
  if (identical(rows, pool$rows)) return(pool$x)
  if (all(rows %in% pool$rows)) take_rows(pool$x, match(rows, pool$rows))
}

# Bring a dataset from format 1, which pasted the graph's factors together and had no units. Its
# first release also kept no annotation, and named the response only in the formula.
upgrade_dataset <- function(dataset, family) {
  if (!is.null(dataset$side$level)) {
    names <- factor_names(dataset$blueprint$side$kinds)
    labels <- unlist(strsplit(paste0(as_utf8(dataset$side$level), "\r"), "\r", fixed = TRUE))
    factors <- as.data.frame(t(matrix(labels, length(names), dimnames = list(names, NULL))))
    dataset$side$factors <- factors
    dataset$side$level <- NULL
    dataset$columns <- c(dataset$columns, factors[setdiff(names, names(dataset$columns))])
  }
  formula <- dataset$blueprint$formula
  if (is.null(dataset$blueprint$response)) {
    if (length(formula) == 3) dataset$blueprint$outcome <- deparse1(formula[[2]])
    dataset$blueprint$response <- dataset$blueprint$outcome %||% "y"
  }
  dataset$units <- replication_units(dataset, family)
  dataset
}
