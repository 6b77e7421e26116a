# Lints R files: Rscript .ci/lint.R <files>. The package must be installed, so that lintr knows it.

# testthat and the helper files are in scope when the tests run.
library(testthat)
helpers <- attach(new.env(parent = asNamespace("localizedlasso")), name = "test helpers")
for (file in Sys.glob("tests/testthat/helper*.R")) sys.source(file, helpers)

lints <- lapply(commandArgs(trailingOnly = TRUE), lintr::lint)
for (found in lints[lengths(lints) > 0]) print(found)
quit(status = as.integer(sum(lengths(lints)) > 0))
