# The model of a sample that was not fitted, from the models of those that it links to.

#' The Weber point of each sample's linked models, or for a multilevel fit their weighted mean.
#' @param models Finite double matrix, one row a training sample.
#' @param links List from [level_links()], or a `dgCMatrix` of new by training samples.
#' @param shared Double vector: a multilevel fit's model for samples without links. Or `NULL`.
#' @param control List from [solver_control()].
#' @noRd
linked_models <- function(models, links, shared, control) {
  distinct <- distinct_links(links)
  blend_models(models, distinct$links, shared, control)$points[distinct$row, , drop = FALSE]
}

#' The models as `points`, with the `links` (training x new) and each one's part, in `shares`.
#' @param links A `dgCMatrix` of new by training samples.
#' @inheritParams linked_models
#' @noRd
blend_models <- function(models, links, shared, control) {
  if (is.null(shared)) return(weber(models, links, control))
  links <- Matrix::t(Matrix::drop0(links))
  shares <- links
  shares@x <- links@x / rep.int(Matrix::colSums(links), diff(links@p))
  # Averaging the departures keeps a slope that all models share exactly as it is.
  departures <- Matrix::crossprod(shares, models - rep(shared, each = nrow(models)))
  points <- as.matrix(departures) + rep(shared, each = ncol(links))
  list(points = unname(points), links = links, shares = shares@x)
}
