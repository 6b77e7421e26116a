# Gene 1 raises the signal in one subtype and lowers it in the other. Genes 11 to 20 mark them.
hidden_subtypes <- function(n = 90, shift = 1, seed = 1) {
  withr::with_seed(seed, {
    subtype <- rep_len(c(1, -1, 1), n)
    x <- matrix(rnorm(n * 20), n, dimnames = list(NULL, paste0("g", 1:20)))
    x <- x + shift * outer(subtype, rep(0:1, each = 10))
    signal <- 2 * subtype * x[, 1]
    list(x = x, signal = signal, y = signal + rnorm(n, sd = 0.5), truth = 1 + (subtype < 0))
  })
}

# The subgroups alone, without the cost of a model.
learnt <- function(x, y, ..., rule = subgroup_rule(), family = "gaussian") {
  inputs <- read_inputs(
    x, y, ..., graph = rule, family = family, .model = bayes_model(), .call = quote(fit()),
    .env = environment()
  )
  learn_subgroups(inputs$dataset, family, inputs$control, TRUE)$subgroups
}

agreement <- function(found, truth) {
  mean(max.col(found$member) == truth)
}

data <- hidden_subtypes()
new <- hidden_subtypes(60, seed = 2)
fit <- multilevel_bayes(data$x, data$y, graph = subgroup_rule())

test_that("planted subgroups and their gene are found, and new samples are placed", {
  table <- subgroups(fit)
  expect_gt(mean(table$subgroup == data$truth), 0.95)
  expect_equal(table$probability, unname(apply(predict(fit, type = "subgroup"), 1, max)))
  found <- signals(fit)
  expect_identical(unique(found$feature[!is.na(found$where)]), "g1")
  expect_identical(test_variation(fit)$varying, "g1")
  chances <- predict(fit, new$x, type = "subgroup")
  expect_equal(rowSums(chances), rep(1, 60), ignore_attr = TRUE)
  expect_gt(mean(max.col(chances) == new$truth), 0.95)
  expect_lt(mean((predict(fit, new$x) - new$signal)^2), 0.1 * var(new$signal))
  expect_length(predict(fit, new$x[0, ]), 0)
})

test_that("the answer depends neither on the seed nor on the order, and draws no random number", {
  withr::local_seed(5)
  rows <- sample(90)
  before <- .Random.seed
  again <- learnt(data$x[rows, ], data$y[rows])
  expect_identical(.Random.seed, before)
  expect_equal(again$member, fit$dataset$subgroups$member[rows, ])
})

test_that("noise, levels, spreads, skew and curves are one group", {
  noise <- withr::with_seed(3, rnorm(90))
  shared <- data$x[, 1]
  responses <- list(
    noise, shared + 3 * data$truth + noise, shared + noise * c(0.3, 2)[data$truth],
    shared + exp(noise), 2 * abs(rowMeans(data$x[, 11:12])) + noise / 2
  )
  for (y in responses) expect_identical(learnt(data$x, y)$count, 1L)
  expect_identical(learnt(data$x[, 1:2], 3 * abs(shared) + noise)$count, 1L)
  expect_identical(learnt(data$x[1:15, ], data$y[1:15])$count, 1L)
  one <- multilevel_bayes(data$x, noise, graph = subgroup_rule())
  expect_equal(predict(one, new$x), predict(multilevel_bayes(data$x, noise), new$x))
  expect_equal(predict(one, new$x, type = "subgroup"), matrix(1, 60), ignore_attr = TRUE)
  expect_identical(subgroups(one)$probability, rep(1, 90))
})

test_that("subgroups that differ only in their correlations are found", {
  withr::local_seed(1)
  truth <- rep(1:2, c(90, 70))
  own <- function(count) matrix(rnorm(count * 3), count) %*% matrix(rnorm(3 * 40), 3)
  x <- cbind(rnorm(160), rbind(own(90), own(70)) + rnorm(160 * 40))
  expect_gt(agreement(learnt(x, c(2, -2)[truth] * x[, 1] + rnorm(160)), truth), 0.9)
})

test_that("the refit behind the findings keeps the length of the fit's chain", {
  longer <- replace(fit, "control", list(solver_control(tol = 1e-5)))
  twin <- bayes_twin(longer)
  expect_gt(twin$posterior$sweeps, bayes_twin(fit)$posterior$sweeps)
  expect_setequal(selected_features(longer), signals(twin)$feature)
})

test_that("a split forced on noise gives no findings, and no skill on held-out samples", {
  noise <- withr::with_seed(4, rnorm(90))
  forced <- multilevel_bayes(data$x, noise, graph = subgroup_rule(2))
  expect_identical(max(subgroups(forced)$subgroup), 2L)
  expect_identical(nrow(signals(forced)), 0L)
  expect_message(test <- test_variation(forced), "held-out samples support no split")
  expect_identical(test$p_value, NA_real_)
  expect_gt(mean((held_out(forced)$predicted - noise)^2), 0.95 * var(noise))
})

test_that("a held-out response cannot reach the subgroups of its fold", {
  held <- function(y) {
    holdout <- make_holdout(replace(fit$dataset, "y", list(y)), 1:9, fit_model(fit), fit$control)
    list(holdout$chances, holdout$problem$side)
  }
  expect_identical(held(replace(data$y, 1:9, -data$y[1:9])), held(data$y))
  weights <- rep(0:1, c(9, 81))
  expect_identical(
    learnt(data$x, replace(data$y, 1:9, 50), weights = weights)$member,
    learnt(data$x, data$y, weights = weights)$member
  )
})

test_that("responses are mixed after the inverse link, and intervals cover either outcome", {
  between <- hidden_subtypes(shift = 0, seed = 2)$x
  between[, "g1"] <- 2
  between <- between[which.min(abs(predict(fit, between, type = "subgroup")[, 1] - 0.5)), ]
  ends <- predict(fit, between, interval = "prediction")
  expect_lt(abs(ends[, "fit"]), 1)
  expect_true(ends[, "lwr"] < -4 && ends[, "upr"] > 4)

  counts <- withr::with_seed(1, rpois(90, exp(2 + data$signal / 3)))
  rates <- localized_lasso(data$x, counts, 1e3, 0.5, graph = subgroup_rule(2), family = "poisson")
  expect_gt(mean(subgroups(rates)$subgroup == data$truth), 0.9)
  models <- coef(rates)[match(1:2, subgroups(rates)$subgroup), ]
  chances <- predict(rates, between, type = "subgroup")
  expect_equal(predict(rates, between), sum(chances * c(exp(models %*% c(1, between)))))
})

test_that("classes and survival times have subgroups too", {
  large <- hidden_subtypes(180)
  withr::local_seed(1)
  classes <- learnt(large$x, large$signal + rnorm(180, sd = 0.5) > 0, family = "binomial")
  expect_gt(agreement(classes, large$truth), 0.9)
  time <- rexp(180, exp(large$signal))
  survival <- cbind(time = pmin(time, 3), status = time < 3)
  risks <- localized_lasso(large$x, survival, 1e3, 1, graph = subgroup_rule(), family = "cox")
  expect_gt(mean(subgroups(risks)$subgroup == large$truth), 0.9)
  curves <- predict(risks, new$x, type = "survival", times = 1:2)
  expect_lt(cor(curves[, 1], new$signal), -0.8)
})

test_that("`on` places samples that the features cannot, and each response has its own subgroups", {
  flat <- hidden_subtypes(shift = 0)
  sheet <- data.frame(sex = c("F", "M")[flat$truth], age = sin(1:90))
  fits <- multilevel_bayes(
    flat$x, cbind(split = flat$y, plain = flat$x[, 2] + cos(1:90)), data = sheet,
    graph = subgroup_rule(on = ~ sex + age)
  )
  expect_equal(subgroups(fits$split)$subgroup, flat$truth)
  expect_identical(unique(subgroups(fits$plain)$subgroup), 1L)
  chances <- predict(fits$split, flat$x[1:2, ], data = sheet[2:1, ], type = "subgroup")
  expect_equal(max.col(chances), 2:1)
})

test_that("the summary gives the comparison, the markers and the annotations", {
  sheet <- data.frame(tissue = c("lung", "skin")[data$truth], batch = rep(c("a", "b"), each = 45))
  annotated <- localized_lasso(data$x, data$y, 1e3, 1, graph = subgroup_rule(), data = sheet)
  result <- summary(annotated)
  expect_true(all(result$learnt$markers$feature %in% paste0("g", 11:20)))
  expect_identical(result$learnt$annotations$level, c("lung", "skin"))
  text <- gsub("\\s+", " ", paste(capture.output(print(result)), collapse = " "))
  expect_match(text, "2 subgroups. On held-out samples, .* squared error \\d+% lower")
  expect_match(text, "Goes with: tissue skin")
})

test_that("stability selection learns the subgroups from each half alone", {
  noise <- withr::with_seed(4, rnorm(90))
  differing <- function(y) {
    lasso <- localized_lasso(data$x, y, 1e3, 1, graph = subgroup_rule(2))
    withr::with_seed(1, stability_selection(lasso, subsamples = 10, max_features = 1))$frequency
  }
  expect_gt(differing(data$y)[["g1"]], 0.9)
  expect_lt(max(differing(noise)), 0.6)
  half <- seq_len(90) <= 45
  graph <- function(y) {
    relearnt_half(replace(fit$dataset, "y", list(y)), half, fit_model(fit), fit$control)$side
  }
  expect_identical(graph(ifelse(half, data$y, noise)), graph(data$y))
})

test_that("bad input is refused", {
  expect_error(subgroup_rule(0), "`count`")
  expect_error(subgroup_rule(on = "sex"), "one-sided formula")
  expect_error(learnt(data$x[1:30, ], data$y[1:30], rule = subgroup_rule(4)), "only 30 samples")
  expect_error(localized_clustering(data$x, 2, graph = subgroup_rule()), "learns from a response")
  expect_error(predict(fit, new$x, links = matrix(1, 60, 90)), "places new samples")
  expect_error(subgroups(fit, 3), "refit with")
  plain <- localized_lasso(data$x, data$y, 1, 1)
  expect_error(predict(plain, new$x, type = "subgroup"), "needs learnt subgroups")
})

test_that("the threads do not change the subgroups", {
  toy <- toy_regression(n = 90, seed = 1)
  members <- lapply(1:2, function(threads) {
    fit <- localized_lasso(toy$x, toy$y, 100, 0.05, subgroup_rule(3),
      control = solver_control(threads = threads)
    )
    fit$dataset$subgroups$member
  })
  expect_gt(ncol(members[[1]]), 1)
  expect_identical(members[[1]], members[[2]])
})
