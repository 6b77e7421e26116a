study <- small_study()
in_b <- study$side$group == "b"
planted <- 1.5 * study$x[, 7] + 4 * study$x[, 50] * in_b + study$shift + study$noise
fit <- fit_study(study, planted)

test_that("its parts add up, and predictions need every feature", {
  slopes <- coef(fit)[, -1]
  expect_equal(sweep(coef(fit, part = "local"), 2, coef(fit, part = "shared"), "+"), slopes)
  expect_equal(unname(fitted(fit)), unname(rowSums(coef(fit) * cbind(1, study$x))))
  expect_equal(unname(predict(fit, study$x, data = study$side)), unname(fitted(fit)))
  expect_identical(selected_features(fit), c("g7", "g50"))
  expect_error(predict(fit, study$x[, c("g7", "g50")], data = study$side), "missing the column")
  expect_output(
    print(fit), "prediction needs.*multilevel_lasso.*Signals: +2.*Variance:.*noise.*Held out"
  )
})

test_that("every form of graph finds a slope that varies over it", {
  withr::local_seed(1)
  side <- data.frame(u = runif(300), v = runif(300), lab = gl(2, 1, 300))
  side$half <- side$u > 0.5
  x <- matrix(rnorm(1500), 300)
  mean <- x[, 1] + 2 * x[, 2] * side$half + 2 * side$v
  y <- mean + rnorm(300, sd = 0.5)
  error <- function(graph) sqrt(mean((fitted(multilevel_bayes(x, y, graph, data = side)) - mean)^2))
  expect_gt(error(NULL), 0.8)
  graphs <- list(
    ~ u + v, ~ half + lab, ~ lab + u + v, knn_graph(side[1:2], 8),
    1 * outer(side$half, side$half, "==")
  )
  for (graph in graphs) expect_lt(error(graph), 0.62)
  expect_s3_class(multilevel_bayes(x, y, knn_rule()), "multilevel_bayes")
})

test_that("each factor has parts of its own, which a new combination gets", {
  withr::local_seed(1)
  side <- expand.grid(tissue = letters[1:4], lab = LETTERS[1:4], copy = 1:8)
  x <- matrix(rnorm(128 * 40), 128)
  mean <- 3 * x[, 1] * (side$tissue == "a") + 2 * as.integer(side$lab)
  new <- side$tissue == "a" & side$lab == "D"
  fit <- multilevel_bayes(x[!new, ], mean[!new] + rnorm(120), ~ tissue + lab, data = side[!new, ])
  expect_equal(signals(fit)[2:3], data.frame(feature = "V1", where = "a"))
  expect_lt(
    sqrt(mean((expect_silent(predict(fit, x[new, ], data = side[new, ])) - mean[new])^2)), 1
  )
})

test_that("weights, offsets, `vary` and penalty factors are honoured", {
  kept <- seq_len(64) %% 5 != 0
  weighted <- fit_study(study, ifelse(kept, planted, 100), weights = 3 * kept)
  dropped <- fit_study(
    list(x = study$x[kept, ], side = study$side[kept, , drop = FALSE]), planted[kept]
  )
  expect_equal(
    unname(fitted(weighted)), unname(predict(dropped, study$x, data = study$side)), tolerance = 1e-5
  )
  expect_equal(coef(fit_study(study, planted + 1:64, offset = 1:64)), coef(fit), tolerance = 1e-6)
  limited <- fit_study(study, planted, vary = "g50", penalty_factor = c(g7 = Inf))
  expect_identical(names(which(colSums(coef(limited, part = "local") != 0) > 0)), "g50")
  expect_identical(coef(limited, part = "shared")[["g7"]], 0)
  expect_named(
    fit_study(study, planted, vary = character(), smooth = FALSE)$variance,
    c("baseline", "strong", "shared", "noise")
  )
})

test_that("a sparse x stays sparse, and gives the same answer", {
  x <- study$x * (abs(study$x) > 1)
  study$side$dose <- seq(100, 200, length.out = 64)
  study$x <- Matrix::Matrix(x, sparse = TRUE)
  sparse <- fit_study(
    study, planted, covariates = ~dose, control = solver_control(max_memory = 1e-3)
  )
  dense <- fit_study(replace(study, "x", list(x)), planted, covariates = ~dose)
  expect_s4_class(sparse$dataset$x, "dgCMatrix")
  expect_equal(coef(sparse), coef(dense), tolerance = 1e-6)
  expect_equal(top_features(sparse), top_features(dense), tolerance = 1e-5)
  expect_equal(
    predict(sparse, x, data = study$side, interval = "prediction"),
    predict(dense, study$x, data = study$side, interval = "prediction"), tolerance = 1e-5
  )
  study$x[3, 2] <- Inf
  expect_error(fit_study(study, planted), "Inf in row 3, column `g2`")
})

test_that("awkward data get a right answer or a message", {
  constant <- fit_study(study, rep(3, 64))
  expect_equal(unname(fitted(constant)), rep(3, 64))
  expect_output(print(constant), "nothing to predict")
  exact <- expect_silent(fit_study(study, study$x[, 1] - study$x[, 9]))
  expect_equal(coef(exact, part = "shared")[c(1, 9)], c(g1 = 1, g9 = -1), tolerance = 1e-3)

  twins <- signals(
    fit_study(replace(study, "x", list(cbind(study$x, twin = study$x[, 7]))), planted)
  )
  expect_equal(twins$probability[twins$feature %in% c("g7", "twin")], c(0.5, 0.5), tolerance = 0.15)
  lonely <- replace(
    study, "side", list(data.frame(group = c("alone", letters[study$side$group[-1]])))
  )
  expect_identical(selected_features(suppressMessages(fit_study(lonely, planted))), c("g7", "g50"))

  study$side$age <- planted
  expect_warning(
    separated <- fit_study(study, planted > 0, family = "binomial", covariates = ~age),
    "`age` separates"
  )
  expect_identical(unname(predict(separated, type = "class")), planted > 0)
  expect_warning(
    fit_study(study, planted, control = solver_control(max_iter = 1)), "did not settle.*max_iter"
  )
  expect_warning(fit_study(study, replace(planted, 3, 1e6)), "value.s. 1e.06, far beyond")
  for (n in 2:4) expect_true(all(is.finite(coef(multilevel_bayes(study$x[1:n, ], planted[1:n])))))
})

test_that("what is too large, or meant for a lasso, is refused at once", {
  huge <- Matrix::sparseMatrix(1:6100, 1:6100, x = 1)
  expect_error(multilevel_bayes(huge, seq_len(6100)), "6100 samples and 6100 columns is too large")
  expect_error(fit_study(study, planted, lambda1 = 1), "lambda1")
  expect_error(fit_study(study, planted, penalty = "l1"), "`penalty` is for the lassos")
  expect_error(fit_study(study, planted, smooth = NA), "`smooth`")
})

test_that("it is saved, updated, explained, tidied and compared like any fit", {
  new <- study$x[1:3, ]
  side <- study$side[1:3, , drop = FALSE]
  expect_identical(
    predict(unserialize(serialize(fit, NULL)), new, data = side), predict(fit, new, data = side)
  )
  cars <- multilevel_bayes(mpg ~ wt + hp, mtcars)
  expect_identical(
    coef(update(cars, . ~ . - hp, smooth = FALSE)),
    coef(multilevel_bayes(mpg ~ wt, mtcars, smooth = FALSE))
  )
  why <- explain_prediction(fit, new, data = side)
  expect_equal(
    why$samples$baseline + c(rowsum(why$contributions$contribution, why$contributions$row)),
    unname(fitted(fit)[1:3])
  )
  expect_output(print(summary(fit)), "^Which features stand out.*g50, in b.*Variance:")
  scores <- nested_cv(
    study$x, planted, graph = ~group, data = study$side, methods = c("bayes", "mean"),
    splits = list(c(1, 17, 33, 49))
  )$scores
  part <- fit_study(
    list(x = study$x[-c(1, 17, 33, 49), ], side = study$side[-c(1, 17, 33, 49), , drop = FALSE]),
    planted[-c(1, 17, 33, 49)]
  )
  expect_equal(
    scores$rmse[1],
    sqrt(mean((predict(part, study$x, data = study$side) - planted)[c(1, 17, 33, 49)]^2))
  )

  skip_if_not_installed("tibble")
  table <- generics::tidy(cars, conf.int = TRUE, conf.level = 0.8)
  expect_equal(table$conf.high, unname(confint(cars, level = 0.8)[, 2]))
  expect_identical(generics::glance(fit)$features, 2L)
  expect_equal(
    generics::augment(cars, newdata = mtcars, interval = "confidence")$.lower,
    predict(cars, interval = "confidence")[, "lwr"], ignore_attr = TRUE
  )
})

test_that("a fit with a signal is not dismissed for its held-out skill", {
  fit <- multilevel_bayes(mpg ~ wt, mtcars)
  result <- summary(fit)
  result$skill$beats_mean <- FALSE
  expect_output(print(result), "Signals: +1.*too few to tell from chance")
})
