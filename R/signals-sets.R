#' Which features act, where, and how surely
#'
#' A *signal* is a set of features of which one acts on the response, with probability `level`: a
#' credible set. A set of one names a feature. In a larger set the features move together, and these
#' data cannot tell them apart: take them to the lab as a group.
#'
#' A signal is shared by all samples, or local to a level or region of the graph. A local estimate
#' adds to any shared slope. A feature that acts in two levels has two signals.
#'
#' A feature that varies in one level only, like a gene fusion in blood cancers, is local to it.
#'
#' A feature must explain the response better than the covariates, the baseline and many small
#' effects of all features can. The model allows for outliers, noisier levels, covariates whose
#' slopes vary, shared curves and, for survival, each level's own baseline hazard. A feature that
#' stands out may still be only a marker of an unmeasured cause.
#'
#' @section When nothing is found:
#' "The genes predict well, but no single one stands out" is a common and useful answer;
#' [top_features()] then shows which are associated with the response. The result also prints how
#' large an effect this design would find four times in five. Smaller ones are not ruled out.
#'
#' @param fit A regression fit. For a lasso, [multilevel_bayes()] is fitted to the same data,
#'   covariates and graph.
#' @param level Number. The probability of each set and interval.
#' @param labels Names to show, such as gene symbols: a column of a Bioconductor object's feature
#'   annotation, or a vector named by the features. They become the column `label`.
#' @param ... Must be empty.
#' @return A data frame with a row for each member of each signal, clearest first.
#'   \item{signal, feature}{The set's number, and the member.}
#'   \item{where}{`NA` if shared, and otherwise the level or region.}
#'   \item{probability}{That this member is the one that acts.}
#'   \item{estimate, lower, upper}{Its slope if so, in the units of the data, with an interval.}
#' @seealso [test_variation()] for why it may disagree; [plot()][plot.localized_lasso()] with
#'   `type = "signals"`.
#' @examples
#' # g1 acts everywhere, g2 only in blood, and g3 nearly copies g1
#' set.seed(1)
#' tissue <- rep(c("blood", "liver", "skin"), each = 30)
#' x <- matrix(rnorm(90 * 200), 90, dimnames = list(NULL, paste0("g", 1:200)))
#' x[, "g3"] <- x[, "g1"] + rnorm(90, sd = 0.05)
#' y <- x[, "g1"] + 2 * x[, "g2"] * (tissue == "blood") + rnorm(90)
#' fit <- multilevel_bayes(x, y, ~tissue)
#' signals(fit)
#' plot(fit, type = "signals", feature = "g2")
#' @export
signals <- function(fit, level = 0.95, ..., labels = NULL) {
  UseMethod("signals")
}

#' @export
signals.default <- function(fit, level = 0.95, ..., labels = NULL) {
  check_dots(...)
  level <- check_level(level)
  fit <- bayes_twin(fit)
  sets <- credible_sets(fit$posterior, level)
  draws <- fit$posterior$draws
  rows <- Map(function(label, column) {
    which(draws$signal == label & draws$column == column)
  }, sets$label, sets$column)
  places <- effect_places(fit, sets$column, rows)
  table <- data.frame(
    signal = sets$signal, feature = colnames(fit$dataset$x)[sets$column],
    where = place_names(places, fit), probability = sets$probability,
    slope_table(member_mixture(draws, rows, places), fit, level, sets$column)
  )
  if (!is.null(labels)) table$label <- feature_labels(labels, fit)[sets$column]
  noted_table(table, signal_notes(table, fit, level))
}

#' @export
signals.localized_fits <- function(fit, level = 0.95, ..., labels = NULL) {
  tables <- each_fit(fit, signals, level, ..., labels = labels)
  table <- stack_tables(tables, fit)
  # Number the signals across all responses.
  table$signal <- numbered(paste(table[[1]], table$signal))
  empty <- setdiff(names(fit), table[[1]])
  noted_table(table, c(
    # The first note of any table with signals says what a signal is.
    attr(Find(nrow, tables), "notes")[1],
    if (length(empty) > 0) {
      sentence("No feature stands out for %s. signals(fit[[\"%s\"]]) says how large an effect could
        have been found.", enumerate(empty, "", 10), empty[1])
    }
  ))
}

# The mixture of each member's slope in its place if it acts, from a list of its `rows` of `draws`.
member_mixture <- function(draws, rows, places) {
  member <- rep(seq_along(rows), lengths(rows))
  draws <- draws[unlist(rows), ]
  is_there <- draws$part == 1 | places$is_confined[member] |
    draws$part == places$part[member] & draws$member == places$member[member]
  draws <- replace(draws, "column", list(member))[is_there, ]
  counts <- tabulate(draws$column, length(rows))
  estimate <- sums_by(draws$mean, draws$column, length(rows)) / counts
  list(estimate = estimate, mean = estimate, variance = 0 * counts, draws = draws, sweeps = counts)
}

# What to print after a table of signals.
signal_notes <- function(table, fit, level) {
  bends <- fit$posterior$bends$columns[fit$posterior$bends$probability >= level]
  c(
    if (nrow(table) == 0) {
      c("No feature stands out.", describe_reach(fit, signal_reach(fit, level)))
    } else {
      sprintf("In each signal one feature acts, with a probability of at least %g%%.", 100 * level)
    },
    if (length(bends) > 0) {
      sentence(
        "The response seems curved in %s, or a feature that moves with it; the signals allow for
        that.", enumerate(colnames(fit$dataset$x)[bends])
      )
    },
    if (fit$posterior$is_full) "The model has no room for more effects, so more features may act."
  )
}

# The power at which an effect counts as detectable.
usual_power <- 0.8

# The t statistic that an effect needs on average, to pass a bound on the likelihood ratio.
needed_statistic <- function(log_ratio, dof) {
  bound <- sqrt(dof * expm1(2 * log_ratio / dof))
  bound + stats::qnorm(usual_power) * sqrt(1 + bound^2 / dof / 2)
}

# The slope that a typical feature needs to be a signal, per standard deviation of the feature.
# Returns those of a `shared` effect, and of a `local` one in a typical level or region; or `NULL`.
signal_reach <- function(fit, level) {
  posterior <- fit$posterior
  terms <- open_terms(posterior$basis)
  if (length(terms) == 0) return(NULL)
  seen <- learn_scaling(fit$dataset$x, TRUE)$scale / (fit$scaling$scale %||% 1) *
    posterior$basis$weight
  precision <- posterior$precision / stats::median(seen[terms[[1]]$slopes]^2)
  is_additive <- get_family(fit$family)$additive
  count <- length(posterior$rows) - length(posterior$fixed$means)
  reach <- vapply(utils::head(terms, 2), function(term) {
    members <- ncol(term$means)
    # Averaging over the prior's effect sizes and the background lowers the odds about 30 times.
    log_ratio <- log(30 * level / (1 - level) * length(term$means))
    # The prior of a level's noise is worth 8 samples.
    dof <- if (is_additive) min(count, count / members + 8) else 1e6
    posterior$scale * needed_statistic(log_ratio, max(dof, 1)) * sqrt(members / precision)
  }, 0)
  stats::setNames(reach, c("shared", "local")[seq_along(reach)])
}

# Say how large an effect could have been found: the `shared` one of `reach`, the `local` or both.
describe_reach <- function(fit, reach) {
  reach <- reach[is.finite(reach)]
  if (length(reach) == 0) return(NULL)
  link <- get_family(fit$family)$labels$link
  places <- c(shared = "in all samples", local = "in one level or region")[names(reach)]
  sentence(
    "This design could have found an effect of about %s (in %s, per standard deviation of a typical
    feature). Smaller ones are not ruled out.",
    paste(sprintf("%.2g", reach), places, collapse = ", or "),
    if (nzchar(link)) link else "units of the response"
  )
}
