# The posterior of slopes. It is a `mixture` of normals, on the scale of the basis, with
#   estimate          each slope's mean
#   mean, variance    its normal in the sweeps where it has no effect
#   draws             its normal in each other one: a data frame of `column`, `mean` and `variance`
#   sweeps            their number, for all slopes or for each

# The mixture of the covariates' and the shared slopes, for each column of x.
shared_mixture <- function(posterior) {
  basis <- posterior$basis
  fixed <- posterior$fixed$draws
  fixed$column <- basis$fixed[fixed$column - basis$intercept]
  mixture <- term_mixture(posterior, 1, 1)
  mixture$estimate[basis$fixed] <- posterior$fixed$means[seq_along(basis$fixed) + basis$intercept]
  fixed$sweep <- 0 * fixed$column
  mixture$draws <- rbind(mixture$draws[names(fixed)], fixed)
  mixture
}

# The mixture of one member's own coefficients in a term, with its `left`.
term_mixture <- function(posterior, k, member) {
  zeros <- numeric(length(posterior$basis$weight))
  term <- if (length(posterior$basis$features) > 0) posterior$basis$parts[[k]]
  by_column <- function(values, others = zeros) replace(others, term$slopes, values[, member])
  draws <- posterior$draws[posterior$draws$part == k & posterior$draws$member == member, ]
  estimate <- by_column(term$means)
  absent <- posterior$sweeps - tabulate(draws$column, length(zeros))
  rest <- posterior$sweeps * estimate - sums_by(draws$mean, draws$column, length(zeros))
  list(
    estimate = estimate, mean = ifelse(absent > 0, rest / absent, 0),
    variance = by_column(term$spread), left = by_column(term$left, zeros + 1), draws = draws,
    sweeps = posterior$sweeps
  )
}

# The mixture of the whole slopes in a place, which is a `member` of each of some local `terms`.
# Where the data fix a slope, errors in its shared and local parts cancel, so its variance shrinks.
whole_mixture <- function(posterior, terms, members) {
  whole <- shared_mixture(posterior)
  locals <- Map(term_mixture, list(posterior), terms, members)
  total <- function(name) Reduce(`+`, lapply(locals, `[[`, name), 0 * whole$mean)
  left <- Reduce(`*`, lapply(locals, `[[`, "left"), 1 + 0 * whole$mean)
  shared <- whole$draws
  column <- shared$column
  centre <- stats::ave(shared$mean, column)
  shared$mean <- centre + left[column] * (shared$mean - centre) + total("mean")[column]
  shared$variance <- left[column]^2 * shared$variance + total("variance")[column]
  draws <- lapply(locals, function(local) {
    own <- local$draws
    data.frame(
      own[c("sweep", "column")], mean = own$whole_mean + (total("mean") - local$mean)[own$column],
      variance = own$whole_variance + (total("variance") - local$variance)[own$column]
    )
  })
  draws <- do.call(rbind, c(draws, list(shared)))
  is_first <- draws$sweep == 0 | is_first_draw(draws, whole$sweeps)
  list(
    estimate = whole$estimate + total("estimate"), mean = whole$mean + total("mean"),
    variance = left * whole$variance + total("variance"), draws = draws[is_first, ],
    sweeps = whole$sweeps
  )
}

# Each slope's probability of lying below a value.
mixture_below <- function(mixture, values) {
  draws <- mixture$draws
  count <- length(values)
  below <- stats::pnorm(values[draws$column], draws$mean, sqrt(draws$variance))
  absent <- mixture$sweeps - tabulate(draws$column, count)
  plain <- stats::pnorm(values, mixture$mean, sqrt(mixture$variance))
  (absent * plain + sums_by(below, draws$column, count)) / mixture$sweeps
}

# Some slopes of a mixture.
mixture_columns <- function(mixture, columns) {
  draws <- mixture$draws[mixture$draws$column %in% columns, ]
  draws$column <- match(draws$column, columns)
  mixture$sweeps <- rep_len(mixture$sweeps, length(mixture$mean))
  c(lapply(mixture[c("estimate", "mean", "variance", "sweeps")], `[`, columns), list(draws = draws))
}

# A quantile of each slope, by bisection where it has effects.
mixture_quantile <- function(mixture, probability) {
  own <- function(normals) stats::qnorm(probability, normals$mean, sqrt(normals$variance))
  quantiles <- own(mixture)
  columns <- unique(mixture$draws$column)
  mixture <- mixture_columns(mixture, columns)
  ends <- c(quantiles[columns], own(mixture$draws))
  slope <- c(seq_along(columns), mixture$draws$column)
  rising <- order(slope, ends)
  low <- ends[rising][!duplicated(slope[rising])]
  width <- ends[rising][!duplicated(slope[rising], fromLast = TRUE)] - low
  for (halving in 1:24) {
    width <- width / 2
    low <- low + width * (mixture_below(mixture, low + width) < probability)
  }
  replace(quantiles, columns, low + width / 2)
}

# The local false sign rate: the probability that a slope's sign is not its estimate's.
false_sign_rates <- function(mixture) {
  sign <- ifelse(mixture$estimate < 0, -1, 1)
  mixture$mean <- sign * mixture$mean
  mixture$draws$mean <- sign[mixture$draws$column] * mixture$draws$mean
  mixture_below(mixture, 0 * sign)
}

# The `estimate`, `lower` and `upper` of a mixture of some `columns` of x, in the user's units.
slope_table <- function(mixture, fit, level, columns = seq_along(mixture$mean)) {
  posterior <- fit$posterior
  unit <- unname(posterior$scale * posterior$basis$weight / (fit$scaling$scale %||% 1))[columns]
  list2DF(list(
    estimate = unit * mixture$estimate, lower = unit * mixture_quantile(mixture, (1 - level) / 2),
    upper = unit * mixture_quantile(mixture, (1 + level) / 2)
  ))
}
