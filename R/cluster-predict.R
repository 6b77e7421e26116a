#' Assign new samples to clusters
#'
#' A new sample's centre is the [weber_point()] of the training centres that it links to. It joins
#' the cluster of the training centre nearest to that, or without links, nearest to its features.
#'
#' @param object A fit from [localized_clustering()].
#' @param newdata,newx,links,data,assay,impute,align,... As in [predict.localized_lasso()]. With a
#'   fixed graph, clusters default to links to the 5 nearest training samples.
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
  if (!is.null(newdata) && !is.null(newx)) abort("`newdata` and `newx` are synonyms; give one.")
  if (is.null(newdata %||% newx)) {
    if (length(c(links, data, assay)) > 0) {
      abort("`newdata` is missing; give it along with `links`, `data` or `assay`.")
    }
    return(stats::napredict(object$dataset$na.action, object$cluster))
  }
  object$graph_rule <- object$graph_rule %||% knn_rule(min(5, length(object$groups)))
  new <- read_newdata(object, newdata %||% newx, links, data, assay, impute = impute, align = align)
  if (nrow(new$x) == 0) return(restore_rows(integer(), new))
  centres <- sample_models(new_models(object, new))
  unlinked <- link_sums(new$links) == 0
  centres[unlinked, ] <- new$x[unlinked, object$active]
  closest <- nearest(centres, object$models, 1, object$control)$rows + 1
  restore_rows(group_clusters(object)[closest], new)
}

# The cluster of each fused group: the one that holds most of it, if ties have split it.
group_clusters <- function(fit) {
  largest_first <- order(-tabulate(fit$cluster)[fit$cluster])
  unname(fit$cluster[largest_first][match(seq_len(nrow(fit$models)), fit$groups[largest_first])])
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
