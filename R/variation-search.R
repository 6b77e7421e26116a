# Which features vary. A feature that is correlated with a varying one seems to vary too, so the
# strongest are let vary one by one, and each is then tested beside the others.

# The level of the test, for the family of all features.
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
  tested <- candidates[study$tested[candidates]]
  p <- replace(search$p, !study$tested, NA)
  p_adjusted <- pmin(count * p, 1)
  # Only a feature that has been tested beside the others and its rivals can be named.
  passed_over <- which(p_adjusted <= variation_level)
  p_adjusted[passed_over] <- 1
  # Noise that was estimated beside a feature flatters it, and noise without it hides it.
  retest <- function(feature, null) {
    result <- test_feature(study, null, feature)
    entry <- search$entry[match(feature, candidates)]
    replace(result, "robust", sqrt(result[["robust"]]) * sqrt(max(result[["robust"]], entry)))
  }
  rival <- rep(NA_character_, length(p))
  for (feature in tested) {
    null <- allow_variation(study, search$null, setdiff(candidates, feature))
    result <- retest(feature, null)
    p[feature] <- result[["robust"]]
    p_adjusted[feature] <- min(count * p[feature], 1)
    if (p_adjusted[feature] > variation_level) next
    contest <- strongest_rival(study, null, feature, result[["pattern"]])
    if (contest$p > variation_level) rival[feature] <- contest$rival
    p_adjusted[feature] <- max(p_adjusted[feature], contest$p)
  }
  # That some slope varies can be sure while it is unsure which of two it is.
  alone <- if (length(tested) > 1) {
    retest(tested[1], allow_variation(study, search$null, setdiff(candidates, tested)))[["robust"]]
  }
  list(
    p_value = min(count * c(p, alone), 1, na.rm = TRUE), p = pmin(p, 1), p_adjusted = p_adjusted,
    rival = rival, complete = length(passed_over) == 0
  )
}

#' How many features a step of the search can afford to treat in full.
#' @inheritParams search_variation
#' @noRd
search_effort <- function(study) {
  min(max(2e6 %/% length(study$layout$patterns), 3), 15)
}

#' Let features vary for as long as the next shows some sign of it.
#' @inheritParams search_variation
#' @param working List from [linearise()].
#' @return A list of the `candidates`, their p-values before `entry`, the `null` model whose noise
#'   was estimated beside them, and the other features' `p` given them.
#' @noRd
find_candidates <- function(study, working) {
  counts <- ifelse(study$tested, sum(study$tested), length(study$tested))
  candidates <- integer()
  entry <- double()
  null <- fit_null(study, working)
  room <- max(min(null$projection$df, max(study$unit)) %/% (2 * ncol(study$layout$patterns)), 1)
  repeat {
    scan <- scan_features(study, allow_variation(study, null, candidates))
    best <- which.min(counts * scan$plain)
    if (counts[best] * scan$plain[best] > 5) break
    if (length(candidates) == min(room, search_effort(study))) break
    # Left out of the model, a varying slope passes for noise and for shared effects.
    trial <- fit_null(study, working, c(candidates, best))
    plain <- test_feature(study, allow_variation(study, trial, candidates), best)[["plain"]]
    if (counts[best] * min(plain, 5 * scan$robust[best]) > 0.25) break
    candidates <- c(candidates, best)
    entry <- c(entry, scan$robust[best])
    null <- trial
  }
  list(candidates = candidates, entry = entry, null = null, p = scan$robust)
}

#' Screen all features, and test the leading ones in full.
#' @inheritParams allow_variation
#' @return A list of `plain` and `robust` p-values, not capped at 1. A feature that was only
#'   screened has no plain one, and never has the least robust one.
#' @noRd
scan_features <- function(study, null) {
  screened <- screen_features(study, null)
  ranked <- setdiff(order(screened), null$varying)
  leading <- utils::head(ranked[study$tested[ranked]], search_effort(study))
  leading <- c(leading, utils::head(ranked[!study$tested[ranked]], 3))
  full <- vapply(leading, test_feature, double(3), study = study, null = null)
  list(
    plain = replace(screened + Inf, leading, full[1, ]),
    robust = replace(pmax(screened, min(full[2, study$tested[leading]], 1)), leading, full[2, ])
  )
}

#' What best stands in for a feature that seems to vary: another's variation, or its own square.
#' @inheritParams test_feature
#' @param pattern Whole number. The feature's strongest pattern.
#' @return A list of the `rival`'s name, and the `p` that it leaves the feature.
#' @noRd
strongest_rival <- function(study, null, feature, pattern) {
  # The pattern that made the finding need not pay again for all the others.
  focused <- study
  focused$layout$patterns <- study$layout$patterns[, pattern, drop = FALSE]
  test_beside <- function(null) {
    p <- 1.5 * test_feature(focused, null, feature)[["robust"]]
    if (p > variation_level) min(p, test_feature(study, null, feature)[["robust"]], 1) else p
  }
  rivals <- utils::head(setdiff(order(screen_features(study, null)), c(feature, null$varying)), 3)
  p <- vapply(rivals, function(rival) test_beside(allow_variation(study, null, rival)), 0)
  null$projection <- extend(null$projection, null$whiten(study$x[, feature, drop = FALSE]^2))
  p <- c(p, test_beside(null))
  names <- c(colnames(study$x)[rivals], paste0(colnames(study$x)[feature], "^2"))
  list(rival = names[which.max(p)], p = max(p))
}
