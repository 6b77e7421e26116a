data <- study(40)

through_csv <- function(data, write = utils::write.csv, ...) {
  utils::read.csv(text = capture.output(write(data, row.names = FALSE)), ...)
}

test_that("numbers that read.csv() left as text are refused, with the cure", {
  numbers <- data[c("a", "b", "y")]
  for (factors in c(FALSE, TRUE)) {
    commas <- through_csv(numbers, utils::write.csv2, sep = ";", stringsAsFactors = factors)
    expect_error(fit_at(commas[1:2], data$y), "`a` holds numbers stored as text.*dec = \",\"")
    expect_error(fit_at(numbers[1:2], commas$y), "`y` holds numbers stored as text")
    for (stray in c("n/a", "<0.01", "-", "#DIV/0!", "not done")) {
      spoilt <- transform(numbers, b = replace(b, 7, stray))
      spoilt <- through_csv(spoilt, stringsAsFactors = factors)
      expect_error(fit_at(y ~ ., spoilt), paste0("`b` holds numbers stored as text.*", stray))
      expect_error(fit_at(y ~ a, spoilt, graph = ~b), "`b` holds numbers stored as text")
      expect_error(fit_at(y ~ log(b), spoilt), "`b` holds numbers stored as text")
      expect_error(predict(fit_at(y ~ ., numbers), spoilt), "`b` holds numbers stored as text")
    }
  }
  data$count <- rep(c("1", "2", "3", "n/a"), 10)
  expect_error(fit_at(y ~ count, data), "`count` holds numbers stored as text")
})

test_that("an ID column is refused unless it is asked for", {
  data$id <- rownames(data)
  expect_error(fit_at(y ~ ., data), "`id` has 40 different values in 40 rows, like an ID")
  expect_error(fit_at(transform(data, id = factor(id)), "y"), "like an ID")
  expect_error(fit_at(y ~ a:id, data), "like an ID")
  expect_identical(ncol(features_of(suppressMessages(fit_at(y ~ factor(id), data)))), 39L)
  expect_same_fit(fit_at(y ~ . - id, data), fit_at(y ~ ., study(40)))
})

test_that("categories that look like numbers are kept", {
  data$chromosome <- rep(c("1", "2", "3", "X"), 10)
  data$level <- factor(rep(c(0, 0.5, 2.5, 10), each = 10))
  expected <- model.matrix(~ chromosome + level, data)[, -1]
  expect_equal(data_of(y ~ chromosome + level, data)$x, expected)
})

test_that("categories that differ only in case or spaces are pointed out", {
  for (spelling in c("LIVER", " liver")) {
    data$organ <- replace(as.character(data$tissue), c(1, 4), spelling)
    expect_warning(fit_at(y ~ organ, data), paste0("categories \"", spelling, "\", \"liver\""))
    expect_warning(fit_at(y ~ a, data, graph = ~organ), "separate categories")
  }
  data$genotype <- rep_len(c("AA", "Aa", "aa"), 40)
  expect_silent(fit_at(y ~ genotype, data))
})

test_that("a factor with one level or unused levels is no obstacle", {
  some <- data[data$tissue != "liver" & data$sex == "f", ]
  fit <- fit_at(y ~ a + tissue + sex, some)
  expect_identical(colnames(features_of(fit)), c("a", "tissuelung", "sexf"))
  expect_false("sexf" %in% selected_features(fit))
})

test_that("new factors are matched by label, and unseen levels are named", {
  fit <- fit_at(y ~ a + tissue * sex + treated, data)
  expected <- predict(fit, data)
  lung <- data$tissue == "lung"
  expect_identical(predict(fit, droplevels(data[lung, ])), expected[lung])
  recoded <- transform(data, tissue = as.character(tissue), sex = factor(sex, c("x", "m", "f")))
  expect_identical(predict(fit, recoded), expected)
  withr::local_options(contrasts = c("contr.sum", "contr.poly"))
  expect_identical(predict(fit, data), expected)
  expect_error(predict(fit, transform(data, tissue = "skin")), "`tissue` has the new level.*skin")
  expect_error(predict(fit, transform(data, a = sex)), "Column `a` .* numeric")
})

test_that("dates and durations are numbers in the training units", {
  data$day <- as.Date("2020-01-01") + 1:40
  data$wait <- as.difftime(data$dose, units = "hours")
  fit <- fit_at(y ~ day + wait, data)
  expect_equal(features_of(fit), cbind(day = as.numeric(data$day), wait = data$dose))
  expected <- predict(fit, data)
  units(data$wait) <- "mins"
  expect_equal(predict(fit, data), expected)
  expect_error(predict(fit, transform(data, day = as.POSIXct(day))), "`day` .* Date")
  data$nested <- as.list(1:40)
  expect_error(fit_at(y ~ nested, data), "Column `nested` is .* list")
})
