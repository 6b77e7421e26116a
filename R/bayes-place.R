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
