# False findings and power of test_variation(), on real features with generated responses.
#   Rscript bench/variation.R bench-data [DRAWS] [PATTERN]
# PATTERN picks cases by name. Draw i of every case starts from the seed i.

library(localizedlasso)
bench <- new.env()
sys.source("bench/sets.R", bench)
folder <- bench$data_folder()
arguments <- commandArgs(trailingOnly = TRUE)
draws <- as.integer(c(arguments[-1], 100)[1])
pattern <- c(arguments[-(1:2)], ".")[1]

# A case draws the arguments of a fit, and `truth`, the features whose slopes vary.
draw_case <- function(design, y, ..., truth = NULL) {
  c(design[c("x", "data", "graph")], list(y = y, ..., truth = truth))
}
sparse <- function(x, count = 5) c(x[, sample(ncol(x), count)] %*% sample(c(-1, 1), count, TRUE))
dense <- function(x, count = 50) c(x[, sample(ncol(x), count)] %*% rnorm(count, sd = 0.4))
shifts <- function(group, sd = 1.5) rnorm(nlevels(group), sd = sd)[group]
unequal <- function(group) sample(seq(0.5, 2, length.out = nlevels(group)))[group]
binary <- function(eta) rbinom(length(eta), 1, plogis(eta))
counts <- function(eta) rnbinom(length(eta), size = 1, mu = exp(eta))
survival <- function(eta) {
  times <- cbind(rexp(length(eta), exp(eta)), rexp(length(eta), 0.5))
  cbind(time = pmin(times[, 1], times[, 2]), status = times[, 1] < times[, 2])
}
by_group <- function(x, group) list(x = x, data = data.frame(group), graph = ~group)

gdsc <- example_gdsc()
rows <- gdsc$samples$tissue %in% c("blood", "skin", "breast", "bone")
genes <- scale(gdsc$x[rows, ])
tissue <- droplevels(gdsc$samples$tissue[rows])
tissues <- by_group(genes, tissue)
n <- nrow(genes)
noise <- function() shifts(tissue) + unequal(tissue) * rnorm(n)
in_blood <- function(size, respond, shared = 1, ...) {
  gene <- sample(colnames(genes), 1)
  eta <- shared * sparse(genes) + size * genes[, gene] * (tissue == "blood")
  draw_case(tissues, respond(eta), ..., truth = gene)
}
replicated <- function(copies, scatter) {
  unit <- rep(sample(n, 60), each = copies)
  x <- genes[unit, ] + rnorm(length(unit) * ncol(genes), sd = scatter)
  y <- sparse(x) + noise()[unit] + 0.3 * rnorm(length(unit))
  draw_case(by_group(`rownames<-`(x, NULL), tissue[unit]), y, foldid = unit)
}
many_levels <- function(sd, respond, ...) {
  group <- gl(100, 10)
  x <- matrix(rexp(5000), 1000, dimnames = list(NULL, letters[1:5])) + rexp(1000) - 2
  eta <- 0.3 * rowSums(x) + shifts(group, 0.5) + x[, "a"] * shifts(group, sd)
  draw_case(by_group(x, group), respond(eta), ..., truth = if (sd > 0) "a")
}

in_liver <- function(size) {
  liver <- bench$read_set(folder, "liver_toxicity")
  x <- scale(bench$most_variable(liver$x, 1106))
  time <- factor(liver$time)
  gene <- sample(colnames(x), 1)
  inside <- time == sample(levels(time), 1)
  y <- replace(numeric(64), inside, size * scale(x[inside, gene])) + shifts(time, 1) + rnorm(64)
  draw_case(by_group(x, time), y, truth = if (size > 0) gene)
}

cases <- list(
  "tissues: noise" = function() draw_case(tissues, rnorm(n)),
  "tissues: 5 shared genes" = function() draw_case(tissues, sparse(genes) + noise()),
  "tissues: 50 shared genes" = function() draw_case(tissues, dense(genes) + noise()),
  "tissues: 200 shared genes" = function() draw_case(tissues, dense(genes, 200) + noise()),
  "tissues: shuffled, real response" = function() {
    draw_case(by_group(genes, sample(tissue)), gdsc$samples[rows, sample(5:11, 1)])
  },
  "tissues: replicates" = function() replicated(3, 0.2),
  "tissues: exact copies" = function() replicated(3, 0),
  "tissues: heavy tails" = function() draw_case(tissues, sparse(genes) + rt(n, 2)),
  "tissues: rare features, skewed noise" = function() {
    x <- 1 * (genes > 1.3)
    draw_case(by_group(x, tissue), sparse(x) + shifts(tissue) + exp(rnorm(n)))
  },
  "tissues: tiny levels" = function() {
    group <- factor(paste(tissue, sample(12, n, TRUE, 0.6^(1:12))))
    draw_case(by_group(genes, group), sparse(genes) + shifts(group) + unequal(group) * rnorm(n))
  },
  "tissues: binary" = function() {
    draw_case(tissues, binary(sparse(genes) + shifts(tissue, 1)), family = "binomial")
  },
  "tissues: overdispersed counts" = function() {
    offset <- log(runif(n, 1, 10))
    y <- counts(offset + 0.4 * sparse(genes) + shifts(tissue, 1))
    draw_case(tissues, y, family = "poisson", offset = offset)
  },
  "tissues: survival" = function() {
    draw_case(tissues, survival(0.5 * sparse(genes) + shifts(tissue, 0.7)), family = "cox")
  },
  "tissues: rare features, survival" = function() {
    draw_case(by_group(1 * (genes > 1.5), tissue), survival(shifts(tissue, 0.7)), family = "cox")
  },
  "genes' neighbours: 5 shared genes" = function() {
    draw_case(list(x = genes, data = NULL, graph = knn_rule()), sparse(genes) + noise())
  },
  "100 levels: shared" = function() many_levels(0, function(eta) eta + rexp(1000)),
  "100 levels: binary" = function() many_levels(0, binary, family = "binomial"),
  "tissues: blood only, 2 sd" = function() in_blood(2, function(eta) eta + rnorm(n)),
  "tissues: blood only, 1 sd" = function() in_blood(1, function(eta) eta + rnorm(n)),
  "tissues: blood only, binary" = function() in_blood(3, binary, 0.3, family = "binomial"),
  "tissues: blood only, counts" = function() {
    in_blood(1.5, function(eta) counts(1 + eta), 0.2, family = "poisson")
  },
  "tissues: blood only, survival" = function() in_blood(1.5, survival, 0.3, family = "cox"),
  "liver: noise" = function() in_liver(0),
  "liver: one time only, 4 sd" = function() in_liver(4),
  "100 levels: random slope" = function() many_levels(0.5, function(eta) eta + rnorm(1000))
)

map_cases <- function(name) {
  set <- bench$read_set(folder, name)
  x <- scale(as.matrix(set$x))
  place <- scale(as.matrix(set$coords))
  map <- list(x = x, data = data.frame(u = set$coords[, 1], v = set$coords[, 2]), graph = ~ u + v)
  waves <- function(frequencies) {
    phases <- rep(runif(ncol(frequencies), 0, 2 * pi), each = nrow(x))
    c(scale(rowSums(cos(place %*% frequencies + phases))))
  }
  smooth <- function() waves(diag(2, 2))
  # Cauchy frequencies give a field with an exponential covariance.
  rough <- function() waves(matrix(rnorm(400), 2) / rep(0.4 * abs(rnorm(200)), each = 2))
  shared <- function() c(x %*% rnorm(ncol(x), sd = 0.5)) + rnorm(nrow(x), sd = 0.5)
  cases <- list(
    "smooth intercept" = function() draw_case(map, shared() + smooth()),
    "rough intercept" = function() draw_case(map, shared() + 1.5 * rough()),
    "stepped intercept" = function() draw_case(map, shared() + sign(place %*% rnorm(2))[, 1]),
    "slope changes sign" = function() {
      feature <- sample(colnames(x), 1)
      side <- sign(place %*% rnorm(2))[, 1]
      draw_case(map, shared() + smooth() + side * x[, feature], truth = feature)
    }
  )
  if (name == "boston") {
    town <- interaction(x[, "TAX"], x[, "INDUS"], x[, "PTRATIO"], drop = TRUE)
    cases[["an intercept for each town"]] <- function() draw_case(map, shared() + shifts(town, 1))
  }
  if (name == "dublin_voter") {
    cases[["rough intercept, counts"]] <- function() {
      draw_case(map, counts(2 + 0.3 * shared() + 0.7 * rough()), family = "poisson")
    }
    cases[["rough intercept, binary"]] <- function() {
      draw_case(map, binary(shared() + rough()), family = "binomial")
    }
    cases[["rough intercept, with a factor"]] <- function() {
      map$data$kind <- sample(gl(2, 1, nrow(x)))
      map$graph <- ~ kind + u + v
      draw_case(map, shared() + 1.5 * rough() + shifts(map$data$kind))
    }
    cases[["rough intercept, fixed graph"]] <- function() {
      draw_case(list(x = x, data = NULL, graph = knn_graph(place)), shared() + 1.5 * rough())
    }
  }
  stats::setNames(cases, paste0(name, ": ", names(cases)))
}
maps <- bench$each_present(c("boston", "dublin_voter", "sacramento"), map_cases)
cases <- c(cases, unlist(unname(maps)))

measure <- function(seed, case) {
  set.seed(seed)
  drawn <- case()
  # The test ignores the penalties, so the cheapest fit serves.
  settings <- list(lambda_shared = Inf, lambda_baseline = 1, lambda2 = Inf)
  inputs <- c(drawn[names(drawn) != "truth"], settings)
  fit <- suppressMessages(suppressWarnings(do.call(multilevel_lasso, inputs)))
  seconds <- system.time(test <- test_variation(fit), FALSE)[["user.self"]]
  c(
    rejects = test$p_value <= 0.05, names_false = any(!test$varying %in% drawn$truth),
    names_true = if (is.null(drawn$truth)) NA else drawn$truth %in% test$varying, seconds = seconds
  )
}

cat(sprintf("%-46s%9s%13s%12s%9s\n", "Case", "Rejects", "Names false", "Names true", "Seconds"))
for (name in grep(pattern, names(cases), value = TRUE)) {
  means <- rowMeans(simplify2array(parallel::mclapply(seq_len(draws), measure, cases[[name]])))
  shares <- ifelse(is.na(means), "", sprintf("%.0f%%", 100 * means))
  cat(sprintf("%-46s%9s%13s%12s%9.2f\n", name, shares[1], shares[2], shares[3], means[4]))
}
