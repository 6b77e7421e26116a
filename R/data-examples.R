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
