data <- study(30)
data$count <- round(1e10 * data$a)
data$code <- as.integer(data$tissue) * 10

test_that("64-bit integers are numbers in every role", {
  skip_if_not_installed("bit64")
  long <- bit64::as.integer64
  values <- c(0, 1, -1, 2^31, -2^31, 2^32 + 5, -2^52 - 3, NA)
  expect_identical(plain_values(long(values)), values)
  wide <- transform(data, count = long(count), code = long(code))
  run <- function(data) fit_at(count ~ b + log(code), data, graph = ~count, weights = data$code)
  expect_same_fit(run(wide), run(data))
  expect_identical(predict(run(data), wide), predict(run(data), data))
  expect_identical(knn_graph(wide["count"]), knn_graph(data["count"]))
  expect_identical(weber_point(wide$count, wide$code), weber_point(data$count, data$code))
  patients <- long("9007199254740993") + rep(0:2, 10)
  expect_identical(row_groups(fit_at(y ~ a, data, foldid = patients)$dataset), rep(1:3, 10))
})

test_that("a survey column is categories if all its codes are labelled, and otherwise numbers", {
  skip_if_not_installed("haven")
  survey <- data
  survey$tissue <- haven::labelled(data$code, c(liver = 10, kidney = 20, lung = 30, skin = 40))
  survey$dose <- haven::labelled_spss(replace(data$dose, 2:3, c(99, -1)), c(refused = 99),
    na_values = 99, na_range = c(-9, 0)
  )
  for (graph in c(~tissue, ~lat)) {
    expected <- fit_at(y ~ dose + tissue * a, data[-(2:3), ], graph = graph)
    fit <- expect_silent(fit_at(y ~ dose + tissue * a, survey, graph = graph))
    expect_same_fit(fit, expected)
    expect_equal(warned(predict(fit, survey))[-(2:3)], predict(expected, data[-(2:3), ]))
    expect_equal(predict(fit, data), predict(expected, data))
  }
  expect_identical(read_annotation("tissue", fit), data$tissue[-(2:3)])
  survey$sick <- haven::labelled(1 + (data$y > 0), c(well = 1, ill = 2))
  expect_identical(levels(data_of(sick ~ a, survey, family = "binomial")$classes), c("well", "ill"))
  expect_identical(fit_at(sick ~ a, survey)$dataset$y, 1 + (data$y > 0))
  expect_identical(nobs(fit_at(y ~ a, survey, subset = haven::as_factor(tissue) == "lung")), 10L)
  survey$b <- haven::labelled(replace(data$b, 1, 99), c("Don't know" = 99))
  expect_warning(fit_at(y ~ b, survey), "code 99, labelled \"Don't know\"")
})

test_that("new data are converted to the training units", {
  skip_if_not_installed("units")
  measured <- transform(data, dose = units::set_units(dose, "g"), lat = units::set_units(lat, "km"))
  fit <- fit_at(y ~ a + log(dose), measured, graph = ~lat)
  expected <- fit_at(y ~ a + log(dose), data, graph = ~lat)
  expect_same_fit(fit, expected)
  new <- transform(measured, dose = units::set_units(dose, "mg"), lat = units::set_units(lat, "m"))
  expect_equal(predict(fit, new), predict(expected, data))
  expect_equal(knn_links(new["lat"], measured["lat"]), knn_links(data["lat"], data["lat"]))
  expect_equal(c(data_of(y ~ units::set_units(dose, "mg"), measured)$x), 1000 * data$dose)
  new$dose <- new$lat
  expect_error(predict(fit, new), "`dose` is in m, but in training it was in g")
})

test_that("run-length columns are expanded", {
  skip_if_not_installed("S4Vectors")
  rle <- S4Vectors::Rle
  table <- S4Vectors::DataFrame(a = rle(data$a), tissue = rle(data$tissue))
  rownames(table) <- rownames(data)
  fit <- fit_at(table, rle(data$y), graph = ~tissue, subset = rle(data$dose > 2))
  expect_same_fit(fit, fit_at(y ~ a, data, graph = ~tissue, subset = dose > 2))
  expect_identical(read_annotation(rle(data$sex), fit), data$sex[data$dose > 2])
})

test_that("classes are read in a session that has not loaded their packages", {
  for (package in c("callr", "bit64", "haven", "units")) skip_if_not_installed(package)
  saved <- data.frame(y = data$y, count = bit64::as.integer64(replace(data$count, 1, NA)))
  saved$dose <- haven::labelled_spss(replace(data$dose, 2, 99), na_values = 99)
  saved$b <- units::set_units(data$b, "g")
  path <- withr::local_tempfile()
  saveRDS(saved, path)
  elsewhere <- callr::r(function(path) {
    fit <- localizedlasso::localized_lasso(y ~ ., readRDS(path), 0.5, 0.1)
    list(coef(fit), intersect(c("bit64", "haven", "units"), loadedNamespaces()))
  }, list(path))
  expected <- coef(fit_at(y ~ count + dose + b, data[-(1:2), ]))
  expect_equal(elsewhere, list(expected, character()), ignore_attr = TRUE)
})

test_that("numbers left as text get the advice that gives the right numbers", {
  advice <- function(values) {
    data$b <- rep_len(values, 30)
    conditionMessage(expect_error(fit_at(y ~ b, data), "numbers stored as text"))
  }
  for (values in list(c("937", "1,164"), c("1,164,000", "2,300"), c("$1,164.50", "$12"))) {
    expect_match(advice(values), "The commas separate thousands")
  }
  expect_match(advice(c("1,164", "2,300")), "If the commas separate thousands.*dec =")
  expect_match(advice(c("0,164", "2,300")), "Read a decimal comma")
  expect_match(advice(c("1.164,5", "12,5")), "The points separate thousands")
  expect_match(advice(paste0(1:30, "\u00a0500")), "marks between thousands")
  expect_match(advice(paste(1:15 + 0.5, "kg")), "Remove any units")
  expect_match(advice(c("\u22120.5", "(1.5)", "2.5")), "negative numbers with a leading -. Then")
  expect_match(advice(c("1.500", "2.000", "50")), "If the points separate thousands")
})

test_that("dates left as text are pointed out, in any usual format", {
  days <- as.Date("2023-01-05") + 20 * 0:5
  withr::local_locale(c(LC_TIME = "C"))
  for (format in c("%F", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%d-%b-%y", "%b %d, %Y", "%F 10:30")) {
    data$day <- format(days, format)
    expect_warning(fit_at(y ~ a + day, data), "`day` holds dates stored as text.*as.Date")
  }
  expect_warning(fit_at(y ~ a, data, graph = ~day), "dates stored as text")
  expect_silent(fit_at(y ~ a + factor(day), data))
  data$day <- format(days[1] + 1:30)
  expect_error(fit_at(y ~ day, data), "as.Date")
  expect_error(predict(fit_at(y ~ day, transform(data, day = as.Date(day))), data), "as.Date")
})

test_that("a blank label is missing", {
  expected <- fit_at(y ~ a + sex, data[-(1:2), ], graph = ~tissue)
  data$sex[1] <- " "
  data$tissue <- factor(replace(as.character(data$tissue), 2, ""))
  expect_message(fit <- fit_at(y ~ a + sex, data, graph = ~tissue), "Blanks in `tissue`, `sex`")
  expect_same_fit(fit, expected)
  expect_identical(unname(which(is.na(warned(predict(fit, data))))), 1:2)
  expect_error(fit_at(data["a"], data$y, foldid = data$sex), "`foldid` has missing values")
  data$sex[1:2] <- "N/A"
  expect_warning(fit_at(y ~ a + sex, data), "category \"N/A\"; if that means a missing value")
})

test_that("a level of one sample is pointed out", {
  data$sex[1] <- "f."
  expect_message(fit_at(y ~ a, data, graph = ~sex), "only one sample at the level.s. \"f.\"")
  expect_message(fit_at(y ~ a, data, covariates = ~sex), "`sex` has only one sample")
})

test_that("labels are the same in every encoding", {
  utf8 <- c("f\u00e9mur", "r\u00e9in", "h\u00f4te")[data$tissue]
  latin1 <- iconv(utf8, "UTF-8", "latin1")
  unmarked <- function(text) `Encoding<-`(text, "unknown")
  forms <- list(utf8, latin1, unmarked(utf8), unmarked(latin1))
  forms$mixed <- c(unmarked(latin1)[1:10], utf8[-(1:10)])
  run <- function(labels) {
    data$organ <- labels
    list(
      fit_at(y ~ a, data, graph = ~organ), fit_at(y ~ a * organ, data),
      cv_localized_lasso(y ~ a, data, 1, c(0.1, 1), foldid = "organ")
    )
  }
  predicted <- function(fits, labels) lapply(fits, predict, transform(data, organ = labels))
  expected <- predicted(run(utf8), utf8)
  for (labels in forms) {
    fits <- expect_silent(run(labels))
    expect_equal(predicted(fits, utf8), expected)
    expect_equal(expect_silent(predicted(fits, unmarked(latin1))), expected)
  }
})

test_that("the event is the later word, whatever the case and the locale, and is printed", {
  fit <- fit_at(data["a"], ifelse(data$y > 0, "Tumour", "normal"), family = "binomial")
  expect_identical(fit$dataset$y, as.numeric(data$y > 0))
  expect_identical(describe_inputs(fit)$Event, "Tumour, against normal")
})
