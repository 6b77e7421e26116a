# Small operations on coefficients that have a row for each model, with any intercept first.

# Keep one model for each group of samples, on the columns that are in use, and at least one.
# Returns a list of `models`, `groups`, their `active` columns, and any `shared` model on those.
compact_models <- function(solution, intercept) {
  models <- solution[["models"]] %||% solution$coef
  groups <- solution$groups
  active <- solution$active
  if (is.null(active)) {
    if (nrow(models) > max(groups)) models <- models[!duplicated(groups), , drop = FALSE]
    used <- nonzero_columns(models) | (solution$shared %||% 0) != 0
    used[1] <- used[1] || intercept || !any(used)
    active <- which(used)
    if (!all(used)) models <- models[, active, drop = FALSE]
  }
  compact <- list(models = models, groups = groups, active = active)
  compact$shared <- solution$shared[active]
  compact
}

# Each sample's model, from a fit or any list of `models`, `groups` and perhaps a `curve`, which
# each sample adds to its intercept.
sample_models <- function(placed) {
  models <- placed$models[placed$groups, , drop = FALSE]
  if (!is.null(placed[["curve"]])) models[, 1] <- models[, 1] + placed$curve
  models
}

# Apply each sample's model to its features.
# `active`: the columns of `coef()` that the models hold.
linear_predictor <- function(placed, active, x, intercept) {
  input <- list(
    x = x, models = placed$models, groups = as.integer(placed$groups),
    features = as.integer(active - intercept)
  )
  .Call(ffi_predictor, input, NULL) + (placed[["curve"]] %||% 0)
}

# A function that gives new samples models from those that they link to.
# `blend`: it returns the new models as `points`, with the `links` (training by new) and each one's
#   part in them, in `shares`.
by_links <- function(blend) {
  function(fit, new, control) {
    distinct <- distinct_links(new$links)
    blended <- blend(fit, distinct$links, control)
    list(models = blended$points, groups = distinct$row)
  }
}

# The columns of x that some model uses.
used_columns <- function(fit) {
  setdiff(fit$active[nonzero_columns(fit$models)] - fit$intercept, 0)
}

# Each sample's whole model in a solution.
solution_coef <- function(solution) {
  coef <- sample_models(solution)
  if (is.null(solution$active)) return(coef)
  spread_columns(coef, solution$active, solution[["width"]] %||% length(solution$shared))
}

# A matrix of `width` columns that holds some values in its `columns`, and 0 in the others.
spread_columns <- function(values, columns, width) {
  whole <- matrix(0, nrow(values), width)
  whole[, columns] <- values
  whole
}
