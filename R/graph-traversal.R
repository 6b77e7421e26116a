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
