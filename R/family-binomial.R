# Code two classes as 0 and 1.
binary_response <- function(y, name, rows = seq_len(NROW(y))) {
  if (is.matrix(y)) return(totals_response(y, name, rows))
  if (is_text(y)) {
    if (nlevels(y) != 2) y <- factor(y)
    classes <- factor(levels(y), levels(y), ordered = is.ordered(y))
  } else if (is.logical(y)) {
    classes <- c(FALSE, TRUE)
  } else {
    classes <- c(if (is.numeric(y) && any(y == -1)) -1 else 0, 1)
  }
  codes <- match(y, classes)
  if (length(classes) != 2 || anyNA(codes)) {
    abort(
      "`%s` takes the value(s) %s, but `family = \"binomial\"` needs two classes; give 0 and 1, TRUE
      and FALSE, a two-level factor or cbind(successes, failures), or use \"multinomial\".",
      name, enumerate(sort(unique(y)), "")
    )
  }
  list(y = codes - 1, classes = classes)
}

# Code successes and failures as a proportion, with the `trials` that multiply its weight.
totals_response <- function(y, name, rows) {
  bad <- which(rowSums(check_finite(y, name, rows) < 0) > 0)[1]
  if (!is.na(bad)) {
    abort(
      "`%s` has a negative count, at sample %d; give cbind(successes, failures).", name, rows[bad]
    )
  }
  trials <- unname(rowSums(y))
  share <- unname(y[, 1]) / pmax(trials, .Machine$double.xmin)
  if (all(y %in% 0:1) && any(trials != 1)) {
    inform("`%s` is taken as successes and failures; give two responses as a data frame.", name)
  }
  list(y = share, classes = if (all(share %in% 0:1)) c(0, 1), trials = trials)
}

# The weighted log loss of each sample, less what a proportion has at best.
log_losses <- function(y, eta, weights) {
  term <- function(share, eta) {
    ifelse(share > 0, share * (log(share) - stats::plogis(eta, log.p = TRUE)), 0)
  }
  weights * (term(y, eta) + term(1 - y, -eta))
}

# The response less its probability, with no loss of digits near 0 and 1.
class_residuals <- function(y, eta) {
  y * stats::plogis(-eta) - (1 - y) * stats::plogis(eta)
}

# The intercept that gives the observed share of events, kept half a sample from 0 and 1.
null_log_odds <- function(y, weights, offset = 0) {
  least <- 0.5 / length(y)
  share <- min(max(stats::weighted.mean(y, weights), least), 1 - least)
  ends <- stats::qlogis(share) - rev(range(offset))
  if (ends[1] == ends[2]) return(ends[1])
  excess <- function(level) stats::weighted.mean(stats::plogis(level + offset), weights) - share
  stats::uniroot(excess, ends + c(-1, 1), tol = 1e-12)$root
}

# Two classes lie on either side of a normal threshold. Proportions are taken by their log odds.
latent_classes <- function(y, weights, offset) {
  if (any(y > 0 & y < 1)) {
    trials <- pmax(weights, 20)
    log_odds <- stats::qlogis((trials * y + 0.5) / (trials + 1)) - offset
    return(gaussian_family$latent(log_odds, weights, 0))
  }
  chance <- stats::plogis(null_log_odds(y, weights, offset) + offset)
  threshold <- pmin(pmax(-stats::qnorm(chance), -5), 5)
  cbind(ifelse(y == 1, threshold, -Inf), ifelse(y == 1, Inf, threshold))
}

binomial_family <- list(
  name = "binomial", link = "logit", supervised = TRUE, additive = FALSE, relative = FALSE,
  binary = TRUE, curvature = 0.25, irls_loss = 1L, link_variance = pi^2 / 3,
  link_noise = function(y, weights) pi^2 / 3,
  native = function(y) list(y = y),
  is_dispersed = function(y) any(y > 0 & y < 1),
  code_response = binary_response,
  inverse_link = function(eta) stats::plogis(eta),
  null_predictor = null_log_odds,
  losses = log_losses,
  infimum = function(y, weights) 0,
  best_eta = function(y) stats::qlogis(y), latent = latent_classes,
  derivatives = function(y, eta, weights) {
    list(score = weights * class_residuals(y, eta), curvature = weights * stats::dlogis(eta))
  },
  residuals = function(y, eta, weights, type) {
    switch(type,
      response = class_residuals(y, eta),
      pearson = sqrt(weights) * (y * exp(-eta / 2) - (1 - y) * exp(eta / 2)),
      deviance = sign(class_residuals(y, eta)) * sqrt(2 * pmax(log_losses(y, eta, weights), 0))
    )
  },
  strata = function(y) y,
  score = function(y, eta, weights) sum(log_losses(y, eta, weights)) / sum(weights),
  # As counts, since glmnet refuses a class of one sample otherwise.
  glmnet_response = function(y) cbind(1 - y, y),
  working_units = function(response, intercept, component) {
    unchanged_units(response, log(2) * sum(response$weights))
  },
  labels = list(
    loss = "Log loss", score = "Test log loss", column = "log_loss", better = "lower",
    link = "log odds"
  )
)
