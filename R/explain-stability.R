#' How reliably each feature is selected
#'
#' Refits a model on random halves of the samples, and counts how often each feature is among the
#' `max_features` strongest, per standard deviation. Counting every selected feature would mislead,
#' since even noise selects some. Covariates and the offset are kept, and not counted.
#'
#' As a rule of thumb, a frequency of 0.9 is stable, overall or in a subgroup. Chance can give that
#' in single samples, or if the features are few or strongly correlated. A run with a shuffled `y`
#' shows what noise gives.
#'
#' **A feature that is stable in one group only need not be specific to it**, since large groups
#'   select a shared effect more often than small ones, and all halves repeat the accidents of one
#'   data set. `print()` and the heatmap therefore mark the features that [test_variation()] names.
#'
#' @section Method:
#' Halves come in complementary pairs, balanced on classes or events, with units of replication kept
#' whole; fewer than 8 units give a warning. A refit keeps the whole graph, and gives one half
#' double weight and the other none. A sample's frequencies come from the refits that left it out,
#' so they are 0 if it has no links. Penalties that were tuned on random folds are tuned again on
#' five fixed sets of folds, which the refits take in turn. Refits follow the [future::plan()].
#'
#' @param fit A regression fit.
#' @param x,y,data,assay The training data, by default the fit's own; `y` may be another response.
#'   For the methods, `x` is the result.
#' @param ... Must be empty.
#' @param subsamples Even whole number. The number of refits.
#' @param max_features Whole number. By default the square root of 0.8 times the number of features.
#'   For the methods, the most to show.
#' @param groups Vector or column name. The subgroups, as in [summary.localized_lasso()].
#' @param units As in [test_variation()].
#' @param type String. `"features"` for bars, or `"heatmap"` for each sample's frequencies.
#' @param main,labels As in [plot.localized_lasso()].
#' @return A list of class `stability_selection`. `as.data.frame()` and `tidy()` have a row for each
#'   feature.
#'   \item{frequency}{How often a feature is selected for all samples at once, plus its remaining
#'     frequency in the quarter of samples that select it most. So a local feature can reach 1.}
#'   \item{sample_frequency, group_frequency}{Matrices of samples, or subgroups, by features.}
#'   \item{shared_frequency, local_frequency}{For a multilevel fit: among the shared slopes, and
#'     among each subgroup's departures from them.}
#'   \item{test}{The result of [test_variation()], for the response in use.}
#'   \item{groups, subsamples, max_features}{The settings.}
#' @references Meinshausen, N. and Buehlmann, P. (2010). Stability selection. *JRSS B*, 72, 417-473.
#' @examples
#' toy <- toy_regression(n = 90, d = 20, seed = 1)
#' fit <- localized_lasso(toy$x, toy$y, 1, 0.02, graph = toy$graph)
#' set.seed(1)
#' stable <- stability_selection(fit, subsamples = 20, groups = toy$group)
#' stable
#' plot(stable, type = "heatmap")
#' @export
stability_selection <- function(fit, x = NULL, y = NULL, ..., subsamples = 100,
                                max_features = NULL, groups = NULL, units = NULL, data = NULL,
                                assay = NULL) {
  check_dots(...)
  fit <- regression_fit(fit, "give a regression fit, or use cluster_features()")
  subsamples <- check_number(subsamples, "subsamples", min = 2, whole = TRUE)
  if (subsamples %% 2 != 0) abort("`subsamples` is %d; give an even number.", subsamples)
  max_features <- max_features %||% ceiling(sqrt(0.8 * sum(column_roles(fit$dataset) == "feature")))
  max_features <- check_number(max_features, "max_features", min = 1, whole = TRUE)
  groups <- factor(read_annotation(groups, fit, "groups") %||% default_groups(fit))
  check_labels(groups, "groups")
  fit$dataset <- reread_dataset(fit, x, y, data, assay)
  test <- run_variation_test(fit, units)
  refits <- refit_subsamples(fit, subsamples, max_features, units_to_keep(fit, units))
  unconverged <- sum(!vapply(refits, `[[`, NA, "converged"))
  if (unconverged > 0) {
    warn(
      "%d of %d refits reached `max_iter` before converging; raise it in the fit's `control`.",
      unconverged, subsamples
    )
  }
  # All that unique_labels() reads of a dataset.
  naming <- list(
    x = t(stats::setNames(nm = colnames(fit$dataset$x)))[0, , drop = FALSE],
    genes = fit$dataset$genes, blueprint = fit$dataset$blueprint["features"]
  )
  structure(c(
    list(format_version = fit_format), count_selections(refits, fit, groups),
    list(groups = groups, subsamples = subsamples, max_features = max_features, test = test),
    list(naming = naming)
  ), class = "stability_selection")
}

# Refit on `count` halves that keep `units` whole, and give the strongest_features() of each.
refit_subsamples <- function(fit, count, most, units) {
  dataset <- replace(fit$dataset, c("foldid", "units"), list(NULL, units))
  problem <- problem_of(fit, fit_model(fit))
  spread <- learn_scaling(problem$x, problem$intercept)$scale[problem$role != "covariate"]
  pairs <- unname(split(draw_halves(dataset, fit$family, count / 2), seq_len(count / 2)))
  lambdas <- rep_len(stable_lambdas(fit, problem, length(pairs)), length(pairs))
  unlist(recursive = FALSE, map_tasks(
    Map(list, halves = pairs, lambdas = lambdas), refit_halves,
    problem = problem, dataset = if (!is.null(dataset$subgroups)) dataset, most = most,
    spread = replace(spread, is.infinite(spread), 0), control = fit$control, label = "Subsamples"
  ))
}

# The sets of lambdas that the refits take in turn: those of five tunings, or of `most` if fewer.
stable_lambdas <- function(fit, problem, most) {
  has_own_folds <- length(unique(fit$dataset$foldid)) %in% seq_len(most_folds)
  if (is.null(fit[["offered"]]) || has_own_folds) return(list(fit_lambdas(fit)))
  model <- problem$model
  # The refits share the fit's graph.
  offered <- fit$offered[names(fit$offered) != "k"]
  lapply(seq_len(min(5, most)), function(seed) {
    folds <- with_seed(seed, model$folds(fit$dataset, fit$family, max(fit$foldid)))
    holdouts <- fold_holdouts(fit$dataset, model, folds, fit$control)
    model$tune(problem, holdouts, offered, fit$control, fit$rule)$lambdas
  })
}

# The labels of the samples that must stay together, or `NULL`.
units_to_keep <- function(fit, units) {
  labels <- read_units(fit, units)
  count <- length(unique(labels))
  if (count == 0 || count >= 8) return(labels)
  if (count == 1) abort("`units` has one value; give at least two, to put one in each half.")
  warn(
    "The samples fall into only %d units, so the halves repeat and the frequencies say little; if
    `foldid` holds only fold numbers, give the true `units`, or `units = FALSE`.", count
  )
  labels
}

# Turn the refits' selections into frequencies.
count_selections <- function(refits, fit, groups) {
  features <- setdiff(colnames(fit$dataset$x), fit$dataset$covariates)
  gather <- function(name) unlist(lapply(refits, `[[`, name))
  by_sample <- function(name) {
    counts <- tabulate(gather(name), length(groups) * length(features))
    names <- list(sample_names(fit), features)
    matrix(2 * counts / length(refits), length(groups), dimnames = names)
  }
  by_group <- function(frequency) rowsum(frequency, groups) / tabulate(groups)
  by_feature <- function(name) {
    stats::setNames(tabulate(gather(name), length(features)) / length(refits), features)
  }
  top_quarter <- function(column) mean(sort(column, TRUE)[seq_len(ceiling(length(column) / 4))])
  whole <- by_sample("cells")
  drop_null(list(
    sample_frequency = whole,
    frequency = pmin(apply(by_sample("further"), 2, top_quarter) + by_feature("common"), 1),
    group_frequency = by_group(whole), shared_frequency = if (has_parts(fit)) by_feature("shared"),
    local_frequency = if (has_parts(fit)) by_group(by_sample("local"))
  ))
}

# Split the samples in two again and again, and list both halves of each split as flags.
draw_halves <- function(dataset, family, splits) {
  counted <- which(dataset$weights > 0)
  if (length(counted) < 4) {
    abort("`fit` has %d samples with weight; subsampling needs at least 4.", length(counted))
  }
  candidates <- dataset_rows(dataset, counted)
  halves <- lapply(seq_len(splits), function(split) {
    seq_along(dataset$weights) %in% counted[draw_half(candidates, family)]
  })
  c(halves, lapply(halves, `!`))
}

# The rows of a random half of the units.
draw_half <- function(dataset, family) {
  if (is.null(get_family(family)$strata(dataset$y))) return(draw_rows(dataset, family, 0.5))
  # Units are paired by their response, and a coin picks one of each pair. Taking every second unit
  # would give the same split each time.
  unit <- row_groups(dataset)
  coins <- stats::runif(ceiling(max(unit) / 2)) < 0.5
  which(unit %in% shuffle_groups(unit, dataset$y, family)[rbind(coins, !coins)[seq_len(max(unit))]])
}

# Fit some halves side by side, and find their strongest features.
# `task`: list of the `lambdas` and the `halves`: logical vectors of the responses that are used.
# `dataset`: given if each half has to learn its subgroups again.
refit_halves <- function(task, problem, dataset, most, spread, control) {
  reweighted <- function(half) {
    problem$response$weights <- 2 * half * problem$response$weights
    problem
  }
  solutions <- if (is.null(dataset)) {
    problem$model$solve(lapply(task$halves, reweighted), task$lambdas, control)
  } else {
    problems <- lapply(task$halves, \(half) relearnt_half(dataset, half, problem$model, control))
    lapply(problems, solve_at, task$lambdas, control)
  }
  Map(strongest_features, solutions, task$halves, problem$intercept, most, list(spread))
}

# The `most` strongest features, per `spread`, of each sample that a refit on one `half` left out,
# and of a multilevel model's parts.
strongest_features <- function(solution, half, intercept, most, spread) {
  columns <- intercept + seq_along(spread)
  strongest <- function(slopes) strongest_cells(abs(slopes) * outer(!half, spread), most)
  slopes <- solution_coef(solution)[, columns, drop = FALSE]
  cells <- strongest(slopes)
  feature <- (cells - 1) %/% length(half) + 1
  # The highest of many samples' frequencies is high by chance, so features that all samples
  # select are counted separately.
  common <- which(tabulate(feature, length(spread)) == sum(!half))
  refit <- list(
    cells = cells, common = common, further = cells[!feature %in% common],
    converged = solution$converged
  )
  shared <- solution[["shared"]][columns]
  if (is.null(shared)) return(refit)
  c(refit, list(
    shared = strongest_cells(t(abs(shared) * spread), most),
    local = strongest(slopes - rep(shared, each = nrow(slopes)))
  ))
}

# The problem of a `half`, with as many subgroups as the fit has, learnt from that half alone. The
# other samples are placed like new ones.
relearnt_half <- function(dataset, half, model, control) {
  dataset <- forget_subgroups(keep_subgroup_count(dataset))
  dataset$weights <- 2 * half * dataset$weights
  make_problem(dataset, model, control)
}

# The fit's dataset, checked against any `x` that is given again, and with `y` as its response.
reread_dataset <- function(fit, x, y, data, assay) {
  dataset <- fit$dataset
  if (inherits(x, "formula")) {
    if (!identical(deparse1(x), deparse1(dataset$blueprint$formula))) {
      abort("`x` is `%s`, not the fit's formula; leave it out, or fit it first.", deparse1(x))
    }
    given <- sort_arguments(x, y, NULL, data, fit$family)
    x <- given$data
    y <- given$y
    data <- NULL
  }
  if (is.null(x)) {
    source <- annotate_source(open_source(dataset$x, "x", assay, fit$control), data)
    kept <- setdiff(names(dataset$columns), names(source$table))
    source$table[kept] <- dataset$columns[kept]
    rows <- seq_len(source$n)
  } else {
    source <- open_new_source(x, dataset$blueprint, assay, fit$control)
    source$argument <- "x"
    source <- annotate_source(source, data)
    source$table <- convert_units(source$table, dataset$blueprint$units)
    rows <- table_positions(source, fit, "x")
    check_same_features(build_features(dataset$blueprint, source, rows), dataset)
  }
  if (!is.null(y)) {
    y <- read_response(y, source, rows, fit$family)
    missing <- unlist(missing_rows(list(y)))
    if (length(missing) > 0) abort("`y` is missing for sample %d; give every value.", missing[1])
    if (is.data.frame(y)) y <- as.matrix(y[-ncol(y)])
    coded <- code_response(y, "y", fit$family, dataset$rows, dataset$weights)
    dataset$weights <- coded$trials %||% dataset$weights
    stratum <- strata_of(dataset$y)
    dataset$y <- if (is.null(stratum)) coded$y else cbind(coded$y, stratum)
    dataset$blueprint$response <- "y"
    check_events(dataset, list(family = fit$family, pooled = TRUE), fit$control)
  }
  dataset
}

# Refuse features that are not those of a dataset.
check_same_features <- function(x, dataset) {
  own <- dataset$x[, colnames(x), drop = FALSE]
  if (!is.null(dataset$gaps)) {
    x <- as.matrix(x)
    is_filled <- is.na(x) & is.na(unfilled_features(dataset)[, colnames(x)])
    x[is_filled] <- own[is_filled]
  }
  if (!isTRUE(max(abs(x - own)) <= 1e-8 * max(abs(own)))) {
    abort("`x` differs from the fit's training data; leave it out, or fit the new data first.")
  }
}
