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
  table <- feature_table(fit, level)[shown, ]
  if (by_level) {
    return(level_table(fit, level, shown[order(table$lfsr, -table$probability)], labels))
  }
  table <- cbind(table[names(table) != "direction"], marginal_tests(fit))
  if (!is.null(labels)) table$label <- feature_labels(labels, fit)[shown]
  table <- `rownames<-`(table[order(table$lfsr, -table$probability, table$p_marginal), ], NULL)
  noted_table(table, feature_notes(table, fit), most = 10)
}

# A feature's direction is sure below this local false sign rate.
sure_rate <- 0.05

# The features whose direction is sure, surest first, with that `direction`.
sure_features <- function(fit) {
  table <- feature_table(fit, 0.95)[column_roles(fit$dataset) == "feature", ]
  table <- table[order(table$lfsr), c("feature", "where", "direction", "lfsr")]
  `rownames<-`(table[table$lfsr < sure_rate, ], NULL)
}

# What the posterior says of each column of x.
feature_table <- function(fit, level) {
  posterior <- fit$posterior
  slopes <- slope_table(shared_mixture(posterior), fit, level)
  table <- data.frame(
    feature = colnames(fit$dataset$x), slopes[c("estimate", "lower", "upper")],
    probability = strong_probabilities(posterior), lfsr = slopes$lfsr, where = NA_character_,
    direction = sign(slopes$estimate)
  )
  columns <- which(table$probability >= least_lead)
  strong <- which(posterior$draws$is_strong)
  places <- effect_places(
    fit, columns, split(strong, factor(posterior$draws$column[strong], columns))
  )
  is_local <- places$part > 1 & (places$is_confined | slopes$lfsr[columns] > 1 - least_shared)
  for (own in split(which(is_local), paste(places$part, places$member)[is_local])) {
    whole <- whole_mixture(posterior, places$part[own[1]], places$member[own[1]])
    rates <- false_sign_rates(mixture_columns(whole, columns[own]))
    is_surer <- places$is_confined[own] | rates < table$lfsr[columns[own]] / 2
    table$lfsr[columns[own][is_surer]] <- rates[is_surer]
    table$direction[columns[own][is_surer]] <- sign(whole$estimate[columns[own][is_surer]])
    table$where[columns[own][is_surer]] <- place_names(places[own[1], ], fit)
  }
  table
}

# The whole slopes of some `columns` in each level, or in each combination of the graph's factors.
level_table <- function(fit, level, columns, labels) {
  levels <- ordered_levels(fit)
  if (is.null(levels)) {
    abort(
      "`by_level = TRUE` needs a graph of levels, such as `graph = ~ dose`; %s.",
      "for slopes on a map or a network, use coef()"
    )
  }
  parts <- fit$posterior$basis$parts
  local <- which(vapply(parts, function(part) isTRUE(part$is_open) && !is.null(part$levels), NA))
  members <- lapply(parts[local], function(part) {
    main_members(graph_shares(part, fit, fit$dataset, fit$control))
  })
  tables <- lapply(levels(levels), function(name) {
    member <- vapply(members, `[`, 0, match(name, levels))
    whole <- whole_mixture(fit$posterior, local[member > 0], member[member > 0])
    slope_table(mixture_columns(whole, columns), fit, level, columns)
  })
  by_feature <- order(rep(seq_along(columns), nlevels(levels)))
  column <- rep(columns, each = nlevels(levels))
  table <- list2DF(c(
    list(feature = colnames(fit$dataset$x)[column], level = rep(levels(levels), length(columns))),
    lapply(do.call(Map, c(c, tables)), `[`, by_feature),
    if (!is.null(labels)) list(label = feature_labels(labels, fit)[column])
  ))
  notes <- "Each slope is the shared one plus that level's own, adjusted for all other features."
  noted_table(table, notes, most = max(10, 3 * nlevels(levels)))
}

# What to print after the table of features.
feature_notes <- function(table, fit) {
  count <- max(0, credible_sets(fit$posterior, 0.95)$signal)
  c(
    sprintf(
      paste(
        "Associated with the response, each on its own: %d of %d features, at",
        "a false discovery rate of 5%% (q_marginal)."
      ),
      sum(table$q_marginal <= 0.05), nrow(table)
    ),
    sprintf(
      "Sure of their direction, given all the others (lfsr under 0.05): %d.",
      sum(table$lfsr < sure_rate)
    ),
    paste("Standing out from the features that move with them (probability):", if (count > 0) {
      sprintf("%d signal(s); see signals().", count)
    } else {
      "none."
    })
  )
}
