# Whether multilevel_bayes() finds the textbook marker in the package's own drug screens, and the
# leading pathways of two drugs:
#
#   Rscript bench/markers.R
#
# A marker is reported if it is in a signal, or has an lfsr under 0.05.

library(localizedlasso)
screens <- list(ccle = example_ccle(), nci60 = example_nci60())
egfr <- c("EGFR", "egfr_mutant")
markers <- list(
  nutlin = c("MDM2", "tp53_mutant"), lapatinib = "ERBB2", neratinib = c("ERBB2", egfr),
  sapitinib = c("ERBB2", egfr), erlotinib = egfr, venetoclax = "BCL2", plx4720 = "braf_mutant",
  pd0325901 = c("braf_mutant", "kras_mutant", "nras_mutant")
)

fit_drug <- function(x, samples, drug) {
  seen <- !is.na(samples[[drug]]) & stats::complete.cases(x)
  set.seed(1)
  suppressMessages(
    multilevel_bayes(x[seen, ], samples[[drug]][seen], droplevels(samples$tissue[seen]))
  )
}

score_drug <- function(drug, screen) {
  lines <- screens[[screen]]
  mutations <- as.matrix(lines$samples[endsWith(names(lines$samples), "_mutant")])
  fit <- fit_drug(cbind(lines$x, mutations), lines$samples, drug)
  table <- suppressWarnings(top_features(fit))
  reported <- union(signals(fit)$feature, table$feature[table$lfsr < 0.05])
  data.frame(
    screen, drug, rank = min(which(table$feature %in% markers[[drug]])),
    reported = any(markers[[drug]] %in% reported),
    others = toString(setdiff(reported, markers[[drug]]))
  )
}

for (screen in names(screens)) {
  drugs <- intersect(names(markers), names(screens[[screen]]$samples))
  print(do.call(rbind, lapply(drugs, score_drug, screen)))
}

for (drug in c("nutlin", "pd0325901")) {
  fit <- fit_drug(screens$ccle$x, screens$ccle$samples, drug)
  cat("\n", drug, "\n", sep = "")
  print(suppressMessages(top_sets(fit, example_hallmark()))[1:2, ])
}
