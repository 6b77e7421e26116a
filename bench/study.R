# A second study, and missing values: Rscript bench/study.R DATA [PART...]
# DATA is the folder of .rds files. The parts are listed at the end.

library(localizedlasso)
arguments <- commandArgs(TRUE)
package <- asNamespace("localizedlasso")
read_set <- function(name) readRDS(file.path(arguments[1], paste0(name, ".rds")))
quietly <- function(code) suppressMessages(suppressWarnings(code))
models <- list(
  bayes = function(x, y, ...) multilevel_bayes(x, y, ...),
  multilevel = function(x, y, ...) multilevel_lasso(x, y, NULL, ...),
  localized = function(x, y, ...) localized_lasso(x, y, ...)
)
with_gaps <- function(x, share) replace(x, runif(length(x)) < share, NA)

# Each model predicts another platform in one call.
transfer <- function() {
  lines <- read_set("cell_line_markers")
  nci60 <- read_set("nci60_markers")
  used <- !is.na(lines$y[, "nutlin"]) & !rownames(lines$x) %in% nci60$depmap_id
  breast <- read_set("breast_two_cohorts")
  sapply(models, function(model) {
    score <- function(x, y, new, observed, name, ...) {
      set.seed(1)
      scored <- quietly(held_out(model(x, y, ...), new, observed, impute = TRUE, align = TRUE))
      scores <- summary(scored)$scores
      scores$estimate[scores$score == name]
    }
    cohorts <- function(from, to) score(from$x, from$y, to$x, to$y, "concordance", family = "cox")
    c(
      gdsc_to_nci60 = score(
        lines$x[used, ], lines$y[used, "nutlin"], nci60$x, nci60$y[, "nutlin"], "correlation"
      ),
      nki_to_vdx = cohorts(breast$nki, breast$vdx), vdx_to_nki = cohorts(breast$vdx, breast$nki)
    )
  })
}

# The share of the hidden values' squared error that is saved, against the features' means.
filling <- function() {
  names <- c(
    "cell_line_markers", "liver_toxicity", "riboflavin", "nutrimouse", "boston", "rat_eye",
    "tcga_age", "breast_protein", "leukemia", "cassava_nir"
  )
  sets <- c(lapply(setNames(nm = names), function(name) as.matrix(read_set(name)$x)), list(
    noise = matrix(rnorm(3e4), 60), rare = matrix(rbinom(6e3, 1, 0.1) + 0, 20)
  ))
  vapply(sets, function(x) {
    given <- with_gaps(x, 0.05)
    control <- solver_control()
    factors <- package$learn_factors(given, 0, control)
    error <- function(filled) sum(((filled - x) / factors$scale[col(x)])^2)
    means <- package$mean_factors(package$observed_moments(given))
    1 - error(package$fill_values(given, factors, control, seq_len(nrow(x)))) /
      error(package$fill_values(given, means, control))
  }, 0)
}

# New samples lack 5% of their values and a tenth of the features.
missing <- function() {
  lines <- read_set("cell_line_markers")
  seen <- which(!is.na(lines$y[, "nutlin"]))[1:250]
  liver <- read_set("liver_toxicity")
  noise <- matrix(rnorm(200 * 300), 200, dimnames = list(NULL, paste0("g", 1:300)))
  tasks <- list(
    nutlin = list(x = lines$x[seen, ], y = lines$y[seen, "nutlin"]),
    liver = list(x = liver$x, y = as.matrix(liver$y)[, "ALT.IU.L."]),
    riboflavin = read_set("riboflavin"), rat_eye = read_set("rat_eye"),
    independent = list(x = noise, y = rowSums(noise[, 1:5]) + rnorm(200, sd = 0.3))
  )
  do.call(rbind, lapply(models[1:2], function(model) {
    t(vapply(tasks, function(task) {
      fold <- sample(rep_len(1:4, nrow(task$x)))
      rows <- do.call(rbind, lapply(1:4, function(k) {
        fit <- quietly(model(task$x[fold != k, ], task$y[fold != k]))
        new <- task$x[fold == k, ]
        lacking <- with_gaps(new, 0.05)[, runif(ncol(new)) > 0.1]
        ends <- function(new) quietly(predict(fit, new, interval = "prediction", impute = TRUE))
        cbind(task$y[fold == k], ends(new), ends(lacking))
      }))
      covers <- function(k) mean(rows[, 1] >= rows[, k] & rows[, 1] <= rows[, k + 1])
      c(
        correlation = cor(rows[, 2], rows[, 5]), cover_complete = covers(3), cover = covers(6),
        width = mean((rows[, 7] - rows[, 6]) / (rows[, 4] - rows[, 3]))
      )
    }, numeric(4)))
  }))
}

# How often new samples get the warning: on random splits, and after a shift or a change of spread.
distance <- function(splits = 25) {
  names <- sub("[.]rds$", "", list.files(arguments[1], "[.]rds$"))
  sets <- Filter(is.numeric, lapply(setNames(nm = names), function(name) {
    x <- read_set(name)[["x"]]
    if (!is.null(x)) as.matrix(x)
  }))
  t(vapply(sets, function(x) {
    x <- x[, package$spaced(ncol(x), 300)]
    warns <- function(size, shift = 0, stretch = 1) {
      mean(replicate(if (shift == 0 && stretch == 1) splits else 4, {
        test <- sample(nrow(x), size)
        scaling <- package$learn_scaling(x, TRUE)
        centre <- scaling$center + shift * replace(scaling$scale, scaling$scale == Inf, 0)
        new <- t(stretch * (t(x[test, , drop = FALSE]) - scaling$center) + centre)
        fit <- list(dataset = list(x = x[-test, ]), control = solver_control())
        length(package$attempt(package$check_distance(new, fit, seq_len(ncol(x))))$warnings)
      }))
    }
    third <- nrow(x) %/% 3
    c(
      one = warns(1), five = warns(5), ten = warns(10), third = warns(third),
      shift_five = warns(5, 1), shift_third = warns(third, 1), stretch = warns(third, 0, 0.7)
    )
  }, numeric(7)))
}

# How often a 95% interval lies wholly above chance in a new study that has nothing to predict.
null <- function(draws = 150) {
  x <- matrix(rnorm(240), 80)
  responses <- list(
    gaussian = function(eta) exp(eta), binomial = function(eta) rank(eta) > 0.75 * length(eta),
    cox = function(eta) cbind(exp(-eta), c(1, 0))
  )
  sapply(c(`20` = 20, `64` = 64), function(n) {
    vapply(names(responses), function(family) {
      y <- responses[[family]]
      fit <- multilevel_lasso(x, y(x[, 1] + rnorm(80)), NULL, family = family, lambda_shared = 1)
      mean(replicate(draws, {
        scored <- quietly(held_out(fit, matrix(rnorm(3 * n), n), y(rnorm(n))))
        summary(scored)$scores$lower[1] > if (family == "gaussian") 0 else 0.5
      }))
    }, 0)
  })
}

# Imputation's CPU time over that of a fit, and its peak memory in copies of x.
cost <- function() {
  x <- matrix(rnorm(500 * 50), 500) %*% matrix(rnorm(50 * 20000, sd = 0.2), 50) + rnorm(1e7)
  colnames(x) <- paste0("g", seq_len(ncol(x)))
  y <- x[, 1] + rnorm(500)
  dataset <- list(x = with_gaps(x, 0.05), blueprint = list(features = colnames(x)))
  seconds <- function(code) system.time(code)[["user.self"]]
  before <- gc(reset = TRUE)["Vcells", "used"]
  filling <- seconds(package$impute_dataset(dataset, "x", 1:500, solver_control()))
  copies <- (gc()["Vcells", "max used"] - before) / length(x)
  c(
    copies = copies, seconds = filling,
    vapply(models[1:2], function(model) filling / seconds(model(x, y)), 0)
  )
}

parts <- list(
  transfer = transfer, filling = filling, missing = missing, distance = distance, null = null,
  cost = cost
)
for (name in if (length(arguments) > 1) arguments[-1] else names(parts)) {
  set.seed(1)
  cat("\n", name, "\n", sep = "")
  print(round(parts[[name]](), 3))
}
