# Counts from edgeR and DESeq2, as log2 counts per million. The logs are edgeR's, except that the
# prior count is scaled by the training samples' mean library, the blueprint's `depth`. So that new
# libraries mean the same, the blueprint's `libraries` has
#   shares     each gene's typical count for a library of size 1
#   sizes      DESeq2's size factors, and the library that a factor of 1 is as `unit`; or neither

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

# The parts of a DGEList; see container_parts().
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
  c(count_assays(x$counts, libraries, blueprint), list(
    annotation = as.list(x$samples), genes = x$genes,
    libraries = if (is.null(blueprint)) {
      list(shares = (x$counts %*% (1 / sizes))[, 1] / length(sizes))
    }
  ))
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
  # Training counts that were filtered later kept the sums of all genes, as these may be.
  is_sum(TRUE) && (was_sum || all(rownames(counts) %in% genes))
}

# The parts of a DESeqDataSet; see container_parts().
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
  parts <- count_assays(counts, libraries, blueprint)
  others <- setdiff(SummarizedExperiment::assayNames(x), c(parts$assays, deseq_assays))
  list(
    assays = c(parts$assays, others), depth = parts$depth, libraries = learnt,
    values = function(k) {
      if (k <= 2) parts$values(k) else SummarizedExperiment::assay(x, others[k - 2])
    },
    annotation = as.list(SummarizedExperiment::colData(x)), genes = SummarizedExperiment::rowData(x)
  )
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
      paste(
        "The library sizes of the new counts rest on too few of the training genes to be on their",
        "scale. Give all genes, or a DGEList with the `lib.size` of all genes."
      )
    )
  } else if (!quiet) {
    inform(
      "The new library sizes are sums over other genes than in training, so they are %s.",
      sprintf("estimated from the %d in common", length(common))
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
