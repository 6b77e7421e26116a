# Which features vary. A feature that is correlated with a varying one seems to vary too, so the
# strongest are let vary one by one, and each is then tested beside the others.

#' The level of the test, for the family of all features.
#' @noRd
variation_level <- 0.05

#' Test every feature of a study.
#' @param study List from [variation_study()].
#' @return A list of the overall `p_value`; for each column of `study$x` its `p`, `p_adjusted` and
#'   the `rival` that could explain it instead; and whether the search was `complete`.
#' @noRd
search_variation <- function(study) {
  count <- sum(study$tested)
  search <- find_candidates(study, linearise(study))
  candidates <- search$candidates
  beside <- function(features) allow_variation(study, search$null, features)
  p <- search$p
  # Noise that was estimated beside a feature flatters it, and noise without it hides it.
  retest <- function(feature, given) {
    p <- test_feature(study, beside(given), feature)[["robust"]]
    max(p, sqrt(p * search$entry[match(feature, candidates)]))
  }
  # That some slope varies can be sure while it is unsure which of two it is.
  first <- utils::head(candidates[study$tested[candidates]], 1)
  overall <- vapply(first, retest, 0, candidates[!study$tested[candidates]])
  p[candidates] <- vapply(candidates, function(one) retest(one, setdiff(candidates, one)), 0)
  p[!study$tested] <- NA
  p_adjusted <- pmin(count * p, 1)
  p_value <- min(count * overall, p_adjusted, na.rm = TRUE)
  rival <- rep(NA_integer_, length(p))
  for (feature in which(p_adjusted <= variation_level)) {
    contest <- strongest_rival(study, beside(setdiff(candidates, feature)), feature)
    if (contest$p > variation_level) rival[feature] <- contest$rival
    p_adjusted[feature] <- max(p_adjusted[feature], contest$p)
  }
  list(
    p_value = p_value, p = pmin(p, 1), p_adjusted = p_adjusted, rival = rival,
    complete = search$complete
  )
}

#' Let features vary for as long as the next shows some sign of it.
#' @inheritParams search_variation
#' @param working List from [linearise()].
#' @return A list of the `candidates`, their p-values before `entry`, the `null` model whose noise
#'   was estimated beside them, the others' `p` given them, and whether the search was `complete`.
#' @noRd
find_candidates <- function(study, working) {
  count <- sum(study$tested)
  candidates <- integer()
  entry <- double()
  null <- fit_null(study, working)
  most <- min(max(null$projection$df %/% (3 * ncol(study$layout$patterns)), 1), 12)
  repeat {
    scan <- scan_features(study, allow_variation(study, null, candidates))
    best <- which.min(scan$plain)
    complete <- scan$plain[best] * count > 5 || best %in% candidates
    if (complete || length(candidates) == most) break
    # Left out of the model, a varying slope passes for noise and for shared effects.
    trial <- fit_null(study, working, c(candidates, best))
    plain <- test_feature(study, allow_variation(study, trial, candidates), best)[["plain"]]
    complete <- plain * count > 0.25
    if (complete) break
    candidates <- c(candidates, best)
    entry <- c(entry, scan$robust[best])
    null <- trial
  }
  list(
    candidates = candidates, entry = entry, null = null, p = scan$robust,
    complete = complete || scan$robust[best] * count > variation_level
  )
}

#' Screen all features, and test the leading ones in full.
#' @inheritParams allow_variation
#' @return A list of `plain` and `robust` p-values, not capped at 1. Those of features that are only
#'   screened are never small enough for a finding.
#' @noRd
scan_features <- function(study, null) {
  screened <- screen_features(study, null)
  leading <- setdiff(utils::head(order(screened), 15), null$varying)
  full <- vapply(leading, test_feature, double(3), study = study, null = null)
  screened <- pmax(screened, min(1, 0.5 / sum(study$tested)))
  list(
    plain = replace(screened + Inf, leading, full[1, ]),
    robust = replace(screened, leading, full[2, ])
  )
}

#' The feature that best stands in for one that seems to vary, and the p-value that it leaves it.
#' @inheritParams test_feature
#' @noRd
strongest_rival <- function(study, null, feature) {
  rivals <- utils::head(setdiff(order(screen_features(study, null)), c(feature, null$varying)), 3)
  # The pattern that made the finding need not pay again for all the others.
  focused <- study
  pattern <- test_feature(study, null, feature)[["pattern"]]
  focused$layout$patterns <- study$layout$patterns[, pattern, drop = FALSE]
  p <- vapply(rivals, function(rival) {
    null <- allow_variation(study, null, rival)
    p <- 1.5 * test_feature(focused, null, feature)[["robust"]]
    if (p > variation_level) min(p, test_feature(study, null, feature)[["robust"]]) else p
  }, 0)
  list(rival = rivals[which.max(p)], p = min(max(p, 0), 1))
}
