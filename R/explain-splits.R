# Whether a cut of the slopes holds in samples that did not make it. The fit is made and cut again
# without each fold. A held-out sample joins the subgroup nearest to its model, and a score test
# asks whether that subgroup's own slopes predict it beyond one model with a local baseline.

# More subgroups than this are no longer a summary.
most_subgroups <- 8

# The one-sided level of the score test. The folds share training samples, which can double the
# variance of its statistic, and 1% then becomes 5%.
split_level <- 0.01

# The number of subgroups that held-out samples bear out: 1, or else `count` and as many more as add
# to it. With `is_known`, the first `count` need no test.
confirmed_count <- function(fit, count, is_known) {
  folds <- held_out_folds(fit$dataset, fit$family, 5)
  if (max(folds) < 3 || nobs(fit) < least_study) return(if (is_known) count else 1)
  refits <- refit_folds(
    fit_recipe(fit, tunes = FALSE), folds, read_cuts, control = fold_control(fit$control)
  )
  terms <- function(count) {
    parts <- lapply(refits, function(refit) refit$cuts[[count - 1]])
    do.call(rbind, parts)[order(order(folds)), , drop = FALSE]
  }
  null <- one_model_terms(fit)
  adds <- function(count, given = NULL) {
    own <- terms(count)
    score <- added_score(own[, "apart"], cbind(null, own[, c("shared", "level")], given), fit)
    isTRUE(score > stats::qnorm(1 - split_level))
  }
  # A fold's first cut may only set a few odd samples aside.
  if (!is_known && !adds(max(count, 3))) return(1)
  while (count < most_subgroups && adds(count + 1, terms(count))) count <- count + 1
  count
}

# For each count from 2, a matrix of the held-out samples' terms: the `level` of their subgroup, and
# what the `shared` slopes and those that set it `apart` make of their distance from its mean.
read_cuts <- function(holdout, solution, control) {
  problem <- holdout$problem
  fit <- compact_models(solution, problem$intercept)
  is_slope <- c(if (problem$intercept) FALSE, problem$role == "feature")[fit$active]
  columns <- fit$active[is_slope] - problem$intercept
  x <- problem$x[, columns, drop = FALSE]
  spread <- if (any(is_slope)) learn_scaling(x, TRUE)$scale else double()
  scaled <- function(values, by) cbind(0, values * by[col(values)])
  slopes <- function(models) {
    scaled(models[, is_slope, drop = FALSE], replace(spread, is.infinite(spread), 0))
  }
  own <- slopes(sample_models(fit))
  new <- slopes(sample_models(problem$model$extend(fit, holdout, control)))
  x <- scaled(x, 1 / spread)
  new_x <- scaled(holdout$x[, columns, drop = FALSE], 1 / spread)
  level <- linear_predictor(fit, fit$active, problem$x, problem$intercept)
  list(cuts = apply(cut_rows(own, 2:most_subgroups, control), 2, simplify = FALSE, function(cut) {
    centres <- group_means(own, cut)$inside
    joins <- nearest(new, centres, 1, control)$rows[1, ] + 1
    distance <- new_x - group_means(x, cut)$inside[joins, , drop = FALSE]
    shared <- drop(distance %*% colMeans(own))
    apart <- sweep(centres, 2, colMeans(own))[joins, , drop = FALSE] * (max(cut) > 1)
    cbind(apart = rowSums(apart * distance), shared, level = group_means(level, cut)$inside[joins])
  }))
}

# Ward's cuts of some rows, with a column for each of `counts`. Equal rows are never parted.
cut_rows <- function(rows, counts, control) {
  same <- equal_rows(rows, control)
  if (max(same) == 1) return(matrix(1L, nrow(rows), length(counts)))
  distinct <- rows[!duplicated(same), , drop = FALSE]
  tree <- group_tree(row_distances(distinct, control), tabulate(same), "ward.D2")
  stats::cutree(tree, pmin(counts, max(same)))[same, , drop = FALSE]
}

# The standard deviation, on the working scale, of each feature that a fit's models hold.
feature_spreads <- function(fit) {
  spread <- learn_scaling(fit$dataset$x, TRUE)$scale / (fit$scaling$scale %||% 1)
  spread[!is.finite(spread)] <- 0
  drop(feature_slopes(fit, t(c(if (fit$intercept) 0, spread)[fit$active])))
}

# What one model could do: free slopes for the covariates and the leading features, one for every
# ten samples, and a baseline from the neighbours' means of those and of the response.
one_model_terms <- function(fit) {
  role <- column_roles(fit$dataset)
  used <- feature_slopes(fit, t(fit$active - fit$intercept))
  size <- colMeans(feature_slopes(fit, sample_models(fit))^2) * feature_spreads(fit)^2
  leading <- utils::head(used[order(-size)], min(10, nobs(fit) %/% 10))
  x <- as.matrix(fit$dataset$x[, c(which(role == "covariate"), leading), drop = FALSE])
  residual <- null_slopes(new_response(fit$dataset, fit$family))$score
  graph <- fit_graph(fit)
  cbind(x, as.matrix(graph %*% cbind(residual, x)) / pmax(Matrix::rowSums(graph), 1e-300))
}

# The score statistic of a `term` beside some `others`. Its variance comes from the terms of the
# score themselves, so that unequal noise, outliers and replicates do not pass for evidence.
added_score <- function(term, others, fit) {
  response <- new_response(fit$dataset, fit$family)
  others <- cbind(1, apply_scaling(others, learn_scaling(others, TRUE)))
  coef <- newton_descent(others, response, c(null_predictor(response), double(ncol(others) - 1)))
  slopes <- loss_slopes(response, drop(others %*% coef) + response$offset)
  root <- sqrt(slopes$curvature)
  explained <- qr.coef(qr(root * others), root * term)
  new <- term - drop(others %*% replace(explained, is.na(explained), 0))
  if (max(abs(new)) <= 1e-8 * max(abs(term))) return(0)
  parts <- rowsum(slopes$score * new / typical_size(new), related_rows(fit$dataset))
  parts <- parts / typical_size(parts)
  sum(parts) / sqrt(sum(parts^2))
}
