# The smooth part: curves and interactions, as a Gaussian process on the features. Its kernel is
# that of a wide network of rectifiers, which has no length scale to choose and goes on rising
# beyond the data. Some training samples, the landmarks, carry it.

# The most landmarks in each form of the algebra. With very many samples there are fewer, to keep
# the part's columns to 32 MB.
most_landmarks <- c(exact = 512, columns = 192)
most_smooth_cells <- 4e6

# The kernel is found for this many samples at a time, so that its temporary copies stay small.
smooth_block <- 1000

# The `angle`s between some samples and the landmarks, and the `own` and the `other` radii.
# `x`, `landmarks`: matrices on the working scale, dense or sparse.
smooth_angles <- function(x, landmarks, basis, control) {
  weights <- basis$weight^2 / length(basis$features)
  weights[-basis$features] <- 0
  pull <- weights * basis$centre
  along <- function(x) as.vector(x %*% pull) - sum(pull * basis$centre) / 2
  radius <- function(x) sqrt(1 + squared_lengths(x, basis, basis$features) / length(basis$features))
  inner <- product(x, scale_columns(landmarks, weights), control, turn = "b")
  inner <- 1 + inner - along(x) - rep(along(landmarks), each = nrow(x))
  angles <- list(own = radius(x), other = radius(landmarks))
  angles$cosine <- pmin(pmax(inner / outer(angles$own, angles$other), -1), 1)
  c(angles, list(sine = sqrt(1 - angles$cosine^2), rest = pi - acos(angles$cosine)))
}

# The kernel at some angles.
smooth_kernel <- function(angles) {
  outer(angles$own, angles$other) * (angles$sine + angles$rest * angles$cosine)
}

# The kernel's derivatives in some `columns` of x, summed over the samples: a column for each
# landmark.
summed_gradients <- function(angles, x, landmarks, basis, columns) {
  seen <- function(x) seen_columns(basis, x, columns)
  sums <- t(seen(landmarks) * colSums(angles$rest)) +
    scale_columns(crossprod(seen(x) / angles$own, angles$sine), angles$other)
  sums * basis$weight[columns] / length(basis$features)
}

# In a list, the smooth part: its `landmarks`, and the `root` and `lines` that make its `shares`
# from the kernel. The curves are centred. Where features are few, a curve's mean derivative in each
# is also taken out, so a slope is the mean derivative, and is 0 for a feature that the curve
# ignores.
smooth_part <- function(training, basis, control) {
  if (!basis$intercept || length(basis$features) == 0) return(NULL)
  x <- training$x
  count <- min(most_landmarks[[2 - basis$is_exact]], max(most_smooth_cells %/% nrow(x), 32))
  landmarks <- spaced(nrow(x), count)
  is_all <- length(landmarks) == nrow(x)
  marks <- if (is_all) x else take_rows(x, landmarks)
  angles <- smooth_angles(marks, marks, basis, control)
  own <- smooth_kernel(angles)
  root <- t(.Call(ffi_inverse_root, list(x = own + diag(1e-6 * diag(own), nrow(own))), control))
  straight <- basis$features[length(basis$features) < least_background]
  shares <- matrix(0, nrow(x), length(landmarks))
  gradients <- matrix(0, length(straight), length(landmarks))
  blocks <- in_blocks(seq_len(nrow(x)), smooth_block)
  for (rows in blocks) {
    block <- if (is_all) x else take_rows(x, rows)
    if (!is_all) angles <- smooth_angles(block, marks, basis, control)
    shares[rows, ] <- product(if (is_all) own else smooth_kernel(angles), root, control)
    if (length(straight) > 0) {
      gradients <- gradients + summed_gradients(angles, block, marks, basis, straight)
    }
  }
  part <- list(role = "smooth", landmarks = landmarks, root = root, straight = straight)
  part$missed <- mean(smooth_variances(x, basis)) - norm(shares, "F")^2 / nrow(x)
  lines <- cbind(1, as.matrix(x[, straight, drop = FALSE]))
  slopes <- gradients %*% root / nrow(x)
  part$lines <- rbind(colMeans(shares) - colMeans(lines)[-1] %*% slopes, slopes)
  for (rows in blocks) {
    shares[rows, ] <- shares[rows, ] - product(lines[rows, , drop = FALSE], part$lines, control)
  }
  list(c(part, list(shares = shares)))
}

# The kernel between each sample and itself.
smooth_variances <- function(x, basis) {
  pi * (1 + squared_lengths(x, basis, basis$features) / length(basis$features))
}

# The variance of new samples' curve that the landmarks do not carry. The noise has taken up as much
# as they `missed` of the training samples'.
smooth_remainder <- function(part, shares, basis, x) {
  carried <- shares + cbind(1, as.matrix(x[, part$straight, drop = FALSE])) %*% part$lines
  pmax(smooth_variances(x, basis) - rowSums(carried^2) - part$missed, 0)
}

# The smooth part's columns for some samples, or their sum if `root` and `lines` hold one column.
smooth_shares <- function(part, x, landmarks, basis, control) {
  lines <- cbind(1, as.matrix(x[, part$straight, drop = FALSE]))
  kernel <- smooth_kernel(smooth_angles(x, landmarks, basis, control))
  product(kernel, part$root, control) - lines %*% part$lines
}
