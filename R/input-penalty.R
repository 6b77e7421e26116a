# What a call says about single features: their penalty factors, and which may have a local part.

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
    vary <- c(setdiff(vary, name), kind_labels(name, kinds[[name]]))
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

# One penalty factor for each column of `x`, or `NULL` if all are 1.
read_penalty_factor <- function(value, dataset) {
  features <- dataset$blueprint$features
  ones <- rep(1, length(features))
  labels <- row_labels(value)
  factors <- if (is.null(value)) ones else check_factors(plain_values(value), labels)
  if (!is.null(labels)) {
    places <- factor_places(labels, dataset)
    factors <- replace(ones, unlist(places), rep(factors, lengths(places)))
  } else if (length(factors) != length(features)) {
    abort(
      "`penalty_factor` has %d value(s), but there are %d features (%s); give one for each and none
      for covariates, or name some, the rest being 1.",
      length(factors), length(features), enumerate(features, most = 3)
    )
  }
  if (all(factors == Inf)) abort("`penalty_factor` is Inf for every feature; keep at least one.")
  factors <- c(factors, double(length(dataset$covariates)))
  if (any(factors != 1)) factors
}

# Check that penalty factors are numbers of at least 0.
check_factors <- function(value, labels) {
  if (!is.atomic(value) || !(is.numeric(value) || all(is.na(value))) || NCOL(value) > 1) {
    abort("`penalty_factor` is %s; give a vector of numbers of at least 0.", describe(value))
  }
  bad <- which(is.na(value) | value < 0)[1]
  if (!is.na(bad)) {
    abort(
      "`penalty_factor` is %s for feature `%s`; give numbers of at least 0, or Inf to drop it.",
      if (is.na(value[bad])) "missing (NA)" else sprintf("negative (%g)", value[bad]),
      labels[bad] %||% bad
    )
  }
  as.double(value)
}

# The features that each name stands for: itself, or all the columns of a factor or a term.
factor_places <- function(labels, dataset) {
  blueprint <- dataset$blueprint
  if (any(labels %in% c("", NA))) abort("`penalty_factor` has values without names; name all.")
  kinds <- c(blueprint$kinds, blueprint$derived$kinds)
  places <- as.list(match(labels, blueprint$features))
  for (k in which(is.na(places) & labels %in% names(kinds))) {
    places[[k]] <- match(kind_labels(labels[k], kinds[[labels[k]]]), blueprint$features)
  }
  unknown <- labels[vapply(places, anyNA, NA)]
  adjusted <- intersect(unknown, c(dataset$covariates, blueprint$covariates$alone))
  if (length(adjusted) > 0) {
    abort(
      "`penalty_factor` names the covariate %s, but covariates are not penalised; drop it.",
      enumerate(adjusted)
    )
  }
  if (length(unknown) > 0) {
    abort(
      "`penalty_factor` names the unknown feature(s) %s; the features are %s.",
      enumerate(unknown), enumerate(blueprint$features)
    )
  }
  twice <- unlist(places)[duplicated(unlist(places))]
  if (length(twice) > 0) {
    abort("`penalty_factor` names %s twice; name it once.", enumerate(blueprint$features[twice]))
  }
  places
}

# The role of each column of `x`: `"feature"`, `"covariate"`, or `"omitted"` if its factor is Inf.
column_roles <- function(dataset) {
  count <- length(dataset$covariates)
  role <- rep(c("feature", "covariate"), c(ncol(dataset$x) - count, count))
  replace(role, is.infinite(dataset$penalty_factor), "omitted")
}

# From this many features on, the search for neighbours reads a sparse matrix or a view as it is.
wide_features <- 128

# The columns on which samples are neighbours, without a copy where that is all of them.
neighbour_features <- function(x, role) {
  if (!all(role == "feature")) x <- x[, role == "feature", drop = FALSE]
  if (ncol(x) < wide_features) as.matrix(x) else x
}
