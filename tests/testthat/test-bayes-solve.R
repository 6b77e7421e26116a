test_that("with only a random intercept it agrees with lme4", {
  skip_if_not_installed("lme4")
  withr::local_seed(1)
  data <- cbind(lme4::sleepstudy, nothing = 1)
  # The real noise has outliers, which lmer() does not allow for.
  data$Reaction <- simulate(lme4::lmer(Reaction ~ Days + (1 | Subject), data))[[1]]
  expected <- lme4::lmer(Reaction ~ Days + (1 | Subject), data)
  parts <- as.data.frame(lme4::VarCorr(expected))$vcov
  fit <- multilevel_bayes(Reaction ~ nothing, data, covariates = ~Days, units = "Subject")
  ratio <- fit$variance[["units"]] / fit$variance[["noise"]]
  expect_equal(ratio, parts[1] / parts[2], tolerance = 0.2)
  margin <- qt(0.975, 162) * sqrt(vcov(expected)[2, 2])
  expect_equal(
    c(confint(fit, "Days")), lme4::fixef(expected)[[2]] + c(-1, 1) * margin, tolerance = 0.01
  )

  # As a graph its levels may differ in noise too, which these do not.
  fit <- multilevel_bayes(Reaction ~ nothing, data, ~Subject, covariates = ~Days)
  expect_lt(max(abs(fitted(fit) - fitted(expected))), 0.1 * sigma(expected))
  parts <- as.data.frame(lme4::VarCorr(expected))$vcov
  expect_equal(
    fit$variance[["baseline"]] / fit$variance[["noise"]], parts[1] / parts[2], tolerance = 0.2
  )
})

test_that("covariates get the estimates and intervals of glm() and coxph()", {
  skip_if_not_installed("survival")
  withr::local_seed(1)
  data <- data.frame(
    nothing = 1, z = rnorm(400), w = rbinom(400, 1, 0.5), exposure = runif(400, 1, 3)
  )
  eta <- data$z - 0.5 * data$w
  agree <- function(y, family, expected, ...) {
    fit <- multilevel_bayes(
      data["nothing"], y, data = data[-1], covariates = ~ z + w, family = family, ...
    )
    error <- sqrt(diag(vcov(expected)))[c("z", "w")]
    expect_lt(
      max(abs(confint(fit, c("z", "w")) - confint.default(expected, c("z", "w"))) / error), 0.45
    )
  }
  y <- rbinom(400, 1, plogis(eta))
  agree(y, "binomial", glm(y ~ z + w, binomial, data))
  y <- rpois(400, data$exposure * exp(eta))
  agree(
    y, "poisson", glm(y ~ z + w, poisson, data, offset = log(exposure)), offset = log(data$exposure)
  )
  y <- survival_times(eta)
  agree(y, "cox", survival::coxph(survival::Surv(y[, 1], y[, 2]) ~ z + w, data, ties = "breslow"))
})

test_that("the order of samples and features, their units and the seed change nothing", {
  study <- small_study()
  y <- study$x[, 7] + 3 * study$x[, 50] * (study$side$group == "b") + study$shift + study$noise
  withr::local_seed(1)
  before <- .Random.seed
  fit <- fit_study(study, y)
  expect_identical(.Random.seed, before)
  rows <- sample(64)
  columns <- sample(300)
  units <- 10^runif(300, -3, 3)
  moved <- list(
    x = sweep(5 + study$x, 2, units, "*")[rows, columns], side = study$side[rows, , drop = FALSE]
  )
  again <- fit_study(moved, 1e4 + y[rows] / 100)
  expect_equal(unname(100 * (fitted(again) - 1e4)), unname(fitted(fit)[rows]), tolerance = 1e-5)
  expect_equal(
    100 * coef(again, part = "shared"), (coef(fit, part = "shared") / units)[columns],
    tolerance = 1e-5
  )
  expect_equal(signals(again)[1:4], signals(fit)[1:4], tolerance = 1e-5)

  side <- data.frame(u = runif(64), v = runif(64))
  on_map <- function(rows, unit) {
    fitted(multilevel_bayes(study$x[rows, 1:9], y[rows], ~ u + v, data = unit * side[rows, ]))
  }
  expect_equal(unname(on_map(rows, 1000)), unname(on_map(1:64, 1)[rows]), tolerance = 1e-5)
})

test_that("the variance divides as it was made", {
  withr::local_seed(1)
  x <- matrix(rnorm(400 * 60), 400)
  side <- data.frame(group = gl(20, 20), z = rnorm(400))
  made <- cbind(
    covariates = side$z, baseline = rnorm(20)[side$group], strong = x[, 1],
    shared = x[, -1] %*% rnorm(59), noise = rnorm(400)
  )
  fit <- multilevel_bayes(x, rowSums(scale(made)), ~group, data = side, covariates = ~z)
  expect_equal(sum(fit$variance), 1)
  expect_lt(max(abs(fit$variance[c("covariates", "baseline", "noise")] - 0.2)), 0.07)
  expect_lt(abs(sum(fit$variance[c("strong", "shared")]) - 0.4), 0.07)
  expect_lt(sum(fit$variance[c("local", "smooth")]), 0.03)
  curved <- multilevel_bayes(x[, 1:3], x[, 1]^2 + x[, 2] * x[, 3] + rnorm(400, sd = 0.3))
  expect_gt(curved$variance[["smooth"]], 0.9)
})

test_that("features get no credit on noise, and get it for a planted effect", {
  credited <- vapply(1:20, function(seed) {
    study <- small_study(seed, 100)
    c(
      fit_study(study, study$shift + study$noise)$skill$beats_graph,
      fit_study(study, 1.5 * study$x[, 1] + study$noise)$skill$beats_graph
    )
  }, logical(2))
  expect_lte(sum(credited[1, ]), 1)
  expect_gte(sum(credited[2, ]), 19)
})

test_that("features that replicates measure with error are averaged", {
  study <- small_study(1, 50)
  withr::local_seed(1)
  animal <- rep(1:64, each = 3)
  x <- study$x[animal, ] + rnorm(192 * 50, sd = 0.2)
  fit <- multilevel_bayes(x, (2 * study$x[, 1] + study$noise)[animal], units = animal)
  expect_equal(
    signals(fit)[c("feature", "estimate")], data.frame(feature = "g1", estimate = 2),
    tolerance = 0.15
  )
  # A feature that acts within animals keeps its differences.
  fit <- multilevel_bayes(
    x,
    5 * (x - study$x[animal, ])[, 2] + 5 * study$x[animal, 2] + 20 * study$noise[animal] +
      rnorm(192, sd = 0.3),
    units = animal
  )
  expect_identical(selected_features(fit), "g2")
})

test_that("an unpenalised feature counts towards the skill, and not towards the mean", {
  errors <- function(...) multilevel_bayes(mpg ~ wt + hp, mtcars, ...)$skill$error
  expect_equal(errors(penalty_factor = c(wt = 0))[["mean"]], errors()[["mean"]], tolerance = 0.05)
})
