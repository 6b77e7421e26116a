# New samples: the fit's blueprint replayed on them, and their links to the training samples.

# Read new samples in any input form, for predictions of some `type`.
# Returns a list that describes the complete rows: `raw` and `x` (their features in the user's units
#   and on the working scale), `side`, `offset`, `stratum`, `links` and `linked` (whether the user
#   gave those). `complete` and `names` cover all rows. `filled` names the columns that were neither
#   needed nor there, and `source` is kept if refits must build their terms again. For `gaps` and
#   `factors` see new_features().
read_newdata <- function(fit, newdata, links = NULL, data = NULL, assay = NULL, offset = NULL,
                         strata = NULL, type = "response", impute = NULL, align = FALSE) {
  # A sample's model does not depend on its offset.
  is_for_models <- type %in% c("coefficients", "subgroup")
  if (is_for_models && is.null(offset)) fit$dataset$blueprint$offset <- NULL
  blueprint <- fit$dataset$blueprint
  impute <- check_flag(impute %||% isTRUE(blueprint$impute), "impute")
  check_flag(align, "align")
  linked <- !is.null(links)
  source <- open_newdata(fit, newdata, data, assay)
  if (!isS4(fit$dataset$x)) {
    source["matrix"] <- list(as_dense(source$matrix, "newdata", fit$control))
  }
  source <- alias_geometry(source, names(Filter(is_geometry, fit$dataset$columns)))
  source <- stand_in_absent(source, fit, linked, impute, type == "coefficients")
  if (align) source <- align_inputs(source, fit$dataset)
  has_strata <- type == "survival" || !is.null(strata)
  stratum <- if (has_strata) new_strata(blueprint$strata, strata, source)
  new <- build_new_rows(fit, source, offset, with_side = !linked, stratum, impute, align)
  new$filled <- if (!impute) source$filled
  if (has_constants(blueprint)) new$source <- source
  new$x <- check_finite(apply_scaling(new$raw, fit$scaling), "newdata")
  new$linked <- linked
  if (!is.null(fit$dataset$subgroups)) {
    if (linked) abort("`links` is given, but subgroup_rule() places new samples; remove it.")
    return(place_in_subgroups(new, new$raw, new$side, fit$dataset, fit$control))
  }
  if (linked) {
    new$links <- read_links(links, source_samples(source, which(new$complete)), fit_samples(fit))
  } else {
    new$links <- default_links(fit, new)
    note_unlinked(fit, new$side)
  }
  new
}

# Say which model the new samples get if the graph gives them no links.
note_unlinked <- function(fit, side) {
  fallback <- fit_model(fit)$fallback
  is_unseen <- is.na(side_levels(side, fit$dataset$side))
  # The Bayesian model knows a new combination of levels by each of them.
  if (has_posterior(fit) && length(side$factors) > 1) {
    known <- fit$dataset$side$factors[names(side$factors)]
    is_unseen <- !Reduce(`&`, Map(`%in%`, side$factors, known))
    fallback <- "the shared model and what their other levels add"
  }
  if (!is.null(fit$dataset$graph)) {
    inform("The fit's graph is fixed and `links` is omitted, so each new sample gets %s.", fallback)
  } else if (any(is_unseen)) {
    inform("The graph's level(s) %s were not seen in training, so those samples get %s.",
           enumerate(unique(level_labels(side$factors)[is_unseen]), "\""), fallback)
  }
}

# Open new data with their annotation, in the units of the training data.
open_newdata <- function(fit, newdata, data, assay) {
  blueprint <- fit$dataset$blueprint
  source <- annotate_source(open_new_source(newdata, blueprint, assay, fit$control), data)
  source$table <- convert_units(source$table, blueprint$units)
  source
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

# Build new samples' features and, `with_side`, the graph's variables. Set incomplete rows aside.
build_new_rows <- function(fit, source, offset, with_side, stratum, impute, align) {
  blueprint <- fit$dataset$blueprint
  rows <- seq_len(source$n)
  if (source$n == 0) return(list(raw = fit$dataset$x[0, , drop = FALSE], complete = logical()))
  learnt <- c(
    list(blueprint$derived, blueprint$covariates$derived, if (with_side) blueprint$side),
    blueprint$offset$terms
  )
  unstable <- unlist(lapply(learnt, `[[`, "unstable"))
  if (length(unstable) > 0) {
    warn("%s depends on the other rows, so in `newdata` it may not mean what it did in training;
      compute it beforehand as a column.", enumerate(unstable))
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
  if (!has_graph(fit$dataset)) return(side_links(NULL, new, fit$dataset$x))
  is_blind <- is.null(new$side) && length(new$filled) > 0 && nrow(fit$models) == 1
  if (is.null(fit$graph_rule) || nrow(new$x) == 0 || is_blind) {
    return(sparse_matrix(integer(), integer(), double(), c(nrow(new$x), length(fit$groups))))
  }
  # The training features are scaled only if the rule reads them.
  side_links(
    fit$graph_rule, new, apply_scaling(fit$dataset$x, fit$scaling), fit$dataset$side,
    column_roles(fit$dataset), fit$control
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
  models <- mean_over_subgroups(new, function(new) sample_models(new_models(fit, new)))
  list(models = models, groups = seq_len(nrow(new$x)))
}

# The linear predictor of new samples.
new_link <- function(fit, new) {
  mixed_link(new, get_family(fit$family), function(new) {
    linear_predictor(new_models(fit, new), fit$active, new$x, fit$intercept) + (new$offset %||% 0)
  })
}
