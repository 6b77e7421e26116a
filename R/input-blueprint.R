# The blueprint says how a source becomes the feature matrix. Training learns it; training and
# prediction then both follow it, so they cannot disagree.
#   features      the names of the matrix's columns, covariates aside
#   named         whether the user named them
#   alone, kinds  the columns of a table that are features by themselves (NULL for a matrix)
#   derived       the transformations and interactions, from learn_terms(), with the names of
#                 their `columns` and, in `assign`, the term of each
#   rank          the order of those columns and terms
#   side          the graph's variables, from learn_terms()
#   covariates    a blueprint of the columns that follow the features
#   offset        from learn_offset()
#   strata        see R/input-strata.R; and the `time_unit` of survival times, if it is known
#   impute        TRUE if missing feature values are filled in
#   piped         TRUE if the data came before the formula in the call
#   units         the units of the columns that have any
#   response      its name, and as `outcome` how to compute it from new data, if that is known
#   depth, libraries   see R/input-bioconductor.R
#   formula, assay, is_raw, geometry, intercept

# Decide which columns are features, given those that are `claimed` for another purpose.
# Returns a list like that of read_design(). For a matrix it has `columns` instead.
choose_design <- function(source, formula, claimed) {
  annotation <- if (!is.null(source$matrix)) names(source$table)
  free <- source$features[!source$features %in% setdiff(claimed, annotation)]
  if (is.null(formula)) {
    if (!is.null(source$matrix)) return(list(columns = free, intercept = TRUE))
    return(list(alone = free, rank = seq_along(free), intercept = TRUE))
  }
  design <- read_design(formula, free)
  used <- c(design$alone, term_names(design$terms))
  unclear <- intersect(intersect(annotation, free), used)
  if (length(unclear) > 0) {
    abort(
      "In `data`, %s names both a feature and a column of the sample annotation; rename one.",
      enumerate(unclear)
    )
  }
  design
}

# The missing_rows() of the features of a design, apart from those that will be filled in.
missing_features <- function(design, source, rows) {
  if (isTRUE(design$impute)) {
    # Some terms, such as poly(), cannot be computed with missing values at all.
    is_spoilt <- vapply(term_variables(design$terms), function(variable) {
      env <- environment(design$terms)
      all(is.na(attempt(evaluate_variable(variable, source, rows, env))$value))
    }, NA)
    missing <- missing_in_terms(design$terms, source, rows)
    missing[names(missing) %in% names(which(is_spoilt))]
  } else if (is.null(design$columns)) {
    alone <- missing_rows(source_columns(source, design$alone, rows))
    c(alone, missing_in_terms(design$terms, source, rows))
  } else if (anyNA(source$matrix)) {
    x <- matrix_features(design$columns, source, rows)
    missing_rows(stats::setNames(list(x), source$argument))
  }
}

# Learn the blueprint from the training rows.
learn_blueprint <- function(design, source, rows, model) {
  blueprint <- c(list(
    features = design$columns, named = source$named || is.null(design$columns),
    assay = source$assay, intercept = model$intercept && design$intercept
  ), source$measurement)
  if (!is.null(design$columns)) return(blueprint)
  columns <- source_columns(source, design$alone, rows)
  check_categories(c(columns, bare_columns(design$terms, source, rows)))
  blueprint <- c(blueprint, design[c("alone", "rank")], list(kinds = learn_kinds(columns)))
  if (!is.null(design$terms)) blueprint$derived <- learn_terms(design$terms, source, rows)
  blueprint <- choose_codings(blueprint, model$family)
  if (!is.null(design$terms)) {
    derived <- suppressWarnings(derived_features(blueprint$derived, source, rows))
    blueprint$derived[c("columns", "assign")] <- list(colnames(derived), attr(derived, "assign"))
  }
  blueprint
}

# Decide which factors keep a column for every level.
# Without an intercept the first factor does, as in `lm()`. Distances need them all to.
choose_codings <- function(blueprint, family) {
  alone <- factor_names(blueprint$kinds)
  full <- if (!blueprint$intercept) utils::head(alone, 1)
  terms <- blueprint$derived$terms
  if (!is.null(terms)) {
    is_factor <- names(term_variables(terms)) %in% factor_names(blueprint$derived$kinds)
    places <- length(blueprint$alone) + which(is_factor %*% attr(terms, "factors") > 0)
    if (any(blueprint$rank[places] < blueprint$rank[match(full, blueprint$alone)])) full <- NULL
    attr(blueprint$derived$terms, "intercept") <- +(blueprint$intercept || length(full) > 0)
  }
  if (!get_family(family)$supervised) full <- alone
  for (name in full) blueprint$kinds[[name]]$contrasts <- "indicators"
  blueprint
}

# Build the feature matrix. Missing values stay missing.
build_features <- function(blueprint, source, rows) {
  if (is.null(blueprint$alone)) return(matrix_features(blueprint$features, source, rows))
  columns <- conform_columns(source_columns(source, blueprint$alone, rows), blueprint$kinds)
  x <- bind_columns(columns, blueprint$kinds, length(rows))
  if (!is.null(blueprint$derived)) {
    derived <- derived_features(blueprint$derived, source, rows)
    term <- c(attr(x, "assign"), length(columns) + attr(derived, "assign"))
    x <- cbind(x, derived)[, order(blueprint$rank[term]), drop = FALSE]
  }
  attr(x, "assign") <- NULL
  rownames(x) <- source$names[rows]
  x
}

# Put the covariates after the features. A term that is both counts as a covariate.
add_covariates <- function(x, blueprint, source, rows) {
  covariates <- blueprint$covariates
  if (is.null(covariates)) return(x)
  check_columns(source, feature_inputs(covariates), column_names(source), "the covariates")
  z <- build_features(covariates, source, rows)
  both <- intersect(colnames(x), colnames(z))
  if (!isTRUE(all.equal(as.matrix(x[, both]), as.matrix(z[, both]), check.attributes = FALSE))) {
    abort("%s names both a feature and a different covariate; rename one.", enumerate(both))
  }
  cbind(if (length(both) > 0) x[, !colnames(x) %in% both, drop = FALSE] else x, z)
}

# Take named numeric columns as a matrix, without a copy where the source already is that.
matrix_features <- function(features, source, rows) {
  x <- source$matrix
  if (is.null(x)) return(build_features(list(alone = features, kinds = list()), source, rows))
  if (!identical(features, source$features)) {
    check_columns(source, features, source$features)
    x <- x[rows, match(features, source$features), drop = FALSE]
  } else if (!identical(rows, seq_len(source$n))) {
    x <- x[rows, , drop = FALSE]
  }
  if (!isS4(x) && !all(names(attributes(x)) %in% c("dim", "dimnames"))) {
    attributes(x) <- list(dim = dim(x))
  }
  names <- list(source$names[rows], features)
  # Called as a function, `dimnames<-` shares the numbers instead of copying them.
  if (identical(dimnames(x), names)) x else `dimnames<-`(x, names)
}

# Build the columns of transformations and interactions, with each one's term as `assign`.
derived_features <- function(derived, source, rows) {
  frame <- conform_columns(replay_terms(derived, source, rows), derived$kinds)
  for (name in names(Filter(is.factor, frame))) {
    attr(frame[[name]], "contrasts") <- contrast_matrix(derived$kinds[[name]])
  }
  frame <- structure(frame, class = "data.frame", row.names = seq_along(rows))
  x <- stats::model.matrix(derived$terms, structure(frame, terms = derived$terms))
  term <- attr(x, "assign")
  x <- x[, term > 0, drop = FALSE]
  names <- gsub("`", "", colnames(x), fixed = TRUE)
  structure(x, dimnames = list(NULL, names), assign = term[term > 0])
}

# The names of the columns that the features are made of.
feature_inputs <- function(blueprint) {
  if (is.null(blueprint$alone)) blueprint$features else c(blueprint$alone, blueprint$derived$inputs)
}

# The names of the columns that a blueprint computes its terms from.
term_inputs <- function(blueprint) {
  learnt <- c(
    list(blueprint$derived, blueprint$covariates$derived, blueprint$side), blueprint$offset$terms,
    blueprint$strata$terms
  )
  unique(unlist(lapply(learnt, `[[`, "inputs")))
}
