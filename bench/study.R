# A second study, and missing values:
#
#   Rscript bench/study.R FOLDER [PARTS]
#
# PARTS is some of transfer,missing,distance,null.

library(localizedlasso)
bench <- new.env()
sys.source("bench/sets.R", bench)
folder <- bench$data_folder()
quietly <- function(code) suppressMessages(suppressWarnings(code))

each_set <- function(score) {
  names <- c("all_leukemia", "myoblasts", "alzheimer", "wheat", "gasoline")
  do.call(rbind, bench$each_present(names, \(name) score(bench$read_set(folder, name))))
}

# Correlations in the NCI-60 lines that CCLE lacks. Neratinib and sapitinib inhibit ERBB2, as
# lapatinib does. The ordinary lasso gets each study in z-scores, as `align` gives the others.
transfer <- function() {
  ccle <- example_ccle()
  nci60 <- example_nci60()
  drugs <- c(nutlin = "nutlin", neratinib = "lapatinib", sapitinib = "lapatinib")
  ours <- function(model) {
    function(x, y) predict(model(x, y), nci60$x, impute = TRUE, align = TRUE)
  }
  methods <- list(
    bayes = ours(multilevel_bayes), multilevel = ours(\(x, y) multilevel_lasso(x, y, NULL)),
    localized = ours(localized_lasso),
    lasso = \(x, y) predict(glmnet::cv.glmnet(scale(x), y), scale(nci60$x), s = "lambda.min")
  )
  t(sapply(names(drugs), function(drug) {
    y <- ccle$samples[[drugs[[drug]]]]
    new <- !nci60$samples$in_ccle & !is.na(nci60$samples[[drug]])
    c(lines = sum(new), vapply(methods, function(method) {
      predicted <- quietly(method(ccle$x[!is.na(y), ], y[!is.na(y)]))
      cor(predicted[new], nci60$samples[[drug]][new])
    }, 0))
  }))
}

# New samples lack 5% of their values and a tenth of the features. The correlations are with the
# predictions from complete samples, after imputing or after putting in the features' means.
missing <- function(set) {
  tests <- split(sample(nrow(set$x)), rep_len(1:4, nrow(set$x)))
  rows <- do.call(rbind, lapply(tests, function(test) {
    fit <- quietly(multilevel_bayes(set$x[-test, ], set$y[-test]))
    new <- set$x[test, ]
    gaps <- runif(length(new)) < 0.05 | (runif(ncol(new)) < 0.1)[col(new)]
    means <- colMeans(set$x[-test, ])[col(new)[gaps]]
    imputed <- quietly(predict(fit, replace(new, gaps, NA), interval = "prediction", impute = TRUE))
    cbind(
      complete = quietly(predict(fit, new)), imputed = imputed[, 1],
      means = quietly(predict(fit, replace(new, gaps, means))),
      covered = imputed[, 2] <= set$y[test] & set$y[test] <= imputed[, 3]
    )
  }))
  c(cor(rows[, "complete"], rows[, c("imputed", "means")])[1, ], covered = mean(rows[, "covered"]))
}

# How often a random third of a study is warned of, as it is and after a shift of every feature by
# one standard deviation.
distance <- function(set, splits = 100) {
  shift <- apply(set$x, 2, sd)
  rowMeans(replicate(splits, {
    test <- sample(nrow(set$x), nrow(set$x) / 3)
    fit <- quietly(multilevel_lasso(set$x[-test, ], set$y[-test], NULL, lambda_shared = Inf))
    warns <- function(new) inherits(tryCatch(predict(fit, new), warning = identity), "warning")
    c(unchanged = warns(set$x[test, ]), shifted = warns(sweep(set$x[test, ], 2, shift, "+")))
  }))
}

# How often a 95% interval lies wholly above chance in a new study that has nothing to predict.
null <- function(draws = 150) {
  x <- matrix(rnorm(240), 80)
  responses <- list(
    gaussian = function(eta) exp(eta), binomial = function(eta) rank(eta) > 0.75 * length(eta),
    cox = function(eta) cbind(exp(-eta), c(1, 0))
  )
  sapply(c(`20` = 20, `64` = 64), function(n) {
    vapply(names(responses), function(family) {
      y <- responses[[family]]
      fit <- multilevel_lasso(x, y(x[, 1] + rnorm(80)), NULL, family = family, lambda_shared = 1)
      mean(replicate(draws, {
        scored <- quietly(held_out(fit, matrix(rnorm(3 * n), n), y(rnorm(n))))
        summary(scored)$scores$lower[1] > if (family == "gaussian") 0 else 0.5
      }))
    }, 0)
  })
}

for (part in strsplit(bench$argument(2, "transfer,missing,distance,null"), ",")[[1]]) {
  set.seed(1)
  cat("\n", part, "\n", sep = "")
  scores <- switch(part,
    transfer = transfer(), missing = each_set(missing), distance = each_set(distance),
    null = null(), stop("No part is called ", part, call. = FALSE)
  )
  print(round(scores, 3))
}
