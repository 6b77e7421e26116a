toy <- toy_regression(n = 45, d = 6, seed = 1)
folds <- rep_len(1:3, 45)
tight <- solver_control(tol = 1e-9)

# The loss of each sample when its fold is left out, through the public interface alone.
losses_by_hand <- function(y, lambda1, lambda2, graph, family = "gaussian", weights = NULL, ...) {
  fixed <- !inherits(graph, "knn_rule")
  eta <- numeric(45)
  for (test in split(1:45, folds)) {
    fit <- localized_lasso(
      toy$x[-test, ], y[-test], lambda1, lambda2,
      graph = if (fixed) graph[-test, -test] else graph,
      family = family, weights = weights[-test], control = tight, ...
    )
    eta[test] <- predict(fit, toy$x[test, ], links = if (fixed) graph[test, -test], type = "link")
  }
  if (family == "gaussian") (y - eta)^2 else -dbinom(y, 1, plogis(eta), log = TRUE)
}

test_that("errors are those of separate fits to each training fold", {
  for (graph in list(knn_rule(), knn_rule(3, kernel = "gaussian"), toy$graph)) {
    cv <- cv_localized_lasso(
      toy$x, toy$y, c(0.5, 5, 500, 5000), c(0.05, 1),
      graph = graph, foldid = folds, control = tight
    )$cv
    losses <- mapply(losses_by_hand, list(toy$y), cv$lambda1, cv$lambda2, list(graph))
    expect_equal(cv$error, colMeans(losses), tolerance = 1e-3)
    expect_equal(cv$se, apply(rowsum(losses, folds) / 15, 2, sd) / sqrt(3), tolerance = 1e-2)
  }
})

test_that("every family and penalty is scored by its weighted loss", {
  weights <- rep_len(c(1, 2, 0, 0.5), 45)
  for (family in c("gaussian", "binomial")) for (penalty in c("exclusive", "l1", "group")) {
    y <- if (family == "binomial") as.numeric(toy$y > 0) else toy$y
    cv <- cv_localized_lasso(
      toy$x, y, 3, 0.1,
      family = family, penalty = penalty, weights = weights, foldid = folds, control = tight
    )$cv
    losses <- losses_by_hand(y, 3, 0.1, knn_rule(), family, weights, penalty = penalty)
    expect_equal(cv$error, weighted.mean(losses, weights), tolerance = 1e-3)
  }
})

test_that("the default grid finds the three models with every family and penalty", {
  toy <- toy_regression(n = 90, d = 6, linked = 0.3, seed = 2)
  for (penalty in c("exclusive", "l1", "group")) {
    tune <- function(y, family) {
      localized_lasso(
        toy$x, y,
        graph = toy$graph, family = family, penalty = penalty, foldid = rep_len(1:3, 90)
      )
    }
    expect_lt(sqrt(mean((fitted(tune(toy$y, "gaussian")) - rowSums(toy$x * toy$coef))^2)), 0.15)
    expect_lt(min(tune(toy$y > 0, "binomial")$cv$error), 0.8 * log(2))
  }
})

test_that("the result is the certified fit at the chosen cell", {
  fit <- cv_localized_lasso(toy$x, toy$y, foldid = folds)
  expect_s3_class(fit, c("cv_localized_lasso", "localized_lasso"), exact = TRUE)
  expect_true(fit$converged)
  chosen <- unclass(fit)[c("lambda1", "lambda2", "max_features")]
  expect_equal(nrow(merge(fit$cv, chosen)), 1)
  expect_identical(coef(fit), coef(do.call(localized_lasso, c(list(toy$x, toy$y), chosen))))
  expect_identical(localized_lasso(toy$x, toy$y, foldid = folds)$cv, fit$cv)
  expect_equal(unique(localized_lasso(toy$x, toy$y, lambda2 = 0, foldid = folds)$cv$lambda2), 0)
})

test_that("a formula takes its folds from a column, and drops incomplete rows from them", {
  data <- data.frame(toy$x, y = toy$y, batch = letters[folds])
  data$x1[4] <- NA
  fit <- cv_localized_lasso(y ~ ., data = data, c(1, 10), 0.1, foldid = batch)
  expected <- cv_localized_lasso(toy$x[-4, ], toy$y[-4], c(1, 10), 0.1, foldid = folds[-4])
  expect_equal(fit$cv, expected$cv)
  expect_equal(fit$foldid, folds[-4])
})

test_that("pure noise gives no apparent skill", {
  withr::local_seed(1)
  shares <- replicate(4, {
    y <- rnorm(45)
    cv <- cv_localized_lasso(matrix(rnorm(45 * 100), 45), y, c(0.1, 3, 100), c(0.01, 1))$cv
    min(cv$error) / var(y)
  })
  expect_gt(mean(shares), 0.9)
})

test_that("replicates leak unless they are grouped", {
  withr::local_seed(1)
  patient <- rep(1:15, 4)
  x <- matrix(rnorm(15 * 30), 15)[patient, ] + rnorm(60 * 30, sd = 0.01)
  y <- rnorm(15)[patient]
  error <- function(...) cv_localized_lasso(x, y, 1, 0.01, nfolds = 3, ...)$cv$error / var(y)
  expect_lt(error(), 0.5)
  expect_gt(error(foldid = patient), 0.9)
})

test_that("unconverged fits are recorded and give one warning", {
  warnings <- capture_warnings(
    fit <- cv_localized_lasso(toy$x, toy$y, foldid = folds, control = solver_control(max_iter = 2))
  )
  expect_length(warnings, 1)
  expect_match(warnings, "max_iter")
  expect_false(all(fit$cv$converged))
})

test_that("degenerate folds do not end the run", {
  rare <- folds == 1
  data <- data.frame(toy$x[, 1:2], spike = rare * toy$x[, 3], site = ifelse(rare, "a", "b"))
  for (family in c("gaussian", "binomial")) {
    data$y <- as.numeric(rare & toy$y > 0)
    fit <- cv_localized_lasso(y ~ ., data, family = family, foldid = folds)
    expect_true(all(is.finite(as.matrix(fit$cv[names(fit$cv) != "max_features"]))))
  }
  expect_equal(unname(fitted(localized_lasso(toy$x, rep(2, 45), foldid = folds))), rep(2, 45))
  weightless <- cv_localized_lasso(toy$x, toy$y, weights = 1 - rare, foldid = folds)
  expect_true(all(is.finite(weightless$cv$se)))
  for (n in 2:3) {
    expect_true(withr::with_seed(1, localized_lasso(toy$x[1:n, ], toy$y[1:n]))$converged)
  }
})

test_that("given folds leave the random stream alone", {
  withr::local_seed(1)
  before <- .Random.seed
  cv_localized_lasso(toy$x, toy$y, 1, c(0.1, 1), foldid = folds)
  expect_identical(.Random.seed, before)
})

test_that("bad arguments are named", {
  expect_error(cv_localized_lasso(toy$x, toy$y, rule = "best"), "`rule` is \"best\"")
  expect_error(cv_localized_lasso(toy$x, toy$y, c(1, -1)), "`lambda1` holds -1")
  expect_error(cv_localized_lasso(toy$x, toy$y, folds = 3), "`folds`")
  expect_error(cv_localized_lasso(toy$x, toy$y, foldid = 1:3), "`foldid`")
  expect_error(
    cv_localized_lasso(toy$x, toy$y, weights = 1 * (folds == 1), foldid = folds),
    "`weights` are 0 in all folds but one"
  )
})
