study <- tissue_study(1)
tuned <- withr::with_seed(1, multilevel_lasso(study$x, study$y, ~tissue, data = study$data))
fixed <- function(..., x = study$x, y = study$y, data = study$data, lambda2 = 20) {
  multilevel_lasso(x, y, ~tissue,
    data = data, lambda_shared = 10, lambda_baseline = 1, lambda2 = lambda2, ...
  )
}

test_that("a common effect is shared, and one of a single tissue is local to it", {
  study <- tissue_study(1, 600)
  fit <- withr::with_seed(1, multilevel_lasso(study$x, study$y, ~tissue, data = study$data))
  expect_s3_class(fit, c("multilevel_lasso", "localized_lasso"), exact = TRUE)
  shared <- coef(fit, part = "shared")
  local <- coef(fit, part = "local")
  expect_equal(shared[c("g1", "g2")], c(g1 = 1, g2 = 0), tolerance = 0.1)
  expect_equal(unname(local[1:3, "g2"]), c(2, 0, 0), tolerance = 0.1)
  expect_identical(unname(local[2:3, "g2"]), c(0, 0))
  expect_lt(max(abs(local[, -2])), 0.1)
  expect_equal(sweep(local, 2, shared, `+`), coef(fit)[, -1])
  expect_equal(unname(model_groups(fit)), rep_len(1:3, 600))
  expect_equal(unname(fitted(fit)), unname(rowSums(coef(fit) * cbind(1, study$x))))
})

test_that("Inf removes its part, and `vary` limits the local one", {
  expect_true(all(coef(fixed(lambda2 = Inf), "local") == 0))
  expect_true(all(coef(update(tuned, lambda_shared = Inf, lambda2 = 20), "shared") == 0))
  flat <- update(tuned, lambda_baseline = Inf, lambda2 = Inf)
  expect_identical(max(model_groups(flat)), 1L)
  local <- coef(fixed(vary = c("g2", "g3"), lambda2 = 1), "local")
  expect_identical(colnames(local)[colSums(local != 0) > 0], c("g2", "g3"))
})

test_that("what every level departs by is reported as shared", {
  fit <- update(tuned, lambda_shared = 1e4, lambda_baseline = 1, lambda2 = 1)
  expect_equal(coef(fit, "shared"), apply(coef(fit)[1:3, -1], 2, median), tolerance = 0.05)
  expect_equal(coef(fit, "shared")[["g1"]], 1, tolerance = 0.2)
})

test_that("covariates are shared, unpenalised and not among the selected", {
  data <- transform(study$data, dose = sin(1:120))
  fit <- fixed(y = study$y + 3 * data$dose, data = data, covariates = ~dose)
  expect_equal(coef(fit, "shared")[["dose"]], 3, tolerance = 0.05)
  expect_true(all(coef(fit, "local")[, "dose"] == 0))
  expect_false("dose" %in% selected_features(fit))
  expect_equal(sum(residuals(fit) * data$dose), 0, tolerance = 1e-3)
  expect_error(fixed(data = data, covariates = ~dose, vary = "dose"), "covariates are shared")
})

test_that("an unseen level gets the shared model, and a small one stays near it", {
  expect_message(
    model <- predict(tuned, study$x[1, ], data = data.frame(tissue = "gut"), type = "coefficients"),
    "shared model"
  )
  expect_equal(model[1, -1], coef(tuned, "shared"))
  data <- data.frame(tissue = replace(study$data$tissue, c(2, 5), "rare"))
  fit <- fixed(data = data)
  expect_true(all(coef(fit, "local")[2, ] == 0))
  expect_gt(coef(fit, "local")[1, "g2"], 1)
})

test_that("a level with one class or no events gets a finite, shrunken baseline", {
  skin <- study$data$tissue == "skin"
  risk <- fitted(fixed(y = study$y > 0 & !skin, family = "binomial"))[skin]
  expect_true(all(risk > 1e-4) && mean(risk) < 0.3)
  fit <- fixed(y = cbind(ceiling(exp(-study$y)), !skin), family = "cox")
  expect_true(fit$converged && max(abs(predict(fit, type = "link"))) < 10)
})

test_that("a large factor needs no clique", {
  big <- tissue_study(2, n = 30000, d = 3)
  fit <- fixed(x = big$x, y = big$y, data = big$data, control = solver_control(max_memory = 0.1))
  expect_equal(unname(coef(fit)[1:3, "g2"]), c(2, 0, 0), tolerance = 0.05)
  expect_lt(object.size(fit), 10 * object.size(big$x))
})

test_that("a new sample on a map takes the link-weighted mean of the models", {
  places <- data.frame(u = sin(1:120), v = cos(7 * (1:120)))
  fit <- multilevel_lasso(study$x[1:100, 1:3], study$y[1:100], ~ u + v,
    data = places[1:100, ], lambda_shared = 5, lambda_baseline = 1, lambda1 = 0.5, lambda2 = 0.5
  )
  links <- as.matrix(knn_links(places[101:120, ], places[1:100, ], 12, "tapered"))
  new <- list(fit, study$x[101:120, 1:3], data = places[101:120, ])
  models <- do.call(predict, c(new, type = "coefficients"))
  expect_equal(models, links %*% coef(fit), ignore_attr = TRUE)
  why <- do.call(explain_prediction, new)
  expect_equal(why$samples$prediction, unname(do.call(predict, new)))
  expect_equal(why$sources$share, why$sources$link)
})

test_that("the order of the rows changes nothing, even with ties and shared places", {
  places <- data.frame(u = rep_len(1:7, 120), v = rep_len(1:9, 120))
  predictions <- lapply(list(1:120, order(sin(1:120))), function(rows) {
    fit <- multilevel_lasso(study$x[rows, 1:3], study$y[rows], ~ u + v,
      data = places[rows, ], lambda_shared = 5, lambda_baseline = 1, lambda1 = 0.5, lambda2 = 0.5,
      control = solver_control(1e-10)
    )
    predict(fit, study$x[, 1:3], data = places + c(0, 0.5))
  })
  expect_equal(predictions[[1]], predictions[[2]], tolerance = 1e-5)
})

test_that("bad input is named", {
  expect_error(fixed(vary = "g99"), "`vary` names `g99`")
  expect_error(fixed(vary = 2), "`vary` is 2")
  expect_error(fixed(lambda2 = -1), "`lambda2` is -1")
  expect_error(fixed(lambda2 = c(1, NA)), "`lambda2` holds NA")
  expect_error(fixed(alpha = 0), "`alpha` is 0")
  expect_error(fixed(nfolds = 3), "none is left open")
  expect_error(fixed(control = solver_control(algorithm = "irls")), "localized_lasso\\(\\) alone")
  expect_error(fixed(wieghts = 1), "did you mean `weights`")
  expect_error(coef(tuned, part = "baseline"), "`part` is \"baseline\"")
})
