# Runs the tests on the installed package: Rscript tools/test.R [regular expression for file names]

Sys.setenv(NOT_CRAN = "true")
filter <- commandArgs(trailingOnly = TRUE)
results <- as.data.frame(testthat::test_dir(
  "tests/testthat",
  filter = if (length(filter) > 0) filter,
  package = "localizedlasso", load_package = "installed",
  reporter = "summary", stop_on_failure = FALSE
))

# A warning that no test expects is a failure too.
failed <- results$failed > 0 | results$error | results$warning > 0
skipped <- results$skipped & !failed
cat(sprintf("%d passed, %d failed", sum(!failed & !skipped), sum(failed)))
cat(if (any(skipped)) sprintf(", %d skipped", sum(skipped)), "\n", sep = "")
quit(status = as.integer(any(failed)))
