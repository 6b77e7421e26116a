# Covariates: columns to adjust for. They have a blueprint of their own, follow the features in `x`,
# and are not penalised.

# The one-sided formula that `covariates` stands for, or `NULL`.
as_covariates <- function(covariates) {
  if (length(covariates) == 0) return(NULL)
  if (is.character(covariates) && is.null(dim(covariates)) && !any(covariates %in% c("", NA))) {
    side <- join_summands(lapply(unname(covariates), as.name))
    covariates <- stats::as.formula(call("~", side), baseenv())
  }
  is_formula <- inherits(covariates, "formula")
  if (!is_formula || length(covariates) != 2 || "." %in% formula_names(covariates)) {
    abort(
      "`covariates` is %s; name columns of the data or of `data`, as in ~ dose + batch.",
      if (is_formula) deparse1(covariates) else describe(covariates)
    )
  }
  covariates
}

# The design of the covariates, or `NULL` if there are none.
covariate_design <- function(covariates, response) {
  if (is.null(covariates)) return(NULL)
  both <- intersect(formula_names(covariates), response)
  if (length(both) > 0) abort("`covariates` has the response %s; take it out.", enumerate(both))
  design <- read_design(covariates, character())
  design$intercept <- TRUE
  if (length(design$rank) > 0) design
}

# Refuse covariates whose effects cannot be told apart.
check_covariates <- function(dataset, model) {
  if (is.null(dataset$covariates)) return(invisible())
  counted <- dataset$weights > 0
  z <- as.matrix(dataset$x[counted, dataset$covariates, drop = FALSE])
  intercept <- dataset$blueprint$intercept
  alias <- find_alias(z, if (intercept) rep(1, nrow(z)))
  if (length(alias) == 1) {
    abort("The covariate `%s` is constant, so it is collinear with the intercept; drop it.", alias)
  }
  if (length(alias) > 1) {
    abort(
      "The covariates are collinear: `%s` follows from %s, so their effects cannot be told apart;
      drop one from `covariates`.", alias[1], enumerate(alias[-1])
    )
  }
  alias <- if (!is.null(strata_of(dataset$y))) find_alias(z, strata_of(dataset$y)[counted])
  if (length(alias) > 0) {
    abort(
      "The covariate `%s` is determined by the strata, which adjust for it already; drop it.",
      alias[1]
    )
  }
  level <- side_levels(dataset$side)[counted]
  alias <- if (intercept && !is.null(level) && !model$pooled) find_alias(z, level)
  if (length(alias) > 0) {
    inform(
      "The covariate `%s` is determined by the graph's factor %s%s. Each level has a free intercept,
      which absorbs its effect.", alias[1], enumerate(factor_names(dataset$blueprint$side$kinds)),
      if (length(alias) > 1) paste(" together with", enumerate(alias[-1])) else ""
    )
  }
}

# Decompose columns, less their means within `groups` if there are any, to find the needless ones.
# Returns a list of the centred and scaled `z`, and the numbers of the `aliased` columns.
aliased_columns <- function(z, groups) {
  z <- z / rep(apply(z, 2, typical_size), each = nrow(z))
  if (!is.null(groups)) {
    z <- within_groups(z, numbered(groups))
    z[, colMeans(z^2) < 1e-24] <- 0
  }
  decomposition <- qr(z)
  list(z = z, aliased = decomposition$pivot[seq_len(ncol(z)) > decomposition$rank])
}

# Name the first column that adds nothing, and then the columns that it follows from.
find_alias <- function(z, groups) {
  found <- aliased_columns(z, groups)
  if (length(found$aliased) == 0) return(NULL)
  first <- min(found$aliased)
  others <- found$z[, -found$aliased, drop = FALSE]
  parts <- abs(qr.coef(qr(others), found$z[, first])) * sqrt(colSums(others^2))
  c(colnames(z)[first], colnames(others)[which(parts > 1e-6 * max(parts, 0))])
}

# The penalty factors for some training rows, which may lack a level of a covariate.
# A covariate that adds nothing on these rows is left out, so that the solver has one answer.
usable_factors <- function(dataset, model) {
  counted <- dataset$weights > 0
  if (is.null(dataset$covariates) || !any(counted)) return(dataset$penalty_factor)
  columns <- match(dataset$covariates, colnames(dataset$x))
  z <- as.matrix(dataset$x[counted, columns, drop = FALSE])
  free <- if (model$intercept) {
    (if (!isTRUE(model$pooled)) side_levels(dataset$side)) %||% rep(1, length(counted))
  }
  aliased <- union(
    aliased_columns(z, free[counted])$aliased,
    aliased_columns(z, strata_of(dataset$y)[counted])$aliased
  )
  replace(dataset$penalty_factor, columns[aliased], Inf)
}

#' Responses, covariates and replicates
#'
#' Every regression model takes these arguments by name. A value for each sample may be given as a
#' vector or as a column's name.
#'
#' @section The response:
#' | `family` | `y` |
#' |---|---|
#' | `"gaussian"` | Numbers |
#' | `"binomial"` | Two classes, or `cbind(successes, failures)` as in [glm()] |
#' | `"multinomial"` | More classes; see [several_classes] |
#' | `"poisson"` | Counts |
#' | `"cox"` | `Surv(time, status)`, two such columns, or `Surv(start, stop, status)` |
#'
#' Several columns or names as `y` are [several_responses].
#'
#' Of two classes the event is 1, `TRUE`, a factor's second level, or the later word in the
#' alphabet; `print()` names it. Survival times are right censored, with Breslow's ties; a `start`
#' time allows late entry.
#'
#' A response with only one or two events gets a warning. So does a level with one class or no
#' events, in a covariate or the graph of [localized_lasso()]. The multilevel models shrink such a
#' graph level towards the others.
#'
#' @section Adjusting:
#' * `covariates = ~ sex + batch` adjusts for those columns without shrinkage. They come last in
#'   `coef()`, and are neither features nor used to find neighbours. Collinear ones are an error.
#'   Name the graph's factor here too, to keep its levels' intercepts from shrinking.
#' * `offset = log(exposure)`, or `offset()` in a formula, is added to the linear predictor. Several
#'   add up. New samples need its columns, or the argument `offset` if it was a vector.
#' * `weights` multiply each sample's loss.
#' * `strata = ~ centre` gives each stratum of a Cox model its own baseline hazard, as do `strata()`
#'   in a formula and glmnet's `stratifySurv()`.
#'
#' @section Replicates:
#' Samples from one animal or patient are not independent. `units = "animal"`, or `cluster(animal)`
#' in a formula, names these units of replication. A unit stays together in folds, and counts once
#' in tests and intervals. Undeclared replicates make predictions look too good and p-values too
#' small.
#'
#' Without `units`, the labels of `foldid` are taken as units, unless they look like random folds:
#' at most 20, and unrelated to the graph, features and response. `print()` says which.
#' `units = FALSE` declares all samples independent.
#'
#' @examples
#' multilevel_bayes(weight ~ Time, ChickWeight, graph = ~Diet, units = "Chick")
#' multilevel_bayes(cbind(ncases, ncontrols) ~ alcgp + tobgp, esoph, family = "binomial",
#'                  covariates = ~agegp)
#' @name study_design
NULL
