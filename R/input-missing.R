# Missing values. Their rows are dropped, or features are filled in from a factor model of the
# training samples. A dataset that was filled keeps the places as `gaps`, a sparse pattern, so that
# a fold can fill them from its own training rows. bench/study.R compares that with using means.

# For each vector or matrix of a list that has an NA, the numbers of those rows.
missing_rows <- function(columns) {
  lapply(columns[vapply(columns, anyNA, NA)], function(column) {
    if (is.matrix(column)) column <- unclass(column)
    which(if (length(dim(column)) == 2) Matrix::rowSums(is.na(column)) > 0 else is.na(column))
  })
}

# Let the `action` decide about the `missing` rows. Gives its record of those it drops, or `NULL`.
# `blank`: the columns in which blanks became NA.
omit_missing <- function(missing, samples, action, blank, can_fill) {
  if (is.character(action) && length(action) == 1) {
    action <- get0(action, asNamespace("stats"), mode = "function") %||% action
  }
  if (!is.function(action)) {
    abort("`na.action` is %s; give na.omit, na.exclude or na.fail.", describe(action))
  }
  if (length(missing) == 0) return(NULL)
  fill <- if (can_fill) "fill them in with `impute = TRUE`" else "fill them in"
  incomplete <- sort(unique(unlist(missing, use.names = FALSE)))
  if (length(incomplete) == length(samples$rows)) {
    abort(
      "The missing values (NA) in %s leave no complete row; drop such columns, or %s.",
      enumerate(names(missing)[order(-lengths(missing))]), fill
    )
  }
  blank <- intersect(blank, c(names(missing), unlist(strsplit(as_utf8(names(missing)), "[(), ]"))))
  marks <- data.frame(complete = replace(logical(length(samples$rows)), incomplete, NA))
  omitted <- tryCatch(attr(action(marks), "na.action"), error = function(error) NULL)
  if (length(omitted) != length(incomplete)) {
    abort(
      "%s has missing values (NA) in row(s) %s; %s, or drop those rows with `na.action = na.omit`.",
      enumerate(names(missing)), enumerate(samples$rows[incomplete], ""),
      if (length(blank) > 0) paste("blanks count as missing, so", fill) else fill
    )
  }
  if (length(blank) > 0) {
    inform("Blanks in %s count as missing values, so their rows are dropped.", enumerate(blank))
  }
  stats::setNames(omitted, samples$names[incomplete] %||% samples$rows[incomplete])
}

# Time grows with the factors, and the second 20 of these add only about 2% to what is explained.
most_factors <- 40
# With fewer samples for each, the factors would describe single samples.
samples_per_factor <- 4
# Steps of subspace iteration. Factors that need more are too alike for their order to matter.
factor_steps <- 3
# The least share of a feature's variance that is its own, so that copies keep finite weights.
least_noise <- 1e-3

# The `mean`, `deviation` (with divisor n) and `count` of each column's observed values.
observed_moments <- function(x) {
  .Call(ffi_observed, list(x = x), NULL)
}

# The leading principal components of the features' correlations: their `values`, and the
# `loadings` and sample `basis` that are still to be turned by `rotation`.
leading_components <- function(x, moments, control) {
  width <- max(min(most_factors, nrow(x) %/% samples_per_factor, ncol(x)), 1)
  lengths <- moments$deviation * sqrt(moments$count)
  input <- list(x = x, center = moments$mean, scale = replace(lengths, lengths == 0, Inf))
  # The random start is assigned by row sum, so that the samples' order does not matter.
  start <- with_seed(1, matrix(stats::rnorm(nrow(x) * width), nrow(x)))
  step <- list(image = start[order(order(Matrix::rowSums(x, na.rm = TRUE))), , drop = FALSE])
  for (count in seq_len(factor_steps)) {
    input$basis <- qr.Q(qr(step$image, LAPACK = TRUE))
    step <- .Call(ffi_factors, input, control)
  }
  found <- eigen(crossprod(input$basis, step$image), symmetric = TRUE)
  c(step["loadings"], input["basis"], list(values = found$values, rotation = found$vectors))
}

# A model without factors: each feature's `center` and `scale`, and on that scale its `loadings` and
# its own `noise`.
mean_factors <- function(moments) {
  list(
    center = moments$mean, scale = replace(moments$deviation, moments$deviation == 0, Inf),
    loadings = matrix(0, length(moments$mean), 0), noise = rep(1, length(moments$mean)),
    trust = numeric(length(moments$mean))
  )
}

# The same with the factors of x, as src/impute/factors.h describes them. Covariates, the last
# `adjusted` columns, have no loadings.
learn_factors <- function(x, adjusted, control) {
  moments <- observed_moments(x)
  found <- leading_components(x, moments, control)
  n <- nrow(x) - 1
  d <- sum(moments$deviation > 0)
  # A factor counts if it passes the largest eigenvalue that the rest would have as noise.
  before <- seq_len(max(min(length(found$values), d - 1, n - 1), 0)) - 1
  noise <- pmax(d - c(0, cumsum(found$values)), least_noise * d)
  edge <- noise[before + 1] * (1 / sqrt(d - before) + 1 / sqrt(n - before))^2
  rank <- max(which(found$values[before + 1] > edge), 0)
  kept <- seq_len(rank)
  factors <- mean_factors(moments)
  if (rank == 0) return(factors)
  # The part of each eigenvalue that is more than noise would add to it.
  real <- pmax(1 - noise[rank + 1] * (n + d) / ((d - rank) * (n - rank)) / found$values[kept], 0)
  loadings <- product(found$loadings, found$rotation[, kept, drop = FALSE], control)
  explained <- loadings^2 %*% cbind(1, real)
  # James and Stein's rule: a feature that the factors explain no better than chance gets its mean.
  trust <- pmax(1 - rank / (n - rank) * pmax(1 / explained[, 1] - 1, 0), 0)
  trust[ncol(x) + 1 - seq_len(adjusted)] <- 0
  factors$noise <- pmax(1 - trust^2 * explained[, 2], least_noise)
  # Missing values counted as means, which weakened their feature's loadings.
  weakened <- sqrt(pmax(moments$count, 1) / nrow(x))
  factors$loadings <- scale_columns(loadings, sqrt(real)) * (trust / weakened)
  factors$trust <- trust
  factors$parts <- t(found$basis %*% found$rotation[, kept, drop = FALSE]) * sqrt(real / nrow(x))
  factors
}

# A dense copy of x, in which each missing value is its mean given the rest of its sample. `own` is
# each row's place among those that the factors were learnt on, or NA.
fill_values <- function(x, factors, control, own = NULL) {
  parts <- matrix(0, ncol(factors$loadings), nrow(x))
  if (length(parts) > 0 && !is.null(own)) parts[, !is.na(own)] <- factors$parts[, own[!is.na(own)]]
  factors[c("x", "names", "parts")] <- list(x, dimnames(x), parts)
  .Call(ffi_fill, factors, control)
}

# The features of a dataset as they were given, with their missing values.
unfilled_features <- function(dataset) {
  gaps <- dataset$gaps
  if (is.null(gaps)) return(dataset$x)
  replace(dataset$x, gaps@i + rep.int(nrow(gaps) * (seq_len(ncol(gaps)) - 1) + 1, diff(gaps@p)), NA)
}

# Fill in the missing values of a new dataset.
impute_dataset <- function(dataset, argument, rows, control) {
  x <- check_not_infinite(as_dense(dataset$x, argument, control), argument, rows)
  ends <- as.integer(cumsum(c(0, nrow(x) - observed_moments(x)$count)))
  places <- .Call(ffi_gaps, list(x = x), NULL)
  dataset$gaps <- methods::new("ngCMatrix", i = places, p = ends, Dim = dim(x))
  features <- length(dataset$blueprint$features)
  empty <- colnames(x)[diff(dataset$gaps@p) == nrow(x)]
  if (length(empty) == features) abort("`%s` has only missing values; give some.", argument)
  if (length(empty) > 0) inform("%s has no values at all, so it plays no part.", enumerate(empty))
  empty <- which(tabulate(dataset$gaps@i + 1L, nrow(x)) == features)
  if (features > 1 && length(empty) > 0) {
    warn(
      "`%s` has no feature at all in row(s) %s, which get the means; drop them.", argument,
      enumerate(rows[empty], "")
    )
  }
  factors <- learn_factors(x, length(dataset$covariates), control)
  dataset$x <- fill_values(x, factors, control, seq_len(nrow(x)))
  dataset
}

# Fill in a dataset's gaps again, from some of its rows alone.
refill_dataset <- function(dataset, train, control) {
  if (is.null(dataset$gaps)) return(dataset)
  x <- unfilled_features(dataset)
  factors <- learn_factors(x[train, , drop = FALSE], length(dataset$covariates), control)
  dataset$x <- fill_values(x, factors, control, match(seq_len(nrow(x)), train))
  dataset
}

# Refuse infinite values, but not missing ones.
check_not_infinite <- function(x, name, rows = seq_len(nrow(x))) {
  if (is.finite(sum(if (isS4(x)) x@x else x, na.rm = TRUE))) return(x)
  check_finite(replace(x, is.na(x), 0), name, rows)
  x
}
