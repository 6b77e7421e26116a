# The two forms of a graph, or of new samples' links: a sparse matrix, or the levels of a factor.
# On the way to a matrix, links are held as `entries`: list(i, j, x, dim, dimnames).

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

# Each sample's combination of the graph's factors, if it has any; NA for one not seen `among` some.
side_levels <- function(side, among = side) {
  if (is.null(side$factors)) return(NULL)
  own <- new <- 0
  for (name in names(among$factors)) {
    labels <- unique(among$factors[[name]])
    own <- own * length(labels) + match(among$factors[[name]], labels)
    new <- match(new * length(labels) + match(side$factors[[name]], labels), unique(own))
    own <- match(own, unique(own))
  }
  labels <- make.unique(level_labels(take_rows(among$factors, !duplicated(own))))
  structure(new, levels = labels, class = "factor")
}

# Combinations of levels as text.
level_labels <- function(factors) {
  do.call(paste, c(unname(factors), sep = ":"))
}

# Link two sets of samples within each level of their factors `from` and `to`. `nearest(rows,
# columns)` links those of one level by their points.
links_within_levels <- function(from, to, nearest) {
  rows <- split(seq_along(from), from, drop = TRUE)
  columns <- split(seq_along(to), to)[match(names(rows), levels(to))]
  blocks <- Map(function(rows, columns) {
    block <- matrix_entries(nearest(rows, columns))
    list(i = rows[block$i], j = columns[block$j], x = block$x)
  }, rows, columns)
  gather <- function(name) as.double(unlist(lapply(blocks, `[[`, name), use.names = FALSE))
  sparse_matrix(gather("i"), gather("j"), gather("x"), c(length(from), length(to)))
}

# Links of weight 1 between all samples that share a level, kept as each sample's `level`, numbered
# from 1. Links from new samples also have their `new_level`, `NA` if no training sample has it.
# The functions below take either these or a `dgCMatrix`.
level_links <- function(level, new_level = NULL) {
  links <- list(level = numbered(level))
  if (!is.null(new_level)) links$new_level <- match(new_level, unique(level))
  structure(links, class = "level_links")
}

# Whether links are kept as levels.
is_by_level <- function(links) {
  inherits(links, "level_links")
}

# The sum of each row's weights.
link_sums <- function(links) {
  if (!is_by_level(links)) return(Matrix::rowSums(links))
  sizes <- as.double(tabulate(links$level))
  if (is.null(links$new_level)) return(sizes[links$level] - 1)
  replace(sizes[links$new_level], is.na(links$new_level), 0)
}

# The number of linked pairs in a graph.
count_links <- function(graph) {
  (if (is_by_level(graph)) sum(link_sums(graph)) else length(graph@x)) / 2
}

# The distinct `links` of new samples, as a `dgCMatrix`, and each new sample's `row` in it.
distinct_links <- function(links) {
  if (!is_by_level(links)) return(list(links = links, row = seq_len(nrow(links))))
  wanted <- unique(links$new_level)
  row <- match(links$level, wanted)
  linked <- which(!is.na(row))
  list(
    links = sparse_matrix(row[linked], linked, rep(1, length(linked)), lengths(list(wanted, row))),
    row = match(links$new_level, wanted)
  )
}

# Write links out as a `dgCMatrix`, which for levels has an entry for every pair.
as_sparse <- function(links, control) {
  if (!is_by_level(links)) return(links)
  count <- sum(link_sums(links))
  what <- sprintf("Listing all %.3g pairs of samples that share a level", count)
  check_allocation(60 * count, what, "add a numeric variable to the graph's formula", control)
  if (count > .Machine$integer.max / 2) abort("%s does not fit in a Matrix.", what)
  from <- links$new_level %||% links$level
  sizes <- tabulate(links$level)
  rows <- which(!is.na(from))
  reach <- sizes[from[rows]]
  i <- rep.int(rows, reach)
  j <- order(links$level)[sequence(reach, (cumsum(sizes) - sizes + 1L)[from[rows]])]
  weight <- if (is.null(links$new_level)) as.double(i != j) else rep(1, length(i))
  sparse_matrix(i, j, weight, c(length(from), length(links$level)))
}
