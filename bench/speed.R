# The solver beside its peers, in one run, each to a relative gap of 1e-4:
#
#   Rscript bench/speed.R SHARED [trial] [irls] [ccmmr] [ecos] [glmnet] [scale]
#
# Run it from the checkout's root, on an idle machine. Without names it runs every part. It installs
# the peers that are missing.

arguments <- commandArgs(trailingOnly = TRUE)
shared <- arguments[1]
if (!isTRUE(dir.exists(file.path(shared, "cases")))) stop("Give the folder of reference cases.")
bench <- new.env()
for (file in c("cases", "measure", "peers", "scale")) {
  sys.source(sprintf("bench/%s.R", file), bench)
}
reference <- bench$reference_code(shared)

need <- function(package) {
  if (!requireNamespace(package, quietly = TRUE)) install.packages(package, quiet = TRUE)
}

real_cases <- function(pattern) {
  names <- grep(pattern, names(reference$real_optima), value = TRUE)
  sapply(names, reference$real_case, shared = shared, simplify = FALSE)
}

with_optimum <- function(case) {
  c(case, optimum = bench$fit_case(case, tol = 1e-7)$objective)
}

# Times our default and the solvers that `others(case)` lists. `excess` is each result's objective
# over the optimum, less 1, and `ratio` its time over our default's.
compare <- function(title, cases, others) {
  rows <- lapply(names(cases), function(name) {
    case <- cases[[name]]
    runs <- lapply(c(default = bench$ours(case), others(case)), bench$measure)
    objective <- function(run) {
      coef <- if (inherits(run$value, "localized_lasso")) coef(run$value) else run$value$coef
      bench$case_objective(coef, case, reference)
    }
    seconds <- sapply(runs, `[[`, "seconds")
    data.frame(
      case = name, solver = names(runs), iterations = sapply(runs, \(run) run$value$iterations),
      excess = sprintf("%.1e", sapply(runs, objective) / case$optimum - 1), seconds = seconds,
      peak_mb = round(sapply(runs, `[[`, "megabytes")), ratio = seconds / seconds[["default"]]
    )
  })
  table <- bench$print_table(title, do.call(rbind, rows))
  off <- table[as.numeric(table$excess) > 1.05e-4, ]
  writeLines(sprintf("  Not within 1e-4: %s on %s", off$solver, off$case))
  ratios <- split(table$ratio, table$solver)[unique(table$solver)[-1]]
  writeLines(sprintf(
    "  %s / default: geometric mean %.3g, least %.3g",
    names(ratios), sapply(ratios, \(ratio) exp(mean(log(ratio)))), sapply(ratios, min)
  ))
}

parts <- list(
  trial = function() {
    baseline <- new.env()
    sys.source(file.path(shared, "baseline", "trial.R"), baseline)
    trial <- baseline$load_trial_solver(file.path(shared, "baseline", "trial.c"))
    data <- readRDS(file.path(shared, "data", "riboflavin.rds"))
    x <- scale(data$x)[, ]
    graph <- reference$reference_knn(x)
    riboflavin <- list(x = x, y = data$y, graph = graph, lambda1 = 1, lambda2 = 1)
    cases <- c(real_cases("."), list(riboflavin_1_1 = with_optimum(riboflavin)))
    compare("Real cases", cases, function(case) {
      list(
        one_thread = bench$ours(case, threads = 1),
        portable = bench$ours(case, kernels = "portable"),
        trial = \() trial(case$x, case[["y"]], case$graph, case$lambda1, case$lambda2)
      )
    })
  },
  irls = function() {
    compare("The paper's algorithm", real_cases("liver"), \(case) list(irls = bench$irls(case)))
  },
  ccmmr = function() {
    need("CCMMR")
    cases <- real_cases("_0$")
    compare("Convex clustering", cases, \(case) list(ccmmr = bench$ccmmr(case, reference)))
  },
  ecos = function() {
    need("ECOSolveR")
    names <- c("gaussian_exclusive_knn", "gaussian_wide", "mixed_units", "long_chain")
    cases <- readRDS(file.path(shared, "cases", "optima.rds"))[names]
    compare("Small problems", cases, \(case) list(ecos = bench$ecos(case)))
  },
  glmnet = function() {
    need("glmnet")
    liver <- real_cases("liver_1_1$")[[1]][c("x", "y")]
    liver$graph <- reference$reference_knn(liver$x, 12) # enough neighbours to connect it
    cases <- lapply(c(liver_l1_0.1 = 0.1, liver_l1_0.01 = 0.01), function(lambda2) {
      with_optimum(c(liver, list(lambda1 = 1e4, lambda2 = lambda2, penalty = "l1")))
    })
    compare("Fully fused", cases, \(case) list(glmnet = bench$glmnet_lasso(case)))
  },
  scale = function() {
    need("callr")
    bench$print_table("Scale", bench$scale_table())
  }
)

wanted <- if (length(arguments) > 1) match.arg(arguments[-1], names(parts), TRUE) else names(parts)
for (part in parts[wanted]) part()
