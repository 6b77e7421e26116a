# The parts whose slopes differ between levels or regions.

# A map's slopes vary on this many of its coarsest scales. Finer ones predicted no better.
local_scales <- 3

# Slopes for each level, and for the regions of the coarser scales.
# `varying`: the features that may have local slopes.
local_parts <- function(groups, regions, varying, basis) {
  if (length(varying) == 0) return(list())
  groups <- Filter(function(part) part$role != "units", groups)
  regions <- utils::head(Filter(function(part) is.null(part$apart), regions), local_scales)
  # Strong effects have the levels, and the coarsest regions.
  open <- length(groups) + min(length(regions), 1)
  Map(function(part, k) {
    part[c("role", "slopes", "is_open")] <- list("local", varying, k <= open)
    if (k <= length(groups) && basis$intercept) part$is_centred <- TRUE
    part
  }, c(groups, regions), seq_along(c(groups, regions)))
}

# Fit local parts into some columns. One that is too large keeps the features that clearly vary.
affordable_parts <- function(local, room, training, basis) {
  for (k in seq_along(local)) {
    part <- local[[k]]
    most <- room %/% ncol(part$shares)
    if (most < length(part$slopes)) {
      clear <- if (most > 0 && part$is_open) clearly_varying(part, training, basis)
      # The screen has chosen among all, so each keeps the odds that it had among all.
      part[c("candidates", "prior")] <- list(part_sizes(list(part)), "few")
      part$slopes <- intersect(part$slopes, utils::head(clear, most))
    }
    room <- room - length(part$slopes) * ncol(part$shares)
    local[[k]] <- part
  }
  Filter(function(part) length(part$slopes) > 0, local)
}

# The features whose plain slopes differ between a part's members by more than chance gives any one
# of them, clearest first.
# `part`: a part.
clearly_varying <- function(part, training, basis) {
  shares <- part$shares
  alone <- list(response = training$response, intercept = TRUE)
  score <- loss_slopes(alone$response, null_eta(alone))$score
  sums <- function(weights, x) as.matrix(Matrix::crossprod(shares * weights, x))
  sizes <- Matrix::colSums(shares)
  x <- training$x[, part$slopes, drop = FALSE]
  means <- sums(1, x) / sizes
  score <- score / typical_size(score)
  totals <- sums(score, x) - means * Matrix::colSums(shares * score)
  squares <- pmax(sums(1, x^2) - sizes * means^2, 1e-300)
  noise <- as.vector(sums(score, score) - Matrix::colSums(shares * score)^2 / sizes) / sizes + 1e-8
  contrast <- colSums(totals^2 / squares / noise) -
    colSums(totals / noise)^2 / colSums(squares / noise)
  p <- stats::pchisq(contrast, ncol(shares) - 1, lower.tail = FALSE)
  part$slopes[order(-contrast)][seq_len(sum(p < 1 / max(length(p), 20)))]
}

# Slopes whose variation is taken as noise: those of the covariates, and of the features outside
# `vary`. A feature that moves with one of them would otherwise be found to vary in its place.
rival_parts <- function(groups, regions, varying, basis) {
  if (length(varying) == 0) return(list())
  parts <- c(Filter(function(part) part$role != "units", groups), utils::head(regions, 1))
  rivals <- Filter(length, list(basis$fixed, setdiff(basis$features, varying)))
  unlist(recursive = FALSE, lapply(rivals, function(slopes) {
    lapply(parts, function(part) {
      list(role = "rival", shares = part$shares, slopes = slopes, is_centred = is.null(part$knots))
    })
  }))
}

# Lays out the parts of the Bayesian model, within what can be afforded.

# Sizes that keep a step of either form to about a tenth of a second and 100 MB. The exact form is
# always used up to the first size. The other has a column for three samples, within these bounds.
quick_samples <- 500
exact_samples <- 1300
column_bounds <- c(least = 1500, most = 2600)
# The columns that the graph always gets. Past as many levels, intercepts are solved for without
# any.
graph_columns <- 400
# A step takes seconds here, and the cost grows with the cube.
largest_system <- 6000

# Lay out the model's parts.
learn_basis <- function(training, problem, control) {
  basis <- feature_basis(training$x, problem)
  basis$features <- basis$features[order(training$column_ranks[basis$features])]
  basis$fixed <- basis$fixed[order(training$column_ranks[basis$fixed])]
  basis$has_links <- is.null(training$side)
  n <- nrow(training$x)
  vary <- problem$model$vary %||% colnames(problem$x)
  varying <- basis$features[colnames(problem$x)[basis$features] %in% vary]
  groups <- c(group_parts(training), unit_part(training$units))
  needed <- length(c(basis$features, basis$fixed)) + sum(pmin(member_counts(groups), graph_columns))
  check_bayes_size(n, needed, control)
  budget <- min(max(n / 3, column_bounds[["least"]]), column_bounds[["most"]])
  budget <- max(budget - needed - most_landmarks[["columns"]], graph_columns)
  # The baseline of a map is worth more than its local slopes, and gets two columns in three.
  regions <- region_parts(
    training, if (n <= max(exact_samples, needed)) 2 * n else 0.65 * budget, control
  )
  baseline <- c(groups, regions)
  if (problem$intercept) baseline <- mark_noisy(baseline)
  local <- local_parts(baseline[seq_along(groups)], regions, varying, basis)
  rivals <- rival_parts(groups, regions, varying, basis)
  columns <- needed + most_landmarks[["columns"]] + sum(member_counts(regions), part_sizes(local))
  basis$is_exact <- n <= max(quick_samples, needed, min(columns, exact_samples))
  if (!basis$is_exact) {
    room <- if (length(regions) > 0) {
      budget - sum(member_counts(regions))
    } else {
      max(column_bounds[["most"]] - needed, graph_columns)
    }
    local <- affordable_parts(local, room, training, basis)
    rivals <- rivals[cumsum(part_sizes(rivals)) <= graph_columns]
  }
  parts <- c(
    if (length(basis$features) > 0) {
      list(
        list(role = "shared", shares = matrix(1, n), slopes = basis$features, is_open = TRUE)
      )
    },
    local, rivals, if (problem$model$smooth) smooth_part(training, basis, control),
    baseline_parts(baseline, training, problem$intercept)
  )
  basis$parts <- lapply(parts, function(part) {
    replace(part, "centres", list(member_centres(part, basis, training$x)))
  })
  basis
}

# Which columns have which part, and the scale on which the priors see them.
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

# Each member's mean of its features, as the model sees them: features in rows.
# `part`: a part with slopes.
member_centres <- function(part, basis, x) {
  if (!isTRUE(part$is_centred)) return(NULL)
  means <- as.matrix(Matrix::crossprod(x, part$shares))[part$slopes, , drop = FALSE]
  means <- means / rep(Matrix::colSums(part$shares), each = nrow(means))
  (means - basis$centre[part$slopes]) * basis$weight[part$slopes]
}
