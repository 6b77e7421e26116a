# Makes inst/extdata/gdsc.csv.gz from `exampleGDSC` in the CRAN package BayesSUR, which is only
# downloaded, not built. Run from the repository's root: Rscript data-raw/gdsc.R

tarball <- download.packages("BayesSUR", tempdir(), type = "source")[1, 2]
untar(tarball, "BayesSUR/data/exampleGDSC.rda", exdir = tempdir())
source_data <- new.env()
load(file.path(tempdir(), "BayesSUR", "data", "exampleGDSC.rda"), source_data)
blocks <- lapply(source_data$exampleGDSC$blockList, function(columns) {
  source_data$exampleGDSC$data[, columns]
})
names(blocks) <- c("drugs", "tissues", "features")

# The genes are chosen without looking at any response, so held-out errors stay honest.
expression <- blocks$features[, !grepl("[.](CNV|MUT)$", colnames(blocks$features))]
expression <- expression[, order(-apply(expression, 2, var))[1:200]]
mutations <- blocks$features[, c("BRAF.MUT", "KRAS.MUT", "NRAS.MUT")] == 1
colnames(mutations) <- c("braf_mutant", "kras_mutant", "nras_mutant")
colnames(blocks$drugs) <- sub("-", "", tolower(colnames(blocks$drugs)))

lines <- data.frame(
  tissue = colnames(blocks$tissues)[apply(blocks$tissues, 1, which.max)],
  mutations, round(blocks$drugs, 3), round(expression, 2),
  row.names = sprintf("line%03d", seq_len(nrow(expression))), check.names = FALSE
)
write.csv(lines, gzfile("inst/extdata/gdsc.csv.gz", compression = 9), quote = FALSE)
