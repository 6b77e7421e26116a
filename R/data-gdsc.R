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
  path <- system.file("extdata", "gdsc.csv.gz", package = "localizedlasso", mustWork = TRUE)
  lines <- utils::read.csv(path, row.names = 1, check.names = FALSE, stringsAsFactors = TRUE)
  annotation <- seq_len(match("axitinib", names(lines)))
  list(x = as.matrix(lines[-annotation]), samples = lines[annotation])
}
