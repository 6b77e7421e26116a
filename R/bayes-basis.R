# Lays out the terms of the Bayesian model, within what can be afforded. R/bayes-terms.R describes
# the result.

# Sizes that keep a step of either form to about a tenth of a second and 100 MB. The exact form is
# always used up to the first size. The other has a column for three samples, within these bounds.
quick_samples <- 500
exact_samples <- 1300
column_bounds <- c(least = 1500, most = 2600)
# The columns that the graph always gets. The intercepts of more levels than this take no columns.
graph_columns <- 400
# A step takes seconds here, and the cost grows with the cube.
largest_system <- 6000

# A map's slopes vary on this many of its coarsest scales. Finer ones predicted no better.
local_scales <- 3

# Lay out the model's terms.
learn_basis <- function(training, problem, control) {
  basis <- feature_basis(training$x, problem)
  basis$features <- basis$features[order(training$column_ranks[basis$features])]
  basis$fixed <- basis$fixed[order(training$column_ranks[basis$fixed])]
  basis$has_links <- is.null(training$side)
  n <- nrow(training$x)
  vary <- problem$model$vary %||% colnames(problem$x)
  varying <- basis$features[colnames(problem$x)[basis$features] %in% vary]
  groups <- c(group_terms(training), unit_term(training$units))
  needed <- length(c(basis$features, basis$fixed)) + sum(pmin(member_counts(groups), graph_columns))
  check_bayes_size(n, needed, control)
  budget <- min(max(n / 3, column_bounds[["least"]]), column_bounds[["most"]])
  budget <- max(budget - needed - most_inducing[["columns"]], graph_columns)
  # The baseline of a map is worth more than its local slopes, and gets two columns in three.
  knots <- if (n <= max(exact_samples, needed)) 2 * n else 0.65 * budget
  regions <- region_terms(training, knots, control)
  baseline <- c(groups, regions)
  if (problem$intercept) baseline <- mark_noisy(baseline)
  levels <- baseline[which(term_roles(groups) != "units")]
  local <- if (length(varying) > 0) local_terms(levels, regions, varying, basis)
  nuisance <- if (length(varying) > 0) nuisance_terms(levels, regions, varying, basis)
  columns <- needed + most_inducing[["columns"]] + sum(member_counts(regions), term_sizes(local))
  basis$is_exact <- n <= max(quick_samples, needed, min(columns, exact_samples))
  if (!basis$is_exact) {
    if (length(regions) == 0) budget <- max(column_bounds[["most"]] - needed, graph_columns)
    local <- affordable_terms(local, budget - sum(member_counts(regions)), training)
    nuisance <- nuisance[cumsum(term_sizes(nuisance)) <= graph_columns]
  }
  shared <- list(role = "shared", shares = matrix(1, n), slopes = basis$features, is_open = TRUE)
  terms <- c(
    if (length(basis$features) > 0) list(shared), local, nuisance,
    if (problem$model$smooth) smooth_term(training, basis, control),
    baseline_terms(baseline, training, problem$intercept)
  )
  basis$parts <- lapply(terms, with_centres, basis, training$x)
  basis
}

# Which columns are features and which are adjusted for, and the scale on which the priors see them.
feature_basis <- function(x, problem) {
  scaling <- learn_scaling(x, problem$intercept)
  factor <- problem$penalty_factor
  usable <- is.finite(factor) & is.finite(scaling$scale)
  features <- which(usable & factor > 0)
  scale <- scaling$scale
  if (!problem$model$standardize) scale[features] <- typical_size(scale[features])
  scale[features] <- scale[features] * factor[features] / stats::median(factor[features])
  list(
    features = features, fixed = which(usable & factor == 0), intercept = problem$intercept,
    centre = scaling$center, weight = 1 / scale
  )
}

# Refuse at once what is too large for both forms.
check_bayes_size <- function(samples, columns, control) {
  size <- min(samples, columns)
  what <- sprintf("The Bayesian model of %d samples and %d columns", samples, columns)
  advice <- "keep the most variable features, or use multilevel_lasso()"
  if (size > largest_system) {
    abort("%s is too large, since both pass its limit of %d; %s.", what, largest_system, advice)
  }
  check_allocation(8 * size^2 * if (samples <= columns) 6 else 2, what, advice, control)
}

# A term with its `centres`: if it `is_centred`, each member's means of its features, in columns.
with_centres <- function(term, basis, x) {
  if (!isTRUE(term$is_centred)) return(c(term, list(centres = NULL)))
  means <- as.matrix(Matrix::crossprod(x, term$shares))[term$slopes, , drop = FALSE]
  means <- means / rep(Matrix::colSums(term$shares), each = nrow(means))
  c(term, list(centres = (means - basis$centre[term$slopes]) * basis$weight[term$slopes]))
}

# Slopes of the `varying` features for each of some levels, and for the coarser regions.
local_terms <- function(levels, regions, varying, basis) {
  terms <- c(levels, utils::head(regions[!have(regions, "apart")], local_scales))
  Map(function(term, k) {
    # Only the levels and the coarsest regions may have sparse effects.
    term[c("role", "slopes", "is_open")] <- list("local", varying, k <= length(levels) + 1)
    if (k <= length(levels) && basis$intercept) term$is_centred <- TRUE
    term
  }, terms, seq_along(terms))
}

# Slopes whose variation is taken as noise: those of the covariates, and of the features outside
# `vary`. A feature that moves with one of them would otherwise be found to vary in its place.
nuisance_terms <- function(levels, regions, varying, basis) {
  terms <- c(levels, utils::head(regions, 1))
  others <- Filter(length, list(basis$fixed, setdiff(basis$features, varying)))
  unlist(recursive = FALSE, lapply(others, function(slopes) {
    lapply(terms, function(term) {
      list(role = "rival", shares = term$shares, slopes = slopes, is_centred = is.null(term$knots))
    })
  }))
}

# Fit local terms into some columns. One that is too large keeps the features that clearly vary.
affordable_terms <- function(local, room, training) {
  for (k in seq_along(local)) {
    term <- local[[k]]
    most <- room %/% ncol(term$shares)
    if (most < length(term$slopes)) {
      clear <- if (most > 0 && term$is_open) clearly_varying(term, training)
      # The prior odds still count every feature, since the screen looked at them all.
      term[c("candidates", "prior")] <- list(term_sizes(list(term)), "few")
      term$slopes <- intersect(term$slopes, utils::head(clear, most))
    }
    room <- room - length(term$slopes) * ncol(term$shares)
    local[[k]] <- term
  }
  Filter(function(term) length(term$slopes) > 0, local)
}

# The features whose plain slopes differ between a term's members by more than chance gives any one
# of them, clearest first.
clearly_varying <- function(term, training) {
  shares <- term$shares
  score <- null_slopes(training$response)$score
  sums <- function(weights, x) as.matrix(Matrix::crossprod(shares * weights, x))
  sizes <- Matrix::colSums(shares)
  x <- training$x[, term$slopes, drop = FALSE]
  means <- sums(1, x) / sizes
  score <- score / typical_size(score)
  totals <- sums(score, x) - means * Matrix::colSums(shares * score)
  squares <- pmax(sums(1, x^2) - sizes * means^2, 1e-300)
  noise <- as.vector(sums(score, score) - Matrix::colSums(shares * score)^2 / sizes) / sizes + 1e-8
  contrast <- colSums(totals^2 / squares / noise) -
    colSums(totals / noise)^2 / colSums(squares / noise)
  p <- stats::pchisq(contrast, ncol(shares) - 1, lower.tail = FALSE)
  term$slopes[order(-contrast)][seq_len(sum(p < 1 / max(length(p), 20)))]
}
