# Fails if the files of R/ call each other in a circle, or define one name twice:
# Rscript .ci/circles.R

paths <- Sys.glob("R/*.R")
code <- lapply(stats::setNames(paths, basename(paths)), function(path) {
  definitions <- Filter(function(part) is.call(part) && identical(part[[1]], quote(`<-`)),
                        as.list(parse(path, keep.source = FALSE)))
  used <- lapply(definitions, function(definition) {
    codetools::findGlobals(eval(call("function", NULL, definition[[3]])))
  })
  list(defines = vapply(definitions, function(part) as.character(part[[2]]), ""),
       uses = unique(unlist(used)))
})
called <- function(from, to) intersect(code[[from]]$uses, code[[to]]$defines)
calls <- outer(names(code), names(code), Vectorize(function(from, to) {
  from != to && length(called(from, to)) > 0
}))

reaches <- calls
for (via in seq_along(code)) reaches <- reaches | outer(reaches[, via], reaches[via, ], `&`)
circular <- which(calls & t(reaches), arr.ind = TRUE)
for (k in seq_len(nrow(circular))) {
  ends <- names(code)[circular[k, ]]
  cat(sprintf("%s -> %s: %s\n", ends[1], ends[2], toString(called(ends[1], ends[2]))))
}
defined <- unlist(lapply(code, `[[`, "defines"))
twice <- unique(defined[duplicated(defined)])
writeLines(sprintf("%s is defined twice", twice))
quit(status = as.integer(nrow(circular) + length(twice) > 0))
