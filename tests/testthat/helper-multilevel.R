# The multilevel objective as its help page states it, solved by ECOSolveR. `node` numbers each
# sample's node, and `links` is the dense graph between the nodes, or NULL for a factor.
multilevel_optimum <- function(problem, node, links, lambdas, alpha) {
  x <- problem$x
  count <- max(node)
  factor <- problem$penalty_factor %||% rep(1, ncol(x))
  varies <- factor > 0 & is.finite(lambdas$lambda2)
  program <- new_program()
  shared <- program$variables(ncol(x))
  eta <- x %*% shared + (problem$offset %||% numeric(nrow(x))) %*% program$one
  terms <- elastic_net_terms(program, problem, shared, factor, lambdas$lambda_shared, alpha)
  if (problem$intercept) eta <- eta + rep(1, nrow(x)) %*% program$variables(1)
  if (problem$intercept && is.finite(lambdas$lambda_baseline)) {
    baseline <- program$variables(count)
    eta <- eta + baseline[node, , drop = FALSE]
    degree <- if (!is.null(links)) rowSums(links)
    root <- chol(if (is.null(links)) diag(count) else diag(degree + 0.002 * mean(degree)) - links)
    terms <- c(terms, lambdas$lambda_baseline * cone_square(program, root %*% baseline))
  }
  if (any(varies)) {
    local <- lapply(seq_len(count), function(s) program$variables(sum(varies)))
    eta <- eta + do.call(rbind, lapply(seq_along(node), function(i) {
      peers <- problem$weights * if (is.null(links)) node == node[i] else 1
      centre <- problem$intercept * colSums(peers * x) / sum(peers)
      t((x[i, ] - centre)[varies]) %*% local[[node[i]]]
    }))
    pairs <- which(upper.tri(links %||% 0) & (links %||% 0) > 0, arr.ind = TRUE)
    sparsity <- cone_penalty(program, problem$penalty, local, factor[varies])
    terms <- c(
      terms, lapply(sparsity, `*`, lambdas$lambda2),
      Map(function(s, t) {
        2 * lambdas$lambda1 * links[s, t] * cone_norm(program, local[[s]] - local[[t]])
      }, pairs[, 1], pairs[, 2])
    )
  }
  losses <- lapply(which(problem$weights > 0), function(i) {
    problem$weights[i] * cone_loss(program, problem, eta, i)
  })
  result <- solve_program(program, c(terms, losses))
  list(value = result$value, eta = as.vector(eta[, seq_len(program$used)] %*% c(1, result$x)))
}

elastic_net_terms <- function(program, problem, shared, factor, lambda, alpha) {
  spread <- 1
  if (problem$family == "gaussian") {
    rest <- problem$y - (problem$offset %||% 0)
    rest <- rest - problem$intercept * weighted.mean(rest, problem$weights)
    spread <- sqrt(weighted.mean(rest^2, problem$weights))
  }
  c(
    lambda * alpha * cone_penalty(program, "l1", list(shared), factor)[[1]],
    lambda * (1 - alpha) / (2 * spread) * cone_square(program, sqrt(factor) * shared)
  )
}

# A graph in each form, as the arguments that give it and as the nodes and links that it means.
multilevel_graphs <- function(problem) {
  n <- nrow(problem$x)
  side <- data.frame(level = letters[rep_len(c(1, 2, 2, 3, 1), n)], u = sin(1:n), v = cos(3 * 1:n))
  side[n, c("u", "v")] <- side[n - 1, c("u", "v")]
  distances <- as.matrix(dist(side[-n, c("u", "v")]))
  diag(distances) <- Inf
  tapered <- pmax(1 - distances / apply(distances, 1, function(row) sort(row)[5]), 0)^2
  tapered <- tapered / rowSums(tapered)
  pieces <- as.matrix(problem$graph) * outer(side$level == "b", side$level == "b", `==`)
  list(
    factor = list(graph = ~level, data = side, node = match(side$level, letters)),
    sites = list(
      graph = knn_rule(4, ~ u + v, "tapered"), data = side, node = pmin(1:n, n - 1),
      links = (tapered + t(tapered)) / 2
    ),
    pieces = list(graph = pieces, node = 1:n, links = pieces)
  )
}

fit_multilevel <- function(problem, form, lambdas, ...) {
  do.call(multilevel_lasso, c(
    list(problem$x, problem$y, form$graph, data = form$data, standardize = FALSE, ...), lambdas,
    problem[setdiff(names(problem), c("x", "y", "graph"))]
  ))
}

four_lambdas <- function(shared, baseline, lambda1, lambda2) {
  list(lambda_shared = shared, lambda_baseline = baseline, lambda1 = lambda1, lambda2 = lambda2)
}

expect_multilevel_optimum <- function(problem, form, lambdas, alpha = 0.5) {
  exact <- multilevel_optimum(problem, form$node, form$links, lambdas, alpha)
  fit <- suppressMessages(
    fit_multilevel(problem, form, lambdas, alpha = alpha, control = solver_control(1e-6))
  )
  expect_true(fit$converged)
  expect_equal(fit$objective, exact$value, tolerance = 2e-6)
  expect_lte(max(fit$history$lower_bound), exact$value * (1 + 1e-8))
  counted <- problem$weights > 0 & (problem$family != "cox")
  expect_lt(max(0, abs(predict(fit, type = "link") - exact$eta)[counted]), 0.02)
}

# Three tissues. g1 acts in all of them, and g2 with the slope `local` in blood only.
tissue_study <- function(seed, n = 120, d = 20, local = 2, noise = 0.5) {
  withr::local_seed(seed)
  tissue <- rep_len(c("blood", "liver", "skin"), n)
  x <- matrix(rnorm(n * d), n, dimnames = list(NULL, paste0("g", seq_len(d))))
  eta <- x[, 1] + local * x[, 2] * (tissue == "blood") + (tissue == "skin")
  list(x = x, eta = eta, y = eta + rnorm(n, sd = noise), data = data.frame(tissue))
}
