# What the default call costs beside cv.glmnet(), and how fits on a factor grow, in one run:
#
#   Rscript bench/tuning.R SHARED [LIBRARY]
#
# Run it from the checkout's root, on an idle machine. LIBRARY holds another build of the package,
# whose default call on King County is timed too.

arguments <- commandArgs(trailingOnly = TRUE)
if (!isTRUE(dir.exists(file.path(arguments[1], "data")))) stop("Give the folder of reference data.")
bench <- new.env()
sys.source("bench/measure.R", bench)

tuning_tasks <- function(shared) {
  read <- function(name) readRDS(file.path(shared, "data", paste0(name, ".rds")))
  task <- function(x, y, ...) list(x = unclass(as.matrix(x)), y = y, ...)
  by_group <- function(x, y, group, ...) task(x, y, graph = ~group, data = data.frame(group), ...)
  liver <- read("liver_toxicity")
  genes <- order(-apply(liver$x, 2, stats::var))[1:1106]
  riboflavin <- read("riboflavin")
  lines <- read("gdsc")
  stage <- read("tcga_stage")
  county <- read("king_county")
  map <- data.frame(east = county$coords[, 1] * cospi(47.5 / 180), north = county$coords[, 2])
  list(
    liver = task(liver$x[, genes], log10(liver$y[[7]])),
    riboflavin = task(riboflavin$x, riboflavin$y),
    gdsc = task(lines$x, lines$y[, 1]),
    gdsc_tissue = by_group(lines$x, lines$y[, 1], lines$tissue),
    tcga_stage = by_group(stage$x, stage$y, stage$group, family = "binomial"),
    king_county = task(county$x, county$y, graph = ~ east + north, data = map)
  )
}

# The mean seconds of a call over some draws of the folds, since the search depends on them.
mean_seconds <- function(call, seeds) {
  mean(vapply(seeds, function(seed) {
    set.seed(seed)
    system.time(call())[["elapsed"]]
  }, 0))
}

time_default <- function(task, seeds, threads = 2) {
  task$control <- localizedlasso::solver_control(threads = threads)
  mean_seconds(function() do.call(localizedlasso::localized_lasso, task), seeds)
}

time_glmnet <- function(task) {
  family <- if (is.null(task$family)) "gaussian" else task$family
  mean_seconds(seeds = 1:2, function() {
    for (alpha in c(0.1, 0.3, 0.5, 0.7, 0.9)) {
      glmnet::cv.glmnet(task$x, task$y, family = family, alpha = alpha, nfolds = 3)
    }
  })
}

# One call on three levels of generated data, in a process of its own.
measure_levels <- function(samples, lambdas) {
  callr::r(args = list(samples, lambdas, bench$measure), function(samples, lambdas, measure) {
    set.seed(1)
    x <- matrix(stats::rnorm(samples * 20), samples)
    level <- rep_len(1:3, samples)
    y <- x[cbind(seq_len(samples), level)] + stats::rnorm(samples)
    data <- data.frame(group = factor(level))
    fit <- function(rows) {
      localizedlasso::localized_lasso(
        x[rows, ], y[rows], lambdas$lambda1, lambdas$lambda2,
        graph = ~group, data = data[rows, , drop = FALSE]
      )
    }
    fit(1:30)
    unlist(measure(function() fit(TRUE))[c("seconds", "megabytes")])
  })
}

tasks <- tuning_tasks(arguments[1])
invisible(c(time_default(tasks$liver, 1), time_glmnet(tasks$liver)))
table <- do.call(rbind, lapply(utils::head(names(tasks), -1), function(name) {
  seconds <- time_default(tasks[[name]], 1:3)
  glmnet <- time_glmnet(tasks[[name]])
  data.frame(
    task = name, seconds, glmnet, ratio = seconds / glmnet,
    one_thread = time_default(tasks[[name]], 1:3, threads = 1) / seconds
  )
}))
bench$print_table("The default call beside cv.glmnet() over five alphas on three folds", table)
cat(sprintf("Geometric mean of the ratios: %.2f\n", exp(mean(log(table$ratio)))))

county <- data.frame(seconds = time_default(tasks$king_county, 1))
if (length(arguments) > 1) {
  county$other_build <- callr::r(libpath = c(arguments[2], .libPaths()), function(task) {
    set.seed(1)
    system.time(do.call(localizedlasso::localized_lasso, task))[["elapsed"]]
  }, args = list(tasks$king_county))
  county$ratio <- county$seconds / county$other_build
}
bench$print_table("The default call on King County's map", county)

samples <- 10^(3:5)
bench$print_table("Three levels and 20 features", data.frame(
  samples = format(samples, scientific = FALSE),
  fit = t(sapply(samples, measure_levels, list(lambda1 = 10, lambda2 = 0.01))),
  default = t(sapply(samples, measure_levels, list()))
))
