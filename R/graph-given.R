# Graphs and links that the user gives outright: a matrix, an igraph, a list or an edge table.
# Each is first reduced to its entries, as from matrix_entries().

# A fixed graph as a symmetric `dgCMatrix` over the samples in use, with no diagonal or names.
read_graph <- function(graph, samples, x) {
  if (!is.null(as_geometry(graph))) {
    abort("`graph` is a spatial object; give it as the data, with `graph = ~ geometry`.")
  }
  graph <- as_base_table(graph)
  if (is.data.frame(graph)) {
    entries <- edge_entries(graph, samples, samples, "graph")
    places <- samples$rows
  } else {
    entries <- square_entries(read_entries(graph, "graph", samples$names))
    places <- match_samples(entries$dimnames[[1]], entries$dim[1], samples, "graph")
    if (is_neighbour_list(graph)) places <- list_places(entries, places, samples, x)
  }
  graph <- symmetric_graph(entries)
  n <- nrow(graph)
  if (length(graph@x) >= 0.8 * n * (n - 1) && all(entries$x[entries$i == entries$j] == 0)) {
    check_not_distances(graph)
  }
  if (identical(places, seq_len(n))) graph else graph[places, places, drop = FALSE]
}

# The `links` of predict() as a `dgCMatrix`, new samples by training samples.
read_links <- function(links, new, training) {
  links <- as_base_table(links)
  if (is.data.frame(links)) {
    entries <- edge_entries(links, new, training, "links")
    places <- list(new$rows, training$rows)
  } else {
    if (is_numbers(links) && is.null(dim(links))) links <- t(links)
    entries <- read_entries(links, "links", c(new$names, training$names))
    new <- name_samples(new, entries$dimnames[[1]])
    training <- name_samples(training, entries$dimnames[[2]])
    places <- link_places(entries, new, training)
  }
  links <- sparse_matrix(entries$i, entries$j, entries$x, entries$dim)
  links[places[[1]], places[[2]], drop = FALSE]
}

# Find the new samples among the rows of some links, and the training samples among the columns.
link_places <- function(entries, new, training) {
  size <- entries$dim
  # Links may cover the rows that the fit used, or all that it was given.
  if (size[2] == length(training$rows)) training[c("rows", "n")] <- list(seq_len(size[2]), size[2])
  by_name <- c(
    !is.null(new$names) && all(new$names %in% entries$dimnames[[1]]),
    !is.null(training$names) && all(training$names %in% entries$dimnames[[2]])
  )
  if (any(size != c(new$n, training$n) & !by_name)) {
    abort(
      "`links` is %d x %d; give %d x %d, with %s%s.", size[1], size[2], new$n,
      length(training$rows), "a row for each new sample and a column for each training sample",
      if (all(rev(size) == c(new$n, training$n))) " (it looks transposed: use t())" else ""
    )
  }
  list(
    match_samples(entries$dimnames[[1]], size[1], new, "links"),
    match_samples(entries$dimnames[[2]], size[2], training, "links")
  )
}

# The checked entries of a matrix, Matrix, igraph or list. `known` has the samples' names.
read_entries <- function(value, name, known) {
  if (inherits(value, "dist")) abort_distances(name, "is a dist object")
  if (!is.character(value)) value <- plain_values(value)
  entries <- if (inherits(value, "igraph")) {
    igraph_entries(value, known)
  } else if (is_neighbour_list(value)) {
    list_entries(value, name)
  } else if (inherits(value, "Matrix") || is.matrix(value) && is_numbers(value)) {
    matrix_entries(value)
  } else {
    abort(
      "`%s` is %s; give %sa numeric matrix, a Matrix, an igraph, a data frame of edges, or a
      neighbour list of spdep or sf.", name, describe(value),
      if (name == "graph") "a formula such as ~ tissue, knn_rule(), subgroup_rule(), " else ""
    )
  }
  check_entries(entries, name)
}

# Check that the weights of links are finite and not negative.
check_entries <- function(entries, name) {
  if (!is_numbers(entries$x)) {
    abort("`%s` has weights of class %s; give numbers.", name, class(entries$x)[1])
  }
  if (!isTRUE(min(entries$x, 0) == 0 && max(entries$x, 0) < Inf)) {
    bad <- which(!is.finite(entries$x) | entries$x < 0)[1]
    abort(
      "`%s` has the %s weight %s between samples %d and %d; give finite weights of at least 0.",
      name, if (is.finite(entries$x[bad])) "negative" else "missing or infinite",
      format(entries$x[bad]), entries$i[bad], entries$j[bad]
    )
  }
  entries
}

# The entries of an igraph's adjacency matrix.
igraph_entries <- function(graph, known) {
  check_installed("igraph", "to read an igraph")
  ends <- igraph::as_edgelist(graph, names = FALSE)
  weight <- igraph::edge_attr(graph, "weight") %||% rep(1, nrow(ends))
  n <- igraph::vcount(graph)
  labels <- igraph::vertex_attr(graph, "name")
  if (!is.null(labels)) labels <- as_labels(labels)
  # An igraph made from a table of row numbers lists its vertices in order of appearance.
  if (setequal(labels, seq_len(n)) && !any(labels %in% known)) {
    ends[] <- as.integer(labels)[ends]
    labels <- NULL
  }
  if (!igraph::is_directed(graph)) {
    ends <- rbind(ends, ends[, 2:1])
    weight <- c(weight, weight)
  }
  list(i = ends[, 1], j = ends[, 2], x = weight, dim = c(n, n), dimnames = list(labels, labels))
}

# The entries of a table of edges `from` some samples `to` others. A graph's rows link both ways.
edge_entries <- function(edges, from, to, name) {
  if (!all(c("from", "to") %in% names(edges))) {
    abort(
      "`%s` is a data frame with the columns %s; give `from`, `to` and optionally `weight`, or use
      as.matrix() if it is a matrix of weights.", name, enumerate(names(edges))
    )
  }
  count <- nrow(edges)
  edges <- plain_columns(.subset(edges, seq_along(edges)))
  others <- setdiff(names(Filter(is.numeric, edges)), c("from", "to"))
  if (length(others) > 0 && !"weight" %in% names(edges)) {
    warn("`%s` has no column `weight`, so %s is ignored.", name, enumerate(others))
  }
  entries <- check_entries(list(
    i = edge_ends(edges[["from"]], from, name), j = edge_ends(edges[["to"]], to, name),
    x = edges[["weight"]] %||% rep(1, count)
  ), name)
  if (name == "graph") entries <- Map(c, entries, entries[c("j", "i", "x")])
  cell <- (entries$j - 1) * as.double(from$n) + entries$i
  first <- match(cell, cell)
  clash <- which(entries$x != entries$x[first])[1]
  if (!is.na(clash)) {
    abort(
      "`%s` gives the edge between samples %d and %d two weights, %g and %g; list it once.",
      name, entries$i[clash], entries$j[clash], entries$x[first[clash]], entries$x[clash]
    )
  }
  c(lapply(entries, `[`, first == seq_along(first)), list(dim = c(from$n, to$n)))
}

# One column of an edge table, of row numbers or sample names, as row numbers.
edge_ends <- function(ends, samples, name) {
  numbers <- seq_len(samples$n)
  if (is.numeric(ends) && all(ends %in% numbers)) return(as.integer(ends))
  samples <- name_samples(samples, unique(as_labels(ends)))
  known <- samples$all_names %||% as.character(numbers)
  if (anyDuplicated(known, incomparables = NA)) {
    abort("`%s` names samples, but their names are duplicated; give row numbers.", name)
  }
  rows <- match(as_utf8(as_labels(ends)), as_utf8(known), incomparables = NA)
  if (anyNA(rows)) {
    abort(
      "`%s` has edges to the unknown sample(s) %s; give row numbers from 1 to %d or row names.",
      name, enumerate(unique(ends[is.na(rows)])), samples$n
    )
  }
  rows
}

# Check that entries are square, and put their columns in the order of their rows.
square_entries <- function(entries) {
  if (entries$dim[1] != entries$dim[2]) {
    abort(
      "`graph` is %d x %d; give a square matrix with a row and a column for each sample, or edges
      as a data frame with `from` and `to`.", entries$dim[1], entries$dim[2]
    )
  }
  rows <- entries$dimnames[[1]] %||% entries$dimnames[[2]]
  columns <- entries$dimnames[[2]] %||% rows
  if (!identical(rows, columns)) {
    places <- match(columns, rows)
    if (anyNA(places)) places <- match(columns, make.names(rows))
    if (anyNA(places) || anyDuplicated(places)) {
      abort(
        "`graph` has row names (%s) that differ from its column names (%s); make them agree.",
        enumerate(rows, most = 3), enumerate(columns, most = 3)
      )
    }
    entries$j <- places[entries$j]
  }
  entries$dimnames <- list(rows, rows)
  entries
}

# Object to distances in a nearly complete graph that came with a zero diagonal. The usual distances
# are conditionally negative definite, which similarities are only when few or all much alike.
check_not_distances <- function(graph) {
  if (nrow(graph) < 4) return(invisible())
  some <- spaced(nrow(graph), 100)
  block <- as.matrix(graph[some, some])
  weights <- block[block > 0]
  if (length(unique(signif(weights, 8))) < 3) return(invisible())
  spectrum <- function(square) eigen(square, symmetric = TRUE, only.values = TRUE)$values
  centring <- diag(length(some)) - 1 / length(some)
  values <- spectrum(centring %*% (block / max(block)) %*% centring)
  if (max(values) > -0.01 * min(values)) return(invisible())
  is_clear <- nrow(graph) >= 10 && min(weights) < max(weights) / 2
  if (is_clear) abort_distances("graph", "looks like distances")
  is_kernel <- max(weights) <= 1 && min(spectrum(block + diag(length(some)))) > -1e-8
  if (!is_kernel) abort_distances("graph", "may hold distances", warn)
}

# Say that distances were given for similarities.
abort_distances <- function(name, finding, signal = abort) {
  signal(
    "`%s` %s, but a larger weight must mean a closer pair, not a greater distance. Give
    similarities, such as exp(-distance^2), or use knn_rule(). A matrix with a positive diagonal is
    always taken as similarities.", name, finding
  )
}
