haversine <- function(from, to) {
  half <- function(k) sinpi(outer(from[, k], to[, k], `-`) / 360)^2
  narrowing <- outer(cospi(from[, 2] / 180), cospi(to[, 2] / 180))
  2 * 6371.0088 * asin(sqrt(half(2) + narrowing * half(1)))
}

places <- withr::with_seed(1, cbind(
  lon = c(runif(30, -180, 180), (runif(30, 175, 185) + 180) %% 360 - 180),
  lat = c(90, runif(29, 85, 90), runif(30, -20, -15))
))
data <- cbind(study(60)[c("a", "y", "sex")], places)

test_that("great-circle neighbours and weights are right at the pole and across longitude 180", {
  weights <- function(distances) {
    t(apply(distances, 1, function(row) (rank(row) <= 4) * exp(-row^2 / (2 * 300^2))))
  }
  expected <- weights(haversine(places, places) + diag(Inf, 60))
  graph <- knn_graph(places, 4, "gaussian", 300, distance = "great_circle")
  expect_equal(as.matrix(graph), (expected + t(expected)) / 2, ignore_attr = TRUE)
  new <- cbind(lon = c(180, -180, 20), lat = c(-17, -17, 89))
  links <- knn_links(new, places, 4, "gaussian", 300, distance = "great_circle")
  expect_equal(as.matrix(links), weights(haversine(new, places)), ignore_attr = TRUE)

  rule <- knn_rule(4, ~ lon + lat, "gaussian", 300, distance = "great_circle")
  fit <- expect_silent(fit_at(y ~ a, data, graph = rule))
  expect_equal(graph_of(fit), unname(as.matrix(graph)))
  new <- data.frame(new, a = 1)
  expect_equal(predict(fit, new), predict(fit, new, links))
  expect_identical(fit_map(fit), list(points = places, lonlat = TRUE, shapes = NULL))
  expect_same_fit(update(fit), fit)
})

test_that("degrees are checked, and taken by name if the latitude comes first", {
  sphere <- function(...) knn_graph(..., distance = "great_circle")
  expect_message(swapped <- sphere(places[, 2:1]), "latitude first")
  expect_identical(swapped, sphere(places))
  expect_error(sphere(unname(places[, 2:1])), "has the latitude .* longitude first")
  expect_error(sphere(cbind(places, 1)), "need two numbers")
  expect_error(fit_at(y ~ a, data, graph = knn_rule(distance = "great_circle")), "on = ~ lon")
})

test_that("degrees taken as planar are pointed out where that matters", {
  north <- cbind(Longitude = data$a, gps_lat = 65 + data$y)
  expect_message(knn_graph(north), "counts 2.* times too much.*great_circle")
  expect_message(fit_at(y ~ a, data[31:60, ], graph = ~ lat + lon), "wraps around")
  expect_silent(knn_graph(north, distance = "euclidean"))
  expect_silent(knn_graph(quakes[c("lat", "long")]))
})

test_that("a variable that decides the links is named, but a long map is not", {
  design <- expand.grid(replicate = 1:4, dose = c(50, 150, 1500, 2000), time = c(6, 18, 24, 48))
  design[c("a", "y")] <- study(64)[c("a", "y")]
  expect_match(
    capture_messages(fit_at(y ~ a, design, graph = ~ dose + time)), "`dose` decides the links",
    all = FALSE
  )
  expect_silent(fit_at(y ~ a, design, graph = ~ scale(dose) + scale(time)))
  people <- cbind(age = 50 + 10 * design$a, income = 1e4 * design$y)
  expect_message(knn_graph(people), "`income` decides")
  expect_message(localized_clustering(people, lambda1 = 1, lambda2 = 0), "`income` decides")
  expect_silent(fit_at(people, design$y))
  expect_silent(knn_graph(unname(cbind(study(200)$lat, 5 * study(200)$lon))))
})

test_that("ties that decide most links are pointed out, but those of a grid are not", {
  data[c("u", "v")] <- study(3)[rep(1:3, 20), c("lat", "lon")]
  expect_message(fit_at(y ~ a, data, graph = ~ u + v), "Ties decide 100%")
  expect_message(fit_at(y ~ a, data, graph = ~ sex + u), "Ties decide")
  expect_silent(fit_at(y ~ a, data, graph = knn_rule(19, ~ u + v)))
  expect_silent(knn_graph(expand.grid(1:12, 1:12)))
})
