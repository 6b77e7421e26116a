# An independent answer for ?multilevel_bayes with `smooth = FALSE` and few features, written from
# that page. Nothing is integrated out but the discrete choices: many chains take random steps in
# one parameter after another.

reference_sizes <- c(0, 0.0025, 0.01, 0.04, 0.16, 0.64, 2.56)

reference_counts <- list(
  shared = sapply(c(0.25, 0.5, 1, 2, 4, 8, 12), function(r) {
    c(2 * r^1.2, 2 * r^1.2, 0.7 * r, 0.25 * sqrt(r), 0.1, 0.03)
  }),
  local = sapply(c(0.25, 1, 4), function(q) c(0, 0, 0.1 * q, 0.2 * q, 0.2 * sqrt(q), 0.1))
)

# For slopes with a chain in each row: their log prior, and each one's chance of a strong size.
reference_slopes <- function(slopes, background, counts, unit) {
  odds <- rbind(
    1, pmin(counts / ncol(slopes), 0.05) + (ncol(counts) == 7) * c(0, 0, 0, 0, 1, 5) / 3
  )
  shares <- t(t(odds) / colSums(odds))
  variances <- outer(c(background / 50), reference_sizes, "+") * unit
  densities <- exp(-c(slopes)^2 / variances / 2) / sqrt(variances) + 1e-300
  by_rate <- densities %*% shares
  chain <- rep(seq_len(nrow(slopes)), ncol(slopes))
  joint <- exp(rowsum(log(by_rate), chain))
  strong <- rowSums(densities[, 4:7] %*% shares[4:7, ] / by_rate * joint[chain, ]) / rowSums(joint)
  list(log_prior = log(rowSums(joint)), strong = matrix(strong, nrow(slopes)))
}

# Each has `eta` with a chain in each column.
reference_likelihoods <- list(
  gaussian = function(y, eta, noise) {
    squares <- (y - eta)^2 / noise / 2
    outlying <- exp(-squares / 8) / sqrt(8) + 0.3 * exp(-squares / 64) / 8 +
      0.05 * exp(-squares / 512) / sqrt(512) + 0.01 * exp(-squares / 4096) / 64
    usual <- exp(-squares)
    at <- function(rate) {
      exp(colSums(log((usual + rate * outlying) / (1 + 1.36 * rate) / sqrt(noise))))
    }
    log(0.5 * at(0.002) + 0.3 * at(0.03) + 0.2 * at(0.25))
  },
  binomial = function(y, eta, noise) colSums(plogis((2 * y - 1) * eta, log.p = TRUE)),
  poisson = function(y, eta, noise) colSums(y * eta - exp(eta)),
  cox = function(y, eta, noise) {
    colSums(y[, 2] * (eta - log(outer(y[, 1], y[, 1], "<=") %*% exp(eta))))
  }
)

# The model as a function of a list of matrices, each with a chain in each row.
reference_model <- function(x, y, family, level) {
  unit <- c(gaussian = 1, binomial = pi^2 / 3, poisson = 1, cox = pi^2 / 6)[[family]]
  within <- if (!is.null(level)) x - apply(x, 2, ave, level)
  function(state) {
    shared <- reference_slopes(state$slopes, 0.1 + 0 * state$slopes, reference_counts$shared, unit)
    eta <- tcrossprod(cbind(1, x), cbind(state$intercept, state$slopes))
    noise <- matrix(exp(state$noise), nrow(x), ncol(eta), byrow = TRUE)
    prior <- shared$log_prior + dnorm(state$noise, -1.5, 3, TRUE) +
      if (family == "gaussian") 0 else dnorm(state$intercept, 0, 10, TRUE)
    if (family == "poisson") eta <- eta + sqrt(noise + t(state$outlier)) * t(state$error)
    if (!is.null(level)) {
      scales <- 0.1 * exp(state$scales[, rep(1:2, each = ncol(x))])
      local <- reference_slopes(state$departures, scales, reference_counts$local, unit)
      columns <- cbind(within * (level == 1), within * (level == 2))
      eta <- eta + tcrossprod(columns, state$departures) +
        t(exp(c(state$spread) / 2) * state$means)[level, ]
      noise <- noise * t(exp(state$scales))[level, ]
      prior <- prior + local$log_prior - rowSums(state$means^2) / 2 +
        dnorm(state$spread, -2.5, 3, TRUE) - 2 * log(0.5 + rowSums(state$scales^2)) +
        log(rowSums(abs(state$scales) > log(20)) == 0)
      shared$strong <- 1 -
        (1 - shared$strong) * (1 - local$strong[, 1:2]) * (1 - local$strong[, 3:4])
    }
    value <- c(prior) + reference_likelihoods[[family]](y, eta, noise)
    list(value = replace(value, is.na(value), -Inf), strong = shared$strong, eta = eta)
  }
}

# A count's own error is independent of the others', so all are proposed from their prior at once.
redraw_errors <- function(state, model, y) {
  fresh <- state
  fresh$error[] <- rnorm(length(state$error))
  fresh$outlier[] <- sample(
    c(0, 1, 9), length(state$error), TRUE, c(1, 0.5, 0.5) / c(1, length(y), length(y))
  )
  gain <- function(state) t(y * model(state)$eta - exp(model(state)$eta))
  taken <- log(runif(length(state$error))) < gain(fresh) - gain(state)
  for (name in c("error", "outlier")) state[[name]][taken] <- fresh[[name]][taken]
  state
}

# Draws of the `slopes` in the data's units, and each feature's `probability`. `level` is NULL, or 1
# or 2 for each sample with two features.
reference_posterior <- function(x, y, family, level = NULL, chains = 200, sweeps = 200) {
  spread <- apply(x, 2, sd) * sqrt(1 - 1 / nrow(x))
  unit <- if (family == "gaussian") sd(y) else 1
  model <- reference_model(
    scale(x, scale = spread), if (family == "gaussian") c(scale(y)) else y, family, level
  )
  widths <- c(intercept = 1, slopes = ncol(x), noise = 1)
  if (!is.null(level)) {
    widths <- c(widths, departures = 4, means = 2, spread = 1, scales = 2)
  }
  state <- lapply(
    c(widths, error = nrow(x), outlier = nrow(x)), function(width) matrix(0, chains, width)
  )
  state$noise[] <- -2
  kept <- lapply(seq_len(sweeps), function(sweep) {
    if (family == "poisson") state <<- redraw_errors(state, model, y)
    value <- model(state)$value
    for (name in names(widths)) {
      for (k in seq_len(widths[[name]])) {
        trial <- state
        least <- if (name %in% c("slopes", "departures", "intercept")) -2.5 else -0.5
        trial[[name]][, k] <- state[[name]][, k] + exp(runif(chains, least, 1)) * rnorm(chains)
        proposed <- model(trial)$value
        taken <- log(runif(chains)) < proposed - value
        state[[name]][taken, k] <<- trial[[name]][taken, k]
        value[taken] <- proposed[taken]
      }
    }
    cbind(state$slopes, model(state)$strong)
  })
  draws <- do.call(rbind, kept[-seq_len(sweeps / 3)])
  list(
    slopes = t(unit * t(draws[, seq_len(ncol(x))]) / spread),
    probability = colMeans(draws[, -seq_len(ncol(x))])
  )
}
