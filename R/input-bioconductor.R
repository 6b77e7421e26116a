# Bioconductor's containers, whose features are in rows.

# The kind of a container: a value of `kinds` below, or `NULL` for others.
container_kind <- function(x) {
  home <- attr(class(x), "package")
  if (!isS4(x) || is.null(home) || home == "Matrix") return(NULL)
  if (home != ".GlobalEnv") check_installed(home, paste("to read a", class(x)))
  kinds <- c(
    DESeqDataSet = "deseq", SummarizedExperiment = "experiment", ExpressionSet = "set",
    EList = "elist", EListRaw = "elist", DGEList = "dgelist"
  )
  class <- Find(function(class) methods::is(x, class), names(kinds))
  if (!is.null(class)) kinds[[class]]
}

# Take a container apart.
# Returns a list of the `assays`' names (`""` for none), a function that gives the `values` of one
#   by its number, the `annotation`, that of the `genes`, and for counts `depth` and `libraries`.
container_parts <- function(x, blueprint) {
  switch(container_kind(x),
    experiment = list(
      assays = SummarizedExperiment::assayNames(x) %||%
        character(length(SummarizedExperiment::assays(x))),
      values = function(k) SummarizedExperiment::assay(x, k),
      annotation = as.list(SummarizedExperiment::colData(x)),
      genes = SummarizedExperiment::rowData(x)
    ),
    set = {
      assays <- Biobase::assayDataElementNames(x)
      assays <- assays[order(assays != "exprs")]
      values <- function(k) Biobase::assayDataElement(x, assays[k])
      list(
        assays = assays, values = values, annotation = as.list(Biobase::pData(x)),
        genes = Biobase::fData(x)
      )
    },
    elist = list(
      assays = "E", values = function(k) x$E, annotation = target_rows(x), genes = x$genes
    ),
    dgelist = edger_parts(x, blueprint),
    deseq = deseq_parts(x, blueprint)
  )
}

# Choose an assay.
# `trained`: the assay that was used in training.
# `argument`: the argument that holds the container.
# Returns the assay's number.
choose_assay <- function(parts, assay, trained, argument) {
  names <- parts$assays
  # limma's one matrix of expression stands for an assay of any name.
  if (identical(names, "E") || identical(trained, "E") && !"E" %in% names) trained <- NULL
  assay <- assay %||% trained
  if (is.null(assay) && length(names) > 1) warn_raw_counts(parts, argument)
  assay <- assay %||% 1
  number <- if (is.character(assay)) match(assay, names) else assay
  if (!is.numeric(number) || length(number) != 1 || !number %in% seq_along(names)) {
    abort(
      "`assay` is %s, but `%s` has %d assay(s)%s; give the name or number of one.",
      describe(assay), argument, length(names),
      if (any(nzchar(names))) paste0(": ", enumerate(names, "\"")) else ""
    )
  }
  number
}

# Warn if the first assay holds raw counts, and another looks normalised.
warn_raw_counts <- function(parts, argument) {
  names <- parts$assays
  are_counts <- function(k) {
    values <- parts$values(k)
    values <- as.matrix(values[, seq_len(min(ncol(values), 3)), drop = FALSE])
    !is.numeric(values) || all(values >= 0 & values == round(values), na.rm = TRUE)
  }
  normalised <- grepl("log|norm|vst|voom|tpm|cpm|[fr]pkm|scaled|abundance", names, TRUE)
  if (normalised[1] || !grepl("count|raw", names[1], TRUE) && !are_counts(1)) return(invisible())
  others <- which(!grepl("length|weight|offset|^se[.]", names, TRUE) & !names %in% deseq_assays)[-1]
  others <- Filter(function(k) normalised[k] || !are_counts(k), others[order(!normalised[others])])
  if (length(others) > 0) {
    shown <- ifelse(nzchar(names), sprintf("\"%s\"", names), seq_along(names))
    warn(
      "The first assay of `%s`, %s, is used and looks like raw counts; give `assay = %s` %s.",
      argument, shown[1], shown[others[1]], "for the normalised values, or `assay = 1` to keep it"
    )
  }
}

# The targets of a limma object in the order of its samples, which limma does not check.
target_rows <- function(x) {
  names <- colnames(x$E)
  if (is.null(x$targets)) return(list())
  if (nrow(x$targets) != ncol(x$E)) {
    abort("The EList has %d targets for %d samples; give one each.", nrow(x$targets), ncol(x$E))
  }
  table <- c(list(`row names` = rownames(x$targets)), plain_columns(as.list(x$targets)))
  column <- if (!is.null(names)) find_name_column(table, names, "targets")
  if (is.null(column) || identical(column$labels, names) || !setequal(column$labels, names)) {
    return(table[-1])
  }
  inform("The EList's `targets` are matched to its samples by their `%s`.", column$name)
  lapply(table[-1], take_values, match(names, column$labels))
}
