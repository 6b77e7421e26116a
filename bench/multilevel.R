# The multilevel lasso against a tuned elastic net that has the graph's variables as features:
#   Rscript bench/multilevel.R FOLDER [groups maps wide responses survival truths speed]

library(localizedlasso)
bench <- new.env()
for (file in c("bench/sets.R", "bench/measure.R")) sys.source(file, bench)
folder <- bench$data_folder()
read <- function(name) bench$read_set(folder, name)
get_family <- asNamespace("localizedlasso")$get_family
seconds <- function(code) system.time(code)[["elapsed"]]

new_task <- function(x, y, side = NULL, family = "gaussian", offset = NULL) {
  x <- matrix(as.matrix(x), nrow(x), dimnames = list(NULL, paste0("f", seq_len(ncol(x)))))
  y <- get_family(family)$code_response(if (family == "gaussian") c(scale(y)) else y, "y")$y
  list(x = x, y = unname(as.matrix(y)), side = side, family = family, offset = unname(offset))
}

tasks_of <- function(x, y, side = NULL) apply(as.matrix(y), 2, new_task, x = x, side = side)
by_group <- function(group) data.frame(group = factor(group))
on_map <- function(coords, degrees) {
  if (degrees) coords[, 1] <- coords[, 1] * cospi(mean(coords[, 2]) / 180)
  data.frame(east = unname(coords[, 1]), north = unname(coords[, 2]))
}

# A set's tasks, with its groups or its map as the graph unless `graph` is FALSE.
plain_tasks <- function(name, graph = TRUE, columns = TRUE, rows = TRUE, responses = TRUE) {
  set <- read(name)
  side <- if (graph && !is.null(set$group)) by_group(set$group)
  if (graph && !is.null(set$coords)) side <- on_map(set$coords[rows, ], set$lonlat)
  if (set$kind != "gaussian") return(list(new_task(set$x, set$y, side, set$kind, set$offset)))
  tasks_of(set$x[rows, columns], as.matrix(set$y)[rows, responses], side)
}

liver_tasks <- function(responses, group = NULL) {
  liver <- read("liver_toxicity")
  side <- if (!is.null(group)) by_group(liver[[group]])
  tasks_of(bench$most_variable(liver$x, 1106), log10(liver$y[responses]), side)
}

mouse_tasks <- function(group = NULL) {
  mice <- read("nutrimouse")
  tasks_of(mice$x, mice$y[, seq(2, 21, 4)], if (!is.null(group)) by_group(mice[[group]]))
}

whole_sets <- function(names) sapply(names, function(name) call("plain_tasks", name))
fifths <- c(TRUE, FALSE, FALSE, FALSE, FALSE)
suites <- list(
  groups = alist(
    liver = liver_tasks(c(2, 4, 6, 8), "time"), nutrimouse = mouse_tasks("diet"),
    gdsc = with(read("gdsc"), tasks_of(x[, 1:343], y[, c(2, 4)], by_group(tissue))),
    breast_protein = plain_tasks("breast_protein", responses = 4:5),
    cassava_nir = plain_tasks("cassava_nir", columns = fifths),
    ctrp2_drugs = plain_tasks("ctrp2_drugs", columns = 1:300, responses = 3:4),
    tcga_age = plain_tasks("tcga_age")
  ),
  maps = alist(
    sacramento = with(read("sacramento"), tasks_of(x, log(y), on_map(coords[, 2:1], TRUE))),
    boston = plain_tasks("boston"), london_house = plain_tasks("london_house"),
    dublin_voter = plain_tasks("dublin_voter"),
    king_county = plain_tasks("king_county", rows = seq(3, 21613, 10))
  ),
  wide = alist(
    liver = liver_tasks(c(2, 4, 6, 8)), nutrimouse = mouse_tasks(),
    riboflavin = with(read("riboflavin"), tasks_of(x, y)), rat_eye = plain_tasks("rat_eye"),
    breast_protein = plain_tasks("breast_protein", FALSE, responses = 4:5),
    cassava_nir = plain_tasks("cassava_nir", FALSE, fifths)
  ),
  responses = whole_sets(c("tcga_stage", "gravier_metastasis", "tcga_nodes")),
  # Scored by concordance, so here a ratio above 1 is a gain.
  survival = whole_sets(c("tcga_kidney_surv", "tcga_glioma_surv", "nki_surv"))
)

fit_ours <- function(task, rows) {
  multilevel_lasso(task$x[rows, ], drop(task$y[rows, ]),
    graph = if (is.null(task$side)) knn_rule() else reformulate(names(task$side)),
    data = task$side[rows, , drop = FALSE], family = task$family, offset = task$offset[rows]
  )
}

glmnet_features <- function(task) {
  cbind(task$x, if (!is.null(task$side)) model.matrix(~ . - 1, task$side))
}

# glmnet's Cox paths crawl at lambdas far below the best one, so they are spared those.
fit_glmnet <- function(task, rows) {
  x <- glmnet_features(task)[rows, ]
  y <- get_family(task$family)$glmnet_response(drop(task$y[rows, ]))
  folds <- sample(rep_len(1:5, nrow(x)))
  fits <- lapply(c(0.1, 0.3, 0.5, 0.7, 0.9), function(alpha) {
    do.call(glmnet::cv.glmnet, c(
      list(x, y, family = task$family, alpha = alpha, foldid = folds, offset = task$offset[rows]),
      if (task$family == "cox") list(lambda.min.ratio = 0.05)
    ))
  })
  fits[[which.min(vapply(fits, function(fit) min(fit$cvm), 0))]]
}

# Both methods' scores on the rows `test`, their seconds, and whether ours kept a local part.
compare <- function(task, test) {
  took <- c(seconds(ours <- fit_ours(task, -test)), seconds(theirs <- fit_glmnet(task, -test)))
  eta <- list(
    predict(ours, task$x[test, ],
      type = "link", data = task$side[test, , drop = FALSE], offset = task$offset[test]
    ),
    predict(theirs, glmnet_features(task)[test, ], s = "lambda.min", newoffset = task$offset[test])
  )
  scores <- vapply(eta, function(eta) {
    get_family(task$family)$score(drop(task$y[test, ]), c(eta), rep(1, length(test)))
  }, 0)
  c(
    multilevel = scores[1], elastic_net = scores[2], seconds = took[1], glmnet_seconds = took[2],
    local = any(coef(ours, "local") != 0), features = length(selected_features(ours))
  )
}

# Mean results over a set's tasks and four folds, which `seed` deals.
score_split <- function(seed, tasks) {
  set.seed(seed)
  rowMeans(do.call(cbind, lapply(tasks, function(task) {
    tests <- split(sample(nrow(task$x)), rep_len(1:4, nrow(task$x)))
    sapply(tests, compare, task = task)
  })))
}

# The ratio of one split moves by a percent or more, which is as large as many differences.
run_suite <- function(name) {
  rows <- bench$each_present(names(suites[[name]]), function(set) {
    splits <- sapply(1:5, score_split, tasks = eval(suites[[name]][[set]]))
    ratios <- splits["multilevel", ] / splits["elastic_net", ]
    c(rowMeans(splits), se = sd(ratios) / sqrt(length(ratios)))
  })
  if (length(rows) == 0) return(invisible())
  table <- data.frame(set = names(rows), do.call(rbind, rows))
  table$ratio <- table$multilevel / table$elastic_net
  table$time_ratio <- table$seconds / table$glmnet_seconds
  bench$print_table(sprintf("%s: mean ratio %.3f", name, exp(mean(log(table$ratio)))), table)
}

# Responses with nothing local in their slopes, on real features.
run_truths <- function() {
  gdsc <- example_gdsc()
  rows <- gdsc$samples$tissue %in% c("blood", "skin", "breast", "bone")
  x <- scale(gdsc$x[rows, ])
  common <- rowMeans(sapply(1:20, function(seed) {
    set.seed(seed)
    y <- x[, sample(ncol(x), 5)] %*% c(1, -1, 1, -0.5, 0.5) + rnorm(nrow(x))
    compare(new_task(x, y, by_group(gdsc$samples$tissue[rows])), sample(nrow(x), 41))
  }))
  bench$print_table("One sparse model in four tissues, 20 draws", data.frame(t(common)))
  bench$if_present({
    homes <- read("sacramento")
    side <- on_map(homes$coords[, 2:1], TRUE)
    size <- c(scale(homes$x[, 3]))
    near <- sapply(1:20, function(seed) {
      set.seed(seed)
      baseline <- sin(2 * scale(side$east) + seed) + cos(2 * scale(side$north))
      y <- 0.7 * size + c(baseline) + rnorm(length(size), sd = 0.5)
      fit <- multilevel_lasso(cbind(size), y, ~ east + north, data = side)
      mean(abs(coef(fit)[, "size"] - 0.7) < 0.1)
    })
    cat(sprintf("\nSlopes within 0.1 when only the intercept varies: %.3f\n", mean(near)))
  })
}

run_speed <- function() {
  bench$if_present({
    task <- plain_tasks("king_county")[[1]]
    set.seed(1)
    some <- seq(1, nrow(task$x), by = 10)
    smooths <- sprintf("s(east, north, by = %s, k = 20)", colnames(task$x))
    formula <- reformulate(c("s(east, north, k = 100)", smooths), "y")
    data <- data.frame(y = task$y, task$side, scale(task$x))[some, ]
    whole <- bench$measure(function() fit_ours(task, TRUE))
    bench$print_table("King County: a tenth against a varying-coefficient GAM, and all", data.frame(
      tenth = seconds(fit_ours(task, some)),
      gam = seconds(mgcv::bam(formula, data = data)),
      all = whole$seconds, megabytes = whole$megabytes
    ))
  })
}

parts <- commandArgs(trailingOnly = TRUE)[-1]
for (part in if (length(parts) > 0) parts else c(names(suites), "truths", "speed")) {
  switch(part, truths = run_truths(), speed = run_speed(), run_suite(part))
}
