# What a fit says about the data that it read.

#' The lines of `print()` that say how the inputs were taken.
#' @param fit List from [new_fit()].
#' @noRd
input_lines <- function(fit) {
  dataset <- fit$dataset
  blueprint <- dataset$blueprint
  classes <- as_utf8(dataset$classes)
  offset <- c(
    unlist(lapply(blueprint$offset$terms, function(learnt) names(learnt$variables))),
    if (isTRUE(blueprint$offset$vector)) "a vector"
  )
  lines <- c(
    Event = if (length(classes) == 2) sprintf("%s, against %s", classes[2], classes[1]),
    Assay = if (!is.null(blueprint$depth) && blueprint$assay == "logcpm") {
      "logcpm, the log2 of the counts per million"
    } else {
      as.character(blueprint$assay)
    },
    Covariates = if (length(dataset$covariates) > 0) enumerate(dataset$covariates, ""),
    Offset = if (length(offset) > 0) paste(offset, collapse = " + ")
  )
  sprintf("  %-12s %s", sprintf("%s:", names(lines)), lines)
}

#' The training samples' places, as from [geometry_map()], or `NULL` if the fit has none.
#' @param fit List from [new_fit()].
#' @noRd
fit_map <- function(fit) {
  dataset <- fit$dataset
  points <- dataset$side$degrees %||% dataset$side$points
  shapes <- Filter(is_geometry, dataset$columns)
  in_graph <- intersect(dataset$blueprint$side$inputs, names(shapes))
  if (length(shapes) > 0 && (length(in_graph) > 0 || NCOL(points) != 2)) {
    return(geometry_map(shapes[[c(in_graph, dataset$blueprint$geometry)[1]]], "geometry"))
  }
  if (NCOL(points) == 2) points_map(points, on_sphere(dataset$rule))
}

#' Two columns as a map, with north second.
#' @param points Double matrix with two columns.
#' @param lonlat Flag. Whether they are known to be longitude and latitude, in this order.
#' @noRd
points_map <- function(points, lonlat = FALSE) {
  order <- lonlat_order(colnames(points))
  in_range <- !is.null(order) && all(abs(points[, order]) <= rep(c(360, 90), each = nrow(points)))
  north_first <- isTRUE(grepl("north|^y$", colnames(points)[1], ignore.case = TRUE))
  order <- order %||% if (north_first && !lonlat) 2:1 else 1:2
  list(points = points[, order, drop = FALSE], lonlat = lonlat || in_range, shapes = NULL)
}
