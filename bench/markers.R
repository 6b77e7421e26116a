# Whether multilevel_bayes() finds the textbook marker in twenty drug screens, and their pathways:
#
#   Rscript bench/markers.R FOLDER
#
# FOLDER holds cell_line_markers.rds, which bench/make-data.R cannot make, since GDSC's terms forbid
# passing its screens on. It has `x`, `mutation`, the tissue as `group`, and a matrix of drugs for
# each screen: `y`, `y_gdsc2` and `y_ccle`.

library(localizedlasso)
lines <- readRDS(file.path(commandArgs(trailingOnly = TRUE)[1], "cell_line_markers.rds"))
mutations <- `colnames<-`(lines$mutation, paste0(colnames(lines$mutation), ".mut"))
egfr <- c("EGFR", "EGFR.mut")
markers <- list(
  nutlin = c("MDM2", "TP53.mut"), lapatinib = "ERBB2", afatinib = c("ERBB2", egfr),
  erlotinib = egfr,
  navitoclax = "BCL2", venetoclax = "BCL2", plx4720 = "BRAF.mut",
  pd0325901 = paste0(c("BRAF", "KRAS", "NRAS"), ".mut")
)

fit_drug <- function(x, y) {
  seen <- !is.na(y)
  suppressMessages(multilevel_bayes(x[seen, ], unname(y[seen]), droplevels(lines$group[seen])))
}

score_drug <- function(drug, screen) {
  fit <- fit_drug(cbind(lines$x, mutations), lines[[screen]][, drug])
  table <- suppressWarnings(top_features(fit))
  reported <- union(signals(fit)$feature, table$feature[table$lfsr < 0.05])
  data.frame(
    screen, drug, rank = min(match(markers[[drug]], table$feature)),
    reported = any(markers[[drug]] %in% reported), features = length(reported)
  )
}

scores <- do.call(rbind, lapply(c("y", "y_gdsc2", "y_ccle"), function(screen) {
  do.call(rbind, lapply(colnames(lines[[screen]]), score_drug, screen))
}))
print(scores)
print(with(scores, c(
  first = sum(rank == 1), top_five = sum(rank <= 5), reported = sum(reported),
  features = mean(features)
)))

for (y in list(lines$y[, "nutlin"], lines$y_ccle[, "pd0325901"])) {
  print(suppressMessages(top_sets(fit_drug(lines$x, y), example_hallmark()))[1:2, ])
}
