# Plain coordinates, as knn_graph(), knn_links() and weber_point() take them.

# A finite double matrix, one row a point.
# `value`: the argument's value; a vector is one column.
# `min_rows`: the fewest rows allowed.
# `like`: the points whose units or coordinate system these must be in.
read_points <- function(value, name, min_rows = 1, like = value) {
  force(like)
  if (!is.null(as_geometry(like))) value <- spatial_points(value, like, name)
  value <- plain_values(as_base_table(value))
  if (inherits(value, "Matrix")) value <- as.matrix(value)
  if (is.data.frame(value)) {
    value <- table_points(value, like, name)
  } else if (!is_numbers(value) || length(dim(value)) > 2 || inherits(value, "dist")) {
    abort("`%s` is %s; give a numeric matrix or data frame.", name, describe(value))
  }
  points <- as.matrix(value)
  if (!is.double(points)) storage.mode(points) <- "double"
  if (nrow(points) < min_rows || ncol(points) == 0) {
    abort("`%s` is %s; give at least one row and one column.", name, describe(value))
  }
  check_finite(points, name)
}

# The points of a spatial object, named as its rows are.
spatial_points <- function(value, like, name) {
  points <- geometry_points(as_geometry(value) %||% value, geometry_kind(as_geometry(like)), name)
  labels <- row_labels(as_base_table(value))
  `rownames<-`(points, if (!is.null(labels)) as.character(labels))
}

# A data frame whose columns are all plain numbers.
table_points <- function(value, like, name) {
  columns <- plain_columns(.subset(value, seq_along(value)))
  if (is.data.frame(like)) columns <- convert_units(columns, column_units(as.list(like)))
  for (column in names(Filter(Negate(is_numbers), columns))) {
    if (is_text(columns[[column]])) check_not_numbers(columns[[column]], column)
    abort("Column `%s` of `%s` is not numeric; drop it.", column, name)
  }
  structure(columns, class = "data.frame", row.names = .row_names_info(value, 0))
}

# `newx` as points with the columns of `x`.
# `given`: what `x` was read from.
read_new_points <- function(newx, x, given) {
  if (!is.null(as_geometry(given))) return(read_points(newx, "newx", 0, given))
  if (!is.null(as_geometry(newx))) abort("`newx` is a spatial object; give `x` as one too.")
  if (is.numeric(newx) && is.null(dim(newx)) && ncol(x) > 1) newx <- t(newx)
  if (!is.null(colnames(x)) && !is.null(colnames(newx))) {
    columns <- match_names(colnames(newx), colnames(x), "newx")
    newx <- if (is.data.frame(newx)) as.data.frame(newx) else plain_values(newx)
    newx <- newx[, columns, drop = FALSE]
  }
  newx <- read_points(newx, "newx", 0, given)
  if (ncol(newx) != ncol(x)) {
    abort("`newx` has %d columns and `x` has %d; give the same columns.", ncol(newx), ncol(x))
  }
  newx
}

# Where each wanted name is among the given ones.
match_names <- function(given, wanted, name) {
  if (identical(given, wanted)) {
    return(seq_along(given))
  }
  repeated <- c(wanted[duplicated(wanted)], given[duplicated(given)])
  unclear <- c(setdiff(wanted, given), intersect(repeated, wanted))
  if (length(unclear) > 0) {
    abort("In `%s` the name `%s` is missing or repeated; correct the names.", name, unclear[1])
  }
  match(wanted, given)
}
