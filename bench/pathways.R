# top_sets() beside limma's camera():
#
#   Rscript bench/pathways.R [DRAWS]
#
# It uses the package's own liver data and hallmark sets, and needs limma. A finding is a set with a
# probability over 0.9, or for camera() with a false discovery rate under 5%.

library(localizedlasso)
draws <- as.integer(c(commandArgs(trailingOnly = TRUE), 30)[1])
liver <- example_liver()
dose <- factor(liver$samples$dose)
symbols <- stats::setNames(liver$features$human_symbol, colnames(liver$x))
sets <- Filter(function(set) sum(symbols %in% set) >= 15, example_hallmark())
members <- lapply(sets, function(set) which(symbols %in% set))

# camera() is told the level, if there is one.
findings <- function(y, inside = TRUE) {
  fit <- multilevel_bayes(liver$x, y, dose)
  ours <- suppressMessages(top_sets(fit, sets, symbols[!is.na(symbols)]))
  theirs <- limma::camera(t(liver$x), members, stats::model.matrix(~ dose + I(y * inside)))
  list(ours = ours[ours$probability > 0.9, ], camera = rownames(theirs)[theirs$FDR < 0.05])
}

score_noise <- function(seed) {
  set.seed(seed)
  found <- findings(rnorm(64))
  c(top_sets = nrow(found$ours) > 0, camera = length(found$camera) > 0)
}

# All genes of one set raise the response at one dose, by `size` times the noise in all.
score_planted <- function(seed, size) {
  set.seed(seed)
  set <- sample(names(sets), 1)
  level <- sample(levels(dose), 1)
  inside <- dose == level
  y <- rnorm(64)
  y[inside] <- y[inside] + size * scale(rowSums(scale(liver$x)[inside, members[[set]]]))
  found <- findings(y, inside)
  c(
    top_sets = any(found$ours$set == set & found$ours$where %in% level),
    others = sum(found$ours$set != set),
    camera = set %in% found$camera, camera_others = sum(found$camera != set)
  )
}

cat("Draws of noise with a finding\n")
print(rowMeans(sapply(seq_len(draws), score_noise)))
for (size in c(4, 8)) {
  cat("A set planted at one dose, at", size, "times the noise: found there, and other sets named\n")
  print(rowMeans(sapply(seq_len(draws), score_planted, size)))
}
