toy <- toy_regression(seed = 1)
fit <- localized_lasso(toy$x, toy$y, 5, 0.05, graph = toy$graph)

drawn <- function(...) {
  withr::local_pdf(NULL)
  plot(...)
}

test_that("the heatmap holds the selected coefficients, group by group", {
  data <- drawn(fit, annotation = letters[toy$group])
  expect_setequal(colnames(data$values), selected_features(fit))
  expect_identical(data$values, coef(fit)[data$rows, colnames(data$values)])
  expect_setequal(data$rows, 1:30)
  expect_identical(anyDuplicated(rle(model_groups(fit)[data$rows])$values), 0L)
  expect_identical(data$annotation, letters[toy$group][data$rows])
})

test_that("too many features are cut to the strongest, with a note", {
  data <- drawn(fit, max_features = 2)
  expect_identical(colnames(data$values), c("x1", "x3"))
  expect_match(data$note, "the 2 strongest of")
})

test_that("only exact zeros are white, and the sign decides the hue", {
  colours <- heatmap_colours(cbind(-1, -1e-300, 0, 1e-300, 1), 1)
  expect_identical(c(colours == "white"), c(FALSE, FALSE, TRUE, FALSE, FALSE))
  channels <- grDevices::col2rgb(colours)
  expect_identical(sign(channels["red", ] - channels["blue", ]), c(-1, -1, 0, 1, 1))
})

test_that("a named annotation is matched by name", {
  cars <- localized_lasso(mpg ~ wt + hp, mtcars, 1, 0.1)
  data <- drawn(cars, annotation = rev(stats::setNames(mtcars$disp, rownames(mtcars))))
  expect_identical(data$annotation, mtcars[rownames(data$values), "disp"])
})

test_that("rows carry the names of the levels, and small levels get room for theirs", {
  level <- rep(c("large", "tiny", "middle"), c(20, 2, 8))[c(seq(1, 30, 2), seq(2, 30, 2))]
  by_level <- localized_lasso(toy$x, toy$y, 0.01, 0.05, data = data.frame(level), graph = ~level)
  data <- drawn(by_level)
  expect_identical(data$levels, level[data$rows])
  rows <- heatmap_rows(data, room = 25)
  expect_setequal(rows$labels, c("large (20)", "tiny (2)", "middle (8)"))
  expect_identical(data$levels[rows$drawn][ceiling(rows$at)], sub(" .*", "", rows$labels))
  expect_gte(min(rows$blocks), 5)
  expect_identical(drawn(by_level, type = "graph")$samples$annotation, level)
})

test_that("only a slope that is shown to vary keeps its full colour", {
  withr::local_seed(1)
  data <- data.frame(matrix(rnorm(90 * 4), 90), site = rep(c("a", "b", "c"), 30), noise = rnorm(90))
  data$y <- data$X1 + 3 * data$X3 * (data$site == "a") + data$noise
  signal <- localized_lasso(y ~ X1 + X2 + X3 + X4, data, 10, 0.01, graph = ~site)
  shown <- drawn(signal)
  expect_identical(colnames(shown$values)[1], "X3")
  expect_identical(shown$faint, c(FALSE, TRUE, TRUE, TRUE))
  expect_match(shown$verdict, "Shown to vary: X3 \\(")
  expect_identical(drawn(signal, test = test_variation(signal)), shown)
  noise <- update(signal, noise ~ .)
  expect_identical(drawn(noise)$faint, rep(TRUE, 4))
  expect_match(drawn(noise)$verdict, "No slope is shown to vary.*may be noise")
  expect_identical(drawn(noise, test = FALSE)$faint, rep(FALSE, 4))
  expect_match(drawn(noise, test = FALSE)$verdict, "untested")
  expect_error(drawn(fit, test = test_variation(noise)), "features that the fit lacks")
})

test_that("a multilevel heatmap holds the shared slopes once, and the departures", {
  pooled <- multilevel_lasso(y ~ ., subgroup_data(), graph = ~kind, foldid = rep(1:4, 9))
  data <- drawn(pooled)
  features <- colnames(data$values)
  expect_identical(data$shared, coef(pooled, part = "shared")[features])
  expect_equal(sweep(data$values, 2, data$shared, "+"), coef(pooled)[data$rows, features])
  standard <- drawn(pooled, standardized = TRUE)
  spread <- sapply(subgroup_data()[features], sd) * sqrt(35 / 36)
  expect_equal(standard$shared[features], data$shared * spread)
  plain <- multilevel_lasso(toy$x, toy$y, toy$graph, lambda_shared = 1, lambda_baseline = 1,
                            lambda2 = Inf)
  expect_identical(range(drawn(plain)$values), c(0, 0))
  for (type in c("graph", "convergence")) expect_silent(drawn(pooled, type = type))
  skip_if_not_installed("ggplot2")
  shared <- utils::tail(drawn_layer(ggplot2::autoplot(pooled), "bar"), length(features))
  expect_equal(cor(shared$y - shared$yend, data$shared), 1)
  bars <- ggplot2::layer_data(ggplot2::autoplot(plain))
  expect_equal(bars$xmin + bars$xmax, unname(plot(plain)$shared))
})

test_that("subgroups order and mark the rows, beside their tree and several bars", {
  data <- subgroup_data()
  fit <- localized_lasso(y ~ . - kind, data, 10, 0.1, graph = outer(data$kind, data$kind, "==") + 0)
  shown <- drawn(fit, annotation = data[c("kind", "y")])
  expect_identical(shown$subgroups, subgroups(fit)$subgroup[shown$rows])
  expect_identical(sort(rle(shown$subgroups)$lengths), c(12L, 24L))
  expect_equal(as.list(shown$annotation), as.list(data[shown$rows, c("kind", "y")]))
  expect_equal(max(shown$tree$height), max(as.hclust(fit)$height))
  panel <- tiles_figure(shown, c(35, 25))$panels[[1]]
  expect_identical(utils::tail(panel$columns, 3), c("subgroup", "kind", "y"))
  expect_identical(rle(c(panel$tiles[[2]]$colours))$lengths, rle(shown$subgroups)$lengths)
  named <- drawn(subgroup_fit(), annotation = c("kind", names(data)[1]))
  expect_equal(as.list(named$annotation), as.list(data[named$rows, c("kind", names(data)[1])]))
})

test_that("a narrow heatmap shows fewer features, the strongest, and says so", {
  wide <- toy_regression(d = 60, seed = 1)
  dense <- localized_lasso(wide$x, wide$y, 1, 0, graph = wide$graph)
  expect_identical(ncol(drawn(dense, test = FALSE)$values), 40L)
  withr::local_pdf(NULL, width = 3.5)
  shown <- plot(dense, test = FALSE)
  count <- ncol(shown$values)
  expect_true(count %in% 5:30)
  expect_match(shown$note, sprintf("only %d fit", count))
  expect_setequal(colnames(shown$values), colnames(drawn(dense, max_features = count)$values))
})

test_that("the colours of 13 levels are as distinct as the first eight", {
  closest <- function(count) {
    colours <- t(grDevices::col2rgb(annotation_colours(letters[1:count])$key)) / 255
    min(dist(grDevices::convertColor(colours, "sRGB", "Lab")))
  }
  expect_equal(closest(13), closest(8))
  expect_gt(closest(20), 20)
})

test_that("the graph and the convergence return what they draw", {
  graph <- drawn(fit, type = "graph")
  expect_identical(nrow(graph$links), sum(as.matrix(toy$graph) > 0) %/% 2L)
  equal <- rowSums(coef(fit)[graph$links$from, ] != coef(fit)[graph$links$to, ]) == 0
  expect_identical(graph$links$fused, unname(equal))
  expect_identical(anyDuplicated(graph$samples[c("x", "y")]), 0L)
  map <- localized_lasso(mag ~ ., quakes[1:50, ], 1, 0.1, graph = ~ lat + long)
  expect_identical(drawn(map, type = "graph")$samples$x, quakes$long[1:50])
  expect_identical(drawn(fit, type = "convergence")$objective, fit$history$objective)
})

test_that("empty, unlinked and clustering fits draw, and leave the settings as they were", {
  withr::local_pdf(NULL)
  fits <- list(
    localized_lasso(toy$x, toy$y, 1, 1e4, penalty = "l1"),
    localized_lasso(toy$x[1:2, 1], toy$y[1:2], 0, 1, graph = matrix(0, 2, 2)),
    localized_clustering(toy$x, 3, 0.1, 0.1)
  )
  before <- graphics::par(no.readonly = TRUE)
  for (each in fits) {
    for (type in c("heatmap", "graph", "convergence")) expect_silent(plot(each, type = type))
  }
  expect_equal(graphics::par(no.readonly = TRUE), before)
})

test_that("bad plot arguments are named", {
  expect_error(drawn(fit, annotation = 1:3), "`annotation` is for 3")
  expect_error(drawn(fit, type = "graph", max_features = 3), "does not apply")
  expect_error(drawn(fit, type = "graph", coordinates = toy$x), "10 columns")
  expect_error(drawn(fit, colour = "red"), "`colour`")
})
