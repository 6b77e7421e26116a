# A fit's `graph`. Large levels are stored as such, and written out when the field is read.

# A fit stores a graph of up to this many links as a matrix.
most_stored_links <- 50000

# The graph as a fit stores it.
# `names`: character vector of the samples' names, or `NULL`.
# `most`: the most links to write out.
stored_graph <- function(graph, names, control, most = most_stored_links) {
  if (is_by_level(graph) && count_links(graph) > most) return(graph)
  graph <- as_sparse(graph, control)
  graph@Dimnames <- list(names, names)
  graph
}

# A fit's graph as it is stored, which never lists the pairs of large levels.
fit_graph <- function(fit) {
  .subset2(fit, "graph")
}
