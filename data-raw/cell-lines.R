# Makes inst/extdata/ccle.csv.xz and nci60.csv.xz: Rscript data-raw/cell-lines.R FOLDER
#
# FOLDER/data holds two tables that were joined from the sources in inst/COPYRIGHTS:
#   cell_line_markers.rds  `x` (named by DepMap ids), `cell_line`, `mutation`, `y_ccle`
#   nci60_markers.rds      `x`, `y`, `group`, `p53` and `depmap_id`

bench <- new.env()
sys.source("bench/sets.R", bench)
ccle <- bench$read_set(bench$data_folder(), "cell_line_markers")
nci60 <- bench$read_set(bench$data_folder(), "nci60_markers")

write_example <- function(table, name) {
  write.csv(table, xzfile(sprintf("inst/extdata/%s.csv.xz", name), compression = 9), quote = FALSE)
}

# The genes are those of both studies, so no response had a say in them.
genes <- sort(intersect(colnames(ccle$x), colnames(nci60$x)), method = "radix")
screened <- rowSums(!is.na(ccle$y_ccle)) > 0

tissue <- tolower(sub("^[^_]*_", "", ccle$cell_line))
short <- c(haematopoietic_and_lymphoid_tissue = "blood", central_nervous_system = "brain")
tissue <- ifelse(tissue %in% names(short), short[tissue], tissue)
tissue[!tissue %in% names(which(table(tissue[screened]) >= 10))] <- "other"
mutant <- `colnames<-`(ccle$mutation == 1, paste0(tolower(colnames(ccle$mutation)), "_mutant"))
lines <- data.frame(
  tissue, mutant, round(ccle$y_ccle, 3), round(ccle$x[, genes], 2),
  row.names = sub("_.*", "", ccle$cell_line), check.names = FALSE
)
write_example(lines[screened, ], "ccle")

tissues <- c(
  BR = "breast", CNS = "brain", CO = "large_intestine", LC = "lung", LE = "blood", ME = "skin",
  OV = "ovary", PR = "prostate", RE = "kidney"
)
panel <- data.frame(
  tissue = tissues[as.character(nci60$group)],
  in_ccle = nci60$depmap_id %in% rownames(ccle$x)[screened], tp53_mutant = nci60$p53 == "MT",
  round(nci60$y, 3), round(nci60$x[, genes], 2),
  row.names = sub("^[A-Z]+:", "", rownames(nci60$x)), check.names = FALSE
)
write_example(panel, "nci60")
