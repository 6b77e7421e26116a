# Sparse matrices of links, and their `entries`: list(i, j, x, dim, dimnames).

# The entries of a dense or sparse matrix.
matrix_entries <- function(value) {
  if (is.matrix(value)) {
    cells <- if (anyNA(value)) which(is.na(value)) else which(value != 0)
    place <- arrayInd(cells, dim(value))
    entries <- list(i = place[, 1], j = place[, 2], x = as.double(value[cells]))
  } else {
    if (class(value)[1] != "dgCMatrix") {
      value <- Reduce(methods::as, c("CsparseMatrix", "generalMatrix", "dMatrix"), value)
    }
    entries <- list(i = value@i + 1L, j = rep.int(seq_len(ncol(value)), diff(value@p)), x = value@x)
  }
  c(entries, list(dim = dim(value), dimnames = dimnames(value)))
}

# Make (R + R') / 2 without its diagonal, from the entries of R.
symmetric_graph <- function(entries) {
  sparse_matrix(entries$i, entries$j, entries$x, entries$dim, symmetric = TRUE)
}

# Build a `dgCMatrix` of values of at least 0, adding up repeated entries and dropping zeros. It is
# in C because Matrix's constructors and arithmetic take as long as a small fit.
#' @importClassesFrom Matrix dgCMatrix
sparse_matrix <- function(i, j, x, dim, symmetric = FALSE) {
  entries <- list(
    i = as.integer(i), j = as.integer(j), x = as.double(x), dim = as.integer(dim),
    symmetric = symmetric
  )
  .Call(ffi_sparse, entries, one_thread)
}

# Each link once, as a list of `from` < `to` and `weight`, which is r_ij + r_ji.
graph_edges <- function(graph) {
  to <- rep.int(seq_len(length(graph@p) - 1L), diff(graph@p))
  upper <- which(graph@i + 1L < to & graph@x > 0)
  list(from = graph@i[upper] + 1L, to = to[upper], weight = 2 * graph@x[upper])
}

# Walk a graph breadth first, one connected component after another.
# `starts`: all samples; each component is entered at its first one.
# Returns a list of each sample's `position` in the walk, `depth` in links and `component`.
breadth_first <- function(graph, starts = order(diff(graph@p))) {
  degree <- diff(graph@p)
  position <- depth <- component <- integer(nrow(graph))
  placed <- 0L
  for (start in starts) {
    level <- start
    links <- 0L
    while (length(level <- level[position[level] == 0]) > 0) {
      position[level] <- placed + seq_along(level)
      depth[level] <- links
      component[level] <- start
      placed <- placed + length(level)
      links <- links + 1L
      level <- unique(graph@i[sequence(degree[level], graph@p[level] + 1L)]) + 1L
    }
  }
  list(position = position, depth = depth, component = component)
}
