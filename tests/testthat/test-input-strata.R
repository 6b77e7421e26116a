skip_if_not_installed("survival")
Surv <- survival::Surv # nolint: object_name_linter.
strata <- survival::strata
clinics <- withr::with_seed(1, {
  data <- data.frame(
    a = rnorm(240), b = rnorm(240), clinic = gl(3, 80), sex = c("f", "m"), id = 1:80
  )
  data$a <- data$a + as.integer(data$clinic)
  data$time <- round((rexp(240) / exp(0.8 * data$a - 1))^(1 / c(0.7, 1, 3)[data$clinic]), 2) + 0.01
  transform(data, status = rbinom(240, 1, 0.8), entry = round(time * runif(240, 0, 0.8) - 0.006, 2))
})

test_that("strata and late entry give the slopes and curves of coxph() in every model", {
  formulas <- c(
    Surv(time, status) ~ a + b + strata(clinic, sex), Surv(entry, time, status) ~ a + b,
    Surv(entry, time, status) ~ a + b + strata(clinic), Surv((time + 50.3) - 50.3, status) ~ a + b
  )
  for (formula in formulas) {
    expected <- survival::coxph(formula, clinics, ties = "breslow")
    curves <- summary(survival::survfit(expected, clinics[c(1, 100), ]), times = c(0.3, 0.6))$surv
    for (fit_with in unshrunk) {
      fit <- fit_with(formula, clinics, family = "cox")
      # A posterior mean is not quite the likelihood's peak.
      tolerance <- if (has_posterior(fit)) 0.01 else 2e-3
      expect_equal(first_slopes(fit), coef(expected), tolerance = tolerance)
      found <- predict(fit, clinics[c(1, 100), ], type = "survival", times = c(0.3, 0.6))
      expect_equal(c(t(found)), c(curves), tolerance = 2e-3)
    }
    expect_equal(
      concordance(fit$dataset$y, predict(expected), rep(1, 240)),
      expected$concordance[["concordance"]]
    )
  }
})

test_that("every way to give strata or clusters means the same", {
  x <- as.matrix(clinics[1:2])
  y <- with(clinics, Surv(time, status))
  fit <- function(...) unshrunk$multilevel(..., family = "cox")
  expected <- fit(Surv(time, status) ~ a + b + survival::strata(clinic), clinics)
  by_vector <- fit(x, y, strata = clinics$clinic)
  others <- list(
    by_vector, fit(x, y, strata = ~clinic, data = clinics[3]),
    fit(x, y, strata = "clinic", data = clinics[3]),
    multilevel_lasso(
      Surv(time, status) ~ ., clinics[c(1:3, 6:7)], NULL, strata = clinic, family = "cox",
      lambda_shared = 0, control = solver_control(tol = 1e-10)
    )
  )
  if (requireNamespace("glmnet", quietly = TRUE)) {
    others <- c(others, list(fit(x, glmnet::stratifySurv(y, clinics$clinic))))
  }
  for (other in others) expect_equal(first_slopes(other), first_slopes(expected), tolerance = 1e-3)
  curves <- function(fit, ...) predict(fit, clinics[c(1, 200), ], type = "survival", times = 1, ...)
  expect_equal(curves(by_vector, strata = c(1, 3)), curves(expected))
  expect_equal(
    curves(expected), predict(expected, type = "survival", times = 1)[c(1, 200), , drop = FALSE],
    ignore_attr = TRUE
  )
  expect_length(predict(expected, clinics[1:2]), 240)
  expect_error(curves(by_vector), "`strata` is missing")
  expect_error(curves(by_vector, strata = 7), "strata \"7\" were not seen")
  expect_output(print(expected), "Strata: +3")
  expect_identical(fit(Surv(time, status) ~ a + cluster(id), clinics)$dataset$units, clinics$id)
  expect_error(fit(Surv(time, status) ~ a + cluster(id), clinics, units = "sex"), "given twice")
  expect_error(fit(Surv(time, status) ~ a:strata(clinic), clinics), "strata.*by itself")
  expect_error(
    fit(x, y, strata = ~clinic, covariates = ~clinic, data = clinics[3]), "determined by the strata"
  )
  expect_error(multilevel_bayes(time ~ a + strata(clinic), clinics), "Strata are for")
})

test_that("penalised fits with strata are certified, tuned and compared", {
  formula <- Surv(entry, time, status) ~ a + b + strata(clinic)
  objective <- function(fit, penalty) {
    eta <- predict(fit, type = "link")
    penalty - survival::coxph(
      update(formula, . ~ offset(eta) + strata(clinic)), cbind(clinics, eta), ties = "breslow"
    )$loglik
  }
  fit <- localized_lasso(formula, clinics, 0.02, 0.01, ~sex, family = "cox", standardize = FALSE)
  links <- Matrix::summary(fit$graph)
  models <- coef(fit)
  penalty <- 0.02 * sum(sqrt(rowSums((models[links$i, ] - models[links$j, ])^2))) +
    0.01 * sum(rowSums(abs(models[, -1]))^2)
  expect_equal(fit$objective, objective(fit, penalty))
  tight <- update(fit, control = solver_control(tol = 1e-8))
  expect_true(fit$converged && fit$lower_bound <= tight$objective)

  withr::local_seed(1)
  lasso <- if (requireNamespace("glmnet", quietly = TRUE)) "lasso"
  methods <- c("bayes", "multilevel", "localized", lasso, "mean")
  result <- summary(
    nested_cv(
      formula, clinics, graph = ~sex, family = "cox", methods = methods, lambda1 = c(0.1, 10),
      lambda2 = 0.01, splits = 1, test_size = 0.4
    )
  )
  expect_identical(result$concordance > 0.6, methods != "mean")
})

test_that("times with units are converted, or refused in plain words", {
  clinics$time <- as.difftime(7 * clinics$time, units = "days")
  fit <- unshrunk$multilevel(Surv(time, status) ~ a, clinics, family = "cox")
  curves <- function(fit, times) unname(predict(fit, type = "survival", times = times))
  expect_equal(curves(fit, as.difftime(1, units = "weeks")), curves(fit, 7))
  skip_if_not_installed("units")
  expect_equal(curves(fit, units::set_units(48, "h")), curves(fit, 2))
  plain <- unshrunk$multilevel(Surv(as.double(time) / 7, status) ~ a, clinics, family = "cox")
  expect_error(
    curves(plain, units::set_units(1, "d")),
    "`times` is in d, but the training times have no known units"
  )
})

test_that("a feature that changes during follow-up is not averaged over its subject", {
  formula <- Surv(start, stop, event) ~ age + year + transplant
  fit <- multilevel_bayes(formula, survival::heart, family = "cox", units = "id")
  expect_lt(
    max(abs(coef(fit, part = "shared") - coef(survival::coxph(formula, survival::heart)))), 0.15
  )
  expect_false("transplant1" %in% signals(fit)$feature)
})

test_that("strata() keeps missing labels as a stratum if asked, however that is written", {
  data <- transform(study(40), status = 1, centre = c(NA, "a", "b", "c"))
  keep <- TRUE
  run <- function(formula, data) fit_at(formula, data, family = "cox", graph = NULL)
  expect_same_fit(
    run(cbind(dose, status) ~ a + strata(centre, na.group = keep), data),
    run(cbind(dose, status) ~ a + strata(centre), transform(data, centre = c("z", "a", "b", "c")))
  )
  expect_equal(nobs(run(cbind(dose, status) ~ a + strata(centre, na.group = !keep), data)), 30)
})

test_that("one new sample with a stratum is too few to score, and the error says so", {
  formula <- Surv(time, status) ~ a + strata(clinic)
  fit <- multilevel_lasso(formula, clinics, NULL, family = "cox", lambda_shared = 1)
  expect_error(held_out(fit, clinics[1, ]), "`newdata` has 1 sample")
})
