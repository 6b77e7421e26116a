#' Which gene sets carry the response
#'
#' Asks of each pathway whether its genes have slopes beyond those that all genes have, in all
#' samples or in one level, subgroup or region. Genes that move together are allowed for, and so is
#' the number of sets.
#'
#' A set is one more term of the model in [multilevel_bayes()]. If it acts, the slopes of its m
#' features each gain the variance `t / m`, where t is equally likely to be 0.02, 0.1, 0.5, 2.5 or
#' 12.5. With even odds they are independent or all alike. Their odds of a sparse effect rise by `1
#' / m`. A third of a set is expected to act in all samples, and a sixth in one level.
#'
#' Sets compete. Those that overlap divide the probability that their common genes earn, so a set is
#' likely only for what it adds to those above it. Up to five can stand out, in a study of up to
#' 3,000 samples.
#'
#' @param fit A regression fit, as in [signals()].
#' @param sets A named list of character vectors, the path of a `.gmt` file, a `GeneSetCollection`,
#'   or a data frame of set and gene such as msigdbr's.
#' @param labels The features' names in `sets`, such as gene symbols, given as in [signals()].
#'   Several features may share one, and case is ignored where nothing else matches.
#' @return A data frame with a row for each `set`, best first: its `size` in features of the fit,
#'   `where` it most likely acts (`NA` for all samples), the `probability` that it acts, and its
#'   `leading` features. [plot()][plot.top_sets()] draws it.
#' @examples
#' ccle <- example_ccle()
#' fit <- multilevel_bayes(ccle$x, "nutlin", data = ccle$samples)
#' top_sets(fit, example_hallmark())
#' @export
top_sets <- function(fit, sets, labels = NULL) {
  UseMethod("top_sets")
}

#' @export
top_sets.default <- function(fit, sets, labels = NULL) {
  fit <- upgrade_fit(fit)
  if (is_regression(fit)) sets <- match_sets(sets, labels, fit)
  fit <- bayes_twin(fit)
  candidates <- set_probabilities(fit, setup_of(fit), sets)
  best <- candidates[order(-candidates$probability), ]
  best <- best[!duplicated(best$set), ]
  table <- data.frame(
    set = names(sets), size = unname(lengths(sets)), where = NA_character_,
    probability = pmin(sums_by(candidates$probability, candidates$set, length(sets)), 1),
    leading = ""
  )
  table$where[best$set] <- place_names(best, fit)
  table$leading[best$set] <- leading_features(best, fit, feature_labels(labels, fit))
  sets_table(table)
}

# A table of sets, sorted and with its class.
sets_table <- function(table) {
  table <- noted_table(
    `rownames<-`(table[order(-table$probability), ], NULL), most = 10,
    sprintf("%d set(s) have a probability of at least 95%%.", sum(table$probability >= 0.95))
  )
  structure(table, class = c("top_sets", class(table)))
}

# For each candidate, the `labels` of the five features whose direction is surest in its place.
leading_features <- function(candidates, fit, labels) {
  leading <- character(nrow(candidates))
  for (own in by_place(candidates)) {
    place <- candidates[own[1], ]
    local <- place[place$part > 1, ]
    rates <- false_sign_rates(whole_mixture(fit$posterior, local$part, local$member))
    leading[own] <- vapply(candidates$columns[own], function(columns) {
      paste(utils::head(unique(labels[columns[order(rates[columns])]]), 5), collapse = ", ")
    }, "")
  }
  leading
}
