# What the default call costs beside cv.glmnet(), and how fits on a factor grow, in one run:
#
#   Rscript bench/tuning.R FOLDER [LIBRARY]
#
# Run it from the checkout's root, on an idle machine. LIBRARY holds another build of the package,
# whose default call on King County is timed too.

bench <- new.env()
for (file in c("bench/measure.R", "bench/sets.R")) sys.source(file, bench)
folder <- bench$data_folder()
other_library <- commandArgs(trailingOnly = TRUE)[2]

# The arguments of localized_lasso().
read_task <- function(name) {
  set <- c(liver = "liver_toxicity", gdsc_tissue = "gdsc")[name]
  data <- bench$read_set(folder, if (is.na(set)) name else set)
  task <- function(y, ..., x = data$x) list(x = unclass(as.matrix(x)), y = y, ...)
  by_group <- function(y, group, ...) task(y, graph = ~group, data = data.frame(group), ...)
  switch(name,
    liver = task(log10(data$y[[7]]), x = data$x[, order(-apply(data$x, 2, stats::var))[1:1106]]),
    riboflavin = task(data$y),
    gdsc = task(data$y[, 1]),
    gdsc_tissue = by_group(data$y[, 1], data$tissue),
    tcga_stage = by_group(data$y, data$group, family = "binomial"),
    king_county = task(data$y, graph = ~ east + north, data = data.frame(
      east = data$coords[, 1] * cospi(47.5 / 180), north = data$coords[, 2]
    ))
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
  callr::r(args = list(samples, lambdas, bench), function(samples, lambdas, bench) {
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
    unlist(bench$measure(function() fit(TRUE))[c("seconds", "megabytes")])
  })
}

beside_glmnet <- function(name) {
  task <- read_task(name)
  seconds <- time_default(task, 1:3)
  glmnet <- time_glmnet(task)
  data.frame(
    task = name, seconds, glmnet, ratio = seconds / glmnet,
    one_thread = time_default(task, 1:3, threads = 1) / seconds
  )
}

beside_other_build <- function(task) {
  table <- data.frame(seconds = time_default(task, 1))
  if (is.na(other_library)) return(table)
  table$other_build <- callr::r(libpath = c(other_library, .libPaths()), function(task) {
    loadNamespace("localizedlasso")
    set.seed(1)
    system.time(do.call(localizedlasso::localized_lasso, task))[["elapsed"]]
  }, args = list(task))
  cbind(table, ratio = table$seconds / table$other_build)
}

# The first calls load code.
toy <- localizedlasso::toy_regression(seed = 1)[c("x", "y")]
invisible(c(time_default(toy, 1), time_glmnet(toy)))

names <- c("liver", "riboflavin", "gdsc", "gdsc_tissue", "tcga_stage")
table <- do.call(rbind, bench$each_present(names, beside_glmnet))
if (!is.null(table)) {
  bench$print_table("The default call beside cv.glmnet() over five alphas on three folds", table)
  cat(sprintf("Geometric mean of the ratios: %.2f\n", exp(mean(log(table$ratio)))))
}
invisible(bench$if_present({
  county <- beside_other_build(read_task("king_county"))
  bench$print_table("The default call on King County's map", county)
}))

samples <- 10^(3:5)
bench$print_table("Three levels and 20 features", data.frame(
  samples = format(samples, scientific = FALSE),
  fit = t(sapply(samples, measure_levels, list(lambda1 = 10, lambda2 = 0.01))),
  default = t(sapply(samples, measure_levels, list()))
))
