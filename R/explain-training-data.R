# The training data, when a function that refits is given them again beside the fit.

# The fit's dataset, checked against `x` and with `y` as its response.
reread_dataset <- function(fit, x, y, data, assay) {
  dataset <- fit$dataset
  if (inherits(x, "formula")) {
    if (!identical(deparse1(x), deparse1(dataset$blueprint$formula))) {
      abort("`x` is `%s`, not the fit's formula; leave it out, or fit it first.", deparse1(x))
    }
    given <- sort_arguments(x, y, NULL, data, fit$family)
    x <- given$data
    y <- given$y
    data <- NULL
  }
  if (is.null(x)) {
    source <- annotate_source(open_source(dataset$x, "x", assay, fit$control), data)
    kept <- setdiff(names(dataset$columns), names(source$table))
    source$table[kept] <- dataset$columns[kept]
    rows <- seq_len(source$n)
  } else {
    source <- open_new_source(x, dataset$blueprint, assay, fit$control)
    source$argument <- "x"
    source <- annotate_source(source, data)
    source$table <- convert_units(source$table, dataset$blueprint$units)
    rows <- table_positions(source, fit, "x")
    check_same_features(build_features(dataset$blueprint, source, rows), dataset)
  }
  if (!is.null(y)) {
    y <- read_response(y, source, rows, fit$family)
    missing <- unlist(missing_rows(list(y)))
    if (length(missing) > 0) abort("`y` is missing for sample %d; give every value.", missing[1])
    if (is.data.frame(y)) y <- as.matrix(y[-ncol(y)])
    coded <- code_response(y, "y", fit$family, dataset$rows, dataset$weights)
    dataset$weights <- coded$trials %||% dataset$weights
    stratum <- strata_of(dataset$y)
    dataset$y <- if (is.null(stratum)) coded$y else cbind(coded$y, stratum)
    dataset$blueprint$response <- "y"
    check_events(dataset, list(family = fit$family, pooled = TRUE), fit$control)
  }
  dataset
}

# Refuse features that are not those of a dataset.
check_same_features <- function(x, dataset) {
  own <- dataset$x[, colnames(x), drop = FALSE]
  if (!is.null(dataset$gaps)) {
    x <- as.matrix(x)
    is_filled <- is.na(x) & is.na(unfilled_features(dataset)[, colnames(x)])
    x[is_filled] <- own[is_filled]
  }
  if (!isTRUE(max(abs(x - own)) <= 1e-8 * max(abs(own)))) {
    abort("`x` differs from the fit's training data; leave it out, or fit the new data first.")
  }
}
