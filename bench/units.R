# Coverage of prediction intervals for a sample of a new patient, when each training patient has
# several replicates: Rscript bench/units.R
library(localizedlasso)

draw <- function(patients, replicates) {
  patient <- rep(seq_len(patients), each = replicates)
  x <- matrix(rnorm(3 * length(patient)), ncol = 3)
  y <- drop(x %*% c(2, -1, 0)) + rnorm(patients)[patient] + rnorm(length(patient), sd = 0.3)
  list(x = x, y = y, patient = factor(patient))
}

coverage <- function(patients, level, as_units) {
  train <- draw(patients, 10)
  test <- draw(200, 1)
  fit <- localized_lasso(train$x, train$y, 1000, 1e-3, foldid = if (as_units) train$patient)
  bounds <- suppressWarnings(predict(fit, test$x, interval = "prediction", level = level))
  if (is.infinite(bounds[1, "upr"])) return(NA)
  mean(bounds[, "lwr"] <= test$y & test$y <= bounds[, "upr"])
}

cases <- data.frame(patients = c(4, 4, 10, 20), level = c(0.8, 0.95, 0.9, 0.95))
for (as_units in c(FALSE, TRUE)) {
  set.seed(1)
  cases[[if (as_units) "with_foldid" else "without"]] <- mapply(function(patients, level) {
    mean(replicate(100, coverage(patients, level, as_units)))
  }, cases$patients, cases$level)
}
cat("Mean coverage over 100 draws; NA is an infinite interval\n")
print(cases, digits = 3, row.names = FALSE)
