# Neighbour lists: spdep's `nb`, `listw` and `knn`, and those of sf's predicates.

#' Whether an object is a neighbour list.
#' @param value Any object.
#' @noRd
is_neighbour_list <- function(value) {
  !isS4(value) && inherits(value, c("nb", "listw", "knn", "sgbp"))
}

#' The entries of a neighbour list. Only a `listw` has weights other than 1.
#' @param value A neighbour list.
#' @param name String. The argument's name.
#' @noRd
list_entries <- function(value, name) {
  weights <- NULL
  if (inherits(value, "listw")) {
    weights <- as.double(unlist(value$weights))
    value <- value$neighbours
  }
  if (inherits(value, "knn")) value <- asplit(value$nn, 1)
  ids <- attr(value, "region.id")
  width <- attr(value, "ncol") %||% length(value)
  j <- unlist(unclass(value), use.names = FALSE)
  i <- rep(seq_along(value), lengths(unclass(value)))
  # spdep lists the neighbour 0 for a region that has none.
  linked <- j != 0
  if (!all(j %in% 0:width) || !is.null(weights) && length(weights) != sum(linked)) {
    abort("`%s` has neighbours that do not fit its %d regions; build it again.", name, width)
  }
  # Regions are numbered for want of names, so their numbers count as row numbers.
  labels <- if (like_row_numbers(ids)) as.integer(as.character(ids)) else if (!is.null(ids)) {
    as_labels(ids)
  }
  is_links <- name == "links" && inherits(value, "sgbp")
  list(
    i = i[linked], j = j[linked], x = weights %||% rep(1, sum(linked)),
    dim = c(length(value), width), dimnames = if (!is_links) list(labels, labels)
  )
}
