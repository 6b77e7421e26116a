fiji <- quakes[1:80, ]
fit <- localized_lasso(stations ~ mag + depth, fiji, 3, 0.01, graph = ~ lat + long)

mapped <- function(fit, ...) {
  withr::local_pdf(NULL)
  plot(fit, type = "map", ...)
}

test_that("a map shows one coefficient, with north up and degrees to scale", {
  data <- mapped(fit, feature = "mag")
  expect_equal(as.list(data$samples), list(x = fiji$long, y = fiji$lat, value = coef(fit)[, "mag"]),
    ignore_attr = TRUE
  )
  expect_equal(data$aspect, 1 / cospi(mean(range(fiji$lat)) / 180))
  expect_equal(mapped(fit, feature = "mag", coordinates = cbind(1:80, 80:1))$aspect, 1)
})

test_that("a slope's colours diverge about zero, equally on both sides", {
  data <- mapped(fit, feature = "depth")
  expect_equal(data$centre, c(zero = 0))
  step <- max(abs(coef(fit)[, "depth"])) / 2
  channels <- grDevices::col2rgb(map_colours(c(-step, 0, step), data))
  expect_equal(sign(channels["red", ] - channels["blue", ]), c(-1, 0, 1))
  expect_equal(sum(match(map_colours(c(-step, step), data), map_palette())), 102)
  expect_equal(mapped(fit, feature = "(Intercept)")$centre, c(median = median(coef(fit)[, 1])))
})

test_that("subgroups and residuals are mapped, past dropped rows", {
  withr::local_seed(1)
  data <- data.frame(a = rnorm(120), east = runif(120) + 0:1 * 2, north = runif(120))
  data$y <- replace(c(2, -2) * data$a + rnorm(120, sd = 0.3), 1:2, NA)
  split <- localized_lasso(y ~ a, data, 1, 0.001, graph = ~ east + north, na.action = na.exclude)
  found <- mapped(split, feature = "(Subgroup)")$samples$value
  expect_equal(adjusted_rand_index(found, rep(1:2, 59)), 1)
  errors <- mapped(split, feature = "(Residual)")$samples$value
  expect_equal(errors, unname(data$y - fitted(split))[-(1:2)])
  dots <- map_figure(split, "(Subgroup)", col = c("red", "blue"))$panels[[1]]$marks
  expect_identical(dots$colour, c("#FF0000", "#0000FF")[found])
})

test_that("a map takes titles, colours and labels", {
  figure <- map_figure(fit, "Size", labels = c(mag = "Size"), col = c("blue", "white", "red"))
  panel <- titled(figure, "Fiji", xlab = "East")$panels[[1]]
  expect_identical(c(panel$main, panel$xlab, panel$ylab), c("Fiji", "East", "lat"))
  expect_identical(panel$scale$title, c("Slope of", "Size"))
  expect_identical(panel$marks$colour[which.max(coef(fit)[, "mag"])], "#FF0000")
  expect_silent(mapped(fit, feature = "mag", xlab = expression(degree), main = "Fiji"))
  expect_error(mapped(fit, feature = "mag", col = c("red", "rot")), "`col` is")
  expect_error(mapped(fit, feature = "mag", xlab = 1:2), "`xlab` is")
})

test_that("the baseline is each model's prediction at the mean of the features", {
  expected <- coef(fit) %*% c(1, mean(fiji$mag), mean(fiji$depth))
  expect_equal(mapped(fit, feature = "(Baseline)")$samples$value, c(expected))
  expect_equal(mapped(fit, feature = "(Intercept)")$samples$value, unname(coef(fit)[, 1]))
})

test_that("a coefficient that is the same everywhere is drawn as such", {
  empty <- localized_lasso(stations ~ mag, fiji, 3, 1e5, graph = ~ lat + long, penalty = "l1")
  expect_match(mapped(empty, feature = "mag")$note, "Every sample has the value 0")
  skip_if_not_installed("ggplot2")
  expect_length(unique(ggplot2::layer_data(ggplot2::autoplot(empty, "map", "mag"))$fill), 1)
})

test_that("the map gives the test's verdict on its feature", {
  withr::local_seed(1)
  data <- data.frame(a = rnorm(150), b = rnorm(150), east = runif(150), north = runif(150))
  data$y <- 4 * (data$east - 0.5) * data$a + data$b + rnorm(150, sd = 0.3)
  sloped <- localized_lasso(y ~ a + b, data, 0.3, 0.001, graph = ~ east + north)
  expect_match(mapped(sloped, feature = "a")$verdict, "^Shown to vary")
  expect_match(mapped(sloped, feature = "b")$verdict, "^Not shown to vary.*may be noise")
})

test_that("ggplot2 draws the same colours", {
  skip_if_not_installed("ggplot2")
  data <- mapped(fit, feature = "mag")
  fills <- ggplot2::layer_data(ggplot2::autoplot(fit, "map", feature = "mag"))$fill
  expect_lt(max(abs(col2rgb(fills) - col2rgb(map_colours(data$samples$value, data)))), 12)
})

test_that("what cannot be mapped is named", {
  expect_error(mapped(fit), "`feature` is NULL.*\"mag\"")
  expect_error(mapped(fit, feature = "lat"), "`feature` is \"lat\"")
  expect_error(mapped(fit, feature = "mag", test = 3), "`test` is 3")
  placeless <- localized_lasso(stations ~ mag + depth, fiji, 3, 0.01)
  expect_error(mapped(placeless, feature = "mag"), "no map.*as `coordinates`")
})

test_that("polygons are drawn from the fit's geometry, or from one that is given", {
  skip_if_not_installed("sf")
  counties <- sf::st_read(system.file("shape/nc.shp", package = "sf"), quiet = TRUE)
  by_place <- localized_lasso(SID74 ~ BIR74, counties, 1, 0.01, graph = ~geometry)
  data <- mapped(by_place, feature = "BIR74")
  corners <- sf::st_coordinates(counties)
  expect_equal(c(na.omit(data$shapes[[4]])), c(corners[corners[, "L3"] == 4, 1:2]))
  expect_equal(data$aspect, 1 / cospi(35.25 / 180), tolerance = 0.01)
  table <- sf::st_drop_geometry(counties)
  some <- localized_lasso(SID74 ~ BIR74 + BIR79, table, 1, 0.01, subset = 3:50)
  given <- mapped(some, feature = "BIR74", coordinates = counties)
  expect_identical(given$shapes, data$shapes[3:50])
  skip_if_not_installed("ggplot2")
  layer <- ggplot2::layer_data(ggplot2::autoplot(by_place, "map", feature = "BIR74"))
  expect_equal(tabulate(layer$group), tabulate(corners[, "L3"]))
})
