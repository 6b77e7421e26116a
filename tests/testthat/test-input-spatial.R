# Loading sf asks for the time zone, which warns on a system that has none.
withr::local_envvar(TZ = "UTC")
for (package in c("sf", "sp", "spdep")) skip_if_not_installed(package)

counties <- sf::st_read(system.file("shape/nc.shp", package = "sf"), quiet = TRUE)
counties <- counties[1:40, c("SID74", "BIR74", "AREA")]
table <- sf::st_drop_geometry(counties)
centres <- sf::st_coordinates(sf::st_centroid(sf::st_geometry(counties)))
on_centres <- knn_graph(centres, distance = "great_circle")

test_that("polygons in degrees are linked by the great circles between their centroids", {
  fit <- expect_silent(fit_at(SID74 ~ ., counties, graph = ~geometry))
  expected <- fit_at(SID74 ~ ., table, graph = on_centres)
  expect_same_fit(fit, expected)
  expect_equal(knn_graph(counties), on_centres, ignore_attr = TRUE)
  links <- knn_links(centres[1:5, ], centres, distance = "great_circle")
  expect_equal(predict(fit, counties[1:5, ]), predict(expected, table[1:5, ], links))
  expect_same_fit(fit_at(table["AREA"], "SID74", data = counties, graph = ~geometry), {
    fit_at(SID74 ~ AREA, table, graph = on_centres)
  })
  map <- fit_map(fit)
  expect_equal(map$points, centres, ignore_attr = TRUE)
  rings <- sf::st_coordinates(counties[4, ])
  expect_equal(na.omit(map$shapes[[4]]), rings[, 1:2], ignore_attr = TRUE)
  expect_identical(sum(is.na(map$shapes[[4]][, 1])), 2L)
})

test_that("projected points are planar, and new ones are transformed to the training system", {
  degrees <- sf::st_as_sf(cbind(table, centres), coords = c("X", "Y"), crs = 4326)
  metres <- sf::st_transform(degrees, 32617)
  sf::st_geometry(metres) <- "shape"
  fit <- fit_at(metres, "SID74", graph = ~geometry)
  expect_same_fit(fit, fit_at(SID74 ~ ., table, graph = knn_graph(sf::st_coordinates(metres))))
  expect_equal(predict(fit, degrees), predict(fit, metres))
  expect_equal(knn_links(degrees, metres), knn_links(metres, metres))
  expect_error(predict(fit, sf::st_set_crs(metres, NA)), "Only one .* has a CRS")
  expect_error(predict(fit, table), "missing the column\\(s\\) `geometry`")
  expect_error(knn_graph(metres, distance = "great_circle"), "is projected")
  expect_error(weber_point(degrees), "st_transform")
  metres$shape[[2]] <- sf::st_point()
  expect_identical(nobs(fit_at(SID74 ~ ., metres, graph = ~shape)), 39L)
  expect_identical(unname(which(is.na(warned(predict(fit, metres))))), 2L)
})

test_that("a geometry is not ignored in silence", {
  expect_message(fit <- fit_at(SID74 ~ ., counties), "graph = ~ geometry")
  expect_same_fit(fit, fit_at(SID74 ~ ., table))
  expect_silent(fit_at(SID74 ~ ., counties, graph = knn_rule()))
  expect_error(fit_at(SID74 ~ ., table, graph = counties), "give it as the data")
})

test_that("sp objects are read as sf ones, and points keep their coordinates' names", {
  expected <- fit_at(SID74 ~ ., table, graph = on_centres)
  polygons <- sf::as_Spatial(counties)
  expect_same_fit(fit_at(SID74 ~ ., polygons, graph = ~geometry), expected)
  points <- cbind(table, centres)
  planar <- fit_at(SID74 ~ ., points, graph = ~ X + Y)
  sp::coordinates(points) <- ~ X + Y
  expect_same_fit(fit_at(SID74 ~ ., points, graph = ~ X + Y), planar)
  expect_same_fit(fit_at(SID74 ~ ., points, graph = ~geometry), planar)
})

test_that("neighbour lists give the graphs of their matrices", {
  neighbours <- spdep::droplinks(spdep::poly2nb(counties), 3)
  nearest <- spdep::knearneigh(centres, 3)
  listw <- spdep::nb2listw(neighbours, zero.policy = TRUE)
  binary <- function(nb) spdep::nb2mat(nb, style = "B", zero.policy = TRUE)
  pairs <- list(
    list(neighbours, binary(neighbours)), list(listw, spdep::listw2mat(listw)),
    list(nearest, binary(spdep::knn2nb(nearest))),
    list(sf::st_intersects(counties), as.matrix(sf::st_intersects(counties)) - diag(40))
  )
  for (pair in pairs) {
    fit <- expect_silent(fit_at(SID74 ~ ., counties, graph = pair[[1]]))
    expect_equal(graph_of(fit), (pair[[2]] + t(pair[[2]])) / 2, ignore_attr = TRUE)
  }
  links <- sf::st_intersects(counties[5:9, ], counties)
  new <- counties[5:9, ]
  expect_identical(predict(fit, new, links), predict(fit, new, as.matrix(links)))
  some <- counties[30:11, ]
  expected <- unname(binary(spdep::poly2nb(some))[, ])
  unnamed <- structure(spdep::poly2nb(some), region.id = as.character(1:20))
  expect_equal(graph_of(fit_at(SID74 ~ ., some, graph = unnamed)), expected)
  expect_message(fit <- fit_at(SID74 ~ ., some, graph = spdep::poly2nb(counties)), "row numbers")
  expect_equal(graph_of(fit), expected)
})

test_that("augment() keeps the geometry, and can add the coefficients", {
  skip_if_not_installed("generics")
  fit <- fit_at(SID74 ~ ., counties, graph = ~geometry)
  for (given in list(list(), list(data = counties[40:1, ]), list(newdata = counties))) {
    result <- do.call(generics::augment, c(list(fit, coefficients = TRUE), given))
    expect_s3_class(result, "sf")
    expect_equal(sf::st_geometry(result), sf::st_geometry(counties))
    models <- predict(fit, given$newdata, type = "coefficients")
    expect_identical(result$.coef_BIR74, unname(models[, "BIR74"]))
  }
})
