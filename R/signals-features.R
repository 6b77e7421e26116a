#' One table of all features
#'
#' Answers three questions that are easily confused, from the weakest claim to the strongest.
#' * *Is a feature associated with the response?* `p_marginal` tests each on its own, as limma
#'   would; see [marginal_tests]. Where genes move together, hundreds are.
#' * *Is its direction sure, given all the others?* `lfsr`, the local false sign rate, is the
#'   probability that its slope has the other sign than the estimate. Report those under 0.05.
#' * *Does it stand out from the features that move with it?* `probability` is that of a strong
#'   effect of its own, shared or local. It is low for each of many genes that carry the same
#'   information; [signals()] groups those.
#'
#' @param fit,labels,... As in [signals()].
#' @param level Number. The probability of each interval.
#' @param by_level Flag. Whether to give each feature's slope at each dose, tissue or subgroup.
#' @return A data frame with a row for each `feature`, by rising `lfsr`. `estimate`, `lower` and
#'   `upper` are its shared slope, adjusted for all other features and averaged over whether it has
#'   an effect. If its evidence is local, `where` names the level, and `lfsr` is that of its slope
#'   there. `effect_marginal` and `t_marginal` suit a volcano plot, fgsea or `limma::cameraPR()`.
#'   `q_marginal` is Benjamini and Hochberg's false discovery rate, and `direction` the sign of that
#'   association. [add_coef_assay()] puts the table in `rowData`.
#'
#'   With `by_level`, a row for each `feature` and `level`, with the `estimate`, `lower`, `upper`
#'   and `lfsr` of the whole slope there.
#' @examples
#' gdsc <- example_gdsc()
#' top_features(multilevel_bayes(gdsc$x, "pd0325901", ~tissue, data = gdsc$samples))
#' @export
top_features <- function(fit, level = 0.95, ..., by_level = FALSE, labels = NULL) {
  UseMethod("top_features")
}

#' @export
top_features.default <- function(fit, level = 0.95, ..., by_level = FALSE, labels = NULL) {
  check_dots(...)
  level <- check_level(level)
  by_level <- check_flag(by_level, "by_level")
  fit <- bayes_twin(fit)
  shown <- which(column_roles(fit$dataset) == "feature")
  table <- feature_table(fit)[shown, ]
  if (by_level) {
    return(level_table(fit, level, shown[order(table$lfsr, -table$probability)], labels))
  }
  table <- cbind(
    table["feature"], slope_table(shared_mixture(fit$posterior), fit, level)[shown, ],
    table[c("probability", "lfsr", "where")], marginal_tests(fit)
  )
  if (!is.null(labels)) table$label <- feature_labels(labels, fit)[shown]
  table <- `rownames<-`(table[order(table$lfsr, -table$probability, table$p_marginal), ], NULL)
  noted_table(table, feature_notes(table, fit), most = 10)
}

#' @export
top_features.localized_fits <- function(fit, level = 0.95, ..., by_level = FALSE, labels = NULL) {
  tables <- each_fit(fit, top_features, level, ..., by_level = by_level, labels = labels)
  table <- stack_tables(tables, fit)
  if (by_level) return(noted_table(table, attr(tables[[1]], "notes"), attr(tables[[1]], "most")))
  table <- `rownames<-`(table[order(table$lfsr, -table$probability, table$p_marginal), ], NULL)
  counts <- tapply(table$q_marginal <= 0.05, table[[1]], sum)[names(fit)]
  noted_table(table, most = 10, sentence(
    "Features associated on their own, at a false discovery rate of 5%% for each %s (q_marginal):
    %s.", fit_noun(fit), toString(paste(names(fit), counts))
  ))
}

# A feature's direction is sure below this local false sign rate.
sure_rate <- 0.05

# The features whose direction is sure, surest first, with that `direction`.
sure_features <- function(fit) {
  table <- feature_table(fit)[column_roles(fit$dataset) == "feature", ]
  table <- table[order(table$lfsr), c("feature", "where", "direction", "lfsr")]
  `rownames<-`(table[table$lfsr < sure_rate, ], NULL)
}

# For each column of x: the `probability` of a strong effect, and the `direction` and `lfsr` of its
# slope `where` that is surest.
feature_table <- function(fit) {
  posterior <- fit$posterior
  shared <- shared_mixture(posterior)
  table <- data.frame(
    feature = colnames(fit$dataset$x), probability = strong_probabilities(posterior),
    lfsr = false_sign_rates(shared), where = NA_character_, direction = sign(shared$estimate)
  )
  columns <- which(table$probability >= least_lead)
  strong <- which(posterior$draws$is_strong)
  rows <- split(strong, factor(posterior$draws$column[strong], columns))
  places <- cbind(effect_places(fit, columns, rows), column = columns)
  is_doubtful <- places$is_confined | table$lfsr[columns] > 1 - least_shared
  places <- places[places$part > 1 & is_doubtful, ]
  for (own in by_place(places)) {
    here <- places[own, ]
    whole <- mixture_columns(whole_mixture(posterior, here$part[1], here$member[1]), here$column)
    local <- data.frame(
      lfsr = false_sign_rates(whole), where = place_name(here[1, ], fit),
      direction = sign(whole$estimate)
    )
    is_surer <- here$is_confined | local$lfsr < table$lfsr[here$column] / 2
    table[here$column[is_surer], names(local)] <- local[is_surer, ]
  }
  table
}

# The whole slopes of some `columns` in each level, or in each combination of the graph's factors.
level_table <- function(fit, level, columns, labels) {
  levels <- ordered_levels(fit)
  if (is.null(levels)) {
    abort(
      "`by_level = TRUE` needs a graph of levels, such as `graph = ~ dose`; for slopes on a map or a
      network, use coef()."
    )
  }
  terms <- open_terms(fit$posterior$basis)
  local <- which(have(terms, "levels"))
  members <- lapply(lapply(terms[local], graph_shares, fit), main_members)
  tables <- lapply(levels(levels), function(name) {
    member <- vapply(members, `[`, 0, match(name, levels))
    whole <- whole_mixture(fit$posterior, local[member > 0], member[member > 0])
    whole <- mixture_columns(whole, columns)
    data.frame(
      feature = colnames(fit$dataset$x)[columns], level = rep(name, length(columns)),
      slope_table(whole, fit, level, columns), lfsr = false_sign_rates(whole)
    )
  })
  table <- do.call(stack_rows, tables)
  if (!is.null(labels)) table$label <- rep(feature_labels(labels, fit)[columns], nlevels(levels))
  table <- `rownames<-`(table[order(rep(seq_along(columns), nlevels(levels))), ], NULL)
  notes <- "Each slope is the shared one plus that level's own, adjusted for all other features."
  noted_table(table, notes, most = max(10, 3 * nlevels(levels)))
}

# What to print after the table of features.
feature_notes <- function(table, fit) {
  count <- max(0, fit_signals(fit)$signal)
  sure <- sum(table$lfsr < sure_rate)
  c(
    sentence(
      "Associated with the response, each on its own: %d of %d features, at a false discovery rate
      of 5%% (q_marginal).", sum(table$q_marginal <= 0.05), nrow(table)
    ),
    sprintf("Sure of their direction, given all the others (lfsr under 0.05): %d.", sure),
    paste(
      "Standing out from the features that move with them (probability):",
      if (count > 0) sprintf("%d signal(s); see signals().", count) else "none."
    )
  )
}
