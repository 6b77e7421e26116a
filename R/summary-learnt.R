# What summary() says of learnt subgroups: why they are believed, and what marks each.

# An annotation goes with a subgroup if its p-value, times the number tried, is below this.
annotation_level <- 0.01

# A list of the `comparison` from compare_split(), the `count`, whether that was `given`, and for a
# split the tables `sizes`, `markers` and `annotations`. `NULL` if the graph was not learnt.
summarise_learnt <- function(fit, max_features) {
  learnt <- fit$dataset$subgroups
  if (is.null(learnt)) return(NULL)
  result <- list(count = learnt$count, given = learnt$rule$count, comparison = learnt$comparison)
  if (!is_split(fit$dataset)) return(result)
  subgroup <- learnt_subgroups(fit$dataset)
  x <- as.matrix(fit$dataset$x[, column_roles(fit$dataset) == "feature", drop = FALSE])
  cells <- strongest_cells(marker_strength(x, subgroup), max_features)
  means <- group_means(x, subgroup)
  c(result, list(
    sizes = data.frame(
      subgroup = seq_len(learnt$count), size = tabulate(subgroup),
      probability = c(rowsum(row_maxima(learnt$member), subgroup)) / tabulate(subgroup)
    ),
    markers = data.frame(
      subgroup = row(means$inside)[cells], feature = colnames(x)[col(means$inside)[cells]],
      mean_inside = means$inside[cells], mean_outside = means$outside[cells]
    ),
    annotations = going_with(sample_annotations(fit), subgroup)
  ))
}

# The columns of the samples' annotation that are numbers or a few categories, but not the response.
sample_annotations <- function(fit) {
  dataset <- fit$dataset
  outcome <- dataset$blueprint$outcome
  known <- c(if (is.list(outcome)) outcome$inputs else outcome, dataset$blueprint$features)
  on <- dataset$subgroups$side
  columns <- c(dataset$columns, on$factors, if (!is.null(on$points)) as.data.frame(on$points))
  columns <- columns[!duplicated(names(columns)) & !names(columns) %in% known]
  columns <- Filter(function(column) is.atomic(column) && is.null(dim(column)), columns)
  columns <- lapply(columns, function(column) plain_values(decode_categories(column)))
  Filter(function(column) {
    count <- length(unique(column[!is.na(column)]))
    count > 1 && (is.numeric(column) || count <= length(column) / 5)
  }, columns)
}

# Each subgroup against the rest: a category that it is rich in, by Fisher's test, or a number that
# is high or low in it, by the ranks. Gives the share or the median `inside` and `outside`.
going_with <- function(columns, subgroup) {
  compare <- function(values, name, k) {
    inside <- (subgroup == k)[!is.na(values)]
    values <- values[!is.na(values)]
    if (length(unique(inside)) < 2) return(NULL)
    if (is.numeric(values)) {
      p_value <- stats::wilcox.test(values[inside], values[!inside], exact = FALSE)$p.value
      both <- c(stats::median(values[inside]), stats::median(values[!inside]))
      return(data.frame(k, name, NA_character_, t(as.double(both)), p_value))
    }
    counts <- table(as.character(values), inside)
    p_values <- stats::phyper(
      counts[, 2] - 1, rowSums(counts), length(values) - rowSums(counts), sum(inside), FALSE
    )
    best <- which.min(p_values)
    both <- counts[best, 2:1] / colSums(counts)[2:1]
    data.frame(k, name, rownames(counts)[best], t(both), p_values[best] * nrow(counts))
  }
  rows <- lapply(seq_len(max(subgroup)), function(k) Map(compare, columns, names(columns), k))
  rows <- drop_null(unlist(rows, recursive = FALSE, use.names = FALSE))
  if (length(rows) == 0) return(NULL)
  names <- c("subgroup", "annotation", "level", "inside", "outside", "p_adjusted")
  table <- do.call(rbind, lapply(rows, stats::setNames, names))
  table$p_adjusted <- pmin(table$p_adjusted * nrow(table), 1)
  table <- table[order(table$subgroup, table$p_adjusted), ]
  `rownames<-`(table[table$p_adjusted <= annotation_level, ], NULL)
}

# The verdict on a split, in sentences.
split_verdict <- function(learnt, family) {
  comparison <- learnt$comparison
  if (is.null(comparison)) {
    if (isTRUE(learnt$given == 1)) return("One group, as `count` asked.")
    return("One group: there are too few samples to look for more.")
  }
  answer <- if (learnt$count == 1) {
    "One group. That does not rule out small or weak subgroups."
  } else if (comparison$is_better) {
    sprintf("%d subgroups.", learnt$count)
  } else {
    sprintf("%d subgroups, only because `count` asked; the findings ignore them.", learnt$count)
  }
  if (is.null(comparison$loss)) {
    return(c(answer, if (comparison$evidence < least_split_evidence) {
      "No split fits clearly better than one model, once levels and noise may differ."
    } else {
      "There are too few units of replication to test a split on held-out ones."
    }))
  }
  change <- comparison$loss[1] / comparison$loss[2] - 1
  rival <- switch(comparison$rival,
    curved = "one model that may curve", levels = "groups that differ only in level or noise"
  )
  lead <- sprintf(", its closest rival (by %.1f standard errors)", comparison$lead)
  if (change < 0) rival <- paste0(rival, if (comparison$is_better) lead else ", which may be luck")
  c(answer, sprintf(
    "On held-out samples, the best split has a %s %.0f%% %s than %s.",
    if (get_family(family)$additive) "squared error" else "loss", 100 * abs(change),
    if (change < 0) "lower" else "higher", rival
  ))
}

# Print the part of a summary on learnt subgroups.
write_learnt <- function(x) {
  cat("Are there subgroups in which different features act?\n")
  verdict <- paste(split_verdict(x$learnt, x$fit$family), collapse = " ")
  writeLines(strwrap(verdict, indent = 2, exdent = 2))
  sizes <- x$learnt$sizes
  heading <- "  Subgroup %d: %d samples, in it with a mean probability of %.2f\n"
  for (k in sizes$subgroup) {
    cat(sprintf(heading, k, sizes$size[k], sizes$probability[k]))
    items <- Filter(length, subgroup_items(x, k))
    writeLines(strwrap(paste(names(items), vapply(items, toString, "")), indent = 4, exdent = 6))
  }
  cat("\n")
}

# What marks subgroup `k` of a summary, apart from what acts in it.
subgroup_items <- function(x, k) {
  markers <- x$learnt$markers[x$learnt$markers$subgroup == k, ]
  features <- attr(x, "labels")[markers$feature] %||% markers$feature
  side <- ifelse(markers$mean_inside > markers$mean_outside, "high", "low")
  with <- x$learnt$annotations[x$learnt$annotations$subgroup == k, ]
  acting <- x$signals[x$signals$where %in% k & !duplicated(x$signals$signal), ]
  numbers <- sprintf("(median %.3g, elsewhere %.3g)", with$inside, with$outside)
  shares <- sprintf("(%.0f%%, elsewhere %.0f%%)", 100 * with$inside, 100 * with$outside)
  shares <- paste(with$level, shares)
  list(
    `Marked by:` = if (nrow(markers) > 0) paste(side, features) else "no single feature",
    `Goes with:` = paste(with$annotation, ifelse(is.na(with$level), numbers, shares)),
    `Acts differently here:` = sprintf("%s (%+.3g)", acting$feature, acting$estimate)
  )
}
