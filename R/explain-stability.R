#' How reliably each feature is selected
#'
#' Refits a model on random halves of the samples, at the fit's lambdas, and counts how often each
#' feature is among the strongest: overall, for each sample and for each subgroup.
#'
#' Halves come in complementary pairs, balanced by class for a binomial fit. If the fit's `foldid`
#' has 8 or more labels, samples that share one stay together. A refit keeps the whole graph; it
#' doubles the weights of its half and gives the other half no weight.
#'
#' The exclusive penalty seldom leaves a model empty, even on noise, so a feature counts as
#' selected only if it is not zero and among the `max_features` strongest, per standard deviation
#' of the feature. A sample's frequencies come from the refits that left its response out, where
#' its model is what its links give it. They therefore do not echo that one sample's noise, and
#' are 0 for a sample without links.
#'
#' Take overall and subgroup frequencies of 0.9 or more as stable; among the many frequencies of
#' single samples, noise reaches that too. With few features, chance alone gives each about
#' `max_features` divided by their number. Running again with a shuffled `y` shows what noise
#' gives on your data.
#'
#' The refits follow the [future::plan()], and one [set.seed()] gives one result under every plan.
#'
#' @param fit A fit from [localized_lasso()] or [cv_localized_lasso()].
#' @param x The fit's training features, or its formula, as they were given to it. The fit holds
#'   them, so they may be omitted. For `print()` and `plot()`, the result.
#' @param y The response of those samples, or its column's name. The default is the fit's.
#'   After a formula, this place takes `data`.
#' @param ... Must be empty. The arguments after it must be named in full.
#' @param subsamples Even whole number. The number of refits.
#' @param max_features Whole number. The most features that count as selected in one model; by
#'   default the square root of 0.8 times their number, after Meinshausen and Buehlmann. For
#'   `print()` and `plot()`, the most features to show.
#' @param groups Vector or factor with a subgroup for each sample. The default is
#'   [model_groups()]. Names are matched.
#' @param data,assay As in [localized_lasso()].
#' @param type String. `"features"` draws the overall frequencies as bars, and `"heatmap"` those of
#'   the samples.
#' @param main String, or `NULL` for no title.
#' @return A list of class `stability_selection`, with
#'   \item{frequency}{Each feature's mean frequency in the quarter of the samples where it is
#'     highest, so that a feature of one subgroup alone can reach 1.}
#'   \item{sample_frequency}{A matrix of samples by features: the share of the refits that
#'     selected the feature for the sample.}
#'   \item{group_frequency}{Its means over each subgroup's samples.}
#'   \item{groups, subsamples, max_features}{The settings.}
#'
#' `plot()` returns the plotted data, invisibly.
#' @references Meinshausen, N. and Buehlmann, P. (2010). Stability selection. *Journal of the Royal
#'   Statistical Society B*, 72, 417-473.
#' @examples
#' toy <- toy_regression(n = 90, d = 20, seed = 1)
#' fit <- localized_lasso(toy$x, toy$y, lambda1 = 1, lambda2 = 0.02, graph = toy$graph)
#' set.seed(1)
#' stable <- stability_selection(fit, subsamples = 20, groups = toy$group)
#' stable
#' plot(stable)
#' plot(stable, type = "heatmap")
#' @export
stability_selection <- function(fit, x = NULL, y = NULL, ..., subsamples = 100,
                                max_features = NULL, groups = NULL, data = NULL, assay = NULL) {
  check_dots(...)
  if (!is_regression(check_fit(fit))) {
    abort("`fit` is a clustering; give a regression fit, or use cluster_features().")
  }
  subsamples <- check_number(subsamples, "subsamples", min = 2, whole = TRUE)
  if (subsamples %% 2 != 0) abort("`subsamples` is %d; give an even number.", subsamples)
  max_features <- max_features %||% ceiling(sqrt(0.8 * ncol(fit$dataset$x)))
  max_features <- check_number(max_features, "max_features", min = 1, whole = TRUE)
  groups <- factor(read_annotation(groups, fit, "groups") %||% fit$groups)
  check_labels(groups, "groups")
  dataset <- replace_response(fit, x, y, data, assay)
  problem <- make_problem(dataset, fit, fit$control)
  spread <- learn_scaling(problem$x, problem$intercept)$scale
  refits <- map_tasks(
    draw_halves(dataset, fit$family, subsamples / 2), refit_half,
    problem = problem, lambdas = fit_lambdas(fit), most = max_features,
    spread = replace(spread, is.infinite(spread), 0), control = fit$control, label = "Subsamples"
  )
  gather <- function(name) unlist(lapply(refits, `[[`, name))
  if (!all(gather("converged"))) {
    warn(
      "%d of %d refits reached `max_iter` before converging; raise it in the fit's `control`.",
      sum(!gather("converged")), subsamples
    )
  }
  features <- colnames(problem$x)
  counts <- matrix(tabulate(gather("cells"), length(problem$x)), ncol = length(features))
  by_sample <- `dimnames<-`(counts / (subsamples / 2), list(sample_names(fit), features))
  quarter <- seq_len(ceiling(nrow(by_sample) / 4))
  structure(list(
    format_version = fit_format, sample_frequency = by_sample,
    frequency = apply(by_sample, 2, function(column) mean(sort(column, TRUE)[quarter])),
    group_frequency = rowsum(by_sample, groups) / tabulate(groups),
    groups = groups, subsamples = subsamples, max_features = max_features
  ), class = "stability_selection")
}

#' The fit's dataset, checked against `x` and with `y` as its response.
#' @inheritParams stability_selection
#' @noRd
replace_response <- function(fit, x, y, data, assay) {
  dataset <- fit$dataset
  formula <- if (inherits(x, "formula")) x
  if (!is.null(formula)) {
    if (!identical(deparse1(formula), deparse1(dataset$blueprint$formula))) {
      abort("`x` is `%s`, not the fit's formula; leave it out, or fit it first.", deparse1(formula))
    }
    x <- sort_arguments(formula, y, NULL, data, fit$family)$data
    y <- data <- NULL
  }
  if (is.null(x)) {
    source <- open_source(dataset$x, "x", assay, fit$control)
    rows <- seq_len(source$n)
  } else {
    source <- open_new_source(x, dataset$blueprint, assay, fit$control)
    rows <- sample_positions(source$names, source$n, fit, "x")
  }
  source <- annotate_source(source, data)
  if (!is.null(x) && !isTRUE(all.equal(
    build_features(dataset$blueprint, source, rows), dataset$x,
    check.attributes = FALSE
  ))) {
    abort("`x` differs from the fit's training data; leave it out, or fit the new data first.")
  }
  if (!is.null(formula)) y <- formula_response(formula, source, seq_len(source$n))
  if (!is.null(y)) {
    y <- read_per_sample(y, "y", source, rows)
    if (anyNA(y)) abort("`y` is missing for sample %d; give every value.", which(is.na(y))[1])
    dataset$y <- code_response(y, "y", fit$family)$y
  }
  dataset
}

#' Split the samples in two again and again, and list both halves of each split as flags.
#' @param dataset List from `read_dataset()`.
#' @param family String.
#' @param splits Whole number.
#' @noRd
draw_halves <- function(dataset, family, splits) {
  # A few folds could be halved in too few ways.
  if (length(unique(dataset$foldid)) < 8) dataset$foldid <- NULL
  counted <- which(dataset$weights > 0)
  if (length(counted) < 4) {
    abort("`fit` has %d samples with weight; subsampling needs at least 4.", length(counted))
  }
  candidates <- dataset_rows(dataset, counted)
  halves <- lapply(seq_len(splits), function(split) {
    seq_along(dataset$weights) %in% counted[draw_rows(candidates, family, 0.5)]
  })
  c(halves, lapply(halves, `!`))
}

#' Fit one half, and find the strongest features of each sample that was left out.
#' @param half Logical vector. The samples whose responses are used.
#' @param problem List from `make_problem()`.
#' @param lambdas List from [fit_lambdas()].
#' @param most Whole number. How many features to take from a model.
#' @param spread Double vector. Each feature's standard deviation.
#' @param control List from [solver_control()].
#' @noRd
refit_half <- function(half, problem, lambdas, most, spread, control) {
  problem$weights <- 2 * half * problem$weights
  solution <- solve_at(problem, lambdas, control)
  slopes <- solution$coef[, problem$intercept + seq_along(spread), drop = FALSE]
  size <- abs(slopes) * outer(!half, spread)
  list(cells = strongest_cells(size, most), converged = solution$converged)
}

#' The largest of some values that are not zero, largest first.
#' @param values Numeric vector.
#' @param max_features Any object. The user's limit on their number.
#' @noRd
leading_values <- function(values, max_features) {
  max_features <- check_number(max_features, "max_features", min = 1, whole = TRUE)
  utils::head(sort(values[values > 0], decreasing = TRUE), max_features)
}

#' @rdname stability_selection
#' @method print stability_selection
#' @export
print.stability_selection <- function(x, ..., max_features = 5) {
  listing <- function(frequency) {
    top <- leading_values(stats::setNames(frequency, names(x$frequency)), max_features)
    if (length(top) == 0) "none" else toString(sprintf("%s %.2f", names(top), top))
  }
  sizes <- tabulate(x$groups)
  shown <- sort(utils::head(order(-sizes), min(10, sum(sizes > 1))))
  hidden <- length(sizes) - length(shown)
  labels <- c("Overall:", sprintf("Group %s (%d):", levels(x$groups), sizes)[shown])
  rows <- rbind(x$frequency, x$group_frequency[shown, , drop = FALSE])
  writeLines(c(
    sprintf(
      "Stability selection: %d half-samples, counting the %d strongest of %d features",
      x$subsamples, min(x$max_features, ncol(rows)), ncol(rows)
    ),
    paste(" ", format(labels), apply(rows, 1, listing)),
    if (hidden > 0) sprintf("  and %d small group(s)", hidden),
    sprintf("%d feature(s) reach 0.9 overall.", sum(x$frequency >= 0.9))
  ))
  invisible(x)
}

#' @rdname stability_selection
#' @method plot stability_selection
#' @export
plot.stability_selection <- function(x, type = "features", ..., max_features = 25, main = NULL) {
  check_dots(...)
  note <- sprintf("Selection frequency over %d half-samples", x$subsamples)
  if (check_choice(type, "type", c("features", "heatmap")) == "features") {
    return(invisible(draw_frequencies(leading_values(x$frequency, max_features), main, note)))
  }
  groups <- as.integer(x$groups)
  shown <- names(leading_values(x$frequency, max_features))
  values <- x$sample_frequency[, shown, drop = FALSE]
  rows <- heatmap_order(values, groups, groups)
  invisible(draw_heatmap(list(
    values = values[rows, , drop = FALSE], rows = rows, groups = as.character(x$groups)[rows],
    limits = c(0, 1), note = note
  ), main))
}

#' Draw frequencies as bars, with a line at the level that counts as stable.
#' @param frequency Named numeric vector.
#' @param main,note Strings or `NULL`.
#' @noRd
draw_frequencies <- function(frequency, main, note) {
  labels <- short_labels(names(frequency))
  at <- seq_along(frequency)
  with_panel(c(3, 1, 3, 1) * line_height() + c(0, label_width(labels), 0, 0), {
    graphics::plot.window(c(0, 1), c(length(at) + 0.5, 0.4), xaxs = "i")
    graphics::rect(0 * at, at - 0.4, frequency, at + 0.4,
      col = ifelse(frequency >= 0.9, "#0072B2", "grey70"), border = NA
    )
    graphics::abline(v = 0.9, lty = 2, col = "grey30")
    graphics::axis(1)
    draw_labels(2, at, labels, pitch = graphics::par("pin")[2] / length(at))
    draw_titles(main, note)
  })
  frequency
}
