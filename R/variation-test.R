#' Test whether any slope differs between groups or places
#'
#' A fit gives samples different slopes even when the response is noise. This tests whether any
#' slope truly varies over the graph, and which. It uses the fit's data and graph, not its
#' coefficients or penalties.
#'
#' @section Method:
#' The null model is [multilevel_bayes()] with shared slopes only. Levels may differ in baseline,
#' noise and baseline hazard. Each feature's slope is tested in each level or region, and in all
#' together; past 24 levels, the joint test asks whether the two halves of each level agree on its
#' slope. Survival is tested by the ratio of partial likelihoods. Doubling all `weights` adds no
#' evidence, unless they are totals of proportions or exposures of rates.
#'
#' The strongest features, up to 15, are then given varying slopes one by one. A feature is named if
#' it is significant after Bonferroni's correction, adjusted for the others and for each `rival`:
#' its three best proxies, and its own square. So `p_value` can be small with nothing named.
#' Covariates and features outside `vary` can be rivals, but are not tested.
#'
#' @section When signals() disagrees:
#' [signals()] asks whether one local effect stands out from many small ones, which takes more
#' evidence. So the test can name a feature without a signal, and also sees slopes that differ a
#' little in many levels. Conversely, it may name no member of a local signal, since each could
#' replace another.
#'
#' @section Limits:
#' * A large p-value does not show that slopes are equal; `print()` says how large a difference
#'   would have been found. A feature that is smooth over the map needs a larger one.
#' * A curve or interaction that all samples share also looks like a varying slope; add it as a
#'   feature to rule it out. With neighbours on the features, the two are indistinguishable.
#' * A slope also varies if the feature is confounded differently in each group.
#' * The p-values are approximate and usually too large. They are too small with undeclared
#'   replicates, and where the response and a feature both jump at a region's border, unless some
#'   feature is constant within the regions.
#'
#' @param fit A regression fit.
#' @param units Vector, column name or `FALSE`, as in [study_design]. By default the fit's.
#' @param x The result.
#' @param ... Must be empty.
#' @return A list of class `variation_test`, with
#'   \item{p_value}{For the hypothesis that no slope varies. `NA`, with a `reason`, if there are too
#'     few samples, units or events, or no groups to compare.}
#'   \item{varying}{The features with `p_adjusted` at most 0.05. The chance that any is false is at
#'     most about 5%.}
#'   \item{features}{A data frame of each `feature`'s `p_value`, its `p_adjusted` for all features
#'     and rivals, and any `rival` that could explain it. Only the leading features get the full
#'     test, and the rest a quicker approximation.}
#'   \item{detectable}{The change of slope in one level or region that would be found four times in
#'     five, per standard deviation of a typical feature.}
#'   \item{samples, units, notes}{The numbers of samples and units, and remarks.}
#' @examples
#' gdsc <- example_gdsc()
#' test_variation(multilevel_bayes(gdsc$x, "rdea119", ~tissue, data = gdsc$samples))
#' @export
test_variation <- function(fit, units = NULL) {
  fit <- regression_fit(fit, "give a regression fit", "has no slopes")
  result <- run_variation_test(fit, units)
  if (!is.null(result$reason)) message("No valid test of variation: ", result$reason, ".")
  result
}

# Test a regression fit, and say nothing.
run_variation_test <- function(fit, units = NULL) {
  study <- variation_study(fit, read_units(fit, units))
  if (is.character(study)) return(no_variation_test(fit, study))
  found <- search_variation(study)
  labels <- unique(fit$dataset$foldid)
  is_dealt <- !study$is_replicated && anyDuplicated(fit$dataset$foldid) > 0 && is.null(units)
  features <- data.frame(feature = names(study$columns), found$features)
  new_variation_test(
    found$p_value, features[study$tested, ],
    samples = length(study$unit), units = max(study$unit), detectable = found$detectable,
    notes = c(
      if (found$p_value > variation_level) describe_reach(fit, c(local = found$detectable)),
      if (is_split(fit$dataset)) {
        "The subgroups were learnt, so each sample is placed without its own response."
      },
      if (is_dealt) {
        sprintf("The %d labels of `foldid` are taken as folds, not replicates.", length(labels))
      },
      if (!found$complete) "The search stopped early, so more may vary."
    )
  )
}

# Whether the test takes only a few seconds, so that a summary or a plot can run it unasked.
is_quick_to_test <- function(fit) {
  size <- as.double(dim(fit$dataset$x))
  size[1] <= (if (is.null(fit$dataset$side$points)) 2e4 else 3e3) &&
    prod(size) * min(size) <= 5e9 && min(size) <= 2 * quick_samples
}

# The test for such a display: quiet, and left out where it would be slow.
incidental_variation_test <- function(fit) {
  if (is_quick_to_test(fit)) return(run_variation_test(fit))
  no_variation_test(fit, "the data are large, so call test_variation() yourself")
}

# Assemble a result.
new_variation_test <- function(p_value, features, ...) {
  rownames(features) <- NULL
  ranked <- features[order(features$p_adjusted, features$p_value), ]
  varying <- ranked$feature[which(ranked$p_adjusted <= variation_level)]
  structure(
    list(p_value = p_value, features = features, varying = varying, ...),
    class = "variation_test"
  )
}

# A result without p-values.
no_variation_test <- function(fit, reason) {
  feature <- tested_features(fit)
  unknown <- rep(NA_real_, length(feature))
  features <- data.frame(feature, p_value = unknown, p_adjusted = unknown)
  new_variation_test(NA_real_, cbind(features, rival = as.character(unknown)), reason = reason)
}

#' @rdname test_variation
#' @method print variation_test
#' @export
print.variation_test <- function(x, ...) {
  check_dots(...)
  cat("Test of whether any slope varies over the graph\n")
  if (is.null(x$reason)) {
    cat(sprintf(
      "  %d feature(s), %d samples%s\n", nrow(x$features), x$samples,
      if (x$units < x$samples) sprintf(" in %d units of replication", x$units) else ""
    ))
  }
  writeLines(strwrap(variation_verdict(x), indent = 2, exdent = 2))
  invisible(x)
}

# What a test found, in sentences.
variation_verdict <- function(test) {
  if (is.null(test)) return("Not tested.")
  if (is.na(test$p_value)) return(sprintf("Not tested, and no p-value: %s.", test$reason))
  if (test$p_value > variation_level) {
    return(c(sprintf(
      "No evidence that any slope varies (%s). That does not show that they are equal.",
      format_p(test$p_value)
    ), test$notes))
  }
  named <- test$features[match(test$varying, test$features$feature), ]
  unsure <- test$features[!is.na(test$features$rival), ]
  c(
    sprintf("At least one slope varies (%s).", format_p(test$p_value)),
    if (nrow(named) == 0) "The data cannot say which." else sprintf(
      "Varying, at a family-wise 5%%: %s.",
      toString(sprintf("%s (%s)", named$feature, format_p(named$p_adjusted)))
    ),
    sprintf("%s seems to vary, but %s could explain that.", unsure$feature, unsure$rival),
    test$notes
  )
}

# Write p-values. The approximations say little about how far below 0.0001 one is.
format_p <- function(p) {
  ifelse(p < 1e-4, "p < 0.0001", sprintf("p = %.2g", p))
}
