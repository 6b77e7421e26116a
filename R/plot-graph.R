# The figure of a fit's graph: the samples in their places, and their links.
graph_figure <- function(fit, annotation = NULL, coordinates = NULL) {
  data <- graph_data(fit, annotation, coordinates)
  samples <- data$samples
  links <- data$links[if (data$by_level) 0 else order(data$links$fused), ]
  sizes <- tabulate(samples$group)
  coloured <- sort(utils::head(order(-sizes)[sort(-sizes) < -1], 24))
  fill <- annotation_colours(
    samples$annotation %||% factor(samples$group, coloured, sprintf("group %d", coloured))
  )
  from <- samples[links$from, ]
  to <- samples[links$to, ]
  panel <- list(
    marks = rbind(
      marks("line", from$x, from$y, to$x, to$y, ifelse(links$fused, "grey25", "grey82"), 0.6),
      marks("point", samples$x, samples$y, colour = fill$colours, size = dot_size(3 * sum(sizes)))
    ),
    xlab = data$axes[1], ylab = data$axes[2], aspect = data$aspect %||% 1,
    key = c(fill$key, if ("grey75" %in% fill$colours) c(other = "grey75"))
  )
  panel[c("xlim", "ylim")] <- lapply(c("x", "y"), function(axis) panel_axis(panel, axis)$limits)
  if (is.null(data$axes)) panel$rows <- panel$columns <- character()
  list(data = data, table = samples, note = data$note, panels = list(panel))
}

# Place and label the samples, and list their links.
graph_data <- function(fit, annotation, coordinates) {
  places <- sample_places(fit, coordinates)
  graph <- fit_graph(fit)
  levels <- if (is.null(fit$dataset$side$points)) sample_levels(fit)
  points <- places$points %||% if (is.null(levels)) graph_layout(graph) else level_layout(levels)
  samples <- data.frame(
    x = unname(points[, 1]), y = unname(points[, 2]), group = fit$cluster %||% fit$groups
  )
  samples$annotation <- read_annotation(annotation, fit) %||% if (is.null(fit$cluster)) {
    sample_levels(fit, 50)
  }
  edges <- if (is_by_level(graph)) list(from = integer(), to = integer()) else graph_edges(graph)
  links <- as.data.frame(edges[c("from", "to")])
  links$fused <- fit$groups[links$from] == fit$groups[links$to]
  note <- if (!is.null(levels)) {
    sprintf("All samples of a level are linked; the %.0f links are not drawn", count_links(graph))
  } else {
    sprintf("%d of %d links join fused models (dark)", sum(links$fused), nrow(links))
  }
  list(
    samples = samples, links = links, axes = colnames(points), aspect = places$aspect, note = note,
    by_level = !is.null(levels)
  )
}

# Lay each component out by its distances in links to a few far-apart samples.
graph_layout <- function(graph) {
  walk <- breadth_first(graph)
  depths <- cbind(walk$depth)
  closest <- walk$depth
  for (pivot in 2:16) {
    depths <- cbind(depths, breadth_first(graph, order(-closest))$depth)
    closest <- pmin(closest, depths[, pivot])
  }
  tile_components(walk$component, function(rows) component_shape(depths[rows, , drop = FALSE]))
}

# Lay each level out as a disc.
level_layout <- function(levels) {
  tile_components(levels, function(rows) {
    step <- seq_along(rows)
    sqrt((step - 1) / length(rows)) * cbind(cos(2.4 * step), sin(2.4 * step))
  })
}

# Set the components side by side, the largest first.
# `shape`: function of a component's rows that places them in the square from -1 to 1.
tile_components <- function(component, shape) {
  components <- split(seq_along(component), component)
  components <- components[order(-lengths(components))]
  sides <- sqrt(lengths(components))
  width <- 1.25 * sqrt(sum(sides^2))
  points <- matrix(0, length(component), 2)
  corner <- c(0, 0)
  shelf <- sides[1]
  for (i in seq_along(components)) {
    if (corner[1] + sides[i] > width) {
      corner <- c(0, corner[2] - shelf)
      shelf <- sides[i]
    }
    rows <- components[[i]]
    points[rows, ] <- sweep(0.42 * sides[i] * shape(rows), 2, corner + c(1, -1) * sides[i] / 2, "+")
    corner[1] <- corner[1] + sides[i]
  }
  points
}

# Classical scaling from pivots, into the square from -1 to 1.
# `depths`: the links from each sample of a component to each pivot.
component_shape <- function(depths) {
  if (nrow(depths) == 1) return(cbind(0, 0))
  centred <- scale(depths^2 - rowMeans(depths^2), scale = FALSE)
  # Samples at equal depths would hide each other, so a spiral nudges them apart.
  turn <- 2.4 * seq_len(nrow(depths))
  nudge <- 0.2 / sqrt(nrow(depths)) * cbind(cos(turn), sin(turn))
  points <- svd(centred, 2, 0)$u + nudge
  apply(points, 2, function(values) 2 * (values - min(values)) / diff(range(values)) - 1)
}
