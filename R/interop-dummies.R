# caret's formula route turns each factor into numeric columns before a model sees it. A graph on
# a factor needs it back.

# Find the columns that a model matrix made of each absent variable.
# `names`: the variables that are needed.
# Returns a named list with the names of the columns, for each variable that has any.
find_dummies <- function(x, names) {
  absent <- setdiff(names, colnames(x))
  found <- lapply(absent, function(name) {
    plain <- gsub("`", "", colnames(x))
    longer <- absent[absent != name & startsWith(absent, name)]
    is_own <- startsWith(plain, name) & !grepl(":", plain, fixed = TRUE) & !colnames(x) %in% names
    columns <- colnames(x)[is_own & rowSums(outer(plain, longer, startsWith)) == 0]
    counts <- vapply(columns, function(column) length(unique(x[, column])), 0)
    is_contrast <- grepl("([.][LQC]|[0-9])$", columns) & counts <= length(columns) + 1
    factor_run(x, columns[counts <= 2 | is_contrast], name)
  })
  Filter(length, stats::setNames(found, absent))
}

# A factor's indicators, among the columns that start with its name. k of them are adjacent and
# have k + 1 distinct rows. Unrelated columns mostly have a separator, as in `cyl_small`.
factor_run <- function(x, columns, name) {
  is_set_off <- grepl(
    "^([_ ]|[.](?![LQC]$))", substring(gsub("`", "", columns), nchar(name) + 1), perl = TRUE
  )
  if (!all(is_set_off)) columns <- columns[!is_set_off]
  if (length(columns) == 0) return(columns)
  runs <- split(columns, match(columns, colnames(x)) - seq_along(columns))
  whole <- Filter(function(run) nrow(unique(x[, run, drop = FALSE])) <= length(run) + 1, runs)
  if (length(whole) == 0 || sum(lengths(whole) == max(lengths(whole))) > 1) {
    abort(
      "The columns %s do not make up one factor `%s`; give train() the data as `x` and `y`.",
      enumerate(columns), name
    )
  }
  whole[[which.max(lengths(whole))]]
}

# Replace each set of such columns by a label for each distinct row of theirs.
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
