# Opens every container of data as one `source`:
#   matrix    the features, dense or sparse, if they came as a matrix or an assay, else NULL
#   table     a named list of columns: the data frame and the sample annotation
#   features  the names of the columns that are features unless something else claims them
#   named     whether the user named them
#   n, names  the number of samples, and their names or NULL
#   numbered  whether those names are a data frame's row numbers
#   geometry  the name of the column that holds an sf geometry, or NULL
#   genes     the columns of the features' annotation that could label them, or NULL
#   assay, measurement   of a Bioconductor object: what the blueprint keeps of container_parts()
#   sheet     a sample sheet in another order: its `table`, each sample's `rows`, and its `column`
#   blank     the names of the columns in which blanks became NA
#   is_training   TRUE if a formula's terms are to be computed from all rows, before any are dropped
#   argument  the argument to blame in messages

# Open a matrix, a data frame, or a spatial or Bioconductor object.
open_source <- function(x, argument, assay, control, blueprint = NULL) {
  parts <- container_parts(x, blueprint)
  if (!is.null(parts)) return(open_container(parts, argument, assay, control, blueprint))
  if (!is.null(assay)) {
    abort(
      "`assay` is for a Bioconductor object such as a SummarizedExperiment, but `%s` is %s; remove
      it.", argument, describe(x)
    )
  }
  x <- as_base_table(x)
  is_table <- is.data.frame(x) || is.list(x) && !is.null(names(x))
  if (is_table) open_table(x, argument) else open_matrix(x, argument, control)
}

# Open the parts of a Bioconductor object.
open_container <- function(parts, argument, assay, control, blueprint) {
  number <- choose_assay(parts, assay, blueprint$assay, argument)
  if (isTRUE(parts$is_raw) && isFALSE(blueprint$is_raw)) {
    abort(
      "`%s` holds raw intensities, but the fit was made on their logs; normalise it first, as for
      the training samples.", argument
    )
  }
  values <- parts$values(number)
  if (is.data.frame(values)) values <- as.matrix(values)
  source <- open_matrix(Matrix::t(as_double_matrix(values, argument, control)), argument, control)
  # New data may hold their assays in another order, so the name is what a fit remembers.
  source$assay <- if (nzchar(parts$assays[number])) parts$assays[number] else number
  if (number != 1) parts$libraries <- NULL
  source$measurement <- drop_null(parts[c("depth", "libraries", "is_raw")])
  if (is.null(blueprint) && NROW(parts$genes) == length(source$features)) {
    source$genes <- Filter(is_plain_vector, plain_columns(as.list(parts$genes)))
  }
  source$table <- plain_columns(as.list(parts$annotation))
  source$blank <- blank_columns(as.list(parts$annotation), source$table)
  if (!is.null(source$names)) warn_crossed_names(source$table, source$names, argument)
  source
}

# Open a dense or sparse matrix, or a vector as one column.
open_matrix <- function(x, argument, control) {
  x <- as_double_matrix(x, argument, control)
  list(
    matrix = x, table = list(), features = fill_names(colnames(x), ncol(x)),
    named = !is.null(colnames(x)), n = nrow(x), names = rownames(x), numbered = FALSE,
    argument = argument
  )
}

# Convert to a base matrix of doubles or a `dgCMatrix`, without a copy where it already is one.
as_double_matrix <- function(x, argument, control) {
  if (methods::is(x, "sparseMatrix")) {
    return(Reduce(methods::as, c("CsparseMatrix", "generalMatrix", "dMatrix"), x))
  }
  if (length(dim(x)) == 2) x <- as_dense(x, argument, control)
  if (!is.character(x)) x <- plain_values(x)
  if (is.character(x) && is.matrix(x)) {
    abort(
      "`%s` is a matrix of text, as as.matrix() makes of a table with a text column; give a numeric
      matrix, or the data frame itself.", argument
    )
  }
  if (!is_numbers(x) || length(dim(x)) > 2) {
    abort(
      "`%s` is %s; give a numeric matrix, a sparse Matrix, a data frame, a SummarizedExperiment or
      an ExpressionSet.", argument, describe(x)
    )
  }
  if (!is.matrix(x)) x <- as.matrix(x)
  if (is.double(x) && !is.object(x)) x else matrix(as.double(x), nrow(x), ncol(x), , dimnames(x))
}

# Open a data frame of any kind, or a named list of columns.
open_table <- function(x, argument) {
  given <- stats::setNames(.subset(x, seq_along(x)), fill_names(names(x), length(x)))
  table <- plain_columns(given)
  if (is.data.frame(x)) {
    n <- .row_names_info(x, 2)
    labels <- row_labels(x)
  } else {
    n <- unique(vapply(table, NROW, 0))
    if (length(n) != 1) abort("`%s` is a list of unequal columns; give a data frame.", argument)
    labels <- Find(Negate(is.null), lapply(table, row_labels))
  }
  lists <- which(vapply(table, is.list, NA))
  shapes <- names(Filter(is_geometry, table[lists]))
  list(
    matrix = NULL, table = table, named = TRUE, n = n, argument = argument,
    features = names(table)[!names(table) %in% c(shapes, attr(x, "coordinates"))],
    names = if (!is.null(labels)) as.character(labels), numbered = is.integer(labels),
    geometry = if (length(shapes) > 0) intersect(c(attr(x, "sf_column"), shapes), shapes)[1],
    blank = blank_columns(given, table)
  )
}

# The names of the columns in which plain_columns() made blanks NA.
blank_columns <- function(given, plain) {
  text <- which(vapply(plain, anyNA, NA))
  text <- text[vapply(plain[text], is_text, NA) & !vapply(given[text], isS4, NA)]
  names(plain)[Filter(function(k) sum(is.na(plain[[k]])) > sum(is.na(given[[k]])), text)]
}

# Let a geometry go by the name that a formula uses for it, whatever its column is called.
alias_geometry <- function(source, names) {
  if (is.null(source$geometry)) return(source)
  source$table[setdiff(names, names(source$table))] <- source$table[source$geometry]
  source
}

# Name the unnamed columns by their position.
fill_names <- function(names, count, prefix = "V") {
  if (is.null(names)) return(sprintf("%s%d", prefix, seq_len(count)))
  blank <- which(is.na(names) | !nzchar(names))
  replace(names, blank, sprintf("%s%d", prefix, blank))
}

# The names of all columns that can be asked for.
column_names <- function(source) {
  c(names(source$table), if (!is.null(source$matrix)) source$features)
}

# Take columns by name, from the table or else from the matrix.
source_columns <- function(source, names, rows = seq_len(source$n)) {
  check_columns(source, names, column_names(source))
  columns <- stats::setNames(source$table[names], names)
  in_matrix <- !names %in% names(source$table)
  columns[in_matrix] <- lapply(match(names[in_matrix], source$features), function(column) {
    unname(source$matrix[, column])
  })
  if (identical(rows, seq_len(source$n))) columns else lapply(columns, take_values, rows)
}

# Check that each column that is wanted for a `purpose`, or as a feature, is there exactly once.
check_columns <- function(source, wanted, present, purpose = NULL) {
  absent <- wanted[!wanted %in% present]
  if (length(absent) > 0) {
    advice <- if (all(wanted %in% source$names)) {
      "they are its row names, so it looks transposed: samples go in rows, use t()"
    } else if (all(make.names(absent) %in% present)) {
      "read.csv() or data.frame() has renamed them, so use `check.names = FALSE`"
    } else {
      others <- setdiff(present, wanted)
      others <- others[order(!lower_ascii(as_utf8(others)) %in% lower_ascii(as_utf8(absent)))]
      paste0(
        "columns are matched by name, so add or rename them",
        if (!is.null(purpose) && !is.null(source$matrix)) ", there or in a table given as `data`",
        if (length(others) > 0) sprintf(" (it has %s)", enumerate(others, most = 3)),
        if (is.null(purpose) && source$argument == "newdata" && length(absent) < length(wanted)) {
          ", or fill in absent features with `impute = TRUE`"
        }
      )
    }
    abort(
      "`%s` is missing the column(s) %s%s; %s.", source$argument, enumerate(absent),
      if (is.null(purpose)) "" else paste(" for", purpose), advice
    )
  }
  own <- if (is.null(source$matrix)) present else source$features
  check_unique_features(own, source$argument, wanted)
}

# Refuse features whose names repeat, among those that are `wanted`.
check_unique_features <- function(names, argument, wanted = names) {
  repeated <- if (anyDuplicated(names)) intersect(repeated_values(names), wanted)
  if (length(repeated) > 0) {
    abort(
      "`%s` has duplicated column names (%s); features are matched by name, so make them unique,
      for instance with make.unique().", argument, enumerate(repeated)
    )
  }
}

#' Forms of data
#'
#' Every model takes `x` and `y`, or a formula and `data`. Formulas work as in [lm()], also with
#' thousands of columns, though inside an interaction `.` may stand for at most 1,000. On a
#' Bioconductor object `.` stands for the assay's features. Other packages' special terms, such as
#' `s()` or `frailty()`, are refused with advice.
#'
#' @section Containers:
#' | `x` | Features | Other columns |
#' |---|---|---|
#' | Matrix, sparse Matrix | Its columns | `data` |
#' | Data frame, sf, sp | Its columns, without the geometry | Itself, `data` |
#' | SummarizedExperiment, ExpressionSet | The first assay, or `assay` | Sample annotation |
#' | limma's EList | `E`, without precision weights | `targets` |
#' | edgeR's DGEList | Log2 counts per million, or `assay = "counts"` | `samples` |
#' | DESeqDataSet | The same, with its size factors | Sample annotation |
#'
#' A column that serves as response, covariate or in another role is a feature only if a formula
#' lists it. `weights`, `offset`, `foldid` and `subset` may be written in terms of columns; if a
#' workspace variable has the same name, the column is used only with a formula.
#'
#' Feature names must be unique, and unnamed ones become `V1`, `V2` and so on. A constant feature is
#' never selected, except in place of an intercept. Raw counts get a warning if a normalised assay
#' exists, or as new data for a fit on logs. The localized models make a sparse matrix dense.
#'
#' Missing size factors are computed as in DESeq2. New counts are logged with the training prior
#' count. If they cover other genes, library sizes are estimated from the genes in common, with a
#' warning if those are few.
#'
#' @section Columns:
#' * Factors, text and logical columns are coded as in [lm()]. Labels may be in any encoding, and
#'   blanks are missing values. A level of one sample gets a message. A level that is new at
#'   prediction is an error, except in the graph, in a covariate or with `impute = TRUE`.
#' * Text that looks like numbers or identifiers is refused; write `factor(column)` for categories.
#'   Dates stored as text, and categories that differ only in case or spaces, get a warning. A
#'   numeric identifier cannot be told from a feature, so drop it.
#' * Dates, durations, 64-bit integers, `Rle` vectors and columns with units are numbers. New data
#'   are converted to the training units.
#' * A labelled survey column is a factor if every value has a label, and otherwise numbers. Its
#'   declared missing codes are missing.
#' * `scale()`, `poly()` and splines keep their training constants for new samples, and are learnt
#'   again in each fold. Terms such as `rank()` cannot be, and give a warning at prediction.
#'
#' @section Sample names:
#' Where `x` and another argument both have sample names they are matched by name, and otherwise by
#' position. The other argument may list more samples. A table's names may be in a column, where
#' case, surrounding spaces and leading zeros are ignored; a message says when that changes the
#' order. If `data` is reordered so, an unnamed vector that equals one of its columns follows it.
#'
#' A data frame's row numbers, as sorting or subsetting leaves them, are not names. They are matched
#' only if they include every sample of `x`, and are not just 1 to n in some order. Give real names
#' to be sure.
#'
#' @section Missing values:
#' With a formula, incomplete rows are dropped by default. Without one they are an error, unless
#' `na.action = na.omit`. A dropped row leaves the weights, folds and graph too. `impute = TRUE`
#' fills in missing features instead; see [second_study]. Infinite values are always an error.
#'
#' @section Saving a fit:
#' A fit is plain data for [saveRDS()], and later releases read it. It holds the training features
#' and the other columns, so that `summary(fit, groups = "sex")` works; numeric columns that a
#' formula leaves out are kept only up to 200. The functions and constants that a formula uses are
#' copied into it. Drop confidential columns before fitting.
#'
#' @examples
#' x <- as.matrix(mtcars[c("wt", "hp")])
#' sheet <- data.frame(car = rownames(mtcars), mpg = mtcars$mpg, gears = factor(mtcars$gear))
#' multilevel_bayes(x, "mpg", graph = ~gears, data = sheet[order(sheet$car), ])
#' @name input_forms
NULL
