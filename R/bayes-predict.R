# The posterior mean model of any sample, from its features and its place in the graph, and the
# posterior intervals of its prediction.

# The models of some samples.
# `curve`: what the smooth term and the bends add, if that is at hand.
# Returns a list of the distinct `models` on the working scale, each sample's row in them as
#   `groups`, the `curve` that it adds to that row's intercept, and the `shared` model.
place_bayes <- function(fit, rows, control, curve = NULL) {
  posterior <- fit$posterior
  basis <- posterior$basis
  roles <- term_roles(basis$parts)
  on_graph <- which(roles %in% c("baseline", "local"))
  shares <- lapply(basis$parts[on_graph], graph_shares, fit, rows, control)
  keys <- lapply(shares, function(shares) as.vector(shares %*% sin(seq_len(ncol(shares)))) + 0)
  groups <- equal_rows(do.call(cbind, c(list(double(nrow(rows$x))), keys)), control)
  # An intercept, and slopes on the scale of the basis.
  shared <- numeric(1 + length(basis$weight))
  shared[c(if (basis$intercept) 1, 1 + basis$fixed)] <- posterior$fixed$means
  if ("shared" %in% roles) shared[1 + basis$features] <- basis$parts[[1]]$means
  models <- matrix(shared, max(groups), length(shared), byrow = TRUE)
  for (k in seq_along(on_graph)) {
    term <- basis$parts[[on_graph[k]]]
    own <- take_rows(shares[[k]], !duplicated(groups))
    # A centred slope moves the intercept too.
    per_mean <- if (is.null(term$slopes)) 1 else -(term$centres %||% 0)
    models[, 1] <- models[, 1] + as.vector(own %*% colSums(term$means * per_mean))
    if (!is.null(term$slopes)) {
      models[, 1 + term$slopes] <- models[, 1 + term$slopes] +
        as.matrix(Matrix::tcrossprod(own, term$means))
    }
  }
  if ("smooth" %in% roles && is.null(curve)) {
    term <- basis$parts[[match("smooth", roles)]]
    inducing <- take_rows(fit$dataset$x, posterior$rows[term$landmarks])
    inducing <- apply_scaling(inducing, fit[["scaling"]])
    curve <- as.vector(smooth_shares(term, rows$x, inducing, basis, control)) +
      bend_values(posterior$bends, rows$x)
  }
  if (!is.null(curve)) curve <- posterior$scale * curve
  list(
    models = working_models(models, posterior), groups = groups, curve = curve,
    shared = working_models(t(shared), posterior)[1, ]
  )
}

# Models, each a row with the intercept first, from the scale of the basis to the working scale.
working_models <- function(models, posterior) {
  basis <- posterior$basis
  models <- scale_columns(models, posterior$scale * c(1, basis$weight))
  if (!basis$intercept) return(models[, -1, drop = FALSE])
  models[, 1] <- posterior$shift + models %*% c(1, -basis$centre)
  models
}

# A new sample joins the model with a response of this variance, which says nothing.
unknown_variance <- 1e6

# Half the width of the "confidence" or "prediction" interval of `new` samples, on the scale of the
# link. The posterior is a mixture, with a normal for each kept state.
bayes_margins <- function(fit, setup, new, level, kind) {
  posterior <- fit$posterior
  terms <- setup$basis$parts
  count <- nrow(new$x)
  shares <- lapply(terms, new_shares, setup, fit, new)
  unreached <- vapply(seq_along(terms), function(k) {
    posterior$units[k] * unreached_variance(terms[[k]], shares[[k]], setup$basis, new$x, kind)
  }, double(count))
  if (isTRUE(posterior$basis$is_averaged)) setup <- average_units(setup)
  blocks <- in_blocks(seq_len(count), if (setup$basis$is_exact) quick_samples else count)
  moments <- lapply(blocks, function(rows) {
    joined_moments(setup, fit, take_rows(new$x, rows), lapply(shares, take_rows, rows))
  })
  moments <- do.call(Map, c(list(rbind), unname(moments)))
  components <- do.call(cbind, lapply(posterior$states, `[[`, "strength"))
  variances <- moments$variance +
    matrix(unreached, count) %*% components[seq_along(terms), , drop = FALSE]
  normals <- list(list(share = 1, variance = variances))
  if (kind == "prediction") {
    levels <- noise_levels(terms, shares)
    noise <- vapply(posterior$states, state_noise, double(count), levels, count)
    mixture <- noise_mixture(posterior$outlier_rate)
    normals <- Map(function(share, times) {
      list(share = share, variance = variances + times * noise)
    }, mixture$noise_shares, mixture$noise_variances)
  }
  posterior$scale * mixture_reach(moments$mean - rowMeans(moments$mean), normals, level)
}

# How far from 0 each row's mixture of `normals` with the means `away` has the probability `level`.
mixture_reach <- function(away, normals, level) {
  inside <- function(reach) {
    Reduce(`+`, lapply(normals, function(normal) {
      below <- function(end) stats::pnorm(end, away, sqrt(normal$variance))
      normal$share * rowMeans(below(reach) - below(-reach))
    }))
  }
  low <- sqrt(rowMeans(away^2 + normals[[1]]$variance)) / 1024
  for (power in 2^(4:-14)) low <- low * ifelse(inside(low * 2^power) < level, 2^power, 1)
  low
}

# New samples' rows of one term's design matrix. They get the average over the strata.
new_shares <- function(term, setup, fit, new) {
  count <- nrow(new$x)
  control <- fit$control
  switch(term$role,
    shared = matrix(1, count),
    smooth = smooth_shares(term, new$x, take_rows(setup$x, term$landmarks), setup$basis, control),
    baseline = , local = graph_shares(term, fit, new),
    strata = indicators(rep(1L, count)) %*% as_sparse(t(Matrix::colMeans(term$shares)), control),
    indicators(rep(NA_integer_, count), ncol(term$shares))
  )
}

# The prior variance of new samples in a term that its training columns cannot reach, as in a new
# level. It is for coefficients of variance 1.
unreached_variance <- function(term, shares, basis, x, kind) {
  if (term$role == "smooth") return(smooth_remainder(term, shares, basis, x))
  # The units' intercepts and the nuisance slopes count as noise.
  reached <- c("shared", "strata", if (kind != "prediction") c("units", "rival"))
  if (term$role %in% reached) return(numeric(nrow(x)))
  size <- if (is.null(term$slopes)) 1 else squared_lengths(x, basis, term$slopes)
  size * pmax(1 - Matrix::rowSums(shares^2), 0)
}

# The `mean` and `variance` of new samples' eta in each state, found by adding them to the model.
joined_moments <- function(setup, fit, x, shares) {
  posterior <- fit$posterior
  training <- seq_len(nrow(setup$x))
  target <- c(posterior$target - bend_values(posterior$bends, setup$x), numeric(nrow(x)))
  setup$x <- rbind(setup$x, if (isS4(setup$x)) x else as.matrix(x))
  setup$basis$parts <- Map(function(term, shares) {
    term$shares <- rbind(term$shares, shares)
    # Only the levels' own samples are scaled by level.
    if (!is_grouping(term$shares) && !is.null(term$slopes)) term$noise <- NULL
    term
  }, setup$basis$parts, shares)
  states <- lapply(normal_states(setup, posterior), function(state) {
    replace(state, "variance", list(c(state$variance, rep(unknown_variance, nrow(x)))))
  })
  found <- apply_states(setup, states, posterior$units, cbind(target), TRUE, fit$control)
  gather <- function(name) do.call(cbind, lapply(found, `[[`, name))[-training, , drop = FALSE]
  list(
    mean = -gather("products") / gather("precision"),
    variance = pmax(1 / gather("precision") - unknown_variance, 1e-300)
  )
}
