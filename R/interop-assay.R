#' Put a fit into a SummarizedExperiment or ExpressionSet
#'
#' Adds each sample's slopes as an assay. Features and samples are matched by name, or without names
#' by position; those not in the fit get `NA`. Nothing is overwritten.
#'
#' @param experiment A SummarizedExperiment, or an ExpressionSet with its `pData` and `fData`.
#' @param fit A fit of any kind.
#' @param name String. The assay's name, and the prefix of new annotation. `colData` gets
#'   `<name>_intercept`, `<name>_group` (see [model_groups()]) and each `<name>_<covariate>`.
#'   `rowData` gets a multilevel fit's `<name>_shared` slopes.
#' @param findings Flag. Whether `rowData` also gets the columns of [top_features()], and each
#'   feature's `signal` and `where`, with that prefix.
#' @return The experiment, with slopes in the units of the data.
#' @examples
#' \donttest{
#' if (requireNamespace("SummarizedExperiment", quietly = TRUE)) {
#'   toy <- toy_regression(seed = 1)
#'   experiment <- SummarizedExperiment::SummarizedExperiment(list(expression = t(toy$x)))
#'   fit <- localized_lasso(experiment, toy$y, lambda1 = 5, lambda2 = 0.05, graph = toy$graph)
#'   add_coef_assay(experiment, fit)
#' }
#' }
#' @export
add_coef_assay <- function(experiment, fit, name = "coef",
                           findings = inherits(fit, "multilevel_bayes")) {
  parts <- experiment_parts(experiment)
  fit <- upgrade_fit(fit)
  coef <- coef(fit)
  dataset <- fit$dataset
  own <- c(intercept = if (fit$intercept) "(Intercept)", stats::setNames(nm = dataset$covariates))
  features <- fill_names(rownames(experiment), nrow(experiment))
  if (!dataset$blueprint$named) features <- NULL
  features <- fitted_places(features, nrow(experiment), dataset$blueprint$features, "feature")
  samples <- if (is.null(rownames(dataset$x)) || is.null(colnames(experiment))) {
    match(fitted_places(NULL, ncol(experiment), seq_len(dataset$n_given), "sample"), dataset$rows)
  } else {
    fitted_places(colnames(experiment), ncol(experiment), rownames(dataset$x), "sample")
  }
  by_sample <- c(list(group = fit$groups), lapply(own, function(term) unname(coef[, term])))
  by_feature <- c(
    if (has_parts(fit)) list(shared = unname(coef(fit, part = "shared"))),
    if (check_flag(findings, "findings")) finding_columns(bayes_twin(fit))
  )
  check_assay_name(name, parts, names(by_sample), names(by_feature))
  for (column in names(by_sample)) {
    experiment[[paste0(name, "_", column)]] <- by_sample[[column]][samples]
  }
  for (column in names(by_feature)) {
    parts$genes[[paste0(name, "_", column)]] <- by_feature[[column]][features]
  }
  values <- unname(t(coef[samples, features + fit$intercept, drop = FALSE]))
  if (methods::is(experiment, "ExpressionSet")) {
    # Assays in an open environment would also change in the caller's copy.
    if (Biobase::storageMode(experiment) == "environment") {
      Biobase::assayData(experiment) <- Biobase::copyEnv(Biobase::assayData(experiment))
    }
    Biobase::assayDataElement(experiment, name) <- `dimnames<-`(values, dimnames(experiment))
    Biobase::fData(experiment) <- parts$genes
  } else {
    SummarizedExperiment::assay(experiment, name, withDimnames = FALSE) <- values
    SummarizedExperiment::rowData(experiment) <- parts$genes
  }
  experiment
}

# The container_parts() of an experiment that can take another assay.
experiment_parts <- function(experiment) {
  if (methods::is(experiment, "ExpressionSet")) return(expression_set_parts(experiment))
  check_installed("SummarizedExperiment", "to add an assay")
  if (!methods::is(experiment, "SummarizedExperiment")) {
    abort("`experiment` is %s; give a SummarizedExperiment or ExpressionSet.", describe(experiment))
  }
  summarized_parts(experiment)
}

# A Bayesian fit's table of features and their first signals, in the order of the columns of x.
finding_columns <- function(fit) {
  in_order <- function(table) table[match(colnames(fit$dataset$x), table$feature), ]
  first <- in_order(signals(fit))[c("signal", "where")]
  replace(as.list(in_order(top_features(fit))[-1]), names(first), first)
}

# Check that a name is free for an assay, and as a prefix of the new columns.
check_assay_name <- function(name, parts, samples, features) {
  if (!is.character(name) || length(name) != 1 || name %in% c("", NA)) {
    abort("`name` is %s; give one string.", describe(name))
  }
  taken <- c(
    intersect(name, parts$assays), intersect(paste0(name, "_", samples), names(parts$annotation)),
    intersect(paste0(name, "_", features), names(parts$genes))
  )
  if (length(taken) > 0) abort("`experiment` already has `%s`; give another `name`.", taken[1])
}

# Where an experiment's features or samples are in a fit, with `NA` for those that are not.
# `labels`, `fitted`: their names and the fit's. Without `labels` they are matched by position.
fitted_places <- function(labels, count, fitted, kind) {
  if (count == length(fitted) && (is.null(labels) || identical(labels, fitted))) {
    return(seq_len(count))
  }
  places <- match(labels, fitted)
  if (all(is.na(places)) || anyDuplicated(fitted) || anyDuplicated(places, incomparables = NA)) {
    abort(
      "The %d %ss of `experiment` cannot be matched to the fit's %d (%s); give the experiment that
      was fitted, or one with the same unique names.",
      count, kind, length(fitted), enumerate(fitted, most = 3)
    )
  }
  places
}
