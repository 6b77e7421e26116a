# New samples with missing values or absent features, such as a panel of only the selected ones:
# what is needed, what is filled in, how much of the model that is, and what it adds to intervals.

# With less than this share left, a prediction would say more of the filling than of the sample.
least_measured <- 1 / 4

# The features and covariates of new samples as `raw`. If values were filled in, also their places,
# `gaps`, and the `factors` that gave them. A value that is needed and not filled stays missing.
new_features <- function(fit, source, linked, impute, align) {
  dataset <- fit$dataset
  rows <- seq_len(source$n)
  blueprint <- admit_new_levels(dataset$blueprint, impute)
  raw <- add_covariates(build_features(blueprint, source, rows), blueprint, source, rows)
  check_not_infinite(raw, "newdata")
  absent <- columns_of(dataset, source$filled)
  measured <- which(column_roles(dataset) == "feature" & !absent)
  if (align) raw <- align_features(raw, fit, measured) else check_distance(raw, fit, measured)
  if (!anyNA(raw) && !(impute && any(absent))) return(list(raw = raw))
  raw <- as_dense(raw, "newdata", fit$control)
  if (impute) raw[, absent] <- NA
  gaps <- is.na(raw)
  if (!impute) {
    # An unseen level has left gaps in the covariates of a sample that has all of them.
    inputs <- feature_inputs(blueprint$covariates)
    has_all <- !rows %in% unlist(missing_rows(source_columns(source, inputs)))
    is_covariate <- colnames(raw) %in% dataset$covariates
    is_filled <- outer(has_all, is_covariate) & !is.nan(raw)
    is_filled[, !needed_columns(fit, linked) & !is_covariate] <- TRUE
    gaps <- gaps & is_filled
    factors <- mean_factors(observed_moments(dataset$x))
    raw[gaps] <- factors$center[col(gaps)[gaps]]
    return(list(raw = raw, gaps = gaps, factors = factors))
  }
  old <- unfilled_features(dataset)
  factors <- learn_factors(old, length(dataset$covariates), fit$control)
  raw <- fill_values(raw, factors, fit$control, if (!is.null(dataset$gaps)) match_rows(raw, old))
  raw[report_gaps(fit, gaps, absent, factors), ] <- NA
  list(raw = raw, gaps = gaps, factors = factors)
}

# The row of `old` that each row of `new` is, gaps included; or NA.
match_rows <- function(new, old) {
  key <- function(x) drop(replace(x, is.na(x), 0) %*% sin(seq_len(ncol(x))))
  match(signif(key(new), 12), signif(key(old), 12))
}

# Let a covariate's unseen levels count as missing, and with `impute` a feature's too.
admit_new_levels <- function(blueprint, impute) {
  adjusted <- names(c(blueprint$covariates$kinds, blueprint$covariates$derived$kinds))
  admit <- function(part) {
    for (name in factor_names(part$kinds)) {
      part$kinds[[name]]$is_open <- impute || name %in% adjusted
    }
    if (!is.null(part$derived)) part$derived <- admit(part$derived)
    if (!is.null(part$covariates)) part$covariates <- admit(part$covariates)
    part
  }
  admit(blueprint)
}

# Whether each column of `x` is made of any of some columns of the user's data.
columns_of <- function(dataset, inputs) {
  names <- colnames(dataset$x)
  found <- names %in% inputs
  if (length(inputs) == 0 || is.null(dataset$blueprint$alone)) return(found)
  coded <- which(!names %in% c(dataset$blueprint$alone, dataset$covariates))
  found[coded] <- vapply(coded, function(column) any(inputs_of(dataset, column) %in% inputs), NA)
  found
}

# Each feature's `share` of the model: its part in the variance of the training samples' linear
# predictor. Also the share of that variance which is `lost` when the `absent` are filled in.
model_shares <- function(fit, absent, factors) {
  is_feature <- column_roles(fit$dataset) == "feature"
  rows <- spaced(nrow(fit$dataset$x), distance_rows)
  x <- as.matrix(fit$dataset$x[rows, , drop = FALSE])
  models <- original_units(fit, fit$models[fit$groups[rows], , drop = FALSE])
  slopes <- models[, seq_len(ncol(x)) + fit$intercept, drop = FALSE] * is_feature[col(x)]
  if (!is_regression(fit)) {
    return(list(share = proportions(observed_moments(slopes)$deviation^2 + 1e-300), lost = 0))
  }
  parts <- slopes * (x - factors$center[col(x)])
  total <- rowSums(parts)
  if (all(total == 0)) return(list(share = numeric(ncol(x)), lost = 0))
  errors <- slopes * (x - fill_values(replace(x, absent[col(x)], NA), factors, fit$control))
  list(
    share = proportions(abs(colSums(parts * total))), lost = sum(rowSums(errors)^2) / sum(total^2)
  )
}

# Say how much of the model is filled in. Gives the samples that have too little left to predict.
report_gaps <- function(fit, gaps, absent, factors) {
  absent <- absent | colSums(!gaps) == 0 & nrow(gaps) >= least_cohort
  is_feature <- column_roles(fit$dataset) == "feature"
  model <- model_shares(fit, absent, factors)
  is_bare <- function(share, count) pmin(share, count / sum(is_feature)) > 1 - least_measured
  carried <- sum(model$share[absent])
  lacking <- sprintf(
    "%d absent feature(s) (%s), which carry %.0f%% of the model", sum(absent),
    enumerate(colnames(gaps)[absent][order(-model$share[absent])], most = 3), 100 * carried
  )
  if (model$lost > 1 - least_measured || is_bare(carried, sum(absent))) {
    abort("`newdata` has %s. Too little is left to fill them in; check the names, or refit on the
      features that both studies have.", lacking)
  }
  count <- sum(gaps[, !absent])
  shares <- drop(gaps %*% model$share)
  scattered <- sprintf(
    "%d missing value(s), which carry up to %.0f%% of a sample's model", count,
    100 * (max(shares) - carried)
  )
  filled <- c(if (any(absent)) lacking, if (count > 0) scattered)
  inform("Filled in from the training data: %s.", paste(filled, collapse = "; and "))
  is_bare(shares, drop(gaps %*% is_feature))
}

# Warn of the new samples that get no prediction.
warn_incomplete <- function(complete, lacks_features, impute) {
  advice <- if (!lacks_features) {
    "Give their offset, strata and place in the graph, which `impute` does not fill in"
  } else if (impute) {
    "Even with `impute`, too little is left of them"
  } else {
    "`impute = TRUE` fills in features from the training data"
  }
  warn(
    "%d of the %d new sample(s) have missing values, so their predictions are NA: row(s) %s. %s.",
    sum(!complete), length(complete), enumerate(which(!complete), ""), advice
  )
}

# The variance that filling adds to the linear predictor of each `placed` model. It is found by
# hiding the sample's gaps in the training samples, and filling those in.
filling_variance <- function(fit, new, placed) {
  factors <- new$factors
  spread <- replace(factors$scale, factors$scale == Inf, 0)
  slopes <- original_units(fit, placed$models)[, seq_along(spread) + fit$intercept, drop = FALSE]
  z <- apply_scaling(as.matrix(fit$dataset$x), factors[c("center", "scale")])
  loadings <- factors$loadings
  weights <- loadings / factors$noise
  rank <- ncol(loadings)
  scores <- z %*% weights
  whole <- diag(rank) + crossprod(loadings, weights)
  errors <- vapply(seq_along(placed$groups), function(sample) {
    hidden <- which(new$gaps[sample, ])
    effects <- slopes[placed$groups[sample], hidden] * spread[hidden]
    if (rank == 0) return(mean((z[, hidden, drop = FALSE] %*% effects)^2))
    own <- take_rows(loadings, hidden)
    through <- solve(whole - crossprod(own, take_rows(weights, hidden)), crossprod(own, effects))
    effects <- effects + take_rows(weights, hidden) %*% through
    mean((z[, hidden, drop = FALSE] %*% effects - scores %*% through)^2)
  }, 0)
  # The factors were learnt on these samples; this is Akaike's allowance for that.
  errors * (nrow(z) + rank + 1) / (nrow(z) - rank - 1)
}

# The new samples with their filled values moved each way by their own noise. A filled value is
# nearer its mean than a real one, so the doubt about its slope would count too little.
plausible_fillings <- function(fit, new) {
  if (!any(new$gaps)) return(list(new))
  factors <- new$factors
  signs <- with_seed(1, sample(c(-1, 1), ncol(new$raw), TRUE))[order(order(colnames(new$raw)))]
  steps <- signs * sqrt(factors$noise) * replace(factors$scale, factors$scale == Inf, 0)
  lapply(c(-1, 1), function(side) {
    new$x <- apply_scaling(new$raw + side * new$gaps * steps[col(new$gaps)], fit$scaling)
    new
  })
}

# Stand in for the columns that a source lacks, if they are not needed or will be imputed, and name
# them in its `filled`. `linked` says whether the user gave the links.
stand_in_absent <- function(source, fit, linked, impute, for_models) {
  if (!source$named) return(source)
  dataset <- fit$dataset
  features <- feature_inputs(dataset$blueprint)
  covariates <- feature_inputs(dataset$blueprint$covariates)
  present <- column_names(source)
  absent <- setdiff(c(features, covariates), c(present, if (!linked) dataset$blueprint$side$inputs))
  # A sample's model follows from its place in the graph, unless a smooth part reads the features.
  if (for_models && (linked || !is.null(dataset$side)) && all(fit[["curve"]] == 0)) {
    return(if (length(absent) > 0) add_stand_ins(source, absent, dataset) else source)
  }
  if (all(features %in% present)) return(source)
  offsets <- unlist(lapply(dataset$blueprint$offset$terms, `[[`, "inputs"))
  absent <- setdiff(absent, c(covariates, offsets))
  # With no feature at all, the names are wrong, and the usual error says how.
  if (impute && any(features %in% present)) return(add_stand_ins(source, absent, dataset))
  selected <- inputs_of(dataset, fit$active - fit$intercept)
  # If selected features are missing, that is the first thing to say.
  if (all(selected %in% present)) {
    needed <- inputs_of(dataset, needed_columns(fit, linked))
    check_columns(source, needed, present, "finding neighbours, which uses unselected features too")
  }
  add_stand_ins(source, setdiff(absent, selected), dataset)
}

# Whether a prediction depends on each column of `x`. Neighbours do not matter if all samples have
# one model.
needed_columns <- function(fit, linked) {
  by_features <- !linked && !is.null(fit$graph_rule) && is.null(fit$dataset$side)
  by_gate <- is_split(fit$dataset) && is.null(fit$dataset$subgroups$side)
  seq_len(ncol(fit$dataset$x)) %in% (fit$active - fit$intercept) |
    (by_gate || by_features && nrow(fit$models) > 1) & column_roles(fit$dataset) == "feature"
}

# The names of the user's columns that some `chosen` columns of `x` are made of.
inputs_of <- function(dataset, chosen) {
  blueprint <- dataset$blueprint
  features <- colnames(dataset$x)[chosen]
  if (is.null(blueprint$alone)) return(intersect(features, blueprint$features))
  kinds <- blueprint$kinds
  coded <- Filter(function(name) any(kind_labels(name, kinds[[name]]) %in% features), names(kinds))
  derived <- blueprint$derived
  inputs <- derived$inputs
  if (!is.null(derived$assign)) {
    terms <- derived$assign[derived$columns %in% features]
    used <- rowSums(attr(derived$terms, "factors")[, terms, drop = FALSE]) > 0
    inputs <- intersect(inputs, unlist(lapply(term_variables(derived$terms)[used], free_names)))
  }
  c(intersect(blueprint$alone, c(features, coded)), inputs)
}

# Add columns to a source, with the first training sample's values.
add_stand_ins <- function(source, names, dataset) {
  first <- rep(1L, source$n)
  kept <- if (!is.null(dataset$blueprint$alone)) intersect(names, names(dataset$columns))
  columns <- setdiff(intersect(names, colnames(dataset$x)), kept)
  numbers <- `rownames<-`(as.matrix(dataset$x[first, columns, drop = FALSE]), NULL)
  source$table[kept] <- lapply(dataset$columns[kept], take_values, first)
  source$features <- c(source$features, colnames(numbers))
  if (is.null(source$matrix)) {
    source$table <- c(source$table, as.list(as.data.frame(numbers, optional = TRUE)))
  } else {
    source$matrix <- cbind(source$matrix, numbers)
  }
  source$filled <- c(kept, colnames(numbers))
  source
}
