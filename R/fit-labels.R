# Names for the features of a fit, such as gene symbols, and the gene sets that they match.

# A label for each column of x. One that has none keeps its name.
feature_labels <- function(labels, fit) {
  names <- colnames(fit$dataset$x)
  if (is.null(labels)) return(names)
  labels <- plain_values(labels)
  if (!is_plain_vector(labels) || is.logical(labels) && length(labels) == 1) {
    abort(
      "`labels` is %s; give a named vector, or a column of the features' annotation.",
      describe(labels)
    )
  }
  count <- length(fit$dataset$blueprint$features)
  found <- if (!is.null(names(labels))) {
    labels[match(names, names(labels))]
  } else if (length(labels) == 1 && labels %in% names(fit$dataset$genes)) {
    fit$dataset$genes[[as.character(labels)]]
  } else if (length(labels) == count) {
    labels[seq_along(names)]
  }
  if (all(is.na(found))) {
    genes <- fit$dataset$genes
    columns <- if (is.null(genes)) "" else paste(", or one of", enumerate(names(genes), "\""))
    abort("`labels` is %s, which labels none of the features; give a vector named by them%s.",
          describe(labels), columns)
  }
  # as.character() would write the gene number 100000 as 1e+05.
  if (is.numeric(found)) found <- ifelse(is.na(found), NA, sprintf("%.15g", found))
  found <- unname(as_utf8(as.character(found)))
  ifelse(is.na(found) | !nzchar(found), names, found)
}

# Those labels, named by their columns. Probes of one gene also show their own names.
unique_labels <- function(labels, fit) {
  names <- colnames(fit$dataset$x)
  found <- feature_labels(labels, fit)
  is_repeated <- found %in% repeated_values(found)
  stats::setNames(ifelse(is_repeated, sprintf("%s (%s)", found, names), found), names)
}

# A table with the column `label` for the features in its `column`, if `labels` are given.
add_label_column <- function(table, labels, fit, column = "feature") {
  if (is.null(labels)) return(table)
  found <- feature_labels(labels, fit)[match(table[[column]], colnames(fit$dataset$x))]
  table$label <- replace(found, is.na(found), table[[column]][is.na(found)])
  table
}

# Sets are refused if under this share of the genes that could match do. So few are coincidences,
# such as a handful of symbols among probe names.
least_matched <- 0.02

# For each of `sets`, the columns of the fit's x that are its features, in rising order and perhaps
# none. It says how many matched.
match_sets <- function(sets, labels, fit) {
  columns <- which(column_roles(fit$dataset) == "feature")
  probes <- probe_genes(feature_labels(labels, fit)[columns])
  sets <- read_sets(sets, probes$gene)
  genes <- unique(unlist(sets, use.names = FALSE))
  rows <- gene_rows(genes, probes$gene)
  matched <- sum(lengths(rows) > 0)
  if (matched == 0 || matched < least_matched * min(length(genes), length(columns))) {
    abort(
      "Only %d of the %d genes in `sets` match a feature: they are %s, and the features %s; %s.",
      matched, length(genes), enumerate(genes, "", 3), enumerate(probes$gene, "", 3),
      labels_advice(genes, fit)
    )
  }
  gene <- split(
    match(unlist(sets, use.names = FALSE), genes),
    factor(rep(seq_along(sets), lengths(sets)), seq_along(sets))
  )
  found <- lapply(gene, function(own) columns[sort(unique(probes$probe[unlist(rows[own])]))])
  by_case <- sum(lengths(rows) > 0 & !genes %in% probes$gene)
  inform(
    "Matched %d of the sets' %d genes%s to %d of the %d features; %d of %d sets have a feature.",
    matched, length(genes), if (by_case > 0) sprintf(" (%d by ignoring case)", by_case) else "",
    length(unique(unlist(found))), length(columns), sum(lengths(found) > 0), length(sets)
  )
  stats::setNames(found, names(sets))
}

# Each `gene` of each `probe`, by its place in `labels`. Arrays write "A /// B" for a probe of two.
probe_genes <- function(labels) {
  genes <- strsplit(as_labels(labels, digits = 15), "///", fixed = TRUE)
  list(probe = rep(seq_along(genes), lengths(genes)), gene = gene_names(unlist(genes)))
}

# For each gene, its places in `known`. Case counts only between names that differ in nothing else.
gene_rows <- function(genes, known) {
  places <- function(wanted, known) {
    unname(split(seq_along(known), numbered(known)))[match(wanted, unique(known))]
  }
  rows <- places(lower_ascii(genes), lower_ascii(known))
  exact <- genes %in% known
  replace(rows, exact, places(genes[exact], known))
}

# How to get labels that match `genes`: the best column of the features' annotation, if any does.
labels_advice <- function(genes, fit) {
  counts <- vapply(Filter(is.atomic, fit$dataset$genes), function(column) {
    sum(lengths(gene_rows(genes, probe_genes(column)$gene)) > 0)
  }, 0)
  if (max(counts, 0) > least_matched * min(length(genes), ncol(fit$dataset$x))) {
    return(sprintf("give `labels = \"%s\"`", names(which.max(counts))))
  }
  "give `labels` that name the features as the sets do, and sets of the same species"
}
