train <- factor_study(60, 8)
new <- factor_study(45, 8, seed = 2)
fit_on <- function(y, ...) multilevel_lasso(train$x, y, NULL, lambda_shared = 3, ...)
noisy <- function(values, seed) withr::with_seed(seed, c(scale(values)) + rnorm(length(values)))
old_eta <- noisy(train$y, 1)
new_eta <- noisy(new$y, 2)
expect_drawn <- function(scored) {
  withr::local_pdf(NULL)
  expect_identical(plot(scored), as.data.frame(scored))
  skip_if_not_installed("ggplot2")
  expect_s3_class(ggplot2::autoplot(scored), "ggplot")
}

test_that("numbers are scored as by cor() and lm()", {
  fit <- fit_on(old_eta)
  scored <- held_out(fit, 2 * new$x, replace(new_eta, 1, NA), align = TRUE)
  predicted <- predict(fit, new$x, align = TRUE)
  expect_identical(names(scored), names(held_out(fit)))
  expect_equal(scored$predicted, predicted)
  found <- summary(scored)
  errors <- (predicted - new_eta)[-1]
  expect_equal(found$correlation, cor(predicted[-1], new_eta[-1]))
  expect_equal(found$rmse, sqrt(mean(errors^2)))
  expect_equal(found$slope, coef(lm(new_eta[-1] ~ predicted[-1]))[[2]])
  expect_equal(found$explained, 1 - sum(errors^2) / (43 * var(new_eta[-1])))
  expect_equal(unlist(found$scores[5, 3:4]), t.test(errors)$conf.int, ignore_attr = TRUE)
  expect_output(print(scored), "44 new samples, with 95% intervals")
  expect_identical(class(scored[1:3, ]), "data.frame")
  expect_drawn(scored)
})

test_that("copies of a sample do not narrow the intervals if they are one unit", {
  fit <- fit_on(old_eta)
  twice <- held_out(fit, new$x[rep(1:45, 2), ], rep(new_eta, 2), units = rep(1:45, 2))
  expect_equal(summary(twice)$scores, summary(held_out(fit, new$x, new_eta))$scores)
})

test_that("classes are matched by their labels, and scored as by wilcox.test() and glm()", {
  fit <- fit_on(factor(old_eta > 0, labels = c("well", "ill")), family = "binomial")
  new_eta <- noisy(new_eta, 3)
  scored <- held_out(fit, new$x, ifelse(new_eta > 0, "ill", "well"))
  eta <- predict(fit, new$x, type = "link")
  ill <- new_eta > 0
  found <- summary(scored)
  expect_equal(found$auc, wilcox.test(eta[ill], eta[!ill])$statistic[[1]] / prod(table(ill)))
  expect_equal(found$slope, coef(glm(ill ~ eta, binomial))[[2]], tolerance = 1e-4)
  expect_equal(c(found$confusion), c(table(ill, eta > 0)))
  expect_error(held_out(fit, new$x, rep("dead", 45)), "class\\(es\\) \"dead\"")
  perfect <- summary(held_out(fit, new$x, eta > 0))$scores
  expect_true(perfect$estimate[1] == 1 && perfect$lower[1] < 0.95 && perfect$upper[1] > 0.999)
  expect_drawn(scored)
})

test_that("counts are scored beyond their offset, and survival within the new strata", {
  counts <- function(eta) round(exp(eta / 2) * seq_along(eta))
  fit <- fit_on(counts(old_eta), family = "poisson", offset = log(1:60))
  scored <- held_out(fit, new$x, counts(new_eta), offset = log(1:45))
  eta <- predict(fit, new$x, type = "link", offset = 0)
  line <- glm(counts(new_eta) ~ eta, poisson, offset = log(1:45))
  expect_equal(summary(scored)$slope, coef(line)[[2]], tolerance = 1e-4)
  expect_equal(summary(scored)$explained, 1 - 45 * summary(scored)$deviance / line$null.deviance)
  expect_drawn(scored)

  skip_if_not_installed("survival")
  strata <- survival::strata
  cohort <- function(x, eta, site) data.frame(x, time = exp(-eta), status = c(1, 1, 0), site)
  fit <- multilevel_lasso(
    survival::Surv(time, status) ~ . + strata(site), cohort(train$x, old_eta, c("a", "b")), NULL,
    family = "cox", lambda_shared = 3
  )
  second <- cohort(new$x, new_eta, rep(c("c", "d", "e"), each = 15))
  scored <- held_out(fit, second)
  second$eta <- log(scored$predicted)
  line <- survival::coxph(survival::Surv(time, status) ~ eta + strata(site), second)
  expect_equal(summary(scored)$slope, coef(line)[[1]], tolerance = 1e-4)
  expect_equal(summary(scored)$concordance, line$concordance[["concordance"]])
  expect_drawn(scored)
})

test_that("several responses and several classes are scored", {
  fits <- fit_on(cbind(a = old_eta, b = train$y))
  scored <- held_out(fits, new$x, cbind(b = new$y, a = new_eta))
  scores <- summary(scored)$scores
  alone <- summary(held_out(fits$b, new$x, new$y))$scores
  expect_equal(scores[scores$response == "b", -1], alone, ignore_attr = TRUE)
  expect_drawn(scored)
  thirds <- function(eta) cut(eta, c(-Inf, -0.6, 0.6, Inf), c("low", "mid", "high"))
  fit <- fit_on(thirds(old_eta), family = "multinomial")
  scored <- held_out(fit, new$x, thirds(new_eta))
  own <- predict(fit, new$x)[cbind(1:45, thirds(new_eta))]
  expect_equal(summary(scored)$log_loss, -mean(log(own)))
  expect_equal(summary(scored)$accuracy, mean(scored$predicted == thirds(new_eta)))
  expect_drawn(scored)
})

test_that("a fit of nothing has no correlation, and mistakes are named", {
  fit <- multilevel_lasso(train$x, old_eta, NULL, lambda_shared = 1e6)
  expect_identical(summary(held_out(fit, new$x, new_eta))$correlation, NA_real_)
  expect_error(held_out(fit, new$x), "`y` is missing")
  expect_error(held_out(fit, y = new_eta), "give `newdata` too")
  expect_error(held_out(fit, new$x, new_eta[-1]), "`y` is for 44")
  expect_error(held_out(fit, new$x, new_eta, allign = TRUE), "did you mean `align`")
})
