# The multilevel lasso's entry in the table of models.

# See models().
multilevel_model <- function() {
  list(
    class = c("multilevel_lasso", "localized_lasso"), fitter = "multilevel_lasso",
    title = "Multilevel lasso", pooled = TRUE, takes_sparse = TRUE, takes_views = TRUE,
    settings = c("vary", "most_varying"),
    prepare = prepare_multilevel_inputs, settle = settle_lambdas, folds = multilevel_folds,
    tune = tune_multilevel,
    solve = function(problems, ...) lapply(problems, solve_multilevel, ...),
    warn = warn_unconverged, selected = used_columns, extend = by_links(linked_means),
    blend = linked_means,
    fallback = "the shared model", has_parts = TRUE,
    describe = describe_multilevel, caret = list(
      parameters = c(alpha = "Share of the l1 norm"),
      grid = function(problem, shares) list(alpha = pmax(shares(), 0.01))
    )
  )
}

# Check a penalty's strength, which may be infinite.
check_removable <- function(value, name) {
  if (!is.numeric(value)) return(check_lambda(value, name))
  removes <- value %in% Inf
  replace(check_lambda(replace(value, removes, 0), name), removes, Inf)
}

# Turn the inputs of a regression into those of the multilevel lasso.
# `screens`: whether a wide local part is cut down to its likeliest features.
prepare_multilevel_inputs <- function(inputs, penalty = NULL, vary = NULL, screens = TRUE) {
  if (identical(inputs$control$algorithm, "irls")) {
    abort("`algorithm = \"irls\"` is the paper's, for localized_lasso() alone; use \"auto\".")
  }
  dataset <- inputs$dataset
  if (!is.null(dataset$rule)) inputs$dataset$rule <- tapered_rule(dataset$rule)
  is_factor <- identical(names(dataset$side), "factors") || !is.null(dataset$subgroups)
  inputs$model$penalty <- penalty %||% if (is_factor) "l1" else "group"
  inputs$model[c("vary", "most_varying")] <- list(check_vary(vary, dataset), if (screens) 16)
  inputs
}

# The link-weighted mean of the models, or the shared one for a sample without links.
# `shared`: the shared model.
linked_means <- function(models, links, shared, control) {
  links <- Matrix::t(Matrix::drop0(links))
  shares <- links
  shares@x <- links@x / rep.int(Matrix::colSums(links), diff(links@p))
  # Averaging the departures keeps a slope that all models share exactly as it is.
  departures <- Matrix::crossprod(shares, models - rep(shared, each = nrow(models)))
  points <- as.matrix(departures) + rep(shared, each = ncol(links))
  list(points = unname(points), links = links, shares = shares@x)
}

# The entries that `print()` has for a multilevel lasso.
describe_multilevel <- function(fit) {
  slopes <- feature_slopes(fit, fit$models)
  shared <- c(feature_slopes(fit, t(fit$shared)))
  local <- sum(colSums(slopes != rep(shared, each = nrow(slopes))) > 0)
  describe_lasso(fit, c(
    sprintf(": %d shared, %d with local departures", sum(shared != 0), local),
    if (local > 0) "(test_variation() tells whether departures are more than noise)",
    if (!is.null(fit[["screened"]])) {
      sprintf("(only %d features could depart; `vary` names others)", length(fit$screened))
    }
  ))
}
