# The findings of several responses or classes, stacked.

#' @export
signals.localized_fits <- function(fit, level = 0.95, ..., labels = NULL) {
  tables <- each_fit(fit, signals, level, ..., labels = labels)
  table <- stack_tables(tables, fit)
  # A signal's number is its own among all responses.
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

#' @export
top_sets.localized_fits <- function(fit, sets, labels = NULL) {
  sets_table(stack_tables(each_fit(fit, top_sets, sets, labels), fit))
}
