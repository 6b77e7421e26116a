# Checks the installed package's functions with codetools: Rscript .ci/usage.R

problems <- character()
codetools::checkUsageEnv(
  asNamespace("localizedlasso"),
  report = function(problem) problems <<- c(problems, problem),
  suppressLocalUnused = FALSE, suppressPartialMatchArgs = FALSE, suppressFundefMismatch = FALSE
)
cat(problems, sep = "")
quit(status = as.integer(length(problems) > 0))
