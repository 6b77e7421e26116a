# How often summary() says that a fit predicts nothing, or that the graph alone does as well, and
# how often print() says the first of a lasso's tuning:
#
#   Rscript bench/noise.R [DRAWS] [REGEX]
#
# DRAWS is 100 by default, and REGEX picks rows by their response and model.

library(localizedlasso)

arguments <- commandArgs(trailingOnly = TRUE)
draws <- as.integer(c(arguments, 100)[1])
pattern <- c(arguments[-1], "")[1]

gdsc <- example_gdsc()
rows <- which(gdsc$samples$tissue %in% c("blood", "skin", "breast", "bone"))
genes <- scale(gdsc$x[rows, ])
tissue <- droplevels(gdsc$samples$tissue[rows])
n <- length(rows)
on_tissues <- function(y, ...) list(genes, y, data = data.frame(tissue), graph = ~tissue, ...)
on_map <- function(surface) {
  place <- data.frame(east = runif(200), north = runif(200))
  y <- surface * sinpi(2 * place$east) * cospi(place$north) + rnorm(200)
  list(x = matrix(rnorm(200 * 5), 200), y = y, data = place, graph = ~ east + north)
}

# Each case draws the arguments of one default call.
cases <- list(
  "Noise, four tissues" = function() on_tissues(rnorm(n)),
  "Noise, binary" = function() on_tissues(rbinom(n, 1, 0.3), family = "binomial"),
  "Noise, overdispersed counts" = function() {
    on_tissues(rnbinom(n, size = 2, mu = 5), family = "poisson")
  },
  "Noise, survival" = function() on_tissues(cbind(rexp(n), rbinom(n, 1, 0.7)), family = "cox"),
  "Noise, map" = function() on_map(0),
  "Noise, 30 animals measured thrice" = function() {
    animal <- rep(1:30, 3)
    x <- genes[animal, ] + rnorm(90 * 200, sd = 0.2)
    list(x = x, y = rnorm(30)[animal] + rnorm(90, sd = 0.2), units = animal)
  },
  "Noise, 30 matched pairs" = function() {
    pair <- rep(1:30, each = 2)
    x <- matrix(rnorm(6000), 60) + 2 * matrix(rnorm(3000), 30)[pair, ]
    list(x = x, y = cbind(time = 1, status = rep(0:1, 30)), family = "cox", strata = pair)
  },
  "Noise, 30 samples of 2,000 features" = function() list(matrix(rnorm(6e4), 30), rnorm(30)),
  "Noise, every row twice" = function() list(unname(genes)[rep(1:40, 2), ], rep(rnorm(40), 2)),
  "Tissue shifts only" = function() on_tissues(as.integer(tissue) + rnorm(n)),
  "Smooth surface only" = function() on_map(2),
  "One gene, half of the variance" = function() on_tissues(genes[, sample(200, 1)] + rnorm(n))
)

verdicts <- function(model, case) {
  set.seed(1)
  said <- replicate(draws, {
    fit <- suppressWarnings(do.call(model, case()))
    skill <- fit$skill
    helps <- skill$beats_mean && skill$beats_graph
    c(!skill$beats_mean, skill$beats_mean && !helps, helps, !c(fit$tuning$skill$beats_mean, NA)[1])
  })
  sub("NA%", "", sprintf("%.0f%%", 100 * rowMeans(said)))
}

models <- c(
  bayes = "multilevel_bayes", multilevel = "multilevel_lasso", localized = "localized_lasso"
)
runs <- expand.grid(Model = names(models), Response = names(cases), stringsAsFactors = FALSE)
runs <- runs[grepl(pattern, paste(runs$Response, runs$Model)), ]
# A row at a time, since all of them take hours.
write_row <- function(...) writeLines(paste("|", paste(c(...), collapse = " | "), "|"))
write_row(
  "Response", "Model", "Predicts nothing", "Graph alone does as well", "Slopes help",
  "Nothing in tuning"
)
for (run in split(runs, seq_len(nrow(runs)))) {
  write_row(run$Response, run$Model, verdicts(models[[run$Model]], cases[[run$Response]]))
}
