#' Sparse convex clustering
#'
#' Gives each sample a sparse centre \eqn{w_i} near its features \eqn{x_i}, and pulls the centres of
#' linked samples together until some *fuse*, or become equal. It is [localized_lasso()] with the
#' loss \eqn{\|x_i - w_i\|_2^2}{||x_i - w_i||^2}. The default `penalty` lets each cluster have its
#' own features, `"group"` gives sparse convex clustering, and `lambda2 = 0` plain convex
#' clustering. Centres shrink towards 0 and `x` is used as given, so consider scaling it first.
#'
#' @section Choosing without labels:
#' Where `lambda1`, `lambda2` or `linkage` is omitted or has several values, every combination is a
#' candidate. Its score is its modularity (how well the graph's links stay within clusters), times
#' its mean [adjusted_rand_index()] with all candidates, weighted towards high modularity. The best
#' wins if a refit at its penalties finds much the same clusters; ties go to the sparsest and most
#' fused. No random numbers are drawn. The score was developed on labelled images and expression
#' data, so expect less on new data. On round clusters, k-means is as good or better.
#'
#' @section How many clusters:
#' Given several `n_clusters`, each candidate takes the one of highest modularity that gives
#' distinct clusters. A cluster needs three samples. Any two must have no link among the ten nearest
#' neighbours, or have means 2.7 standard deviations apart (more if small). The answer is one
#' cluster unless some cut reaches 3.5 standard deviations. Groups that overlap more are not told
#' apart, while flat clouds and rare 0/1 features are sometimes split.
#'
#' @param x The features (see [input_forms]) or a one-sided formula. For the methods, a fit.
#' @param n_clusters Whole number of clusters to cut the tree of the centres into, or several to
#'   choose from. `NULL` chooses from 1 to 30, or with `lambda1` given takes the fused groups. If
#'   there are too few of those, their least typical samples are split off, with a warning.
#' @param lambda1,lambda2 Numbers of at least 0, or `NULL`. How strongly linked centres are pulled
#'   together, and how sparse they are.
#' @param graph,penalty,control,formula,data,subset,na.action,assay As in [localized_lasso()].
#' @param linkage Strings among `"ward.D2"`, `"average"`, `"complete"` and `"single"`, as in
#'   [hclust()]. `NULL` tries all.
#' @param ... Must be empty.
#' @return A fit of class `localized_clustering`, with the fields of [localized_lasso()], each
#'   sample's `cluster` (numbered by first appearance), the `linkage`, and any `candidates` with
#'   their scores. `coef()` gives the centres and `as.hclust()` their tree.
#' @seealso [cluster_features()], [predict.localized_clustering()]
#' @examples
#' toy <- toy_clustering(seed = 1)
#' fit <- localized_clustering(toy$x, n_clusters = 3)
#' table(fit$cluster, toy$group)
#' plot(fit)
#' @export
localized_clustering <- function(x, n_clusters = NULL, lambda1 = NULL, lambda2 = NULL,
                                 graph = knn_rule(), penalty = "exclusive", linkage = NULL,
                                 control = solver_control(), ..., formula = NULL, data = NULL,
                                 subset = NULL,
                                 na.action = NULL, # nolint: object_name_linter.
                                 assay = NULL) {
  call <- match.call()
  repaired <- repaired_call(call, sys.call(), parent.frame())
  if (!is.null(repaired)) return(eval(repaired, parent.frame()))
  check_dots(...)
  choices <- check_lambdas(lambda1, lambda2)
  if (is.character(linkage)) linkage <- sub("^ward$", "ward.D2", linkage)
  choices$linkage <- check_choices(linkage %||% linkages, "linkage", linkages)
  control <- check_control(control)
  model <- c(localized_model(), list(
    family = "clustering", penalty = check_choice(penalty, "penalty", names(penalties)),
    intercept = FALSE, standardize = FALSE
  ))
  dataset <- read_dataset(x, NULL,
    graph = graph, control = control, formula = formula, data = data, subset = subset,
    na.action = na.action, assay = assay, .model = model, .call = call, .env = parent.frame()
  )
  n_clusters <- check_counts(n_clusters, lambda1, nrow(dataset$x))
  call <- plain_call(call, "localized_clustering")
  cluster_dataset(dataset, model, n_clusters, choices, control, call)
}

# Choose among the counts and the `choices` of `lambda1`, `lambda2` and `linkage`, then fit and cut.
cluster_dataset <- function(dataset, model, n_clusters, choices, control, call) {
  problem <- make_problem(dataset, model, control)
  problem$graph <- as_sparse(problem$graph, control)
  if (is.null(n_clusters)) choices$linkage <- choices$linkage[1]
  if (length(n_clusters) > 1) problem$shape <- cloud_shape(problem$x, control)
  given <- length(choices$lambda1) == 1 && length(choices$lambda2) == 1
  find <- if (given) solve_clustering else choose_clustering
  found <- find(problem, n_clusters, choices, control)
  warn_unconverged(found$solution, control)
  count <- max(found$solution$groups)
  if (isTRUE(n_clusters[1] > count)) {
    warn("`n_clusters` is %d, but the centres fused into %d group(s), so single samples were split
      off; lower `lambda1`, `lambda2` or `n_clusters`.", n_clusters[1], count)
  }
  if (length(n_clusters) > 1) found$cluster <- confirm_clusters(found, n_clusters, problem)
  found$cluster <- stats::setNames(found$cluster, rownames(dataset$x))
  fields <- found[names(found) %in% c("lambda1", "lambda2", "cluster", "linkage", "candidates")]
  new_fit(dataset, problem, found$solution, fields, control, call, "localized_clustering")
}

#' @rdname localized_clustering
#' @method print localized_clustering
#' @export
print.localized_clustering <- function(x, ...) {
  NextMethod()
  sizes <- tabulate(x$cluster)
  if (length(sizes) == 1) {
    writeLines("All samples are in one cluster")
    return(invisible(x))
  }
  shown <- sort(utils::head(order(-sizes), 10))
  features <- cluster_features(x, 5)
  features <- signed(features$feature, features$mean_inside - features$mean_outside) |>
    split(factor(features$cluster, shown))
  writeLines(c(
    sprintf(
      "%d cluster(s), %s%s", length(sizes),
      if (length(sizes) == nrow(x$models)) "the fused groups" else paste(x$linkage, "linkage"),
      if (is.null(x$candidates)) "" else sprintf(", the best of %d candidates", nrow(x$candidates))
    ),
    paste(" ", format(sprintf("%d (size %d):", shown, sizes[shown])), sapply(features, toString)),
    if (length(sizes) > 10) sprintf("  and %d more", length(sizes) - 10)
  ))
  invisible(x)
}

#' Assign new samples to clusters
#'
#' A new sample's centre is the [weber_point()] of the training centres that it links to. It joins
#' the cluster of the training centre nearest to that, or without links, nearest to its features.
#'
#' @param object A fit from [localized_clustering()].
#' @param newdata,newx,links,data,assay,impute,align,... As in [predict.localized_lasso()]. With a
#'   fixed graph, the default links are to the 5 nearest training samples.
#' @param type String. `"class"` or `"response"` gives the clusters, and `"coefficients"` the
#'   centres.
#' @return An integer for each new sample, or a matrix like `coef()`. `fitted()` gives the training
#'   centres, and `residuals()` the features minus those.
#' @examples
#' fit <- localized_clustering(toy_clustering(seed = 1)$x, 3, lambda1 = 5, lambda2 = 0.5)
#' new <- toy_clustering(n = 9, seed = 2)
#' table(predict(fit, new$x), new$group)
#' @export
predict.localized_clustering <- function(object, newdata = NULL, links = NULL, type = "class", ...,
                                         newx = NULL, data = NULL, assay = NULL, impute = NULL,
                                         align = FALSE) {
  check_dots(...)
  object <- upgrade_fit(object, "object")
  if (check_choice(type, "type", c("class", "response", "coefficients")) == "coefficients") {
    return(predict.localized_lasso(object, newdata, links, type,
      newx = newx, data = data, assay = assay, impute = impute, align = align
    ))
  }
  newdata <- either_newdata(newdata, newx)
  if (is.null(newdata)) {
    if (length(c(links, data, assay)) > 0) {
      abort("`newdata` is missing; give it along with `links`, `data` or `assay`.")
    }
    return(stats::napredict(object$dataset$na.action, object$cluster))
  }
  object$graph_rule <- object$graph_rule %||% knn_rule(min(5, length(object$groups)))
  new <- read_newdata(object, newdata, links, data, assay, impute = impute, align = align)
  if (nrow(new$x) == 0) return(restore_rows(integer(), new))
  centres <- sample_models(new_models(object, new))
  unlinked <- link_sums(new$links) == 0
  centres[unlinked, ] <- new$x[unlinked, object$active]
  closest <- nearest(centres, object$models, 1, object$control)$rows + 1
  # A fused group that ties have split goes to the largest of its clusters.
  largest_first <- order(-tabulate(object$cluster)[object$cluster])
  restore_rows(object$cluster[largest_first][match(closest, object$groups[largest_first])], new)
}

#' @rdname predict.localized_clustering
#' @export
fitted.localized_clustering <- function(object, ...) {
  check_dots(...)
  predict.localized_clustering(object, type = "coefficients")
}

#' @rdname predict.localized_clustering
#' @export
residuals.localized_clustering <- function(object, ...) {
  check_dots(...)
  stats::naresid(object$dataset$na.action, -stats::coef(object) + object$dataset$x)
}
