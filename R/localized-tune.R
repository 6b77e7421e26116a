# Tuning the localized lasso: the penalties at the widest limit on the features, then the same with
# more neighbours, and then other limits at the best penalties. Until the end, a cell's `features`
# are those before the limit, and `kept` are those after it.

# The limits that are tried by default.
usual_limits <- c(3, 5 * 2^(0:20))

# The cost of a limit, for each factor of e from the widest. Without it, luck in the folds cuts real
# panels short. Set on planted subgroups and on liver, riboflavin and nutrimouse expression data.
limit_cost <- 0.25

# Search the grid. The result is from chosen_cell(), with the number of `unconverged` cells.
tune_localized <- function(problem, holdouts, lambdas, control, rule = "balanced", label = NULL) {
  # The search is scaled to the columns, and one that is 0 throughout must not move it.
  moments <- .Call(ffi_moments, problem["x"], control)
  is_used <- moments$peak > 0 | !any(moments$peak > 0 & problem$role == "feature")
  problem <- problem_columns(problem, is_used)
  problem$moments <- lapply(moments, `[`, is_used)
  limits <- limit_plan(problem, lambdas)
  search <- shared_search(lambdas[["k"]])
  fold_at_k <- function(holdout, k) {
    holdout$problem$memory <- new.env(parent = emptyenv())
    holdout_at_k(holdout, k, control, search)
  }
  plan <- list(
    problem = problem, lambdas = lambdas, rule = rule, limits = limits,
    control = fold_control(control), label = label,
    at_k = function(k) problem_at_k(problem, k, control, search),
    folds = function(k) once_for(search, k, lapply(holdouts, fold_at_k, k))
  )
  cv <- search_neighbours(plan)
  usual <- rule_cell(cv, plan)
  searched <- nrow(cv)
  cv <- search_limits(cv, usual, plan)
  candidates <- c(usual, earned_limits(cv, seq_len(nrow(cv))[-seq_len(searched)], usual, plan))
  balanced <- candidates[which.min(cell_costs(cv[candidates, ], plan))]
  cv$features <- cv$kept
  cell <- choose_cell(cv, rule, balanced)
  settings <- c("lambda1", "lambda2", if (any(is.finite(cv$max_features))) "max_features", "k")
  columns <- c(intersect(settings, names(cv)), "error", "se", "features", "converged", "held_out")
  chosen <- chosen_cell(`rownames<-`(cv[columns], NULL), cell)
  c(chosen, unconverged = sum(!cv$converged))
}

# Of some `rows` at other limits, those that may replace the `usual` cell. By default it takes a
# clear gain to go past the widest limit, or to cut a fit that is within it already.
earned_limits <- function(cv, rows, usual, plan) {
  widest <- plan$limits$widest
  Filter(function(row) {
    !plan$limits$is_default || cv$features[row] > widest && cv$max_features[row] < widest ||
      gains_clearly(cv$held_out[[row]], cv$held_out[[usual]], plan$problem)
  }, rows)
}

# Whether held-out predictions beat a `reference` by two standard errors of their paired losses.
gains_clearly <- function(eta, reference, problem) {
  rows <- which(!is.na(eta) & problem$response$weights > 0)
  response <- response_rows(problem$response, rows)
  gains <- sample_losses(response, reference[rows]) - sample_losses(response, eta[rows])
  gains <- rowsum(gains / typical_size(gains), problem$units[rows] %||% rows)
  isTRUE(mean(gains) > 2 * stats::sd(gains) / sqrt(length(gains)))
}

# The limit to search at, `widest`, and the `fewer` and `more` to try after that, nearest first.
limit_plan <- function(problem, lambdas) {
  given <- lambdas[["max_features"]]
  is_default <- is.null(given) && has_open_penalty(lambdas)
  count <- sum(problem$role == "feature" & is.finite(problem$penalty_factor))
  limits <- given %||% Inf
  widest <- max(limits)
  if (is_default) {
    # A lasso has no more features than samples, and seldom needs an eighth as many.
    n <- sum(problem$response$weights > 0)
    limits <- unique(replace(usual_limits, usual_limits >= count, Inf))
    widest <- min(limits[limits >= max(usual_limits[usual_limits <= max(40, n / 8)])])
    limits <- limits[limits <= widest | pmin(limits, count) <= n]
  }
  list(
    widest = widest, fewer = rev(limits[limits < widest]), more = limits[limits > widest],
    count = max(count, 1), is_default = is_default
  )
}

# Whether a penalty was omitted.
has_open_penalty <- function(lambdas) {
  is.null(lambdas$lambda1) || is.null(lambdas$lambda2)
}

# What the rule minimises among some cells.
cell_costs <- function(cv, plan) {
  n <- sum(plan$problem$response$weights > 0)
  cost <- error_costs(relative_errors(cv$error, plan$problem), n)
  if (plan$rule != "balanced") return(cost)
  size <- function(limit) log(pmin(limit, plan$limits$count))
  cost + cv$prior + limit_cost * abs(size(cv$max_features) - size(plan$limits$widest))
}

# Whether the best of some `new` cells is within a share of the error of the best `old` one.
keeps_up <- function(new, old, share, plan) {
  cost <- cell_costs(rbind(new, old), plan)
  is_new <- seq_along(cost) <= nrow(new)
  slack <- error_costs(1 + share, sum(plan$problem$response$weights > 0))
  isTRUE(min(cost[is_new], Inf, na.rm = TRUE) < min(cost[!is_new], Inf, na.rm = TRUE) + slack)
}

# The row that the rule chooses among the cells of the search.
rule_cell <- function(cv, plan) {
  rows <- seq_len(nrow(cv))
  if (!is.null(cv[["k"]])) rows <- which(cv$k == cv$k[order(cell_costs(cv, plan))[1]])
  rows[choose_cell(cv[rows, ], plan$rule, default_cell(cv[rows, ], plan$problem))]
}

# Search the penalties for each `k`. Past the second default value, where fits grow costly, the
# search goes on only while more neighbours help, and one pair of penalties shows that the next may.
search_neighbours <- function(plan) {
  offered <- plan$lambdas[["k"]]
  cv <- search_at_k(offered[1], plan)
  is_default <- is.null(attr(plan$problem$rule, "offered"))
  for (k in offered[-1]) {
    if (is_default && k >= nrow(plan$problem$x) / 2) break
    if (is_default && k > offered[2]) {
      cell <- cv[rule_cell(cv, plan), ]
      if (cell$k < max(cv$k)) break
      # Each sample has more links, and they reach further, so each must pull less.
      if (is.null(plan$lambdas$lambda1)) cell$lambda1 <- cell$lambda1 * (cell$k / k)^2
      probe <- score_at_k(cell[c("lambda1", "lambda2")], k, plan)
      cell[names(probe)] <- probe
      if (!keeps_up(cell, cv, -least_gain, plan)) return(rbind(cv, cell))
    }
    cv <- rbind(cv, search_at_k(k, plan, thorough = !is_default))
  }
  cv
}

# Score a grid of penalties with `k` neighbours, at the widest limit.
score_at_k <- function(grid, k, plan) {
  holdouts <- plan$folds(k)
  cv <- score_cells(grid, holdouts, plan$control, plan$label)
  cv$k <- k
  limit_cells(cv, plan$limits$widest, holdouts, plan$control)
}

# The search of the penalties with `k` neighbours, with each cell's `prior` cost.
search_at_k <- function(k, plan, thorough = TRUE) {
  problem <- plan$at_k(k)
  tuning <- c(plan$lambdas, rule = plan$rule, thorough = thorough)
  cv <- search_lambdas(function(grid) score_at_k(grid, k, plan), problem, tuning)
  cv$before <- features_before(cv)
  cv$prior <- prior_costs(cv, sum(problem$response$weights > 0), lambda_units(problem)$lambda2)
  cv
}

# Add the other limits: at every pair that the user listed, or else at the chosen `cell` and at the
# best unfused one, which has most to gain. The default limits go on only while they may help.
search_limits <- function(cv, cell, plan) {
  rows <- seq_len(nrow(cv))
  if (has_open_penalty(plan$lambdas)) {
    unfused <- which(cv$same_from >= cv$lambda1)
    if (!is.null(cv[["k"]])) unfused <- unfused[cv$k[unfused] == cv$k[cell]]
    rows <- unique(c(cell, unfused[which.min(cell_costs(cv, plan)[unfused])]))
  }
  for (row in rows) {
    holdouts <- plan$folds(cv[["k"]][row])
    for (way in c("fewer", "more")) {
      cv <- rbind(cv, walk_limits(cv[row, ], way, holdouts, plan))
    }
  }
  cv
}

# Score one cell at the limits that lie one `way` from the widest.
walk_limits <- function(cell, way, holdouts, plan) {
  is_default <- plan$limits$is_default
  used <- max(lengths(cell$ranked[[1]]))
  tried <- cell
  for (limit in plan$limits[[way]]) {
    if (is_default && used <= min(limit, tried$max_features[nrow(tried)])) next
    new <- limit_cells(cell, limit, holdouts, plan$control)
    goes_on <- keeps_up(new, tried, if (way == "fewer") catch_up else -least_gain, plan)
    tried <- rbind(tried, new)
    if (is_default && !goes_on) break
  }
  tried[-1, ]
}
