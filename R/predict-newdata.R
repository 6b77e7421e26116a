# New samples: the fit's blueprint replayed on them, and their links to the training samples.

# Read new samples in any input form.
# `for_curves`: whether the samples need their `stratum`.
# Returns a list that describes the complete rows: `raw` and `x` (their features in the user's units
#   and on the working scale), `side`, `offset`, `links` and `linked` (whether the user gave those).
#   `complete` and `names` cover all rows. `filled` names the columns that were not needed and not
#   there, and `source` is kept if refits must build their terms again. For `gaps` and `factors` see
#   new_features().
read_newdata <- function(fit, newdata, links = NULL, data = NULL, assay = NULL, offset = NULL,
                         strata = NULL, for_curves = FALSE, impute = NULL, align = FALSE,
                         for_models = FALSE) {
  blueprint <- fit$dataset$blueprint
  impute <- check_flag(impute %||% isTRUE(blueprint$impute), "impute")
  check_flag(align, "align")
  source <- annotate_source(open_new_source(newdata, blueprint, assay, fit$control), data)
  if (!isS4(fit$dataset$x)) {
    source["matrix"] <- list(as_dense(source$matrix, "newdata", fit$control))
  }
  source <- alias_geometry(source, names(Filter(is_geometry, fit$dataset$columns)))
  source$table <- convert_units(source$table, blueprint$units)
  source <- stand_in_absent(source, fit, !is.null(links), impute, for_models)
  if (align) source <- align_inputs(source, fit$dataset)
  stratum <- if (for_curves || !is.null(strata)) new_strata(blueprint$strata, strata, source)
  new <- build_new_rows(fit, source, offset, with_side = is.null(links), stratum, impute, align)
  new$filled <- if (!impute) source$filled
  if (has_constants(blueprint)) new$source <- source
  new$x <- check_finite(apply_scaling(new$raw, fit$scaling), "newdata")
  new$linked <- !is.null(links)
  if (!is.null(fit$dataset$subgroups)) {
    if (new$linked) abort("`links` is given, but subgroup_rule() places new samples; remove it.")
    return(place_in_subgroups(new, new$raw, new$side, fit$dataset, fit$control))
  }
  if (new$linked) {
    samples <- source_samples(source, which(new$complete))
    new$links <- read_links(links, samples, training_samples(fit))
    return(new)
  }
  new$links <- default_links(fit, new)
  fallback <- paste0(fit_model(fit)$fallback, ".")
  is_unseen <- is.na(side_levels(new$side, fit$dataset$side))
  # The Bayesian model knows a new combination of levels by each of them.
  if (has_posterior(fit) && any(is_unseen)) {
    is_unseen <- !Reduce(
      `&`, Map(`%in%`, new$side$factors, fit$dataset$side$factors[names(new$side$factors)])
    )
    if (length(new$side$factors) > 1) {
      fallback <- "the shared model and what their other levels add."
    }
  }
  if (!is.null(fit$dataset$graph)) {
    message("The fit's graph is fixed and `links` is omitted, so each new sample gets ", fallback)
  } else if (any(is_unseen)) {
    unseen <- unique(level_labels(new$side$factors)[is_unseen])
    message("The graph's level(s) ", enumerate(unseen, "\""), " were not seen in training, so ",
            "those samples get ", fallback)
  }
  new
}

# Open new data, and name its columns where they can only be matched by position.
open_new_source <- function(newdata, blueprint, assay, control) {
  from_matrix <- is.null(blueprint$alone)
  wanted <- feature_inputs(blueprint)
  if (is_numbers(newdata) && is.null(dim(newdata))) {
    is_one_row <- length(wanted) > 1 || wanted %in% names(newdata)
    if (is_one_row) newdata <- t(newdata)
  }
  source <- open_source(newdata, "newdata", assay, control, blueprint)
  shares_names <- all(wanted %in% source$features) || all(source$features %in% wanted)
  by_name <- source$named && (blueprint$named || shares_names)
  if (by_name || !from_matrix && length(c(blueprint$kinds, blueprint$derived)) > 0) return(source)
  if (length(source$features) != length(wanted)) {
    abort(
      "`newdata` has %d column(s), but the fit has %d features and no names to match them by; %s.",
      length(source$features), length(wanted),
      if (source$n == length(wanted)) "it looks transposed: samples go in rows, use t()" else
        "give the same columns in the same order"
    )
  }
  if (is.null(source$matrix)) {
    names(source$table)[names(source$table) %in% source$features] <- wanted
  }
  source$features <- wanted
  source
}

# Build the features and side information of new samples, and set incomplete rows aside.
# `with_side`: whether the graph's variables are needed.
build_new_rows <- function(fit, source, offset, with_side, stratum, impute, align) {
  dataset <- fit$dataset
  blueprint <- dataset$blueprint
  rows <- seq_len(source$n)
  if (source$n == 0) return(list(raw = dataset$x[0, , drop = FALSE], complete = logical()))
  learnt <- c(
    list(blueprint$derived, blueprint$covariates$derived, if (with_side) blueprint$side),
    blueprint$offset$terms
  )
  unstable <- unlist(lapply(learnt, `[[`, "unstable"))
  if (length(unstable) > 0) {
    warn(
      "%s depends on the other rows, so in `newdata` it may not mean what it did in training; %s.",
      enumerate(unstable), "compute it beforehand as a column"
    )
  }
  features <- new_features(fit, source, !with_side, impute, align)
  raw <- features$raw
  offset <- new_offset(blueprint$offset, offset, source)
  side <- if (with_side) build_side(blueprint$side, source, rows)
  complete <- !rows %in% unlist(missing_rows(c(list(raw, offset, stratum), side)))
  if (!all(complete)) {
    warn_incomplete(complete, anyNA(raw), impute)
    raw <- raw[complete, , drop = FALSE]
    if (!is.null(side)) side <- lapply(side, take_rows, complete)
  }
  if (!is.null(side$points)) check_finite(side$points, "newdata", which(complete))
  list(
    raw = check_finite(raw, "newdata", which(complete)), stratum = stratum[complete], side = side,
    offset = offset[complete], complete = complete,
    names = source$names, gaps = take_rows(features$gaps, complete), factors = features$factors
  )
}

# Link new samples by the fit's rule. A fixed graph gives no links, nor do absent features.
default_links <- function(fit, new) {
  if (!has_graph(fit$dataset)) return(side_links(NULL, new$x, NULL, fit$dataset$x))
  is_blind <- is.null(new$side) && length(new$filled) > 0 && nrow(fit$models) == 1
  if (is.null(fit$graph_rule) || nrow(new$x) == 0 || is_blind) {
    return(sparse_matrix(integer(), integer(), double(), c(nrow(new$x), length(fit$groups))))
  }
  role <- column_roles(fit$dataset)
  # The training features are scaled only if the rule reads them.
  side_links(
    fit$graph_rule, neighbour_features(new$x, role), new$side,
    neighbour_features(apply_scaling(fit$dataset$x, fit$scaling), role), fit$dataset$side,
    fit$control
  )
}

# Put the incomplete rows back as NA, and name all rows.
restore_rows <- function(values, new) {
  complete <- new$complete
  if (!all(complete)) values <- take_rows(values, replace(cumsum(complete), !complete, NA))
  if (is.matrix(values)) rownames(values) <- new$names else names(values) <- new$names
  values
}

# The models of new samples on the working scale, as sample_models() takes them.
new_models <- function(fit, new) {
  if (nrow(new$x) == 0) return(list(models = fit$models[0, , drop = FALSE], groups = integer()))
  if (is.null(new$chances)) return(fit_model(fit)$extend(fit, new, fit$control))
  models <- in_each_subgroup(new, function(new) sample_models(new_models(fit, new)))
  list(models = mix_values(models, new$chances), groups = seq_len(nrow(new$x)))
}

# The linear predictor of new samples.
new_link <- function(fit, new) {
  mixed_link(new, get_family(fit$family), function(new) {
    linear_predictor(new_models(fit, new), fit$active, new$x, fit$intercept) + (new$offset %||% 0)
  })
}
