# Bioconductor's containers, whose features are in rows. Counts from edgeR and DESeq2 become log2
# counts per million. The logs are edgeR's, except that the prior count is scaled by the training
# samples' mean library, the blueprint's `depth`. So that new libraries mean the same, the
# blueprint's `libraries` has
#   shares     each gene's typical count for a library of size 1
#   sizes      DESeq2's size factors, and the library that a factor of 1 is as `unit`; or neither

# Take a container apart, or give `NULL` for any other object.
# Returns a list of the `assays`' names (`""` for none), a function that gives the `values` of one
#   by its number, the `annotation`, and that of the `genes`. limma's objects add `is_raw`, and
#   counts their `depth` and `libraries`.
container_parts <- function(x, blueprint) {
  home <- attr(class(x), "package")
  if (!isS4(x) || is.null(home) || home == "Matrix") return(NULL)
  if (home != ".GlobalEnv") check_installed(home, paste("to read a", class(x)))
  if (methods::is(x, "DESeqDataSet")) return(deseq_parts(x, blueprint))
  if (methods::is(x, "DGEList")) return(edger_parts(x, blueprint))
  if (methods::is(x, "SummarizedExperiment")) return(summarized_parts(x))
  if (methods::is(x, "ExpressionSet")) return(expression_set_parts(x))
  if (methods::is(x, "EList") || methods::is(x, "EListRaw")) limma_parts(x)
}

# The parts of a SummarizedExperiment.
summarized_parts <- function(x) {
  names <- SummarizedExperiment::assayNames(x)
  list(
    assays = names %||% character(length(SummarizedExperiment::assays(x))),
    values = function(k) SummarizedExperiment::assay(x, k),
    annotation = SummarizedExperiment::colData(x), genes = SummarizedExperiment::rowData(x)
  )
}

# The parts of an ExpressionSet.
expression_set_parts <- function(x) {
  assays <- Biobase::assayDataElementNames(x)
  assays <- assays[order(assays != "exprs")]
  values <- function(k) Biobase::assayDataElement(x, assays[k])
  list(assays = assays, values = values, annotation = Biobase::pData(x), genes = Biobase::fData(x))
}

# The parts of a limma object. Its targets are put in the samples' order; limma does not check it.
limma_parts <- function(x) {
  names <- colnames(x$E)
  if (!is.null(x$targets) && nrow(x$targets) != ncol(x$E)) {
    abort("The EList has %d targets for %d samples; give one each.", nrow(x$targets), ncol(x$E))
  }
  targets <- plain_columns(as.list(x$targets))
  table <- c(list(`row names` = rownames(x$targets)), targets)
  column <- find_name_column(table, names, "targets")
  if (!is.null(column) && !identical(column$labels, names) && setequal(column$labels, names)) {
    inform("The EList's `targets` are matched to its samples by their `%s`.", column$name)
    targets <- lapply(targets, take_values, match(names, column$labels))
  }
  list(
    assays = "E", values = function(k) x$E, annotation = targets, genes = x$genes,
    is_raw = methods::is(x, "EListRaw")
  )
}

# The number of the assay that was asked for, or else of the one that a fit was `trained` on.
choose_assay <- function(parts, assay, trained, argument) {
  names <- parts$assays
  # limma's one matrix of expression stands for an assay of any name.
  if (identical(names, "E") || identical(trained, "E") && !"E" %in% names) trained <- NULL
  assay <- assay %||% trained
  if (is.null(assay) && length(names) > 1) warn_raw_counts(parts, argument)
  assay <- assay %||% 1
  number <- if (is.character(assay)) match(assay, names) else assay
  if (!is.numeric(number) || length(number) != 1 || !number %in% seq_along(names)) {
    abort(
      "`assay` is %s, but `%s` has %d assay(s)%s; give the name or number of one.",
      describe(assay), argument, length(names),
      if (any(nzchar(names))) paste0(": ", enumerate(names, "\"")) else ""
    )
  }
  number
}

# Warn if the first assay holds raw counts, and another looks normalised.
warn_raw_counts <- function(parts, argument) {
  names <- parts$assays
  are_counts <- function(k) {
    values <- parts$values(k)
    values <- as.matrix(values[, seq_len(min(ncol(values), 3)), drop = FALSE])
    !is.numeric(values) || all(values >= 0 & values == round(values), na.rm = TRUE)
  }
  normalised <- grepl("log|norm|vst|voom|tpm|cpm|[fr]pkm|scaled|abundance", names, TRUE)
  if (normalised[1] || !grepl("count|raw", names[1], TRUE) && !are_counts(1)) return(invisible())
  others <- which(!grepl("length|weight|offset|^se[.]", names, TRUE) & !names %in% deseq_assays)[-1]
  others <- Filter(function(k) normalised[k] || !are_counts(k), others[order(!normalised[others])])
  if (length(others) > 0) {
    shown <- ifelse(nzchar(names), sprintf("\"%s\"", names), seq_along(names))
    warn(
      "The first assay of `%s`, %s, is used and looks like raw counts; give `assay = %s` for the
      normalised values, or `assay = 1` to keep it.", argument, shown[1], shown[others[1]]
    )
  }
}

# Assays that DESeq2 adds. They are not expression, and its fitted means hold the response.
deseq_assays <- c(
  "mu", "H", "cooks", "replaceCounts", "replaceCooks", "normalizationFactors", "avgTxLength"
)

# With less than this share of the training genes or their counts, a library is hard to estimate.
least_library_share <- 1 / 2

# The geometric mean.
log_mean <- function(values) {
  exp(mean(log(values)))
}

# The parts of a DGEList.
edger_parts <- function(x, blueprint) {
  sizes <- x$samples$lib.size
  has_offset <- !is.null(x$offset)
  libraries <- function() {
    if (has_offset) return(exp(as.matrix(edgeR::makeCompressedMatrix(x$offset, dim(x$counts)))))
    if (is_on_other_genes(x$counts, sizes, blueprint)) {
      ratios <- estimate_libraries(x$counts, sizes, blueprint) / sizes
      # Normalisation factors are relative to the sizes that they were found with.
      sizes <- sizes * if (all(x$samples$norm.factors == 1)) ratios else log_mean(ratios)
    }
    sizes * x$samples$norm.factors
  }
  learnt <- if (is.null(blueprint)) list(shares = (x$counts %*% (1 / sizes))[, 1] / length(sizes))
  parts <- list(annotation = x$samples, genes = x$genes, libraries = learnt)
  c(count_assays(x$counts, libraries, blueprint), parts)
}

# Whether the library `sizes` of new counts were summed over other genes than in training.
is_on_other_genes <- function(counts, sizes, blueprint) {
  if (is.null(blueprint$depth)) return(FALSE)
  shares <- blueprint$libraries$shares
  genes <- names(shares) %||% blueprint$features
  is_sum <- function(rows) isTRUE(all.equal(unname(colSums(counts[rows, , drop = FALSE])), sizes))
  was_sum <- is.null(shares) || abs(sum(shares) - 1) < 1e-8
  if (was_sum && all(genes %in% rownames(counts))) {
    return(!is.null(shares) && !is_sum(rownames(counts) %in% genes))
  }
  # Training sizes from before a filter cover all genes, and so may those of a wider table.
  is_sum(TRUE) && (was_sum || all(rownames(counts) %in% genes))
}

# The parts of a DESeqDataSet.
deseq_parts <- function(x, blueprint) {
  counts <- as.matrix(SummarizedExperiment::assay(x, "counts"))
  rownames(counts) <- rownames(counts) %||% paste0("V", seq_len(nrow(counts)))
  factors_of <- function(x) DESeq2::normalizationFactors(x) %||% DESeq2::sizeFactors(x)
  is_given <- !is.null(factors_of(x))
  is_whole <- rowSums(counts == 0) == 0
  type <- if (any(is_whole)) "ratio" else "poscounts"
  if (!is_given) x <- DESeq2::estimateSizeFactors(x, type, quiet = TRUE)
  factors <- unname(factors_of(x))
  sizes <- if (is.matrix(factors)) exp(colMeans(log(factors))) else factors
  learnt <- blueprint$libraries
  if (is.null(learnt)) {
    unit <- log_mean(colSums(counts) / sizes)
    is_used <- if (any(is_whole)) is_whole else rowSums(counts) > 0
    shares <- exp(rowMeans(log(pmax(counts, 1)))) * is_used
    shares <- shares * log_mean(median_ratios(counts, shares) / (unit * sizes))
    learnt <- list(shares = shares, sizes = sizes, unit = unit)
  }
  libraries <- function() {
    are_known <- is_given && all(sizes %in% learnt$sizes) && any(sizes != 1)
    if (is.null(blueprint$libraries) || are_known) return(factors * learnt$unit)
    # Size factors are relative to the samples that they were found with.
    ratios <- estimate_libraries(counts, colSums(counts), blueprint, quiet = TRUE) / sizes
    if (is_given) return(factors * log_mean(ratios))
    factors * rep(ratios, each = length(factors) / length(sizes))
  }
  stored <- summarized_parts(x)
  parts <- count_assays(counts, libraries, blueprint)
  assays <- c(parts$assays, setdiff(stored$assays, c(parts$assays, deseq_assays)))
  values <- function(k) if (k <= 2) parts$values(k) else stored$values(assays[k])
  own <- list(assays = assays, values = values, depth = parts$depth, libraries = learnt)
  c(own, stored[c("annotation", "genes")])
}

# Each sample's median ratio of its counts to the genes' `shares`, as in DESeq2.
median_ratios <- function(counts, shares) {
  logs <- log(counts) - log(shares)
  unname(apply(logs, 2, function(own) exp(stats::median(own[is.finite(own)]))))
}

# New samples' libraries on the training scale, from the genes in common; or else their `sizes`.
estimate_libraries <- function(counts, sizes, blueprint, quiet = FALSE) {
  shares <- blueprint$libraries$shares
  common <- which(names(shares) %in% rownames(counts))
  counts <- counts[match(names(shares)[common], rownames(counts)), , drop = FALSE]
  found <- if (is.null(blueprint$libraries$unit)) {
    unname(colSums(counts)) / sum(shares[common])
  } else {
    median_ratios(counts, shares[common])
  }
  covered <- min(sum(shares[common]) / sum(shares), length(common) / length(shares))
  if (!isTRUE(covered >= least_library_share)) {
    warn(
      "The library sizes of the new counts rest on too few of the training genes to be on their
      scale. Give all genes, or a DGEList with the `lib.size` of all genes."
    )
  } else if (!quiet) {
    inform(
      "The new library sizes are sums over other genes than in training, so they are estimated from
      the %d in common.", length(common)
    )
  }
  ifelse(is.finite(found) & found > 0, found, sizes)
}

# The `assays` of counts, their `values` and their `depth`. `libraries` is a function that gives a
# size for each sample, or with offsets for each count.
count_assays <- function(counts, libraries, blueprint) {
  depth <- blueprint$depth
  if (is.null(depth)) {
    own <- libraries()
    depth <- if (is.matrix(own)) stats::setNames(rowMeans(own), rownames(counts)) else mean(own)
  }
  logs <- function() {
    own <- libraries()
    if (!is.matrix(own) && length(depth) > 1) {
      warn("The training counts had offsets and these have none, so their logs differ; add them.")
    }
    if (!is.matrix(own)) own <- rep(own, each = nrow(counts))
    usual <- if (is.null(names(depth))) depth else unname(depth[rownames(counts)])
    usual[is.na(usual)] <- mean(depth)
    log2(1e6 * (counts / own + 2 / usual) / (1 + 4 / usual))
  }
  list(
    assays = c("logcpm", "counts"), values = function(k) if (k == 1) logs() else counts,
    depth = depth
  )
}
