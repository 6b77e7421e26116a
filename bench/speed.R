# Time and memory of the default calls of the three models, in one run:
#
#   Rscript bench/speed.R FOLDER [glmnet maps threads localized memory scaling large_map]
#
# Run it from the checkout's root, on an idle machine with two cores or more. Without names it runs
# every part. It needs callr, glmnet and mgcv. Each call has a new process, so that its peak memory
# is its own, and a call that several parts report is made once.

bench <- new.env()
for (file in c("sets", "measure", "scale")) sys.source(sprintf("bench/%s.R", file), bench)
folder <- bench$data_folder()
models <- c(lasso = "lasso", bayes = "bayes")

real <- function(name, shape) function() shape(bench$read_set(folder, name))

county <- function(every) {
  real("king_county", function(set) {
    rows <- seq(1, length(set$y), by = every)
    place <- 111.2 * cbind(set$coords[, 1] * cospi(mean(set$coords[, 2]) / 180), set$coords[, 2])
    list(
      x = set$x[rows, ], y = set$y[rows], graph = "~ east + north",
      data = data.frame(east = place[rows, 1], north = place[rows, 2])
    )
  })
}

problems <- list(
  liver = real("liver_toxicity", \(set) list(x = set$x, y = log10(set$y[[5]]))),
  riboflavin = real("riboflavin", \(set) list(x = unclass(set$x), y = unname(set$y))),
  gravier = real("gravier_metastasis", \(set) list(x = set$x, y = set$y, family = "binomial")),
  wide_groups = \() bench$latent_problem(500, 20000, 8),
  wide = \() bench$latent_problem(500, 20000),
  sparse_groups = \() bench$sparse_problem(20000, 2000, 12),
  county_tenth = county(10), county = county(1),
  narrow_groups = \() bench$latent_problem(500, 2000, 8),
  short_sparse = \() bench$sparse_problem(2000, 2000, 12),
  map = \() bench$map_problem(7000), large_map = \() bench$map_problem(70000)
)

# What the new process runs. A small call first loads the code.
run_method <- function(path, method, threads) {
  measuring <- new.env()
  sys.source("bench/measure.R", measuring)
  ours <- function(fitter, ..., rule = identity) {
    function(problem) {
      graph <- rule(if (!is.null(problem$graph)) stats::as.formula(problem$graph))
      fit <- function(...) {
        fitter(problem$x, problem$y, ...,
          data = problem$data, family = c(problem$family, "gaussian")[1],
          control = localizedlasso::solver_control(threads = threads)
        )
      }
      if (is.null(graph)) fit(...) else fit(graph = graph, ...)
    }
  }
  call <- switch(method,
    lasso = ours(localizedlasso::multilevel_lasso), bayes = ours(localizedlasso::multilevel_bayes),
    localized = ours(localizedlasso::localized_lasso),
    learnt = ours(localizedlasso::localized_lasso, rule = \(on) {
      localizedlasso::subgroup_rule(on = on)
    }),
    untuned = ours(localizedlasso::localized_lasso, lambda1 = 1, lambda2 = 0.1),
    glmnet = function(problem) {
      glmnet::cv.glmnet(problem$x, problem$y, family = c(problem$family, "gaussian")[1])
    },
    bam = function(problem) {
      x <- scale(unname(problem$x))
      smooths <- sprintf("s(east, north, by = X%d, k = 20)", seq_len(ncol(x)))
      formula <- stats::reformulate(c("s(east, north, k = 100)", smooths), "y")
      mgcv::bam(formula, data = data.frame(y = problem$y, problem$data, x))
    }
  )
  if (method == "bam") {
    loadNamespace("mgcv")
  } else {
    call(list(x = diag(30) + sin(1:900), y = cos(1:30)))
  }
  problem <- readRDS(path)
  set.seed(1)
  measuring$measure(function() is.null(suppressMessages(call(problem))))[c("seconds", "megabytes")]
}

kept <- new.env()
once <- function(key, value) kept[[key]] <- if (is.null(kept[[key]])) value else kept[[key]]

stored <- function(name) {
  once(name, {
    problem <- problems[[name]]()
    path <- tempfile()
    saveRDS(problem, path, compress = FALSE)
    size <- paste(dim(problem$x), collapse = " x ")
    list(path = path, size = size, megabytes = c(utils::object.size(problem$x)) / 1e6)
  })
}

run_anew <- function(method, name, threads) {
  callr::r(run_method, list(stored(name)$path, method, threads))
}

measured <- function(method, name, threads = 2) {
  once(paste(method, name, threads), run_anew(method, name, threads))
}
seconds <- function(...) measured(...)$seconds

# A row for each problem whose data are at hand.
report <- function(title, names, row) {
  rows <- bench$each_present(names, function(name) {
    data.frame(problem = name, size = stored(name)$size, as.list(row(name)))
  })
  if (length(rows) > 0) bench$print_table(title, do.call(rbind, rows))
}

against <- function(title, peer, names) {
  report(title, names, function(name) {
    own <- sapply(models, seconds, name)
    c(peer_seconds = seconds(peer, name), seconds = own, ratio = own / seconds(peer, name))
  })
}

large <- c("wide_groups", "wide", "sparse_groups", "county")

parts <- list(
  glmnet = function() {
    table <- against("Against one cv.glmnet()", "glmnet", names(problems)[1:6])
    ratios <- table[paste0("ratio.", models)]
    writeLines(sprintf(
      "  %s: geometric mean %.2f, largest %.2f", models, exp(colMeans(log(ratios))),
      sapply(ratios, max)
    ))
  },
  maps = function() {
    against("Against mgcv::bam() with varying slopes", "bam", c("county_tenth", "county"))
  },
  threads = function() {
    gain <- function(method, name) seconds(method, name, threads = 1) / seconds(method, name)
    report("Speed on two threads over that on one", large, \(name) sapply(models, gain, name))
  },
  localized = function() {
    # One run can be a third slower than the next, so each time is the least of three.
    gain <- function(method, name) {
      runs <- replicate(3, sapply(1:2, \(threads) run_anew(method, name, threads)$seconds))
      min(runs[1, ]) / min(runs[2, ])
    }
    title <- "Speed of localized_lasso() on two threads over that on one"
    report(title, c("wide", "wide_groups", "map"), function(name) {
      learnt <- if (name == "wide_groups") NA else gain("learnt", name)
      c(given = gain("localized", name), learnt = learnt)
    })
  },
  memory = function() {
    report("Megabytes by which a call raises the peak, and 4 times x plus 200", large, \(name) {
      size <- stored(name)$megabytes
      c(x = size, sapply(models, \(model) measured(model, name)$megabytes), limit = 4 * size + 200)
    })
  },
  scaling = function() {
    smaller <- c(
      wide_groups = "narrow_groups", sparse_groups = "short_sparse", county = "county_tenth"
    )
    report("Time over that at a tenth of the size", names(smaller), function(name) {
      sapply(models, seconds, name) / sapply(models, seconds, smaller[[name]])
    })
  },
  large_map = function() {
    methods <- c(localized = "localized", untuned = "untuned", multilevel = "lasso")
    report("Seconds on uniform maps", c("map", "large_map"), \(name) sapply(methods, seconds, name))
    growth <- sapply(methods, seconds, "large_map") / sapply(methods, seconds, "map")
    writeLines(sprintf("  %s: %.1f times as long", names(methods), growth))
  }
)

wanted <- commandArgs(trailingOnly = TRUE)[-1]
for (part in parts[if (length(wanted) > 0) match.arg(wanted, names(parts), TRUE) else TRUE]) part()
