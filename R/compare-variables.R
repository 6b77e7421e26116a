# What the graph knows, as columns for the methods that cannot use a graph. No response is read.

# A matrix of the variables behind a dataset's graph, or `NULL` for neighbours on the features.
graph_variables <- function(dataset, control) {
  if (is.null(dataset$graph)) {
    side <- dataset$side %||% dataset$subgroups$side
    level <- side_levels(side)
    return(cbind(side$points, if (!is.null(level)) level_dummies(level, control)))
  }
  component <- numbered(breadth_first(dataset$graph)$component)
  cbind(level_dummies(component, control), smoothest_directions(dataset$graph, component))
}

# A column of 0 and 1 for each level that some samples share, but not all.
level_dummies <- function(level, control) {
  shared <- if (any(level != level[1])) unique(level[duplicated(level)])
  what <- sprintf("Giving the other methods a column for each of %d levels", length(shared))
  bytes <- 80 * length(level) * length(shared)
  check_allocation(bytes, what, "set `graph_features = FALSE`", control)
  dummies <- matrix(0, length(level), length(shared))
  column <- match(level, shared)
  dummies[cbind(seq_along(level), column)[!is.na(column), , drop = FALSE]] <- 1
  dummies
}

# The eigenvectors that vary least along a graph's links, apart from its components' levels. Only
# those are kept on which a sample's neighbours predict at least half of its value.
smoothest_directions <- function(graph, component) {
  n <- nrow(graph)
  count <- min(ceiling(2 * sqrt(n)), 50, n - max(component))
  if (count == 0) return(NULL)
  graph <- graph / max(graph@x)
  degree <- Matrix::rowSums(graph)
  root <- sqrt(ifelse(degree > 0, degree, 1))
  inverse <- Matrix::Diagonal(x = 1 / root)
  laplacian <- Matrix::forceSymmetric(Matrix::Diagonal(n) - inverse %*% graph %*% inverse)
  factor <- Matrix::Cholesky(laplacian, Imult = 1e-6)
  basis <- sin(outer(seq_len(n)^2, seq_len(count)))
  for (step in 1:12) {
    basis <- as.matrix(Matrix::solve(factor, basis))
    means <- rowsum(root * basis, component) / rowsum(root^2, component)[, 1]
    basis <- qr.Q(qr(basis - root * means[component, , drop = FALSE]))
  }
  ritz <- eigen(crossprod(basis, as.matrix(laplacian %*% basis)), symmetric = TRUE)
  basis %*% ritz$vectors[, rev(which(ritz$values < 0.5)), drop = FALSE] / root
}

# Give the holdouts of a split its `variables`.
widen_split <- function(split) {
  split$holdout <- add_graph_variables(split$holdout, split$variables)
  training <- take_rows(split$variables, -split$holdout$rows)
  split$folds <- lapply(split$folds, add_graph_variables, training)
  split
}

# Put the graph's variables before the columns of a holdout, on the scale of its features.
# `variables`: double matrix with a row for each of its training and held-out samples.
add_graph_variables <- function(holdout, variables) {
  if (length(variables) == 0) return(holdout)
  problem <- holdout$problem
  training <- variables[-holdout$rows, , drop = FALSE]
  scaling <- learn_scaling(training, problem$intercept)
  if (is.null(problem$scaling)) scaling$scale <- scaling$scale / typical_size(problem$x)
  holdout$x <- cbind(apply_scaling(variables[holdout$rows, , drop = FALSE], scaling), holdout$x)
  problem$x <- cbind(apply_scaling(training, scaling), problem$x)
  problem$penalty_factor <- c(rep(1, ncol(variables)), problem$penalty_factor)
  problem$role <- c(rep("graph", ncol(variables)), problem$role)
  holdout$problem <- problem
  holdout
}

# The penalty factors to try for the graph's variables, which would drown among many features.
graph_factors <- function(problem) {
  if ("graph" %in% problem$role) c(1, 0.1) else 1
}

# Each column's penalty factor, with `graph_factor` for the graph's variables.
column_factors <- function(problem, graph_factor = NULL) {
  replace(problem$penalty_factor, problem$role == "graph", graph_factor %||% 1)
}

# Honour the penalty factors in a method that has none. A holdout's unpenalised columns and the
# intercept are fitted first and join its offsets. The others are divided by their factor.
absorb_factors <- function(holdout, graph_factor = NULL) {
  factors <- column_factors(holdout$problem, graph_factor)
  fitted <- unpenalized_eta(holdout, factors == 0)
  holdout[c("x", "offset")] <- list(divide_by_factors(holdout$x, factors), fitted$held_out)
  holdout$problem$x <- divide_by_factors(holdout$problem$x, factors)
  holdout$problem$response$offset <- fitted$training
  holdout
}

# Divide the penalised columns by their factors.
divide_by_factors <- function(x, factors) {
  x / rep(replace(factors, factors == 0, 1), each = nrow(x))
}
