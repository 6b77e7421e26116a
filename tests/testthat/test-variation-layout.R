test_that("a graph's coordinates are its smoothest eigenvectors", {
  graph <- knn_graph(withr::with_seed(1, cbind(runif(200, 0, 2), runif(200))), 8)
  root <- sqrt(Matrix::rowSums(graph))
  expected <- eigen(as.matrix(graph) / outer(root, root))$vectors[, 2:4] / root
  found <- graph_coordinates(graph, rep(1L, 200), 3)
  expect_gt(min(abs(diag(cor(found, expected)))), 0.999)
})

test_that("districts are the linked samples that agree in every patchy feature", {
  road <- knn_graph(cbind(1:40), 2)
  x <- cbind(tax = rep(c(1, 2, 1, 3), each = 10), zone = rep(1:2, c(35, 5)), own = rep(1:2, 20))
  expected <- outer(rep(1:5, c(10, 10, 10, 5, 5)), 1:5, "==")
  expect_equal(district_columns(x, road), 1 * expected)
  expect_null(district_columns(x[, "own", drop = FALSE], road))
})

test_that("the halves of many levels keep each unit whole", {
  level <- rep(1:30, each = 12)
  unit <- rep(1:180, each = 2)
  half <- level_patterns(level, unit)$half
  expect_true(all(table(level, half) == 6))
  expect_setequal(table(unit, half), c(0, 2))
  expect_null(level_patterns(level, rep(1:12, 30))$half)
})
