#' A fit as tidy tables
#'
#' Methods for broom's `tidy()`, `glance()` and `augment()`. They need the tibble package.
#'
#' @param x A fit of any kind.
#' @param return_zeros Flag. Whether to list zero coefficients too.
#' @param part String. As in [coef()][selected_features()].
#' @param exponentiate Flag. Whether to give odds, rate or hazard ratios.
#' @param conf.int Flag. Whether to give a Bayesian fit's shared slopes, with intervals.
#' @param labels Names to add as the column `label`, as in [signals()].
#' @param se_fit Must be `FALSE`; give an `interval`.
#' @param conf.level Number. The level of any interval.
#' @param data Data frame of the training samples to add columns to, matched by name; by default the
#'   fit's own. With `newdata`, it goes to `predict()`.
#' @param newdata New samples to predict, or `NULL`.
#' @param type.predict,type.residuals Strings. The `type` of `predict()` and `residuals()`.
#' @param coefficients Flag. Whether to add each sample's coefficients, as `.coef_<term>`.
#' @param ... With `newdata`, other arguments of [predict()][predict.localized_lasso()].
#' @return A tibble, or an sf object for spatial data.
#' * `tidy()`: each coefficient's `sample`, fused `group`, `term` and `estimate`. The shared part
#'   has only the last two. On wide data, [top_features()] and [signals()] are far shorter.
#' * `glance()`: one row with the penalties, the numbers of selected `features` and fused `groups`,
#'   convergence and `nobs`. A tuned or Bayesian fit adds the share of variation that it explains in
#'   `held_out` samples, whether it `beats_mean` and `beats_graph`, and any `auc` or `concordance`.
#' * `augment()`: each sample's `.fitted` and `.resid`, or `.cluster`; `.group` in training; and
#'   `.lower` and `.upper` with an `interval`. New samples get `.resid` only if they have the
#'   response, and it is not a survival time. Sample names are in `.rownames`. Several responses
#'   are stacked. Several classes get the likeliest as `.fitted`, and a `.probability_` for each.
#' @examplesIf requireNamespace("generics") && requireNamespace("tibble")
#' fit <- multilevel_bayes(mpg ~ wt + hp, mtcars[-(1:3), ])
#' generics::tidy(fit, conf.int = TRUE)
#' generics::glance(fit)
#' generics::augment(fit, newdata = mtcars[1:3, ], interval = "prediction")
#' @exportS3Method generics::tidy
tidy.localized_lasso <- function(x, return_zeros = FALSE, ..., part = "all", exponentiate = FALSE,
                                 conf.int = FALSE, # nolint: object_name_linter.
                                 conf.level = 0.95, # nolint: object_name_linter.
                                 labels = NULL) {
  check_dots(...)
  x <- upgrade_fit(x, "x")
  if (check_flag(conf.int, "conf.int")) {
    check_posterior(x, "`conf.int`")
    if (missing(part)) part <- "shared"
    if (!identical(part, "shared")) {
      abort("`conf.int` is for `part = \"shared\"`; signals() has the intervals of local effects.")
    }
  }
  models <- coef(x, part = part)
  models <- if (part == "shared") cbind(models) else t(models)
  cells <- unname(which(models != 0 | check_flag(return_zeros, "return_zeros"), arr.ind = TRUE))
  values <- list(estimate = models[cells])
  if (conf.int) {
    ends <- unname(confint(x, cells[, 1], conf.level))
    values[c("conf.low", "conf.high")] <- list(ends[, 1], ends[, 2])
  }
  table <- tidy_table(c(
    if (part != "shared") list(sample = colnames(models)[cells[, 2]], group = x$groups[cells[, 2]]),
    list(term = rownames(models)[cells[, 1]]),
    if (check_flag(exponentiate, "exponentiate")) lapply(values, exp) else values
  ))
  add_label_column(table, labels, x, "term")
}

#' @exportS3Method generics::tidy
tidy.localized_fits <- function(x, ...) {
  tidy_table(stack_tables(each_fit(x, tidy.localized_lasso, ...), x))
}

#' @rdname tidy.localized_lasso
#' @exportS3Method generics::glance
glance.localized_lasso <- function(x, ...) {
  check_dots(...)
  x <- upgrade_fit(x, "x")
  skill <- fit_skill(x)
  lambdas <- unclass(x)[startsWith(names(x), "lambda")]
  tidy_table(c(
    lambdas[order(names(lambdas) %in% c("lambda1", "lambda2"))],
    features = length(selected_features(x)), groups = max(x$groups),
    x[intersect(c("objective", "lower_bound", "gap", "converged", "iterations"), names(x))],
    nobs = nobs(x), held_out = explained_share(skill), skill[c("beats_mean", "beats_graph")],
    held_out_scores(x, confusion = FALSE)
  ))
}

#' @exportS3Method generics::glance
glance.localized_fits <- function(x, ...) {
  tidy_table(stack_tables(each_fit(x, glance.localized_lasso, ...), x))
}

#' @exportS3Method generics::glance
glance.localized_classes <- function(x, ...) {
  check_dots(...)
  scores <- class_scores(x)
  tidy_table(list(
    classes = nlevels(attr(x, "observed")), nobs = nobs(x), log_loss = scores$log_loss,
    auc = mean(scores$auc),
    accuracy = sum(diag(scores$confusion)) / sum(scores$confusion),
    converged = all(vapply(x, `[[`, NA, "converged"))
  ))
}

#' @rdname stability_selection
#' @exportS3Method generics::tidy
tidy.stability_selection <- function(x, ...) {
  check_dots(...)
  tidy_table(as.data.frame(x))
}

# Make a tibble of a named list of columns.
tidy_table <- function(columns) {
  check_installed("tibble", "for tidy(), glance() and augment()")
  tibble::as_tibble(columns)
}
