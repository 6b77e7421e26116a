# Neighbour lists: spdep's `nb`, `listw` and `knn`, and those of sf's predicates.

# Whether an object is a neighbour list.
is_neighbour_list <- function(value) {
  !isS4(value) && inherits(value, c("nb", "listw", "knn", "sgbp"))
}

# The entries of a neighbour list. Only a `listw` has weights other than 1.
list_entries <- function(value, name) {
  weights <- if (inherits(value, "listw")) as.double(unlist(value$weights))
  if (inherits(value, "listw")) value <- value$neighbours
  if (inherits(value, "knn")) value <- asplit(value$nn, 1)
  width <- attr(value, "ncol") %||% length(value)
  j <- unlist(unclass(value), use.names = FALSE)
  i <- rep(seq_along(value), lengths(unclass(value)))
  # spdep lists the neighbour 0 for a region that has none.
  linked <- j != 0
  if (!all(j %in% 0:width) || !is.null(weights) && length(weights) != sum(linked)) {
    abort("`%s` has neighbours that do not fit its %d regions; build it again.", name, width)
  }
  ids <- attr(value, "region.id")
  labels <- if (!is.null(ids)) as_labels(ids)
  # Regions are numbered for want of names, so their numbers count as row numbers.
  if (like_row_numbers(ids)) labels <- as.integer(labels)
  is_links <- name == "links" && inherits(value, "sgbp")
  list(
    i = i[linked], j = j[linked], x = weights %||% rep(1, sum(linked)),
    dim = c(length(value), width), dimnames = if (!is_links) list(labels, labels)
  )
}

# The `places` of a list that is matched by position, corrected if the table was sorted since.
list_places <- function(entries, places, samples, x) {
  labels <- entries$dimnames[[1]]
  if (is.character(labels) && !is_numbering(labels) || length(entries$i) == 0) return(places)
  numbers <- if (isTRUE(samples$numbered) || like_row_numbers(samples$names)) {
    as.integer(samples$names)
  }
  has_moved <- !is.null(numbers) && all(numbers <= entries$dim[1]) && !identical(numbers, places)
  points <- table_places(samples)
  if (is.null(points) && !has_moved) return(places)
  agreement <- function(places) {
    links <- sparse_matrix(entries$i, entries$j, abs(entries$x), entries$dim)[places, places]
    if (is.null(points)) likeness_of_links(links, x) else nearness_of_links(links, points)
  }
  found <- c(agreement(places), if (has_moved) agreement(numbers) else 0)
  enough <- if (is.null(points)) least_link_likeness else least_link_nearness
  if (found[2] > max(found[1], enough)) {
    inform(
      "`%s` has been put in another order since `graph` was built, so they are matched by its row
      numbers.", samples$argument
    )
    return(numbers)
  }
  if (found[1] < enough) {
    sign <- "many of its links join samples that are not near each other"
    if (is.null(points)) sign <- "the row numbers show a reordering"
    warn(
      "`graph` is matched to `%s` by position, but %s. If the rows have changed their order since
      it was built, build it again.", samples$argument, sign
    )
  }
  places
}

# A list is in the right order if this share of the samples link to one of their five nearest.
least_link_nearness <- 0.8
# The Moran's statistic, in standard errors, from which linked samples count as alike.
least_link_likeness <- 4

# The samples' places, from a geometry or from columns named like degrees; or `NULL`.
table_places <- function(samples) {
  geometry <- Find(is_geometry, samples$columns)
  if (!is.null(geometry)) {
    kind <- geometry_kind(geometry)
    points <- geometry_points(geometry[samples$rows], kind, samples$argument)
    if (anyNA(points)) return(NULL)
    return(if (kind$lonlat) sphere_points(points, samples$argument) else points)
  }
  column <- function(pattern) grep(pattern, names(samples$columns), ignore.case = TRUE)[1]
  found <- c(column("^(longitude|long|lon|lng)$"), column("^(latitude|lat)$"))
  points <- if (!anyNA(found)) do.call(cbind, samples$columns[found])
  if (is.numeric(points) && all(is.finite(points))) take_rows(points, samples$rows) + 0
}

# The share of the linked samples that link to one of their five nearest.
nearness_of_links <- function(links, points) {
  near <- nearest(NULL, points, 5, solver_control())$rows
  close <- links * link_matrix(near, rep(1, length(near)), nrow(points))
  sum(Matrix::rowSums(close) > 0, 1e-9) / sum(Matrix::rowSums(links) > 0, 1e-9)
}

# How alike linked samples are in their likest feature: Moran's statistic, in standard errors.
likeness_of_links <- function(links, x) {
  ranks <- apply(as.matrix(x[, spaced(ncol(x), 50), drop = FALSE]), 2, rank)
  ranks <- apply_scaling(ranks, learn_scaling(ranks, TRUE))
  links <- links + Matrix::t(links)
  Matrix::diag(links) <- 0
  max(colSums(ranks * as.matrix(links %*% ranks))) / sqrt(2 * sum(links^2) + 1e-300)
}
