# What is not a straight line. The smooth term is a Gaussian process on the features, carried by
# some training samples, its inducing points. Its kernel is that of a wide network of rectifiers,
# which has no length scale to choose and goes on rising beyond the data. A feature that acts may
# also bend, in shapes that are freed of their straight lines so that the slope keeps its meaning.

# The most inducing points in each form of the algebra. With very many samples there are fewer, to
# keep the term's columns to 32 MB.
most_inducing <- c(exact = 512, columns = 192)
most_smooth_cells <- 4e6

# The kernel is found for this many samples at a time, so that its temporary copies stay small.
smooth_block <- 1000

# The angles between some samples and the inducing points, and the `own` and the `other` radii.
smooth_angles <- function(x, inducing, basis, control) {
  weights <- basis$weight^2 / length(basis$features)
  weights[-basis$features] <- 0
  shift <- weights * basis$centre
  along <- function(x) as.vector(x %*% shift) - sum(shift * basis$centre) / 2
  radius <- function(x) sqrt(1 + squared_lengths(x, basis, basis$features) / length(basis$features))
  inner <- product(x, scale_columns(inducing, weights), control, turn = "b")
  inner <- 1 + inner - along(x) - rep(along(inducing), each = nrow(x))
  angles <- list(own = radius(x), other = radius(inducing))
  angles$cosine <- pmin(pmax(inner / outer(angles$own, angles$other), -1), 1)
  c(angles, list(sine = sqrt(1 - angles$cosine^2), rest = pi - acos(angles$cosine)))
}

# The kernel at some angles.
smooth_kernel <- function(angles) {
  outer(angles$own, angles$other) * (angles$sine + angles$rest * angles$cosine)
}

# The kernel's derivatives in some `columns` of x, summed over the samples: a column for each
# inducing point.
summed_gradients <- function(angles, x, inducing, basis, columns) {
  seen <- function(x) seen_columns(basis, x, columns)
  sums <- t(seen(inducing) * colSums(angles$rest)) +
    scale_columns(crossprod(seen(x) / angles$own, angles$sine), angles$other)
  sums * basis$weight[columns] / length(basis$features)
}

# In a list, the smooth term: the rows of its inducing points as `landmarks`, and the `root` and
# `lines` that make its `shares` from the kernel. The curves are centred. Where features are few, a
# curve's mean derivative in each is also taken out, so a slope is the mean derivative, and is 0 for
# a feature that the curve ignores.
smooth_term <- function(training, basis, control) {
  if (!basis$intercept || length(basis$features) == 0) return(NULL)
  x <- training$x
  count <- min(most_inducing[[2 - basis$is_exact]], max(most_smooth_cells %/% nrow(x), 32))
  chosen <- spaced(nrow(x), count)
  is_all <- length(chosen) == nrow(x)
  inducing <- if (is_all) x else take_rows(x, chosen)
  angles <- smooth_angles(inducing, inducing, basis, control)
  own <- smooth_kernel(angles)
  root <- t(.Call(ffi_inverse_root, list(x = own + diag(1e-6 * diag(own), nrow(own))), control))
  straight <- basis$features[length(basis$features) < least_background]
  shares <- matrix(0, nrow(x), length(chosen))
  gradients <- matrix(0, length(straight), length(chosen))
  blocks <- in_blocks(seq_len(nrow(x)), smooth_block)
  for (rows in blocks) {
    block <- if (is_all) x else take_rows(x, rows)
    if (!is_all) angles <- smooth_angles(block, inducing, basis, control)
    shares[rows, ] <- product(if (is_all) own else smooth_kernel(angles), root, control)
    if (length(straight) > 0) {
      gradients <- gradients + summed_gradients(angles, block, inducing, basis, straight)
    }
  }
  term <- list(role = "smooth", landmarks = chosen, root = root, straight = straight)
  term$missed <- mean(smooth_variances(x, basis)) - norm(shares, "F")^2 / nrow(x)
  lines <- cbind(1, as.matrix(x[, straight, drop = FALSE]))
  slopes <- gradients %*% root / nrow(x)
  term$lines <- rbind(colMeans(shares) - colMeans(lines)[-1] %*% slopes, slopes)
  for (rows in blocks) {
    shares[rows, ] <- shares[rows, ] - product(lines[rows, , drop = FALSE], term$lines, control)
  }
  list(c(term, list(shares = shares)))
}

# The kernel between each sample and itself.
smooth_variances <- function(x, basis) {
  pi * (1 + squared_lengths(x, basis, basis$features) / length(basis$features))
}

# The prior variance of new samples' curve that the inducing points cannot represent, less what they
# `missed` in the training samples, which is already counted as noise.
smooth_remainder <- function(term, shares, basis, x) {
  carried <- shares + cbind(1, as.matrix(x[, term$straight, drop = FALSE])) %*% term$lines
  pmax(smooth_variances(x, basis) - rowSums(carried^2) - term$missed, 0)
}

# The smooth term's columns for some samples, or their sum if `root` and `lines` hold one column.
smooth_shares <- function(term, x, inducing, basis, control) {
  lines <- cbind(1, as.matrix(x[, term$straight, drop = FALSE]))
  kernel <- smooth_kernel(smooth_angles(x, inducing, basis, control))
  product(kernel, term$root, control) - lines %*% term$lines
}

# The shapes of a bend in the standardised feature, as in src/bayes/effects.c.
bend_shapes <- function(u) {
  cbind(u * u, u * u * u, abs(u), tanh(2 * u))
}

# The posterior mean bends, from the chain's `effects` on bends; or NULL. They have their `columns`
# of x, with those columns' `scaling`, `low` and `high` ends and `probability` of a bend, and the
# `weights` of the shapes and the `lines` that go with them.
mean_bends <- function(effects, x, sweeps) {
  if (nrow(effects) == 0) return(NULL)
  columns <- unique(effects$column)
  feature <- match(effects$column, columns)
  shape <- feature + (effects$member - 1) * length(columns)
  sums <- sums_by(effects$mean, shape, 4 * length(columns))
  x <- as.matrix(x[, columns, drop = FALSE])
  scaling <- learn_scaling(x, TRUE)
  u <- apply_scaling(x, scaling)
  shapes <- bend_shapes(u)
  lines <- cbind(colMeans(shapes), colMeans(shapes * c(u)))
  squares <- colMeans(shapes^2) - rowSums(lines^2)
  weights <- ifelse(squares > 1e-6, sums / sweeps / sqrt(pmax(squares, 1e-6)), 0)
  list(
    columns = columns, scaling = scaling, low = apply(u, 2, min), high = apply(u, 2, max),
    weights = weights, lines = -rowsum(weights * lines, rep(seq_along(columns), 4)),
    probability = tabulate(feature[is_first_draw(effects, sweeps)]) / sweeps
  )
}

# What the bends add to some samples' eta. Beyond the training values they stay level.
bend_values <- function(bends, x) {
  if (is.null(bends)) return(numeric(nrow(x)))
  u <- apply_scaling(as.matrix(x[, bends$columns, drop = FALSE]), bends$scaling)
  u <- pmin(pmax(u, rep(bends$low, each = nrow(u))), rep(bends$high, each = nrow(u)))
  c(bend_shapes(u) %*% bends$weights + u %*% bends$lines[, 2]) + sum(bends$lines[, 1])
}
