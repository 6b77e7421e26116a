# caret's formula route turns each factor into numeric columns before a model sees it. A graph on
# a factor needs it back.

#' Find the columns that a model matrix made of each absent variable.
#' @param x Matrix or data frame.
#' @param names Character vector. The variables that are needed.
#' @return A named list with the names of the columns, for each variable that has any.
#' @noRd
find_dummies <- function(x, names) {
  absent <- setdiff(names, colnames(x))
  found <- lapply(absent, function(name) {
    columns <- colnames(x)[startsWith(gsub("`", "", colnames(x)), name)]
    columns <- columns[!grepl(":", columns, fixed = TRUE)]
    counts <- vapply(columns, function(column) length(unique(x[, column])), 0)
    is_contrast <- grepl("([.][LQC]|[0-9])$", columns) & counts <= length(columns) + 1
    columns <- columns[counts <= 2 | is_contrast]
    if (length(columns) > 0 && nrow(unique(x[, columns, drop = FALSE])) > length(columns) + 1) {
      abort(
        "The columns %s do not make up one factor `%s`; give train() the data as `x` and `y`.",
        enumerate(columns), name
      )
    }
    columns
  })
  Filter(length, stats::setNames(found, absent))
}

#' Replace each set of such columns by a label for each distinct row of theirs.
#' @inheritParams find_dummies
#' @param dummies List from [find_dummies()].
#' @noRd
restore_factors <- function(x, dummies) {
  if (length(dummies) == 0 || !all(unlist(dummies) %in% colnames(x))) return(x)
  x <- as.data.frame(x)
  for (name in names(dummies)) {
    columns <- dummies[[name]]
    x[[name]] <- apply(as.matrix(x[columns]), 1, function(row) {
      if (anyNA(row)) return(NA_character_)
      if (all(row == 0)) return("(reference)")
      if (sum(row != 0) == 1 && sum(row) == 1) return(columns[row == 1])
      paste(name, toString(signif(row, 8)))
    })
  }
  x[!names(x) %in% unlist(dummies)]
}
