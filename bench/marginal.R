# The test of each feature on its own: its level, its false lists, and its power.
#   Rscript bench/marginal.R [DRAWS] [PATTERN]
# PATTERN picks cases by name. Draw i of every case starts from the seed i.

library(localizedlasso)
arguments <- commandArgs(trailingOnly = TRUE)
draws <- as.integer(c(arguments, 100)[1])
pattern <- c(arguments[-1], ".")[1]

genes <- function(n) matrix(rnorm(n * 300), n)
calls <- function(n, share = 0.04) matrix(rbinom(n * 300, 1, share), n)
times <- function(eta) cbind(time = rexp(length(eta), exp(eta)), status = runif(eta) < 0.8)
animal <- rep(1:20, each = 3)
arrays <- function() genes(20)[animal, ] + 0.3 * genes(60)
batch <- data.frame(batch = gl(4, 15))
planted <- function(x, respond, ...) list(x, respond(x[, 1]), ...)

cases <- alist(
  "20 samples" = list(genes(20), rnorm(20)),
  "20 samples, rare, skewed" = list(calls(20, 0.1), exp(rnorm(20))),
  "rare, skewed" = list(calls(60), exp(rnorm(60))),
  "skewed features and response" = list(exp(genes(60)), exp(rnorm(60))),
  "rare, 6 cases" = list(calls(60), rep(1:0, c(6, 54)), family = "binomial"),
  "rare, survival" = list(calls(60), times(numeric(60)), family = "cox"),
  "rare, one large count" = list(calls(60), c(200, rpois(59, 10)), family = "poisson"),
  "overdispersed counts" = list(genes(60), rnbinom(60, 0.5, mu = 20), family = "poisson"),
  "overdispersed totals" = {
    size <- sample(2:40, 60, TRUE)
    hits <- rbinom(60, size, rbeta(60, 0.5, 1))
    list(genes(60), cbind(hits, size - hits), family = "binomial")
  },
  "sampling weights" = list(genes(60), rnorm(60), weights = rexp(60)),
  "weighted survival" = list(genes(60), times(numeric(60)), family = "cox", weights = 9 * rexp(60)),
  "matched pairs" = list(
    genes(60), cbind(time = 1, status = 0:1)[rep(1:2, 30), ], family = "cox",
    strata = rep(1:30, each = 2)
  ),
  "batches" = list(
    genes(60) + genes(4)[batch$batch, ], rnorm(60) + 2 * rnorm(4)[batch$batch], ~batch, data = batch
  ),
  "animals" = list(arrays(), rnorm(20)[animal] + 0.2 * rnorm(60), units = animal),
  "animals, binary" = list(
    arrays(), rbinom(60, 1, plogis(3 * rnorm(20)[animal])), family = "binomial", units = animal
  ),
  "planted in 64" = planted(genes(64), function(x) 0.6 * x + rnorm(64)),
  "planted in 64, mutation" = planted(calls(64, 0.12), function(x) 2 * x + rnorm(64)),
  "planted in 64, survival" = planted(genes(64), function(x) times(0.8 * x), family = "cox"),
  "planted in 20 animals" = planted(
    arrays(), function(x) ave(x, animal) + 0.5 * rnorm(20)[animal] + 0.05 * rnorm(60),
    units = animal
  )
)

measure <- function(seed, case) {
  set.seed(seed)
  fit <- suppressMessages(suppressWarnings(do.call(multilevel_bayes, eval(case))))
  table <- suppressWarnings(top_features(fit))
  first <- table$feature == colnames(fit$dataset$x)[1]
  c(
    mean(table$p_marginal[!first] < 0.05), any(table$q_marginal[!first] < 0.05),
    table$q_marginal[first] < 0.05
  )
}

cat(sprintf("%-32s%10s%16s%16s\n", "Case", "p < 0.05", "Any q < 0.05", "First is found"))
for (name in grep(pattern, names(cases), value = TRUE)) {
  shares <- 100 * rowMeans(vapply(seq_len(draws), measure, numeric(3), cases[[name]]))
  cat(sprintf("%-32s%9.1f%%%15.0f%%%15.0f%%\n", name, shares[1], shares[2], shares[3]))
}
