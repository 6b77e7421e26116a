# Where a feature acts. A place is a `part` of the basis and one of its `member`s; part 1 is all
# samples.

# A feature is called shared only if this share of its effects are, which keeps the 95% interval of
# its shared slope off 0. It belongs to a level that holds this share of its variance within levels.
least_shared <- 0.975
least_confined <- 0.95

# The place of each of some `columns`, from a list with the `rows` of its draws: a data frame of
# `part`, `member` and whether the feature `is_confined` to it.
effect_places <- function(fit, columns, rows) {
  draws <- fit$posterior$draws
  leads <- vapply(rows, function(rows) {
    place <- numbered(draws$candidate[rows])
    counts <- tabulate(place)
    leads <- rows[!duplicated(place)][order(-counts)]
    shares <- sort(counts, decreasing = TRUE) / length(unique(draws$sweep[rows]))
    # An effect that is either shared or one level's is sure only there.
    is_either <- draws$part[leads[1]] == 1 && shares[1] < least_shared &&
      sum(shares[1:2]) >= least_shared
    leads[1 + isTRUE(is_either)]
  }, 0L)
  places <- data.frame(draws[leads, c("part", "member")], is_confined = logical(length(leads)))
  parts <- fit$posterior$basis$parts
  for (k in rev(which(part_roles(parts) == "local" & lengths(lapply(parts, `[[`, "levels")) > 0))) {
    level <- main_members(
      graph_shares(parts[[k]], fit, fit$dataset, fit$control)
    )[fit$posterior$rows]
    x <- as.matrix(fit$dataset$x[fit$posterior$rows, columns, drop = FALSE])
    squares <- rowsum(within_groups(x, level)^2, level)
    home <- max.col(t(squares), "first")
    is_home <- squares[cbind(home, seq_along(home))] > least_confined * colSums(squares) &
      columns %in% parts[[k]]$slopes
    places[is_home, ] <- list(rep(k, sum(is_home)), home[is_home], rep(TRUE, sum(is_home)))
  }
  places
}

# Some places in words: `NA` for all samples.
place_names <- function(places, fit) {
  keys <- paste(places$part, places$member)
  names <- vapply(which(!duplicated(keys)), function(k) {
    part <- fit$posterior$basis$parts[[places$part[k]]]
    if (part$role == "shared") return(NA_character_)
    if (!is.null(part$levels)) return(level_labels(part$levels)[places$member[k]])
    if (!is.null(fit$dataset$side)) {
      return(
        describe_region(fit, graph_shares(part, fit, fit$dataset, fit$control)[, places$member[k]])
      )
    }
    sample <- fit$posterior$rows[which.max(part$shares[, places$member[k]])]
    paste(
      if (is.null(part$knots)) "linked to sample" else "around sample", sample_names(fit)[sample]
    )
  }, "")
  names[numbered(keys)]
}

# A region in words, from the samples' `shares` in it. Its knot may lie at its edge, so it is named
# for a sample near its middle.
describe_region <- function(fit, shares) {
  points <- fit$dataset$side$points
  squares <- colSums((t(points) - colSums(shares^2 * points) / sum(shares^2))^2)
  sample <- which.max(shares / (squares + 1e-6 * mean(squares)))
  names <- fill_names(colnames(points), ncol(points))
  paste("around", toString(paste(names, "=", signif(points[sample, ], 4))))
}
