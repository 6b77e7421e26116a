# New samples from another study: a warning when they lie far from the training data, and their
# alignment to it. bench/study.R counts the warnings on random splits of one study.

# Fewer samples give a study's centre only to a third of a standard deviation, or worse.
least_cohort <- 10
# Studies are compared on at most this many samples of each, and this many features.
distance_rows <- 200
distance_columns <- 300
# With fewer features than this, a few far-off samples may be a deliberate extrapolation.
least_compared <- 10
# A sample is on another scale if its typical feature is this many standard deviations off.
most_deviations <- 8
# Values count up to this many standard deviations, so that rare or skewed features cannot decide.
clipped_deviations <- 4
# A difference must be this unlikely within one study. It must also matter: a mean squared shift of
# a third of a variance, or a quarter less spread in one study than in the other.
study_chance <- 1e-3
least_shift <- 1 / 3
least_stretch <- 4 / 3

# Warn of new samples that are not on the scale of the training data, in some `columns`.
check_distance <- function(raw, fit, columns) {
  is_narrow <- length(columns) < least_compared
  if (length(columns) == 0 || is_narrow && nrow(raw) < 2 * least_cohort) return()
  columns <- columns[spaced(length(columns), distance_columns)]
  some <- function(x) as.matrix(x[spaced(nrow(x), distance_rows), columns, drop = FALSE])
  old <- some(fit$dataset$x)
  new <- some(raw)
  scaling <- learn_scaling(old, TRUE)
  varies <- is.finite(scaling$scale) & colSums(!is.na(new)) > 0
  if (!any(varies)) return()
  standard <- lapply(list(old = old, new = new), function(x) {
    apply_scaling(x, scaling)[, varies, drop = FALSE]
  })
  if (!is_narrow && is_other_scale(old, new[!is.na(new)], standard$new)) {
    return(warn(
      "The features of `newdata` run from %.3g to %.3g, and in training from %.3g to %.3g. Put
      them on the training scale: a fit on logs needs logs, and a fit on counts needs counts. For
      another platform, add `align = TRUE`.",
      min(new, na.rm = TRUE), max(new, na.rm = TRUE), min(old), max(old)
    ))
  }
  clipped <- lapply(standard, function(z) {
    take_rows(pmax(pmin(z, clipped_deviations), -clipped_deviations), rowSums(!is.na(z)) > 0)
  })
  found <- if (is_shifted(clipped$old, clipped$new, fit$control)) {
    shifts <- abs(colMeans(standard$new, na.rm = TRUE))
    sprintf("its features' means are off by %.2g standard deviations on average", mean(shifts))
  } else if (sum(varies) >= least_compared) {
    describe_stretch(clipped$old, clipped$new)
  }
  if (is.null(found)) return()
  warn("`newdata` lies far from the training data: %s. If it is a like mix of samples from another
    platform or batch, add `align = TRUE`; otherwise the fit is extrapolating.", found)
}

# Whether new values look like counts beside a fit on logs, or the reverse.
is_other_scale <- function(old, new, standard) {
  are_counts <- function(x) all(x >= 0 & x == round(x)) && max(x) > 50
  stats::median(abs(standard), na.rm = TRUE) > most_deviations ||
    are_counts(new) && max(new) > 3 * max(abs(old)) && !are_counts(old) ||
    are_counts(old) && !all(new == round(new)) && max(new) < max(old) / 10
}

# Whether the features' means differ between two sets of standardised samples. Within one study the
# mean squared difference is about a gamma variable, whose moments the training samples give.
is_shifted <- function(old, new, control) {
  n <- nrow(old)
  if (n <= 3) return(FALSE)
  distance <- mean((colMeans(new, na.rm = TRUE) - colMeans(old))^2)
  likeness <- product(old, old, control, "b") / ncol(old)
  sizes <- diag(likeness)
  # A new sample had no part in the standard deviations, and so lies further out.
  chance <- mean(1 / colSums(!is.na(new)) + 1 / n) * n / (n - 3)
  centre <- chance * mean(sizes)
  between <- 2 * (sum(likeness^2) - sum(sizes^2)) / (n * (n - 1))
  variance <- chance^2 * (between + max(stats::var(sizes) - between, 0) / nrow(new))
  p <- stats::pgamma(distance, centre^2 / variance, centre / variance, lower.tail = FALSE)
  distance - centre > least_shift && p < study_chance
}

# In words, how the spread of the `new` samples differs from that of the `old`; or NULL.
describe_stretch <- function(old, new) {
  if (min(nrow(old), nrow(new)) < least_cohort) return(NULL)
  sizes <- lapply(list(old, new), function(z) {
    away <- abs(z - colMeans(z, na.rm = TRUE)[col(z)])
    rowMeans(away, na.rm = TRUE) * nrow(z) / (nrow(z) - 1)
  })
  stretch <- log(mean(sizes[[2]]) / mean(sizes[[1]]))
  variation <- vapply(sizes, function(size) stats::var(size / mean(size)), 0)
  # A sample also moves its study's means, which at most doubles its part in the spread.
  error <- 2 * sqrt(max(variation) * sum(1 / lengths(sizes)))
  reach <- stats::qt(1 - study_chance / 2, min(lengths(sizes)) - 1) * error
  if (isTRUE(abs(stretch) > max(reach, log(least_stretch)))) {
    sprintf("its features' spread is %.2g times that in training", exp(stretch))
  }
}

# Move the columns of `new` to the centres and spreads of those of `old`. A column of 0 and 1 in
# both means the same in every study, and stays.
match_moments <- function(new, old) {
  from <- observed_moments(new)
  to <- observed_moments(old)
  spread <- function(moments) moments$deviation * sqrt(moments$count / pmax(moments$count - 1, 1))
  stretch <- ifelse(from$deviation > 0, spread(to) / spread(from), 0)
  is_binary <- function(x) Matrix::colSums(x != 0 & x != 1, na.rm = TRUE) == 0
  moved <- which(!(is_binary(new) & is_binary(old)))
  each <- function(values) rep(values[moved], each = nrow(new))
  new[, moved] <- (new[, moved] - each(from$mean)) * each(stretch) + each(to$mean)
  new
}

# Align the numbers that a formula's terms are computed from, unless they have another role too.
align_inputs <- function(source, dataset) {
  if (source$n < least_cohort) {
    abort("`align = TRUE` needs at least %d new samples to find their centre and spread, not %d;
      give the whole study at once.", least_cohort, source$n)
  }
  blueprint <- dataset$blueprint
  others <- c(term_inputs(blueprint[names(blueprint) != "derived"]), blueprint$covariates$alone)
  derived <- blueprint$derived
  inputs <- Reduce(intersect, list(derived$numbers, column_names(source), names(dataset$columns)))
  categories <- lapply(derived$variables[factor_names(derived$kinds)], free_names)
  for (name in setdiff(inputs, c(others, unlist(categories), source$filled))) {
    new <- conform_column(source_columns(source, name)[[1]], NULL, name)
    new <- check_not_infinite(`colnames<-`(cbind(new), name), "newdata")
    source$table[[name]] <- c(match_moments(new, cbind(as.double(dataset$columns[[name]]))))
  }
  source
}

# Align those of some `columns` that are measurements as they stand.
align_features <- function(raw, fit, columns) {
  blueprint <- fit$dataset$blueprint
  coded <- lapply(factor_names(blueprint$kinds), function(name) {
    kind_labels(name, blueprint$kinds[[name]])
  })
  columns <- columns[!colnames(raw)[columns] %in% c(unlist(coded), blueprint$derived$columns)]
  raw <- as_dense(raw, "newdata", fit$control)
  old <- unfilled_features(fit$dataset)[, columns, drop = FALSE]
  raw[, columns] <- match_moments(raw[, columns, drop = FALSE], old)
  raw
}
