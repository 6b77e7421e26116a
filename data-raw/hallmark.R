# Makes inst/extdata/hallmark.gmt from MSigDB's hallmark collection 2024.1, in human symbols:
#
#   Rscript data-raw/hallmark.R h.all.v2024.1.Hs.symbols.gmt

fields <- strsplit(readLines(commandArgs(trailingOnly = TRUE)[1]), "\t")
# The description carries the credit, so that it stays with any set that is copied out.
lines <- vapply(fields, function(set) {
  paste(replace(set, 2, "MSigDB 2024.1, CC BY 4.0"), collapse = "\t")
}, "")
writeLines(lines, "inst/extdata/hallmark.gmt")
