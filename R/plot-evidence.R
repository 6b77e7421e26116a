# What a picture of coefficients says about the differences in it.

# The test of variation behind a picture, or `NULL` if there is to be none.
read_test <- function(test, fit) {
  if (inherits(test, "variation_test")) {
    if (!all(test$features$feature %in% colnames(fit$dataset$x))) {
      abort("`test` has features that the fit lacks; give test_variation() of this fit.")
    }
    return(test)
  }
  if (!isTRUE(test) && !isFALSE(test)) {
    abort("`test` is %s; give TRUE, FALSE or the result of test_variation().", describe(test))
  }
  if (test && is_regression(fit)) incidental_variation_test(fit)
}

# Say which differences between the rows of a heatmap the data support.
# `differs`: whether the heatmap shows any difference.
heatmap_verdict <- function(test, differs) {
  if (!isTRUE(test$p_value >= 0)) {
    return(if (differs) "Differences are untested and may be noise; see test_variation()")
  }
  found <- if (length(test$varying) > 0) {
    paste("* Shown to vary:", enumerate(short_labels(test$varying), "", 3))
  } else if (test$p_value <= variation_level) {
    "Some slope varies, but the test cannot say which"
  } else {
    "No slope is shown to vary"
  }
  sprintf(
    "%s (overall %s)%s", found, format_p(test$p_value),
    if (differs) ". Differences in faint columns may be noise" else ""
  )
}

# Say whether the data support the pattern on one feature's map.
map_verdict <- function(test, feature, differs) {
  p <- test$features$p_adjusted[test$features$feature == feature]
  if (!isTRUE(p >= 0)) {
    return(if (differs) "The pattern is untested and may be noise; see test_variation()")
  }
  if (feature %in% test$varying) return(sprintf("Shown to vary (adjusted %s)", format_p(p)))
  doubt <- if (differs) ": the pattern may be noise" else ""
  sprintf("Not shown to vary (adjusted %s)%s", format_p(p), doubt)
}
