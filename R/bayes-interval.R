# Posterior intervals of predictions.

# A new sample joins the model with a response of this variance, which says nothing.
unknown_variance <- 1e6

# Half the width of the interval of `new` samples' means or values, on the scale of the link. The
# `kind` is "confidence" or "prediction". The posterior is a mixture, with a normal for each kept
# state.
bayes_margins <- function(fit, model, new, level, kind) {
  posterior <- fit$posterior
  setup <- bayes_setup(make_problem(fit$dataset, model, fit$control), fit$control)
  parts <- setup$basis$parts
  shares <- lapply(parts, new_shares, setup, fit, new)
  unreached <- vapply(seq_along(parts), function(k) {
    posterior$units[k] * unreached_variance(parts[[k]], shares[[k]], setup$basis, new$x, kind)
  }, double(nrow(new$x)))
  if (isTRUE(posterior$basis$is_averaged)) setup <- average_units(setup)
  count <- nrow(new$x)
  chunks <- split(
    seq_len(count), (seq_len(count) - 1) %/% if (setup$basis$is_exact) quick_samples else count
  )
  moments <- lapply(chunks, function(rows) {
    joined_moments(
      setup, posterior, take_rows(new$x, rows), lapply(shares, take_rows, rows), fit$control
    )
  })
  gather <- function(name) do.call(rbind, lapply(moments, `[[`, name))
  strengths <- vapply(
    posterior$states, function(state) state$strength[seq_along(parts)], double(length(parts))
  )
  variances <- gather("variance") + matrix(unreached, count) %*% matrix(
    strengths, length(parts), length(posterior$states)
  )
  away <- gather("mean") - rowMeans(gather("mean"))
  normals <- list(list(share = 1, variance = variances))
  if (kind == "prediction") {
    noise <- vapply(
      posterior$states, state_noise, double(count), noise_levels(parts, shares), count
    )
    mixture <- noise_mixture(posterior$outlier_rate)
    normals <- Map(function(share, times) {
      list(share = share, variance = variances + times * noise)
    }, mixture$noise_shares, mixture$noise_variances)
  }
  posterior$scale * mixture_reach(away, normals, level)
}

# How far from 0 each row's mixture holds the probability `level`. Its normals have the means
# `away`.
mixture_reach <- function(away, normals, level) {
  inside <- function(reach) {
    Reduce(`+`, lapply(normals, function(normal) {
      deviation <- sqrt(normal$variance)
      normal$share * rowMeans(
        stats::pnorm(reach, away, deviation) - stats::pnorm(-reach, away, deviation)
      )
    }))
  }
  low <- sqrt(rowMeans(away^2 + normals[[1]]$variance)) / 1024
  for (power in 2^(4:-14)) low <- low * ifelse(inside(low * 2^power) < level, 2^power, 1)
  low
}

# New samples' shares in one part. Their stratum is an average one.
new_shares <- function(part, setup, fit, new) {
  count <- nrow(new$x)
  switch(part$role,
    shared = matrix(1, count),
    smooth = smooth_shares(
      part, new$x, take_rows(setup$x, part$landmarks), setup$basis, fit$control
    ),
    baseline = , local = graph_shares(part, fit, new, fit$control),
    strata = indicators(rep(1L, count)) %*% as_sparse(
      t(Matrix::colMeans(part$shares)), fit$control
    ),
    indicators(rep(NA_integer_, count), ncol(part$shares))
  )
}

# The prior variance of new samples in a part that its training columns cannot reach, as in a new
# level. It is for coefficients of variance 1.
unreached_variance <- function(part, shares, basis, x, kind) {
  is_noise <- part$role %in% c("units", "rival")
  if (part$role == "smooth") return(smooth_remainder(part, shares, basis, x))
  if (part$role %in% c("shared", "strata") || is_noise && kind != "prediction") {
    return(numeric(nrow(x)))
  }
  size <- if (is.null(part$slopes)) 1 else squared_lengths(x, basis, part$slopes)
  size * pmax(1 - Matrix::rowSums(shares^2), 0)
}

# The `mean` and `variance` of new samples' eta in each state, found by adding them to the model.
joined_moments <- function(setup, posterior, x, shares, control) {
  training <- seq_len(nrow(setup$x))
  target <- c(posterior$target - bend_values(posterior$bends, setup$x), numeric(nrow(x)))
  setup$x <- rbind(setup$x, if (isS4(setup$x)) x else as.matrix(x))
  setup$basis$parts <- Map(function(part, shares) {
    part$shares <- rbind(part$shares, shares)
    # Only the levels' own samples are scaled by level.
    if (!is_grouping(part$shares) && !is.null(part$slopes)) part$noise <- NULL
    part
  }, setup$basis$parts, shares)
  states <- lapply(normal_states(setup, posterior), function(state) {
    replace(state, "variance", list(c(state$variance, rep(unknown_variance, nrow(x)))))
  })
  found <- apply_states(setup, states, posterior$units, cbind(target), TRUE, control)
  gather <- function(name) do.call(cbind, lapply(found, `[[`, name))[-training, , drop = FALSE]
  list(
    mean = -gather("products") / gather("precision"),
    variance = pmax(1 / gather("precision") - unknown_variance, 1e-300)
  )
}
