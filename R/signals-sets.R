#' Which features act, where, and how surely
#'
#' A *signal* is a set of features of which one acts on the response, with probability `level`: a
#' credible set. A set of one names a feature. In a larger set the features move together, and these
#' data cannot tell them apart: take them to the lab as a group.
#'
#' A signal is shared by all samples, or local to a level or region of the graph. A local estimate
#' adds to any shared slope. A feature that acts in two levels has two signals.
#'
#' A feature must explain the response better than the covariates, the baseline and many small
#' effects of all features can. Outliers, a noisier level, a covariate whose slope varies, a curve
#' that all samples share and, in a Cox model, each level's own baseline hazard are allowed for. A
#' feature that stands out may still be only a marker of an unmeasured cause.
#'
#' @section When nothing is found:
#' "The genes predict well, but no single one stands out" is a common and useful answer;
#' [top_features()] then shows which are associated with the response. The result also prints how
#' large an effect this design would find four times in five. Smaller ones are not ruled out.
#'
#' @param fit A regression fit. For a lasso, [multilevel_bayes()] is fitted to the same data,
#'   covariates and graph, unless that was the default graph.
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
  sets <- credible_sets(fit$posterior$findings$claims, level)
  scale <- fit$scaling$scale[sets$column] %||% 1
  margins <- normal_reach(fit, level) * sqrt(sets$variance) * risk_widening(fit, sets$column)
  table <- list2DF(list(
    signal = sets$signal, feature = colnames(fit$dataset$x)[sets$column],
    where = claim_places(sets, fit),
    probability = sets$probability, estimate = sets$mean / scale,
    lower = (sets$mean - margins) / scale, upper = (sets$mean + margins) / scale
  ))
  if (!is.null(labels)) table$label <- feature_labels(labels, fit)[sets$column]
  noted_table(table, signal_notes(table, fit, level))
}

#' The Bayesian model of a fit's data.
#' @param fit Any object. The argument's value.
#' @noRd
bayes_twin <- function(fit) {
  fit <- upgrade_fit(fit)
  if (!is_regression(fit)) {
    abort("`fit` is a clustering, which has no response; use cluster_features().")
  }
  if (has_posterior(fit) && !is_split(fit$dataset)) return(fit)
  control <- fit$control
  control[c("tol", "max_iter", "algorithm", "trace")] <- solver_control()[
    c("tol", "max_iter", "algorithm", "trace")
  ]
  inputs <- list(
    dataset = without_default_graph(blind_subgroups(fit$dataset)),
    model = swap_model(fit_model(fit), bayes_model()), control = control
  )
  fit_inputs(inputs, list(), fit$call, settings = list(fit[["vary"]], fit[["smooth"]] %||% TRUE))
}

#' Where some effects act, in words: `NA` for all samples.
#' @param claims Data frame from [credible_sets()].
#' @param fit A Bayesian fit.
#' @noRd
claim_places <- function(claims, fit) {
  as.character(Map(function(part, member) {
    if (part$role == "shared") return(NA_character_)
    if (!is.null(part$levels)) return(level_labels(part$levels)[member])
    if (!is.null(fit$dataset$side)) {
      shares <- graph_shares(part, fit, fit$dataset, fit$control)[, member]
      return(
        paste("around", describe_place(fit, which.max(shares * region_centrality(fit, shares))))
      )
    }
    sample <- fit$posterior$rows[which.max(part$shares[, member])]
    paste(
      if (is.null(part$knots)) "linked to sample" else "around sample", sample_names(fit)[sample]
    )
  }, fit$posterior$basis$parts[claims$part], claims$member))
}

#' How near each sample is to the middle of a region, whose knot may lie at its edge.
#' @inheritParams claim_places
#' @param shares Double vector. Each sample's share in the region.
#' @noRd
region_centrality <- function(fit, shares) {
  points <- fit$dataset$side$points
  squares <- colSums((t(points) - colSums(shares^2 * points) / sum(shares^2))^2)
  1 / (squares + 1e-6 * mean(squares))
}

#' A sample's coordinates, in words.
#' @inheritParams claim_places
#' @param sample Whole number.
#' @noRd
describe_place <- function(fit, sample) {
  points <- fit$dataset$side$points
  toString(paste(fill_names(colnames(points), ncol(points)), "=", signif(points[sample, ], 4)))
}

#' What to print after a table of signals.
#' @param table Data frame. The signals.
#' @inheritParams claim_places
#' @inheritParams signals
#' @noRd
signal_notes <- function(table, fit, level) {
  findings <- fit$posterior$findings
  c(
    if (nrow(table) == 0) {
      c("No feature stands out.", describe_reach(fit, signal_reach(fit, level)))
    } else {
      sprintf("In each signal one feature acts, with a probability of at least %g%%.", 100 * level)
    },
    if (length(findings$curved) > 0) {
      sprintf(
        paste(
          "The response seems curved in %s, or a feature that moves",
          "with it; the signals allow for that."
        ),
        enumerate(colnames(fit$dataset$x)[findings$curved])
      )
    },
    if (!findings$is_complete) "The search stopped at its limit, so more features may act."
  )
}
