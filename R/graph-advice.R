# Neighbours that are unlikely to be what the user meant. Each check begins with a cheap test, and
# only then looks at the neighbours of some samples.

# Say what is odd about the graph that a dataset's rule will give.
advise_graph <- function(dataset, model, control) {
  offered <- attr(dataset$rule, "offered")$k
  if (!is.null(offered) && (model$pooled || !get_family(model$family)$supervised)) {
    abort("`k` holds %s, but only localized_lasso() tunes it; give one.", enumerate(offered, ""))
  }
  if (dataset$is_default_graph && !is.null(dataset$rule) && !is.null(dataset$blueprint$geometry)) {
    inform("The data have a geometry, but samples are linked by their features; give
      `graph = ~ geometry` to link neighbours on the map, or `graph = knn_rule()` to keep this.")
  }
  side <- dataset$side
  if (is.null(dataset$rule) || !is.null(side) && is.null(side$points)) return(invisible())
  points <- side$points %||% neighbour_features(dataset$x, column_roles(dataset))
  # Where every feature is a category, the tied samples are alike in all that the model sees.
  factors <- if (is.null(side)) factor_names(dataset$blueprint$kinds)
  are_categories <- length(factors) > 0 && all(feature_inputs(dataset$blueprint) %in% factors)
  ties <- !model$pooled && !are_categories
  if (!is.null(side$factors)) {
    level <- as.integer(side_levels(side))
    points <- take_rows(points, level == which.max(tabulate(level)))
  }
  advise_neighbours(dataset$rule, points, control, is.null(side) && model$standardize, ties)
}

# Say what is odd about the neighbours that a rule will find among some `points`. The flags say
# whether the columns will be `scaled` to unit variance, and whether `ties` will go by row number.
advise_neighbours <- function(rule, points, control, scaled = FALSE, ties = TRUE) {
  if (nrow(points) < rule$k + 2) return(invisible())
  if (!scaled && is.null(rule$distance)) note_planar_degrees(points)
  spread <- if (!scaled && !on_sphere(rule)) learn_scaling(points, TRUE)$scale else 1
  spread[spread == Inf] <- 0
  widest <- which.max(spread)
  rest <- sqrt(sum((spread[-widest] / spread[widest])^2))
  lopsided <- isTRUE(rest > 0 && rest < 1 / 3) && !are_coordinates(colnames(points))
  coarse <- ties && rule$kernel != "tapered" &&
    length(unique(points[, widest])) < 0.6 * nrow(points)
  if (!lopsided && !coarse) return(invisible())
  points <- as.matrix(points)
  if (scaled) points <- apply_scaling(points, learn_scaling(points, TRUE))
  some <- spaced(nrow(points), 100)
  found <- nearest(points[some, , drop = FALSE], points, rule$k + 2, control)
  if (lopsided) note_swamping(points, some, found$rows[1 + seq_len(rule$k), ] + 1, spread)
  if (coarse) note_ties(found$distances[-1, , drop = FALSE])
}

# Whether two columns are the axes of a map, and so in one unit.
are_coordinates <- function(names) {
  if (length(names) != 2) return(FALSE)
  axes <- paste(sort(lower_ascii(as_utf8(names)), method = "radix"), collapse = " ")
  !is.null(lonlat_order(names)) || grepl("^(.*)x \\1y$|east.* .*north", axes)
}

# Point out degrees where a plane distorts them much: far from the equator, or across its edge.
note_planar_degrees <- function(points) {
  order <- lonlat_order(colnames(points))
  if (is.null(order)) return(invisible())
  lon <- points[, order[1]]
  lat <- abs(points[, order[2]])
  if (max(abs(lon)) > 360 || max(lat) > 90) return(invisible())
  shrinkage <- cospi(stats::quantile(lat, 0.75, names = FALSE) / 180)
  fault <- if (diff(range(lon)) > 330) {
    "places on both sides of where longitude wraps around are never linked"
  } else if (shrinkage < 0.7) {
    sprintf("a degree of longitude counts %.2g times too much", 1 / max(shrinkage, 0.01))
  }
  if (is.null(fault)) return(invisible())
  inform(
    "%s are taken as planar, so %s. Give `distance = \"great_circle\"` to knn_rule() or
    knn_graph(), or \"euclidean\" to keep this.", enumerate(colnames(points)[order]), fault
  )
}

# Point out a column whose `spread` leaves the others no say in the links. `neighbours` has a column
# of row numbers for each of `some` rows.
note_swamping <- function(points, some, neighbours, spread) {
  from <- rep(some, each = length(neighbours) / length(some))
  steps <- colMeans(abs(points[from, , drop = FALSE] - points[c(neighbours), , drop = FALSE]))
  widest <- which.max(spread)
  others <- setdiff(which(spread > 0), widest)
  # Two random samples lie about 1.1 standard deviations apart.
  closeness <- mean(steps[others] / spread[others])
  if (closeness < 0.65 && !(steps[widest] == 0 && closeness > 0)) return(invisible())
  names <- fill_names(colnames(points), ncol(points))
  inform(
    "`%s` decides the links, since its spread is %.0f times that of %s. Variables are used as given:
    scale() them if all should count.",
    names[widest], spread[widest] / max(spread[others]), enumerate(names[others], most = 3)
  )
}

# Point out that most links are chosen from among equally near samples.
# `distances`: for some samples, the distances to their `k + 1` nearest others.
note_ties <- function(distances) {
  k <- nrow(distances) - 1
  share <- mean(distances[seq_len(k), ] >= rep(distances[k + 1, ], each = k) * (1 - 1e-9))
  if (share <= 0.5) return(invisible())
  inform(
    "Ties decide %.0f%% of the links: more than `k` = %d samples are equally near, and the first
    rows win. Link the samples of one place or value by a factor, or raise `k`.", 100 * share, k
  )
}
