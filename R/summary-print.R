#' @rdname summary.localized_lasso
#' @method print summary.localized_lasso
#' @export
print.summary.localized_lasso <- function(x, max_groups = 6, ..., untested = FALSE) {
  check_dots(...)
  max_groups <- check_number(max_groups, "max_groups", min = 1, whole = TRUE)
  untested <- check_flag(untested, "untested")
  write_summary(with_labels(x), max_groups, untested)
  if (!is.null(x$methods)) writeLines(c("", "Methods", strwrap(x$methods, indent = 2, exdent = 2)))
  invisible(x)
}

#' @method print summary.localized_classes
#' @export
print.summary.localized_classes <- function(x, ...) {
  print(x$classes, row.names = FALSE)
  write_scores(x)
  cat(sprintf("Held-out log loss: %.3g\n", x$log_loss))
  invisible(x)
}

# Print a summary whose features have their labels.
write_summary <- function(x, max_groups, untested) {
  has_shared <- !is.null(x$departures)
  if (!is_regression(x$fit)) {
    print(x$fit)
    cat("\n")
    shared <- signed(x$shared$feature, x$shared$coefficient)
    write_items("Shared by all models:", shared, x$max_features)
    return(write_groups(x, max_groups, list("Leading:" = x$leading, "Set apart:" = x$apart)))
  }
  is_lasso <- !has_posterior(x$fit)
  if (!is.null(x$learnt)) write_learnt(x)
  if (!is_lasso) write_findings(x)
  print(replace(x$fit, c("scored", "described"), list(x$skill, as.list(x$subgroups))))
  write_scores(x$scores)
  if (is_lasso) {
    write_panel(x, has_shared)
    writeLines(c("", strwrap("From the Bayesian model of the same data, multilevel_bayes():"), ""))
    write_findings(x)
  }
  # Dozens of distinct models are better read as the subgroups above.
  has_subgroups <- any(x$subgroups$subgroup > 1)
  is_cut <- has_subgroups && !isTRUE(attr(x, "own_groups")) && nrow(x$groups) > most_subgroups
  if (length(x$test$varying) > 0) write_varying(x, max_groups, by_group = !has_shared && !is_cut)
  # Without a test, a localized lasso has only its untested differences to show.
  if (untested || !has_shared && is.na(x$test$p_value %||% NA)) {
    write_paragraph("Not tested, and noise gives such differences too:")
    lists <- if (has_shared) list("Departs:" = x$departures) else list("Leading:" = x$leading)
    if (untested && !has_shared) lists[["Differs:"]] <- x$apart
    write_groups(x, max_groups, lists)
  } else if (is_lasso && !has_subgroups) {
    write_untested_count(x)
  }
}

# Print what the Bayesian model finds: its signals, and the test of variation.
write_findings <- function(x) {
  # The Bayesian model may have no graph, and its shared slope is then a mean over the subgroups.
  shared <- if (any(x$subgroups$subgroup > 1)) "on average" else "in all samples"
  if (is_split(x$fit$dataset) && NROW(x$signals) > 0) {
    x$signals$where <- ifelse(is.na(x$signals$where), NA, paste("subgroup", x$signals$where))
  }
  cat("Which features stand out?\n")
  writeLines(strwrap(signal_verdict(x$signals, x$max_features, shared), indent = 2, exdent = 4))
  if (!is.null(x[["sure"]])) {
    write_paragraph("Which features have a sure direction, given all the others?")
    writeLines(strwrap(direction_verdict(x$sure, x$max_features), indent = 2, exdent = 2))
  }
  if (has_graph(x$fit$dataset)) {
    cat("\nDoes any slope vary over the graph?\n")
    writeLines(strwrap(variation_verdict(x$test), indent = 2, exdent = 2))
  }
  if (has_posterior(x$fit)) cat("\n")
}

# The features of sure_features(), in a sentence.
direction_verdict <- function(sure, most) {
  if (nrow(sure) == 0) return("None: each has at least a 5% chance of the opposite sign.")
  places <- ifelse(is.na(sure$where), "", paste0(" ", where_phrase(sure$where)))
  items <- sprintf("%s (%s%s)", sure$feature, ifelse(sure$direction > 0, "up", "down"), places)
  listed <- enumerate(items, "", 4 * most)
  paste0(listed, ". For each, the chance of the opposite sign is under 5%; see top_features().")
}

# The signals in a sentence each, naming at `most` so many members.
# `shared`: where a signal acts if it is not local.
signal_verdict <- function(signals, most, shared) {
  if (is.null(signals)) return("Not looked for; see signals().")
  sets <- utils::head(split(as.data.frame(signals), signals$signal), 4 * most)
  lines <- vapply(sets, function(set) {
    members <- paste0(if (nrow(set) > 1) "One of ", enumerate(set$feature, "", most))
    place <- if (is.na(set$where[1])) shared else where_phrase(set$where[1])
    slope <- sprintf("%+.3g (%.3g to %.3g)", set$estimate[1], set$lower[1], set$upper[1])
    sprintf("%d. %s, %s: %s", set$signal[1], members, place, slope)
  }, "")
  rest <- max(signals$signal, 0) - length(sets)
  c(lines, if (rest > 0) sprintf("%d more; see `$signals`.", rest), attr(signals, "notes"))
}

# Where a signal acts, as the end of a sentence.
where_phrase <- function(where) {
  preposition <- ifelse(startsWith(where, "linked to "), "in the samples", "in")
  ifelse(startsWith(where, "around "), where, paste(preposition, where))
}

# A summary whose features go by the labels that it was asked for.
with_labels <- function(x) {
  x$selected <- if (!has_posterior(x$fit)) selected_features(x$fit)
  labels <- attr(x, "labels")
  if (is.null(labels)) return(x)
  label <- function(names) ifelse(names %in% names(labels), labels[names], names)
  for (table in c("signals", "sure", "shared", "varying", "leading", "apart", "departures")) {
    if (NROW(x[[table]]) > 0) x[[table]]$feature <- label(x[[table]]$feature)
  }
  if (!is.null(x$subgroups)) x$subgroups$features$feature <- label(x$subgroups$features$feature)
  if (!is.null(x$test)) {
    x$test$varying <- label(x$test$varying)
    x$test$features[c("feature", "rival")] <- lapply(x$test$features[c("feature", "rival")], label)
  }
  replace(x, "selected", list(label(x$selected)))
}

# Print a lasso's selection, with the members that a signal backs first.
write_panel <- function(x, has_shared) {
  shared <- x$shared[order(!x$shared$backed %||% logical(nrow(x$shared))), ]
  legend <- if (!is.null(x$signals)) " * marks those in a signal."
  write_paragraph("The selected features are a panel for prediction, not findings.", legend)
  stars <- ifelse(shared$feature %in% x$signals$feature, "*", "")
  items <- paste0(signed(shared$feature, shared$coefficient), stars)
  write_items(if (has_shared) "Shared slopes:" else "Shared by all models:", items, x$max_features)
  others <- setdiff(intersect(x$signals$feature, x$selected), shared$feature)
  if (length(others) > 0) write_items("In some models:", paste0(others, "*"), x$max_features)
}

# Print the fit's slopes for the features that the test names, and if asked also `by_group`.
write_varying <- function(x, max_groups, by_group) {
  write_paragraph("The fit's slopes for the features that vary:")
  places <- x$levels[match(x$groups$group, names(x$levels))]
  if (anyNA(places) || anyDuplicated(places) || length(places) == 0) places <- x$groups$group
  for (feature in x$test$varying) {
    rows <- x$varying[x$varying$feature == feature, ]
    rows <- rows[match(x$groups$group, rows$group), ]
    slopes <- range(rows$coefficient)
    write_items(sprintf("  %s:", feature), if (diff(slopes) <= 1e-10 * max(abs(slopes))) {
      sprintf("%.3g in every group; a lower penalty or finer `groups` would show more", slopes[1])
    } else if (nrow(rows) > max(max_groups, 15)) {
      sprintf("from %.3g to %.3g", slopes[1], slopes[2])
    } else {
      paste(trimws(signed("", rows$coefficient)), "in", places)
    })
  }
  if (!by_group) return(invisible())
  backed <- x$leading[x$leading$feature %in% c(x$shared$feature, x$test$varying), ]
  differs <- abs(x$varying$coefficient - x$varying$elsewhere) > 1e-10 * abs(x$varying$coefficient)
  write_groups(x, max_groups, list("Leading:" = backed, "Set apart:" = x$varying[differs, ]))
}

# Say how many differences are left unprinted.
write_untested_count <- function(x) {
  others <- setdiff((x$departures %||% x$apart)$feature, x$test$varying)
  if (length(others) > 0) {
    write_paragraph(
      "The fit's ", if (length(x$test$varying) > 0) "other ", "differences between samples are ",
      "not backed by a test, and may be chance. print(untested = TRUE) lists them."
    )
  } else if (!is.null(x$departures) && nrow(x$departures) == 0) {
    write_paragraph("The fit has no departures from the shared effects.")
  } else if (nrow(x$leading) == 0) {
    write_items("\nLeading:", character())
  }
}

# Print some `lists`, a summary's tables named by their labels, for each of the largest groups.
write_groups <- function(x, max_groups, lists) {
  if (nrow(x$groups) == 1) lists <- lists[1]
  labels <- paste0("  ", format(names(lists), width = 10))
  for (row in seq_len(min(nrow(x$groups), max_groups))) {
    group <- x$groups[row, ]
    level <- setdiff(x$levels[names(x$levels) %in% group$group], c(NA, group$group))
    heading <- do.call(sprintf, c("\nGroup %s: %d sample(s), %d feature(s)", unname(group)))
    cat(c(heading, sprintf("in %s", level)), fill = TRUE)
    for (i in seq_along(lists)) {
      rows <- lists[[i]][lists[[i]]$group %in% group$group, ]
      items <- signed(rows$feature, rows[[3]])
      if (!is.null(rows$elsewhere)) items <- sprintf("%s vs %.3g", items, rows$elsewhere)
      write_items(labels[i], items, x$max_features)
    }
  }
  rest <- x$groups$size[-seq_len(max_groups)]
  if (length(rest) > 0) {
    cat(sprintf("\n%d more group(s) hold %d sample(s); see `$groups`.\n", length(rest), sum(rest)))
    cat("To summarise by an annotation instead, give it as `groups`.\n")
  }
}

# Print some text after an empty line.
write_paragraph <- function(...) {
  writeLines(c("", strwrap(paste0(...))))
}
