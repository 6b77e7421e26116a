# From a fit of each class against the rest to the probabilities of all classes. Each class's own
# probability is raised to a power, the `sharpness`, and multiplied by exp(`shifts`); they are then
# scaled to sum to 1. bench/classes.R compares that with a multinomial glmnet.

# The standard deviations of the normal priors on the log of the sharpness, and on each shift. They
# keep both finite where every held-out sample gets its class.
sharpness_spread <- 0.5
shift_spread <- 1

# Make a multinomial fit of the `fits` of the classes that are large enough.
join_classes <- function(fits, observed) {
  # Cross-validation has chosen a lasso's sharpness already, on these very predictions. The Bayesian
  # model has none yet: see class_calibration().
  calibration <- if (length(fit_lambdas(fits[[1]])) > 0) {
    tuned <- lapply(fits, function(fit) fit[["tuning"]]$eta)
    learn_classes(tuned, observed, fits[[1]]$dataset$weights, FALSE)
  }
  structure(
    fits, observed = observed, calibration = calibration,
    class = c("localized_classes", class(fits))
  )
}

# Learn how to turn log odds into the probabilities of all classes.
# `held_out`: list, named by the classes that have a fit: their held-out log odds, or `NULL`.
# Returns the result of calibrate_classes(), with those `classes` and the `shares` of all.
learn_classes <- function(held_out, observed, weights, sharpens) {
  eta <- do.call(cbind, lapply(held_out, `%||%`, NA * weights))
  class <- match(observed, names(held_out))
  known <- which(!is.na(class) & weights > 0 & is.finite(rowSums(eta)))
  c(calibrate_classes(eta[known, , drop = FALSE], class[known], weights[known], sharpens), list(
    classes = names(held_out), shares = vapply(split(weights, observed), sum, 0) / sum(weights)
  ))
}

# Find the `shifts`, and if it `sharpens` the `sharpness`, that best predict each sample's `class`.
calibrate_classes <- function(eta, class, weights, sharpens) {
  unpack <- function(values) list(sharpness = exp(sharpens * values[1]), shifts = values[-1])
  start <- numeric(ncol(eta) + 1)
  if (nrow(eta) == 0) return(unpack(start))
  weights <- weights / mean(weights)
  members <- diag(ncol(eta))[class, , drop = FALSE]
  precision <- 1 / c(sharpness_spread, rep(shift_spread, ncol(eta)))^2
  loss <- function(values) {
    sum(precision * values^2) / 2 - sum(weights * members * log_shares(eta, unpack(values)))
  }
  slope <- function(values) {
    own <- unpack(values)
    excess <- weights * (exp(log_shares(eta, own)) - members)
    precision * values +
      c(sharpens * own$sharpness * sum(excess * stats::plogis(eta, log.p = TRUE)), colSums(excess))
  }
  settings <- list(reltol = 1e-12, maxit = 500, fnscale = nrow(eta))
  unpack(stats::optim(start, loss, slope, method = "BFGS", control = settings)$par)
}

# The log probabilities among the classes that have a fit.
log_shares <- function(eta, calibration) {
  scores <- calibration$sharpness * stats::plogis(eta, log.p = TRUE) + calibration$shifts[col(eta)]
  dim(scores) <- dim(eta)
  scores <- scores - row_maxima(scores)
  scores - log(rowSums(exp(scores)))
}

# The probabilities of all classes. One that is too small for a fit has its share of the samples.
class_probabilities <- function(eta, calibration) {
  shares <- calibration$shares
  probabilities <- outer(ifelse(is.na(rowSums(eta)), NA, 1), shares)
  probabilities[, calibration$classes] <- exp(log_shares(eta, calibration)) *
    sum(shares[calibration$classes])
  probabilities
}
