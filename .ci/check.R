# Fails on anything that R CMD check found, except the notes that come from being offline, new, or
# without a real maintainer address: Rscript .ci/check.R <00check.log>

log <- commandArgs(trailingOnly = TRUE)
stopifnot(any(startsWith(readLines(log), "Status: ")))
found <- tools::check_packages_in_dir_details(logs = log)
found <- found[!found$Status %in% c("OK", "Note_to_CRAN_maintainers"), ]
excused <- "^(Maintainer: .*|New submission|unable to verify current time|)$"
is_excused <- found$Status == "NOTE" &
  vapply(strsplit(found$Output, "\n"), function(lines) all(grepl(excused, lines)), NA)
if (!all(is_excused)) {
  print(found[!is_excused, ])
  quit(status = 1)
}
