# How often signals() is wrong and how much it finds, with known genes planted in real features:
#
#   Rscript bench/signals.R FOLDER [DRAWS] [PARTS]
#
# PARTS is some of planted,susie,others,rare,shuffled,maps. Draw i of every case starts from the
# seed i. A signal is false if it holds no planted gene. A gene is found if it is in a signal of at
# most 10. The data are those on which no constant was set.

library(localizedlasso)
bench <- new.env()
sys.source("bench/sets.R", bench)
folder <- bench$data_folder()
draws <- as.integer(bench$argument(2, 20))
parts <- strsplit(bench$argument(3, "planted,susie,others,rare,shuffled,maps"), ",")[[1]]

standard <- function(values) c(scale(values))
named <- function(x) matrix(scale(x), nrow(x), dimnames = list(NULL, paste0("g", seq_len(ncol(x)))))

read_design <- function(name) {
  set <- bench$read_set(folder, name)
  design <- list(x = named(as.matrix(set$x)), real = set$y)
  if (is.null(set$coords)) {
    return(c(design, list(data = data.frame(group = factor(set$group)), graph = ~group)))
  }
  c(design, list(data = data.frame(u = set$coords[, 1], v = set$coords[, 2]), graph = ~ u + v))
}

# A case takes a design, and draws the response `y`, the planted `slopes`, and whatever else the fit
# needs. `share` is a share of the response's variance.
plant <- function(design, count, share) {
  genes <- sample(colnames(design$x), count)
  slopes <- stats::setNames(sample(c(-1, 1), count, TRUE), genes)
  sqrt(share) * slopes / sd(design$x[, genes, drop = FALSE] %*% slopes)
}
effect <- function(design, slopes) c(design$x[, names(slopes), drop = FALSE] %*% slopes)
noise <- function(design, share = 1) sqrt(share) * rnorm(nrow(design$x))
background <- function(design, share) sqrt(share) * standard(design$x %*% rnorm(ncol(design$x)))
shifts <- function(design) with(design$data, rnorm(nlevels(group))[group])
spread <- function(design, from, to) {
  with(design$data, sample(seq(from, to, length.out = nlevels(group)))[group])
}
with_genes <- function(count, share, respond, ...) {
  function(design) {
    slopes <- plant(design, count, share)
    list(y = respond(design, effect(design, slopes)), slopes = slopes, ...)
  }
}
without_genes <- function(respond, ...) function(design) list(y = respond(design, 0), ...)

planted <- list(
  noise = without_genes(\(d, eta) noise(d)),
  "group shifts" = without_genes(\(d, eta) sqrt(0.6) * standard(shifts(d)) + noise(d, 0.4)),
  "all genes a little" = without_genes(\(d, eta) background(d, 0.6) + noise(d, 0.4)),
  "one gene" = with_genes(1, 0.5, \(d, eta) eta + noise(d, 0.5)),
  "one gene, t noise" = with_genes(1, 0.5, \(d, eta) eta + standard(rt(length(eta), 3)) / sqrt(2)),
  "three genes" = with_genes(3, 0.7, \(d, eta) eta + noise(d, 0.3)),
  "three, and all a little" = with_genes(3, 0.5, function(design, eta) {
    eta + background(design, 0.25) + noise(design, 0.25)
  }),
  "one gene in one group" = function(design) {
    inside <- with(design$data, group == sample(levels(group), 1))
    spreads <- apply(design$x[inside, ], 2, sd)
    slopes <- 4 / sample(spreads[spreads > 0], 1)
    list(y = inside * effect(design, slopes) + shifts(design) + noise(design), slopes = slopes)
  }
)

unequal <- function(design, eta) eta + shifts(design) + spread(design, 0.5, 2) * noise(design)
binary <- function(design, eta) rbinom(nrow(design$x), 1, plogis(eta + shifts(design)))
counts <- function(design, eta) {
  rnbinom(nrow(design$x), size = 3, mu = exp(1.5 + eta + shifts(design) / 2))
}
survival <- function(design, eta) {
  event <- rexp(nrow(design$x), exp(eta + shifts(design) / 2))^(1 / spread(design, 0.5, 3))
  end <- rexp(length(event), 0.3)
  cbind(time = pmin(event, end), status = event < end)
}
# Forty samples, each measured three times.
replicated <- function(case) {
  function(design) {
    drawn <- case(design)
    rows <- rep(sample(nrow(design$x), 40), each = 3)
    x <- design$x[rows, ] + rnorm(length(rows) * ncol(design$x), sd = 0.2)
    list(
      x = x, y = drawn$y[rows] + rnorm(length(rows), sd = 0.3), slopes = drawn$slopes, units = rows,
      data = design$data[rows, , drop = FALSE]
    )
  }
}
both <- function(share, ...) list(none = without_genes(...), one = with_genes(1, share, ...))
others <- c(
  "unequal noise" = both(2, unequal), binary = both(9, binary, family = "binomial"),
  counts = both(0.6, counts, family = "poisson"), survival = both(1.7, survival, family = "cox"),
  replicates = lapply(both(2, \(d, eta) eta + noise(d)), replicated)
)

# Sixty samples, whose features are 1 in about one of twenty.
rare <- list("rare features, skewed noise" = function(design) {
  rows <- sample(nrow(design$x), 60)
  x <- apply(design$x[rows, ], 2, \(values) 1 * (values > stats::quantile(values, 0.95)))
  list(x = x, y = exp(rnorm(60)), data = design$data[rows, , drop = FALSE])
})

shuffled <- list(shuffled = function(design) {
  list(y = ave(design$real, design$data$group, FUN = \(values) values[sample.int(length(values))]))
})

# Waves with Cauchy frequencies add up to a rough surface.
surface <- function(design, eta) {
  frequencies <- matrix(rnorm(400), 2) / rep(0.4 * abs(rnorm(200)), each = 2)
  angles <- sweep(scale(design$data) %*% frequencies, 2, runif(200, 0, 2 * pi), "+")
  eta + 1.5 * standard(rowSums(cos(angles))) + noise(design, 0.25)
}

# A method returns its `signals`, and its `features` with their probabilities.
ours <- function(inputs) {
  fit <- suppressMessages(suppressWarnings(do.call("multilevel_bayes", inputs)))
  list(signals = signals(fit), features = suppressWarnings(top_features(fit)))
}

susie <- function(inputs) {
  within_groups <- function(values) stats::lm(values ~ inputs$data$group)$residuals
  fit <- suppressMessages(suppressWarnings(
    susieR::susie(within_groups(inputs$x), within_groups(inputs$y))
  ))
  sets <- fit$sets$cs
  list(
    signals = data.frame(
      signal = rep(seq_along(sets), lengths(sets)), feature = colnames(inputs$x)[unlist(sets)]
    ),
    features = data.frame(feature = colnames(inputs$x), probability = fit$pip)
  )
}

bands <- c(0.05, 0.25, 0.5, 0.75, 0.95, 1)

score_draw <- function(seed, case, design, method) {
  set.seed(seed)
  drawn <- case(design)
  inputs <- design[c("x", "data", "graph")]
  inputs[names(drawn)] <- drawn
  found <- method(inputs[names(inputs) != "slopes"])
  genes <- names(drawn$slopes)
  sets <- split(found$signals$feature, found$signals$signal)
  false <- !vapply(sets, \(set) any(set %in% genes), NA)
  hits <- found$signals[found$signals$feature %in% genes, ]
  truth <- drawn$slopes[hits$feature]
  sure <- unique(found$features$feature[found$features$lfsr < 0.05])
  band <- cut(found$features$probability, bands)
  by_band <- function(values) c(tapply(values, band, sum, default = 0))
  c(
    draws = 1, signals = length(sets), false = sum(false), any_false = any(false),
    planted = length(genes), found = sum(genes %in% unlist(sets[lengths(sets) <= 10])),
    sure = length(sure), sure_false = sum(!sure %in% genes),
    intervals = length(hits$lower), covered = sum(hits$lower <= truth & truth <= hits$upper),
    features = by_band(rep(1, length(band))), stated = by_band(found$features$probability),
    true = by_band(found$features$feature %in% genes)
  )
}

rates <- function(counts) {
  counts <- as.data.frame(counts)
  round(with(counts, data.frame(
    signals, false, low_lfsr = sure, not_planted = sure_false, with_false = any_false / draws,
    power = found / planted, intervals_cover = covered / intervals, row.names = rownames(counts)
  )), 3)
}

run <- function(title, sets, cases, method = ours) {
  designs <- bench$each_present(sets, read_design)
  if (length(designs) == 0) return(invisible())
  grid <- expand.grid(case = names(cases), set = names(designs), stringsAsFactors = FALSE)
  counts <- t(mapply(function(case, set) {
    rowSums(sapply(seq_len(draws), score_draw, cases[[case]], designs[[set]], method))
  }, grid$case, grid$set))
  rownames(counts) <- paste0(grid$set, ": ", grid$case)
  total <- colSums(counts)
  cat("\n", title, "\n", sep = "")
  print(rates(rbind(counts, rowsum(counts, grid$case, reorder = FALSE), all = total)), width = 200)
  cat(sprintf("Mean power over the cases: %.3f\n", mean(rates(counts)$power, na.rm = TRUE)))
  sums <- function(name) total[startsWith(names(total), paste0(name, "."))]
  print(round(rbind(
    features = sums("features"), mean_probability = sums("stated") / sums("features"),
    share_planted = sums("true") / sums("features")
  ), 2), width = 200)
}

expression_sets <- c("bladder", "prostate", "all_leukemia", "myoblasts")
for (part in parts) {
  switch(part,
    planted = run("Planted genes", expression_sets, planted),
    susie = run("Planted genes, by susieR", expression_sets, planted, susie),
    others = run("Other responses and designs", expression_sets[2:3], others),
    rare = run("Rare 0/1 features", expression_sets[-1], rare),
    shuffled = run("Real responses, shuffled within groups", expression_sets[3:4], shuffled),
    maps = run("Maps", c("baltimore", "meuse"), both(0.25, surface)),
    stop("No part is called ", part, call. = FALSE)
  )
}
