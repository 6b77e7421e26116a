#' Drug response of cancer cell lines
#'
#' Gene expression of 499 cancer cell lines, with their tissue, three mutations and their response
#' to seven drugs. Four of the drugs inhibit MEK: `rdea119`, `pd0325901`, `ci1040` and `azd6244`.
#'
#' @return A list of two, whose rows are the cell lines:
#' * `x`: a matrix of the expression of 200 genes, the most variable of the source's 343.
#' * `samples`: a data frame with the factor `tissue`; the flags `braf_mutant`, `kras_mutant` and
#'   `nras_mutant`; and the log IC50, which is low for a sensitive line, of `methotrexate`,
#'   `rdea119`, `pd0325901`, `ci1040`, `azd6244`, `nilotinib` and `axitinib`.
#'
#' The source does not name the cell lines, so the row names only number them.
#' @source The Genomics of Drug Sensitivity in Cancer project, release 5, as prepared for
#'   `exampleGDSC` in the R package BayesSUR (MIT licence, 2019, Marco Banterle and Zhi Zhao). The
#'   licence is in `system.file("COPYRIGHTS", package = "localizedlasso")`.
#' @examples
#' gdsc <- example_gdsc()
#' dim(gdsc$x)
#' tapply(gdsc$samples$methotrexate, gdsc$samples$tissue, median)
#' @export
example_gdsc <- function() {
  read_example("gdsc.csv.gz", "axitinib")
}

#' Liver injury in rats given acetaminophen
#'
#' Liver gene expression and blood chemistry of 64 male rats: four for each of four doses and four
#' times. The two higher doses are toxic. `vignette("toxicogenomics")` analyses them.
#'
#' @return A list of three:
#' * `x`: a matrix of the rats by 1,000 microarray probes, the most variable of 3,116.
#' * `samples`: a data frame with the factors `dose` (mg/kg) and `time` (hours after it), and ten
#'   endpoints: `BUN`, `Creat` and `Cholesterol` (mg/dL); total protein `TP` and albumin `ALB`
#'   (g/dL); the enzymes `ALT`, `SDH`, `AST` and `ALP` (IU/L); and bile acids `TBA` (micromol/L).
#' * `features`: a data frame with each `probe`, its rat gene's `symbol`, `entrez` number and
#'   `title`, and the `human_symbol` of its ortholog. They are `NA` where unknown.
#' @source Bushel, P., Wolfinger, R. D. and Gibson, G. (2007), *BMC Systems Biology*, 1, 15, as
#'   prepared for `liver.toxicity` in the R package mixOmics (GPL, version 2 or later).
#' @examples
#' with(example_liver()$samples, tapply(ALT, list(dose, time), median))
#' @export
example_liver <- function() {
  liver <- read_example("liver.csv.gz", "Cholesterol")
  liver$samples[c("dose", "time")] <- lapply(liver$samples[c("dose", "time")], factor)
  liver$features <- utils::read.csv(example_path("liver-probes.csv.gz"), colClasses = "character")
  rownames(liver$features) <- liver$features$probe
  liver
}

#' Two drug screens of cancer cell lines, with known markers
#'
#' The Cancer Cell Line Encyclopedia, and the NCI-60 panel as a second study of the same 634 cancer
#' genes. A higher response means a more sensitive line. Lapatinib inhibits ERBB2, as neratinib and
#' sapitinib do, and nutlin needs an intact TP53. The drugs were chosen for such markers.
#'
#' @return A list of the matrix `x` of expression and the data frame `samples`, with a row for each
#'   line. Both have the factor `tissue`, and some missing responses.
#' * `example_ccle()`: 316 lines, in z-scores. Flags such as `braf_mutant` mark mutations of six
#'   genes. The activity area is given for `nutlin`, `lapatinib`, `erlotinib`, `plx4720` and
#'   `pd0325901`.
#' * `example_nci60()`: 59 lines, in log2 intensities, with `tp53_mutant` and the activity of
#'   `nutlin`, `neratinib`, `sapitinib` and `venetoclax`. Leave out the lines that are `in_ccle` for
#'   an independent test.
#' @source Barretina et al. (2012); Ghandi et al. (2019); the NCI's Developmental Therapeutics
#'   Program and CellMiner. For terms see `system.file("COPYRIGHTS", package = "localizedlasso")`.
#' @examples
#' ccle <- example_ccle()
#' plot(ccle$x[, "ERBB2"], ccle$samples$lapatinib)
#' table(example_nci60()$samples[c("tissue", "in_ccle")])
#' @export
example_ccle <- function() {
  read_example("ccle.csv.xz", "pd0325901")
}

#' @rdname example_ccle
#' @export
example_nci60 <- function() {
  read_example("nci60.csv.xz", "venetoclax")
}

#' The hallmark gene sets
#'
#' Fifty sets of human genes, each for one biological process. They are also in the file
#' `system.file("extdata", "hallmark.gmt", package = "localizedlasso")`.
#'
#' @return A named list of character vectors of gene symbols.
#' @source MSigDB 2024.1; Liberzon et al. (2015). Copyright the Broad Institute, MIT and the Regents
#'   of the University of California, under the licence CC BY 4.0.
#' @examples
#' head(example_hallmark()$HALLMARK_P53_PATHWAY)
#' @export
example_hallmark <- function() {
  fields <- strsplit(readLines(example_path("hallmark.gmt")), "\t")
  stats::setNames(lapply(fields, `[`, -(1:2)), vapply(fields, `[`, "", 1))
}

# Where an example's file is installed.
example_path <- function(file) {
  system.file("extdata", file, package = "localizedlasso", mustWork = TRUE)
}

# Read an example's file as its `samples`, up to the column named `last`, and its features `x`.
read_example <- function(file, last) {
  path <- example_path(file)
  table <- utils::read.csv(path, row.names = 1, check.names = FALSE, stringsAsFactors = TRUE)
  annotation <- seq_len(match(last, names(table)))
  list(x = as.matrix(table[-annotation]), samples = table[annotation])
}

#' The toy problems of Yamada et al. (2017)
#'
#' Both have three groups of consecutive samples, as equal in size as `n` allows, and features
#' that are uniform on (-1, 1) unless stated.
#'
#' In `toy_regression()` the groups follow the models `5 x1 + x2 - x3`, `x2 - 5 x3 + x4` and
#' `0.5 x4 - 0.5 x5`, and the graph links a random share of the pairs within each group.
#'
#' In `toy_clustering()` one feature sets each group apart: `x1` is shifted by -2 in the first,
#' `x2` by 2 in the second and `x3` by 3 in the third.
#'
#' @param n Whole number. The number of samples, at least 3.
#' @param d Whole number. The number of features, at least 5 for regression and 3 for clustering.
#' @param noise Number. The standard deviation of the normal noise in `y`.
#' @param linked Number from 0 to 1. The share of each group's pairs that the graph links.
#' @param seed Whole number, which fixes the data and leaves R's random stream as it was, or
#'   `NULL` to draw from that stream.
#' @return A list with the matrix `x`, the integer `group` of each sample, and the matrix `coef`
#'   of true models or cluster centres, one row a sample. For regression it also has the response
#'   `y` and the sparse, symmetric `graph`.
#' @examples
#' toy <- toy_regression(seed = 1)
#' unique(toy$coef)
#' table(toy_clustering(seed = 1)$group)
#' @export
toy_regression <- function(n = 30, d = 10, noise = 0.1, linked = 0.4, seed = NULL) {
  noise <- check_number(noise, "noise")
  linked <- check_number(linked, "linked", max = 1)
  models <- rbind(c(5, 1, -1, 0, 0), c(0, 1, -5, 1, 0), c(0, 0, 0, 0.5, -0.5))
  with_seed(seed, {
    toy <- toy_samples(n, d, models)
    toy$y <- rowSums(toy$x * toy$coef) + stats::rnorm(n, sd = noise)
    toy$graph <- toy_graph(toy$group, linked)
    toy[c("x", "y", "graph", "group", "coef")]
  })
}

#' @rdname toy_regression
#' @export
toy_clustering <- function(n = 90, d = 10, seed = NULL) {
  toy <- with_seed(seed, toy_samples(n, d, diag(c(-2, 2, 3))))
  toy$x <- toy$x + toy$coef
  toy
}

# Draw uniform features. Each group's model of the leading features is a row of `models`.
toy_samples <- function(n, d, models) {
  n <- check_number(n, "n", nrow(models), .Machine$integer.max, whole = TRUE)
  d <- check_number(d, "d", ncol(models), .Machine$integer.max, whole = TRUE)
  group <- sort(rep_len(seq_len(nrow(models)), n))
  x <- coef <- matrix(0, n, d, dimnames = list(NULL, paste0("x", seq_len(d))))
  x[] <- stats::runif(n * d, -1, 1)
  coef[, seq_len(ncol(models))] <- models[group, ]
  list(x = x, group = group, coef = coef)
}

# Link a random share, `linked`, of the pairs within each group, without listing all pairs.
toy_graph <- function(group, linked) {
  pairs <- do.call(rbind, lapply(split(seq_along(group), group), function(members) {
    pairs_before <- choose(seq_along(members), 2)
    count <- max(pairs_before)
    chosen <- sample.int(count, round(linked * count)) - 1
    column <- findInterval(chosen, pairs_before)
    cbind(members[chosen - pairs_before[column] + 1], members[column + 1])
  }))
  Matrix::sparseMatrix(c(pairs), c(pairs[, 2:1]), x = 1, dims = rep(length(group), 2))
}
