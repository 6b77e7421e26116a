# Side information: the variables that a rule such as `~ lat + lon` or `~ tissue` builds its graph
# on. Numbers become `points` and categories a `level`. Points alone give nearest neighbours, a
# level alone links all who share it, and both give nearest neighbours within each level.
# For great-circle distances the points lie on a sphere, and the `degrees` are kept beside them.

#' The rule that `graph` stands for, or `NULL` for a fixed graph.
#' @param graph Any object. The argument's value.
#' @noRd
as_rule <- function(graph) {
  if (inherits(graph, "formula")) {
    if (length(graph) != 2) abort("`graph` is a two-sided formula; give one such as `~ lat + lon`.")
    graph <- knn_rule(on = graph)
  }
  if (inherits(graph, "knn_rule")) graph
}

#' The terms of a rule's variables, or `NULL` for a rule on the features.
#' @param rule List from [knn_rule()], or `NULL`.
#' @noRd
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

#' Learn a rule's variables from the training rows.
#' @param rule List from [knn_rule()], or `NULL`.
#' @param source List from [open_source()].
#' @param rows Integer vector. The rows in use.
#' @return A list like that of [learn_terms()], with the rule's `distance`, and the columns that
#'   hold the `degrees` if that is along great circles.
#' @noRd
learn_side <- function(rule, source, rows) {
  terms <- side_terms(rule)
  if (is.null(terms)) {
    if (on_sphere(rule)) abort("Great-circle distances need degrees; add `on = ~ lon + lat`.")
    return(NULL)
  }
  check_categories(bare_columns(terms, source, rows), features = FALSE)
  learnt <- learn_terms(terms, source, rows)
  geometry <- Find(function(kind) !is.null(kind$crs), learnt$kinds)
  if (!is.null(geometry)) rule$distance <- geometry_distance(rule, geometry)
  learnt$distance <- rule$distance
  if (on_sphere(rule)) {
    learnt$degrees <- degree_columns(build_side(learnt, source, rows)$points, "graph")
  }
  learnt
}

#' Build the side information. Missing values stay missing.
#' @param learnt List from [learn_side()], or `NULL`.
#' @inheritParams learn_side
#' @noRd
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
    side$level <- do.call(paste, c(labels, sep = "\r"))
    side$level[unlist(missing_rows(values[is_level]))] <- NA
  }
  side
}

#' Refuse side information that cannot give a graph.
#' @param side List from [build_side()], or `NULL`.
#' @noRd
check_side <- function(side) {
  if (!is.null(side$points)) check_finite(side$points, "graph")
  if (!is.null(side$level) && !anyDuplicated(side$level)) {
    abort("`graph` links no samples, since no two share a level; use a factor with fewer levels.")
  }
  note_lone_levels(side$level, "The graph's factor")
}

#' Build the graph of a rule.
#' @param rule List from [knn_rule()].
#' @param x Double matrix. The features on the working scale.
#' @param side List from [build_side()], or `NULL` for a rule on the features.
#' @param control List from [solver_control()].
#' @return A list of `graph` and `rule`, with what the rule took from the data filled in.
#' @noRd
side_graph <- function(rule, x, side, control) {
  if (is.null(side$level)) return(rule_graph(rule, side$points %||% x, control))
  if (is.null(side$points)) return(list(graph = level_links(side$level), rule = rule))
  if (rule$kernel == "gaussian" && is.null(rule$bandwidth)) {
    rule <- rule_graph(rule, side$points, control)$rule
  }
  graph <- links_within_levels(side, side, function(rows, columns) {
    rule_graph(rule, side$points[rows, , drop = FALSE], control)$graph
  })
  list(graph = symmetric_graph(matrix_entries(graph)), rule = rule)
}

#' Link new samples to training samples by a rule.
#' @param rule List from [side_graph()].
#' @param new_x,x Double matrices. New and training features on the working scale.
#' @param new_side,side Lists from [build_side()], or `NULL` for a rule on the features.
#' @param control List from [solver_control()].
#' @noRd
side_links <- function(rule, new_x, new_side, x, side, control) {
  if (is.null(side$level)) {
    return(rule_links(rule, new_side$points %||% new_x, side$points %||% x, control))
  }
  if (is.null(side$points)) return(level_links(side$level, new_side$level))
  links_within_levels(new_side, side, function(rows, columns) {
    new_points <- new_side$points[rows, , drop = FALSE]
    rule_links(rule, new_points, side$points[columns, , drop = FALSE], control)
  })
}
