# The posterior mean model of any sample, from its features and its place in the graph.

# Some samples' shares in a part of the baseline or of the local slopes.
# `part`: a part of the posterior's basis.
# `fit`: list with the `posterior`, the `graph` and the training `dataset`.
# `rows`: list of the samples' `x` and `side`; and their `links` to the training samples if those
#   are to be used, or else the flag `is_training`.
graph_shares <- function(part, fit, rows, control) {
  side <- rows$side
  if (!is.null(side) && !is.null(part$knots)) {
    return(region_shares(part, region_space(points_by_level(side, part$apart)), control))
  }
  if (!is.null(side)) {
    level <- side_levels(
      list(factors = side$factors[names(part$levels)]), list(factors = part$levels)
    )
    return(indicators(as.integer(level), nrow(part$levels)))
  }
  counted <- fit$posterior$rows
  own <- part$shares %||%
    graph_shares(part, fit, list(side = lapply(fit$dataset$side, take_rows, counted)), control)
  links <- rows$links
  if (isTRUE(rows$is_training)) {
    # A sample without weight is placed like a new one.
    is_counted <- seq_len(nrow(rows$x)) %in% counted
    links <- fit_graph(fit) * (1 - is_counted) + Matrix::Diagonal(x = is_counted + 0)
  }
  links <- as_sparse(links, control)[, counted, drop = FALSE]
  (links / pmax(Matrix::rowSums(links), .Machine$double.xmin)) %*% own
}

# The models of some samples.
# `curve`: what the smooth part and the bends add, if that is at hand.
# Returns a list of the distinct `models` on the working scale, each sample's row in them as
#   `groups`, the `curve` that it adds to that row's intercept, and the `shared` model.
place_bayes <- function(fit, rows, control, curve = NULL) {
  posterior <- fit$posterior
  basis <- posterior$basis
  roles <- part_roles(basis$parts)
  on_graph <- which(roles %in% c("baseline", "local"))
  shares <- lapply(basis$parts[on_graph], graph_shares, fit, rows, control)
  groups <- rep(1L, nrow(rows$x))
  if (length(on_graph) > 0) {
    keys <- vapply(shares, function(shares) {
      as.vector(shares %*% sin(seq_len(ncol(shares))))
    }, double(length(groups)))
    groups <- equal_rows(matrix(keys + 0, length(groups)), control)
  }
  # An intercept, and slopes on the scale of the basis.
  shared <- numeric(1 + length(basis$weight))
  shared[c(if (basis$intercept) 1, 1 + basis$fixed)] <- posterior$fixed$means
  if ("shared" %in% roles) shared[1 + basis$features] <- basis$parts[[1]]$means
  models <- matrix(shared, max(groups), length(shared), byrow = TRUE)
  for (k in seq_along(on_graph)) {
    part <- basis$parts[[on_graph[k]]]
    own <- take_rows(shares[[k]], !duplicated(groups))
    level <- if (is.null(part$slopes)) {
      part$means[1, ]
    } else {
      -colSums(part$means * (part$centres %||% 0))
    }
    models[, 1] <- models[, 1] + as.vector(own %*% level)
    if (!is.null(part$slopes)) {
      models[, 1 + part$slopes] <- models[, 1 + part$slopes] +
        as.matrix(Matrix::tcrossprod(own, part$means))
    }
  }
  if ("smooth" %in% roles && is.null(curve)) {
    part <- basis$parts[[match("smooth", roles)]]
    landmarks <- take_rows(fit$dataset$x, posterior$rows[part$landmarks])
    landmarks <- apply_scaling(landmarks, fit[["scaling"]])
    curve <- as.vector(smooth_shares(part, rows$x, landmarks, basis, control)) +
      bend_values(posterior$bends, rows$x)
  }
  if (!is.null(curve)) curve <- posterior$scale * curve
  list(
    models = working_models(models, posterior), groups = groups, curve = curve,
    shared = working_models(t(shared), posterior)[1, ]
  )
}

# From the scale of the basis to the working scale.
# `models`: an intercept and a slope for each column, in each row.
working_models <- function(models, posterior) {
  basis <- posterior$basis
  models <- scale_columns(models, posterior$scale * c(1, basis$weight))
  if (!basis$intercept) return(models[, -1, drop = FALSE])
  models[, 1] <- posterior$shift + models %*% c(1, -basis$centre)
  models
}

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
