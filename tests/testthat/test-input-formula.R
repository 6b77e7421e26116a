data <- study()

test_that("a formula builds the columns that model.matrix() does", {
  data$grade <- cut(data$dose, 3, c("low", "mid", "high"), ordered_result = TRUE)
  data$block <- cbind(u = data$a^2, v = data$b^2)
  data$coded <- C(data$tissue, contr.sum)
  formulas <- list(
    y ~ ., y ~ . - lat - block, y ~ tissue + a + sex + treated + grade, y ~ a * tissue + b,
    y ~ (a + b + sex)^2, y ~ tissue / dose, y ~ a:b + log(dose) + lat, y ~ poly(dose, 2) + I(a^2),
    y ~ 0 + tissue + sex, y ~ a + tissue:sex - 1, y ~ b + (a + lat) - b, y ~ . - (a + b),
    y ~ factor(round(a)) + coded:a, log(dose) ~ a + y, y ~ splines::ns(dose, 3):treated,
    y ~ 0 + I(dose > 5) + tissue, y ~ 0 + tissue * a + sex, y ~ a + a:sex + treated + 0
  )
  for (formula in formulas) {
    expected <- model.matrix(formula, data)
    fit <- fit_at(formula, data)
    expect_equal(fit$dataset$x,
      expected[, colnames(expected) != "(Intercept)"],
      label = deparse(formula)
    )
    expect_identical(colnames(coef(fit)), colnames(expected))
  }
})

test_that("formula and data may come in any place", {
  expected <- fit_at(study_matrix(data), data$y)
  formula <- y ~ a + b + dose
  expect_same_fit(localized_lasso(formula, data, 0.5, 0.1), expected)
  expect_same_fit(localized_lasso(formula, data = data, 0.5, 0.1), expected)
  expect_same_fit(localized_lasso(formula = formula, data, 0.5, 0.1), expected)
  expect_same_fit(localized_lasso(data = data, formula = formula, 0.5, 0.1), expected)
  expect_same_fit(data |> fit_at(formula = formula), expected)
  expect_same_fit(data |> fit_at(formula), expected)
  expect_same_fit(fit_at(formula, as.matrix(data[c("y", "dose", "b", "a")])), expected)
  expect_same_fit(with(data, fit_at(y ~ a + b + dose)), expected, names = FALSE)
})

test_that("the dot leaves out the graph's variables and the weights", {
  fit <- fit_at(y ~ ., data[-(4:6)], graph = ~ lat + lon, weights = dose)
  graph <- knn_graph(data[c("lat", "lon")])
  expect_same_fit(fit, fit_at(data[1:2], data$y, graph = graph, weights = data$dose))
  listed <- fit_at(y ~ . + lat, data[-(4:6)], graph = ~ lat + lon)
  expect_identical(colnames(features_of(listed)), c("a", "b", "dose", "lat"))
})

test_that("awkward names are kept as they are", {
  names <- c("HLA-A", "a/b", "1x", "my var", "if", "\u00b5g")
  odd <- setNames(data[c("a", "b", "dose", "lat", "lon", "y")], names)
  odd$`the y` <- rev(data$y)
  expected <- fit_at(as.matrix(odd[names]), rev(data$y))
  fit <- fit_at(`the y` ~ ., odd)
  expect_same_fit(fit, expected)
  expect_identical(colnames(coef(fit))[-1], names)
  expect_identical(predict(fit, rev(odd)), predict(expected, odd))
  formula <- `the y` ~ `HLA-A` * `my var` + log(`1x`)
  expect_message(fit <- fit_at(formula, odd, graph = ~ `a/b` + `if`), "`a/b` decides the links")
  expect_identical(colnames(features_of(fit)), c("HLA-A", "my var", "log(1x)", "HLA-A:my var"))
  expect_true(all(is.finite(predict(fit, odd))))
  expect_error(predict(expected, data.frame(odd)), "`HLA-A`.*check.names = FALSE")
})

test_that("20,000 columns go through a formula at R's default settings", {
  x <- withr::with_seed(1, matrix(rnorm(6 * 20000), 6, dimnames = list(NULL, paste0("g", 1:20000))))
  wide <- data.frame(y = 2 * x[, 1], x, sex = c("f", "m"))
  control <- solver_control(tol = 0.5)
  fit <- fit_at(y ~ . - sex, wide, control = control)
  expect_identical(features_of(fit), x)
  expect_identical(predict(fit, rev(wide)), predict(fit, x))
  expect_identical(ncol(features_of(update(fit, . ~ . + g1:g2 + sex))), 20002L)
  written_out <- fit_at(reformulate(colnames(x)[1:15000], "y"), wide, control = control)
  expect_identical(features_of(update(unserialize(serialize(written_out, NULL)))), x[, 1:15000])
  both <- fit_at(reformulate(colnames(x)[3:15000], "cbind(g1, g2)"), wide, control = control)
  expect_identical(features_of(both$g2), x[, 3:15000])
  expect_error(fit_at(y ~ .^2, wide), "20001 columns; name at most")
})

test_that("formulas that cannot be honoured are refused", {
  expect_error(fit_at(y ~ a * offset(b), data), "offset.. is inside")
  expect_error(fit_at(y ~ a + (1 | tissue), data), "not supported")
  expect_error(fit_at(~ a + b, data), "give a formula such as y ~")
  expect_error(fit_at(y ~ 1, data), "no columns")
  expect_error(fit_at(y ~ a + dosage, data), "missing the column\\(s\\) `dosage`")
  expect_error(fit_at(y ~ a + time, data), "missing the column\\(s\\) `time`")
  expect_error(fit_at(y ~ a + y, data), "response `y` .* also a feature")
  expect_error(fit_at(y ~ log(tissue), data), "`log\\(tissue\\)` could not be computed")
})

test_that("another package's term says what to use, and the user's own function is kept", {
  expect_error(data_of(mpg ~ s(wt), mtcars), "s\\(\\).*splines::ns")
  expect_error(data_of(mpg ~ hp, mtcars, covariates = ~ mgcv::te(wt, qsec)), "smooth")
  expect_error(data_of(mpg ~ hp + tt(wt), mtcars), "start, stop")
  expect_error(data_of(mpg ~ hp + survival::frailty(cyl), mtcars), "graph = ~ group")
  s <- function(x) x^2
  expect_identical(unname(data_of(mpg ~ s(wt), mtcars)$x[, 1]), mtcars$wt^2)
})
