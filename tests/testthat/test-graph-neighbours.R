# Many of these points are tied on purpose.
quietly <- suppressMessages

# Weights on the k smallest entries of each row; rank() gives ties to the lower column.
pick_nearest <- function(distances, k, kernel = function(distance) 1) {
  unname(t(apply(distances, 1, rank, ties.method = "first")) <= k) * kernel(unname(distances))
}

brute_graph <- function(x, k, ...) {
  chosen <- pick_nearest(as.matrix(dist(x)) + diag(Inf, nrow(x)), k, ...)
  (chosen + t(chosen)) / 2
}

brute_links <- function(newx, x, k, ...) {
  new <- seq_len(nrow(newx))
  pick_nearest(as.matrix(dist(rbind(newx, x)))[new, -new, drop = FALSE], k, ...)
}

dense <- function(links) unname(as.matrix(links))

awkward_points <- function(n, d) {
  list(
    normal = matrix(rnorm(n * d), n),
    three_levels = matrix(sample(c(-2, 0, 2), n * d, TRUE), n),
    tenths = matrix(sample(0:6, n * d, TRUE) / 10, n),
    uncentred = matrix(1e9 + rnorm(n * d), n),
    repeated = matrix(rnorm(4 * d), 4)[sample(4, n, TRUE), , drop = FALSE],
    indicators = diag(d)[sample(d, n, TRUE), , drop = FALSE],
    constant = matrix(3, n, d)
  )
}

test_that("graphs and links equal a brute-force search, ties included, with every kernel", {
  withr::local_seed(1)
  for (d in c(1, 2, 7, 70)) {
    for (points in awkward_points(203, d)) {
      x <- points[1:170, , drop = FALSE]
      newx <- points[-(1:170), , drop = FALSE]
      k <- sample(c(1, 5, 40), 1)
      graph <- brute_graph(x, k)
      links <- brute_links(newx, x, k)
      for (kernels in c("auto", "avx2", "portable")) {
        control <- solver_control(kernels = kernels)
        expect_identical(dense(quietly(knn_graph(x, k, control = control))), graph)
        expect_identical(dense(quietly(knn_links(newx, x, k, control = control))), links)
      }
    }
  }
})

test_that("the graph does not depend on the thread count", {
  withr::local_seed(2)
  x <- matrix(sample(0:3, 3000 * 8, TRUE), 3000)
  graphs <- lapply(1:2, function(threads) {
    quietly(knn_graph(x, kernel = "gaussian", control = solver_control(threads = threads)))
  })
  expect_identical(graphs[[1]], graphs[[2]])
})

test_that("tiny and huge values give the same graph", {
  withr::local_seed(3)
  x <- matrix(rnorm(240), 60)
  for (scale in c(1e-300, 1e-150, 1e150, 1e300)) {
    expect_identical(knn_graph(x * scale), knn_graph(x))
    expect_equal(knn_graph(x * scale, kernel = "gaussian"), knn_graph(x, kernel = "gaussian"))
  }
})

test_that("many samples, distinct or not, need no matrix of all distances", {
  n <- 100000
  chain <- knn_graph(seq_len(n), k = 1)
  expect_identical(chain[cbind(2:n, 1:(n - 1))], c(1, rep(0.5, n - 2)))
  expect_message(star <- knn_graph(rep(0, n), k = 1), "Ties decide")
  expect_identical(star[1, ], c(0, 1, rep(0.5, n - 2)))
})

test_that("k of n or more links everything", {
  expect_identical(dense(knn_graph(c(1, 2, 4), k = 1e10)), 1 - diag(3))
  expect_identical(dense(knn_links(0, c(1, 2, 4))), matrix(1, 1, 3))
  expect_identical(dense(expect_silent(knn_graph(1, kernel = "gaussian"))), matrix(0))
  expect_identical(dim(knn_links(matrix(0, 0, 2), diag(2))), c(0L, 2L))
})

test_that("Gaussian weights follow the formula, and links use the graph's bandwidth", {
  withr::local_seed(4)
  x <- matrix(rnorm(90), 30)
  newx <- matrix(rnorm(12), 4)
  bell <- function(width) function(distance) exp(-distance^2 / (2 * width^2))
  usual <- median(apply(as.matrix(dist(x)), 1, function(row) sort(row)[2:4]))
  expect_equal(dense(knn_graph(x, 3, "gaussian", 0.7)), brute_graph(x, 3, bell(0.7)))
  expect_equal(dense(knn_graph(x, 3, "gaussian")), brute_graph(x, 3, bell(usual)))
  expect_equal(dense(knn_links(newx, x, 3, "gaussian")), brute_links(newx, x, 3, bell(usual)))
  quietly(expect_identical(knn_graph(rep(1, 9), kernel = "gaussian"), knn_graph(rep(1, 9))))
})

test_that("weights that underflow warn, and a rule still links a new outlier", {
  x <- cbind(c(1:9, 1000))
  expect_warning(graph <- knn_graph(x, 2, "gaussian"), "1 of 10 samples underflow.*991 away")
  expect_true(all(graph@x > 0))
  expect_warning(knn_links(-1000, x, 2, "gaussian"), "underflow")
  rule <- knn_rule(2, kernel = "gaussian", bandwidth = 10)
  links <- rule_links(rule, cbind(-1000), x, solver_control())
  expect_equal(links[1, 1:3], c(1, exp((1001^2 - 1002^2) / 200), 0))
})

test_that("names are kept, and columns are matched by them", {
  x <- data.frame(u = c(0, 5, 9), v = c(9, 5, 0), row.names = c("a", "b", "c"))
  expect_identical(dimnames(knn_graph(x)), list(rownames(x), rownames(x)))
  newx <- data.frame(note = "extra", v = 1, u = 8, row.names = "new")
  expect_identical(knn_links(newx, x, k = 1)["new", ], c(a = 0, b = 0, c = 1))
  expect_identical(knn_links(c(v = 1, u = 8), x, k = 1)[1, ], c(a = 0, b = 0, c = 1))
  expect_identical(knn_graph(Matrix::Matrix(as.matrix(x), sparse = TRUE), 1), knn_graph(x, 1))
  expect_error(knn_links(c(u = 1, w = 2), x), "`newx`.*`v`")
  expect_error(knn_links(1:3, x), "`newx` has 3 columns and `x` has 2")
})

test_that("bad input is named", {
  expect_error(knn_rule(k = 2.5), "`k` is 2.5")
  expect_error(knn_rule(on = y ~ x), "`on` is .*one-sided formula")
  expect_error(knn_rule(kernel = "cosine"), "`kernel` is \"cosine\"")
  expect_error(knn_rule(bandwidth = 1), "kernel is binary")
  expect_error(knn_rule(kernel = "gaussian", bandwidth = 0), "`bandwidth` is 0")
  expect_error(knn_graph(cbind(1:2, c(1, NA))), "`x` has .* NA in row 2, column `2`")
  expect_error(knn_graph(iris), "Column `Species` of `x` is not numeric")
  expect_error(knn_graph(letters), "`x` is .*numeric matrix")
  expect_error(knn_graph(matrix(0, 0, 2)), "at least one row")
  expect_error(knn_graph(1:100000, k = 50000), "`k` = 50000.* GB; lower `k`")
})

test_that("a rule prints what it does", {
  expect_output(print(knn_rule()), "5 nearest on the features, with equal weights")
  expect_output(print(knn_rule(3, ~ a + b, "gaussian", 2)), "3 nearest on a \\+ b.*bandwidth 2")
})

test_that("on many features, dense or sparse, the neighbours are those of dist(), ties and all", {
  withr::local_seed(1)
  values <- list(
    normal = rnorm(70 * 400) * rbinom(70 * 400, 1, 0.2), ties = rbinom(70 * 400, 1, 0.02) / 3,
    far = 1e9 + rnorm(70 * 400), tiny = 1e-140 * rnorm(70 * 400)
  )
  for (x in lapply(values, matrix, 70)) {
    x[5, ] <- x[9, ]
    distances <- unname(as.matrix(dist(x)))
    diag(distances) <- Inf
    for (given in list(x, methods::as(x, "CsparseMatrix"))) {
      found <- nearest(NULL, given, 6, solver_control())
      expect_identical(found$rows + 1L, apply(distances, 2, order)[1:6, ])
      expect_equal(found$distances, apply(distances, 2, sort)[1:6, ], tolerance = 1e-14)
      found <- nearest(x[61:70, ], take_rows(row_view(given), 2:60), 3, solver_control())
      expect_identical(found$rows + 1L, apply(distances[2:60, 61:70], 2, order)[1:3, ])
    }
  }
})

test_that("queries on many features may take several blocks", {
  withr::local_seed(2)
  points <- matrix(rnorm(250 * 130), 250)
  own <- sample(250, 9000, TRUE)
  queries <- points[own, ] + rnorm(9000 * 130, sd = 0.01)
  for (given in list(points, methods::as(points, "CsparseMatrix"))) {
    expect_identical(c(nearest(queries, given, 1, solver_control())$rows) + 1L, own)
  }
})

test_that("tapered weights fall to 0 at the first neighbour that is left out", {
  x <- c(0, 1, 3, 7, 15)
  weights <- c(1 - 1 / 7, 1 - 3 / 7)^2
  links <- as.matrix(knn_links(c(2, 3), x, 2, "tapered"))
  expect_equal(links, rbind(c(0, 0.5, 0.5, 0, 0), c(0, 0, 1, 0, 0)), ignore_attr = TRUE)
  back <- c(1 - 1 / 6, 1 - 2 / 6)^2
  expected <- (weights[1] / sum(weights) + back[1] / sum(back)) / 2
  expect_equal(knn_graph(x, 2, "tapered")[1, 2], expected)
})

test_that("ties on a grid do not depend on the order of the rows", {
  grid <- as.matrix(expand.grid(1:6, 1:6)) / 10
  rows <- order(sin(1:36))
  shuffled <- knn_graph(grid[rows, ], 6, "tapered")
  expect_equal(as.matrix(shuffled), as.matrix(knn_graph(grid, 6, "tapered"))[rows, rows])
})

test_that("samples at one place are one site, and few sites are all neighbours", {
  graph <- as.matrix(knn_graph(rep(c(0, 1, 3, 7), 50), 2, "tapered"))
  expect_equal(graph[1:4, 1:4], as.matrix(knn_graph(c(0, 1, 3, 7), 2, "tapered")))
  expect_equal(graph[5:200, ], diag(200)[rep(1:4, 49), ], ignore_attr = TRUE)
  expect_equal(knn_graph(c(0, 5), 12, "tapered")[1, 2], 1)
  expect_error(knn_rule(kernel = "tapered", bandwidth = 1), "the kernel is tapered")
})

test_that("predictions are continuous in the coordinates, and follow replicated doses", {
  withr::local_seed(1)
  for (doses in list(rep(1:10 / 10, each = 8), rep(c(0.2, 0.7), 20), runif(60))) {
    data <- data.frame(dose = doses, a = rnorm(length(doses)))
    data$y <- 3 * sin(6 * doses) + data$a + rnorm(length(doses), sd = 0.3)
    for (
      fit in list(
        multilevel_lasso(y ~ a, data, ~dose, lambda2 = Inf), multilevel_bayes(y ~ a, data, ~dose)
      )
    ) {
      at <- function(dose) unname(predict(fit, data.frame(dose, a = 0)))
      expect_lt(max(abs(at(doses + 1e-7) - at(doses))), 1e-3)
      # The steepest step is no jump: a hundredth of it changes far less.
      grid <- seq(0.1, 1, by = 1e-4)
      steps <- abs(diff(at(grid)))
      expect_lt(max(abs(diff(at(grid[which.max(steps)] + 0:100 * 1e-6)))), 0.1 * max(steps))
      if (length(doses) == 80) {
        expect_lt(max(abs(at(1:9 / 10 + 0.05) - 3 * sin(6 * (1:9 / 10 + 0.05)))), 0.7)
      }
    }
  }
  expect_identical(
    number_sites(cbind(c(0.1 + 0.2, 0.3, 0.6 - 0.3, 1)), solver_control()), c(1L, 1L, 1L, 2L)
  )
})
