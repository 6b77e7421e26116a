# A dataset's `side` holds the variables of its graph's rule, such as `~ lat + lon` or `~ tissue`.
# Numbers become `points` and categories a data frame of `factors`. Points alone give nearest
# neighbours, factors alone link all who share their levels, and both give neighbours within those.
# For great-circle distances the points lie on a sphere, and the `degrees` are kept beside them.

# The rule that `graph` stands for, or `NULL` for a fixed graph.
as_rule <- function(graph) {
  if (inherits(graph, "formula")) {
    if (length(graph) != 2) abort("`graph` is a two-sided formula; give one such as `~ lat + lon`.")
    graph <- knn_rule(on = graph)
  }
  if (inherits(graph, "knn_rule") && length(graph$k) > 1) {
    # Of several `k`, build with the smallest and keep the others for tuning.
    graph <- structure(replace(graph, "k", graph$k[1]), offered = graph[c("k", "bandwidth")])
  }
  if (inherits(graph, c("knn_rule", "subgroup_rule"))) graph
}

# Give the multilevel models' default neighbours and kernel to a rule that sets neither.
tapered_rule <- function(rule) {
  if (isTRUE(attr(rule, "open"))) rule[c("k", "kernel")] <- list(12, "tapered")
  rule
}

# The terms of a rule's variables, or `NULL` for a rule on the features.
side_terms <- function(rule) {
  if (is.null(rule$on)) return(NULL)
  terms <- if (!"." %in% formula_names(rule$on)) as_terms(rule$on[[2]], rule$on)
  if (length(attr(terms, "term.labels")) == 0) {
    abort(
      "The graph's formula is `%s`; name its columns, or use knn_rule() for the features.",
      deparse1(rule$on)
    )
  }
  drop_unused_variables(terms)
}

# Learn a rule's variables from the training rows.
# Returns a list like that of learn_terms(), with the rule's `distance` and `bandwidth`, and the
#   columns that hold the `degrees` if that is along great circles.
learn_side <- function(rule, source, rows) {
  terms <- side_terms(rule)
  if (is.null(terms)) {
    if (on_sphere(rule)) abort("Great-circle distances need degrees; add `on = ~ lon + lat`.")
    return(NULL)
  }
  columns <- bare_columns(terms, source, rows)
  check_categories(columns, features = FALSE)
  learnt <- learn_terms(terms, source, rows)
  geometry <- Find(function(kind) !is.null(kind$crs), learnt$kinds)
  rule <- rule_in_units(rule, geometry, column_units(source_columns(source, learnt$inputs)))
  learnt$distance <- rule$distance
  learnt$bandwidth <- rule$bandwidth
  note_whole_numbers(columns)
  if (on_sphere(rule)) {
    learnt$degrees <- degree_columns(build_side(learnt, source, rows)$points, "graph")
  }
  learnt
}

# More whole numbers than this are seldom labels.
most_label_numbers <- 12

# Point out numbers among the graph's `columns` that may be labels, as those of batches are.
note_whole_numbers <- function(columns) {
  numbers <- Filter(function(column) {
    is.numeric(column) && is.null(dim(column)) && is.null(category_codes(column))
  }, columns)
  whole <- Filter(function(column) all(column == round(column)), lapply(numbers, as.double))
  # The rows and columns of a grid are few whole numbers too, but each sample has its own pair.
  may_be_grid <- length(whole) > 1 && length(whole) == length(numbers)
  for (name in names(whole)) {
    values <- sort(unique(whole[[name]]))
    are_few <- length(values) %in% 2:most_label_numbers && 2 * length(values) <= length(whole[[1]])
    if (!are_few || may_be_grid && mean(duplicated(list2DF(whole))) < 0.5) next
    inform(
      "`%1$s` has only the whole numbers %2$s, and is taken as a coordinate, so close values get
      similar models. Write factor(%1$s) if they are labels, or as.numeric(%1$s) to keep this.",
      name, enumerate(values, "")
    )
  }
}

# Build the graph's variables. Missing values stay missing.
build_side <- function(learnt, source, rows) {
  if (is.null(learnt)) return(NULL)
  values <- replay_terms(learnt, source, rows)
  factors <- factor_names(learnt$kinds)
  is_level <- names(values) %in% factors
  side <- list()
  if (!all(is_level)) {
    kinds <- learnt$kinds[!names(learnt$kinds) %in% factors]
    side$points <- bind_columns(conform_columns(values[!is_level], kinds), kinds, length(rows))
    attr(side$points, "assign") <- NULL
  }
  if (!is.null(learnt$degrees)) {
    side$degrees <- side$points[, learnt$degrees, drop = FALSE]
    side$points <- sphere_points(side$degrees, "graph")
  }
  if (any(is_level)) {
    labels <- lapply(factors, function(name) {
      as_utf8(decode_categories(values[[name]], learnt$kinds[[name]]$codes))
    })
    side$factors <- list2DF(stats::setNames(labels, factors))
  }
  side
}

# Refuse variables that cannot give a graph.
check_side <- function(side, rows) {
  if (!is.null(side$points)) check_finite(side$points, "graph", rows)
  level <- side_levels(side)
  if (!is.null(level) && !anyDuplicated(level)) {
    abort("`graph` links no samples, since no two share a level; use a factor with fewer levels.")
  }
  note_lone_levels(level, "The graph's factor")
}

# The `graph` of a rule, and the `rule` with what it took from the data filled in.
side_graph <- function(rule, x, side, control) {
  if (is.null(side$factors)) return(rule_graph(rule, side$points %||% x, control))
  level <- side_levels(side)
  if (is.null(side$points)) return(list(graph = level_links(level), rule = rule))
  if (rule$kernel == "gaussian" && is.null(rule$bandwidth)) {
    rule <- rule_graph(rule, side$points, control)$rule
  }
  graph <- links_within_levels(level, level, function(rows, columns) {
    rule_graph(rule, take_rows(side$points, rows), control)$graph
  })
  list(graph = symmetric_graph(matrix_entries(graph)), rule = rule)
}

# Whether a dataset has a graph. Without one, its samples count as one level.
has_graph <- function(dataset) {
  !is.null(dataset$rule) || !is.null(dataset$graph)
}

# The `graph` of a dataset, and its `rule`.
dataset_graph <- function(dataset, x, control) {
  if (!has_graph(dataset)) return(list(graph = level_links(rep(1L, nrow(dataset$x)))))
  if (is.null(dataset$rule)) return(dataset["graph"])
  side_graph(dataset$rule, x, dataset$side, control)
}

# Link `new` samples to those of `x` and `side` by a rule. The features are on the working scale.
side_links <- function(rule, new, x, side, role, control) {
  if (is.null(rule)) return(level_links(rep(1L, nrow(x)), rep(1L, nrow(new$x))))
  points <- function(side, x) side$points %||% neighbour_features(x, role)
  if (is.null(side$factors)) {
    return(rule_links(rule, points(new$side, new$x), points(side, x), control))
  }
  level <- side_levels(side)
  new_level <- side_levels(new$side, side)
  if (is.null(side$points)) return(level_links(level, new_level))
  links_within_levels(new_level, level, function(rows, columns) {
    rule_links(rule, take_rows(new$side$points, rows), take_rows(side$points, columns), control)
  })
}

#' Which samples are alike: the graph
#'
#' The `graph` says which samples should have similar models. Put a variable there if the features
#' may act differently across it, as across doses or tissues. If it only shifts the response, make
#' it a covariate ([study_design]). Never build a graph from the response yourself: only
#' [subgroup_rule()] can allow for that.
#'
#' @section Rules:
#' A rule says how to build the graph, also in each fold and for new samples.
#'
#' | `graph` | Links |
#' |---|---|
#' | `NULL` | None: all samples have one model |
#' | `~ tissue` | Samples that share a level |
#' | A factor, with a value for each sample | The same; new data need a column of its name |
#' | `~ tissue + lab` | Samples that share both |
#' | `~ east + north` | The nearest on those numbers, unscaled |
#' | `~ tissue + age` | The nearest within each level |
#' | `~ geometry` | The nearest points or centroids of an sf or sp object |
#' | [knn_rule()] | The nearest on the features, or other choices of neighbours |
#' | [subgroup_rule()] | Samples in a subgroup that is learnt from the features and the response |
#'
#' Numbers are coordinates, so `~ dose` makes near doses alike. Write `factor(dose)` for separate
#' groups. Of several factors, [multilevel_bayes()] uses each alone as well as their combinations.
#' New geometries are transformed to the training coordinate system. The multilevel models take 12
#' neighbours, weighted by distance, unless a rule sets `k` or `kernel`.
#'
#' @section Fixed graphs:
#' These are a matrix or sparse Matrix; an igraph; a data frame of edges with `from` and `to` (row
#' numbers or names, linked both ways) and optionally `weight`; or a neighbour list (spdep's `nb`,
#' `knn` or `listw`, or sf's `st_touches()` and similar). New samples then need `links` in
#' [predict()][predict.localized_lasso()].
#'
#' Weights are similarities, not distances: at least 0, and 1 by default. A dense matrix that looks
#' like distances is refused unless its diagonal is positive; a sparse one cannot be recognised. The
#' diagonal is ignored, and an asymmetric graph is averaged with its transpose. Samples may be
#' unlinked.
#'
#' A neighbour list without sample names is matched by position. If the data were sorted after the
#' list was built, their row numbers are used instead if that clearly fits the map better, with a
#' message. Otherwise a list that seems out of order gives a warning: build it again.
#'
#' @examples
#' globe <- knn_rule(on = ~ long + lat, distance = "great_circle")
#' multilevel_bayes(mag ~ depth + stations, quakes[1:200, ], graph = globe)
#' @name graph_forms
NULL
