#' Tell the story of a fit
#'
#' Shows the certificate, the subgroups of samples and their sizes, the features that all models
#' share, each subgroup's leading features, and the features that set it apart from the others.
#'
#' Coefficients are in the units of [coef()][selected_features()], averaged over a subgroup's
#' samples. A regression's features are ranked by their coefficient times their standard deviation,
#' so that units do not decide the order. These are descriptions of one fit, not tests:
#' [stability_selection()] says how sure they are.
#'
#' @param object A fit from [localized_lasso()], [cv_localized_lasso()] or [localized_clustering()].
#' @param groups Vector or factor with a value for each sample, such as its tissue, to summarise by.
#'   Names are matched. `NULL` takes a clustering's clusters, and otherwise [model_groups()].
#' @param max_features Whole number. The most features to list in each place.
#' @param x The result of `summary()`.
#' @param max_groups Whole number. The most subgroups to print, largest first.
#' @param ... Must be empty.
#' @return A list of class `summary.localized_lasso`, with the `fit` and four data frames:
#'   \item{groups}{Each `group`, its `size` and the number of `features` it uses, largest first.}
#'   \item{shared}{Every `feature` with the same sign in all models, and its mean `coefficient`.}
#'   \item{leading}{For each `group`, the strongest `feature`s and their `coefficient`s.}
#'   \item{apart}{For each `group`, the `feature`s whose `coefficient` differs most from its mean
#'     over the other samples, `elsewhere`.}
#' @seealso [explain_prediction()] for the story of one new sample.
#' @examples
#' toy <- toy_regression(seed = 1)
#' fit <- localized_lasso(toy$x, toy$y, lambda1 = 5, lambda2 = 0.05, graph = toy$graph)
#' summary(fit, max_features = 3)
#' summary(fit, groups = c("a", "b", "c")[toy$group])$apart
#' @method summary localized_lasso
#' @export
summary.localized_lasso <- function(object, groups = NULL, max_features = 5, ...) {
  check_dots(...)
  fit <- check_fit(object, "object")
  max_features <- check_number(max_features, "max_features", min = 1, whole = TRUE)
  groups <- read_annotation(groups, fit, "groups") %||% fit$cluster %||% fit$groups
  groups <- factor(groups, exclude = NULL)
  features <- selected_features(fit)
  slopes <- coef(fit)[, features, drop = FALSE]
  spread <- apply(fit$dataset$x[, features, drop = FALSE], 2, stats::sd)
  if (!is_regression(fit)) spread[] <- 1
  means <- group_means(slopes, as.integer(groups))
  listing <- function(values, columns) {
    cells <- strongest_cells(abs(values) * spread[col(values)], max_features)
    data.frame(
      group = levels(groups)[row(values)[cells]], feature = features[col(values)[cells]],
      lapply(columns, `[`, cells)
    )
  }
  # Means of equal coefficients can differ by rounding.
  difference <- means$inside - means$outside
  difference[nlevels(groups) == 1 | abs(difference) <= 1e-10 * abs(means$inside)] <- 0
  overall <- unname(colMeans(slopes))
  shared <- which(abs(colSums(sign(slopes))) == nrow(slopes))
  shared <- shared[order(-abs(overall * spread)[shared])]
  sizes <- data.frame(
    group = levels(groups), size = tabulate(groups), features = rowSums(means$inside != 0)
  )
  structure(list(
    fit = fit, groups = `rownames<-`(sizes[order(-sizes$size), ], NULL),
    shared = data.frame(feature = features[shared], coefficient = overall[shared]),
    leading = listing(means$inside, list(coefficient = means$inside)),
    apart = listing(difference, list(coefficient = means$inside, elsewhere = means$outside)),
    max_features = max_features
  ), class = "summary.localized_lasso")
}

#' @rdname summary.localized_lasso
#' @method print summary.localized_lasso
#' @export
print.summary.localized_lasso <- function(x, max_groups = 6, ...) {
  check_dots(...)
  max_groups <- check_number(max_groups, "max_groups", min = 1, whole = TRUE)
  print(x$fit)
  cat("\n")
  shared <- signed(x$shared$feature, x$shared$coefficient)
  write_items("Shared by all models:", shared, x$max_features)
  for (row in seq_len(min(nrow(x$groups), max_groups))) {
    group <- x$groups[row, ]
    leading <- x$leading[x$leading$group %in% group$group, ]
    apart <- x$apart[x$apart$group %in% group$group, ]
    cat(do.call(sprintf, c("\nGroup %s: %d sample(s), %d feature(s)\n", unname(group))))
    write_items("  Leading:  ", signed(leading$feature, leading$coefficient))
    if (nrow(x$groups) > 1) {
      contrasts <- sprintf("%s vs %.3g", signed(apart$feature, apart$coefficient), apart$elsewhere)
      write_items("  Set apart:", contrasts)
    }
  }
  rest <- x$groups$size[-seq_len(max_groups)]
  if (length(rest) > 0) {
    cat(sprintf("\n%d more group(s) hold %d sample(s); see `$groups`.\n", length(rest), sum(rest)))
    cat("To summarise by an annotation instead, give it as `groups`.\n")
  }
  invisible(x)
}
