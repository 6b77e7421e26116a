# Columns of a table as numbers. Training records a `kind` for each column that is not a plain
# number, and every table, new or old, is then made to conform to those kinds:
#   list(levels, contrasts)   categories, with their `codes` if they came from a survey, and
#                             `is_open` if a new level counts as missing
#   list(width, suffixes)     a numeric matrix
#   list(class, units)        a date or a time
#   list(width, crs, lonlat)  a geometry

# Record the kinds of the columns that are not plain numbers.
learn_kinds <- function(columns) {
  special <- columns[!vapply(columns, is_plain, NA)]
  Map(learn_kind, special, names(special))
}

# The names of the columns that hold categories.
factor_names <- function(kinds) {
  names(Filter(function(kind) !is.null(kind$levels), kinds))
}

# Record the kind of one column.
learn_kind <- function(column, name) {
  codes <- category_codes(column)
  if (is_geometry(column)) {
    geometry_kind(column)
  } else if (!is.null(codes)) {
    c(learn_categories(decode_categories(column, codes)), list(codes = codes))
  } else if (is.matrix(column) && is_numbers(column)) {
    suffixes <- if (ncol(column) > 1) colnames(column) %||% seq_len(ncol(column)) else ""
    list(width = ncol(column), suffixes = suffixes)
  } else if (is.logical(column)) {
    list(levels = c("FALSE", "TRUE"), contrasts = "contr.treatment")
  } else if (is_text(column) && !is.matrix(column)) {
    learn_categories(column)
  } else if (inherits(column, c("Date", "POSIXct", "difftime"))) {
    list(class = setdiff(class(column), c("IDate", "AsIs"))[1], units = attr(column, "units"))
  } else if (is.numeric(column)) {
    list()
  } else {
    abort(
      "Column `%s` is %s; give numbers, text, a factor or TRUE and FALSE, or leave it out.",
      name, describe(column)
    )
  }
}

# Record the levels that occur in a column, and the contrasts that `lm()` would use.
learn_categories <- function(column) {
  levels <- levels(factor(column[!is.na(column)], exclude = NULL))
  if (!all(validEnc(levels))) levels <- as_utf8(levels)
  own <- if (length(levels) == nlevels(column)) attr(column, "contrasts")
  list(levels = levels, contrasts = own %||% getOption("contrasts")[[1 + is.ordered(column)]])
}

# Make columns the numbers, numeric matrices and factors that their kinds were in training.
conform_columns <- function(columns, kinds) {
  place <- match(names(columns), names(kinds))
  odd <- which(!is.na(place) | !vapply(columns, is_plain, NA))
  columns[odd] <- Map(conform_column, columns[odd], kinds[place[odd]], names(columns)[odd])
  columns
}

# Make one column conform.
conform_column <- function(column, kind, name) {
  if (!is.null(kind$crs)) return(geometry_points(column, kind, name))
  if (!is.null(kind$levels)) {
    return(conform_levels(decode_categories(column, kind$codes), kind$levels, name, kind$is_open))
  }
  width <- kind$width %||% 1
  fits <- if (is.null(kind$class)) is_numbers(column) else inherits(column, kind$class)
  if (!(fits || all(is.na(column))) || NCOL(column) != width) {
    check_not_numbers(column, name)
    abort(
      "Column `%s` is %s, but in training it held %d column(s) of %s values; convert it.",
      name, describe(column), width, kind$class %||% "numeric"
    )
  }
  if (width == 1) return(as.double(column, units = kind$units %||% "auto"))
  names <- colnames(column)
  if (!is.null(names) && is.character(kind$suffixes) && !identical(names, kind$suffixes)) {
    check_columns(list(argument = name), kind$suffixes, names)
    column <- column[, kind$suffixes, drop = FALSE]
  }
  matrix(as.double(column), ncol = width, dimnames = list(NULL, kind$suffixes))
}

# Give a column the levels seen in training. Others are an error, or NA if the kind `is_open`.
conform_levels <- function(column, levels, name, is_open) {
  codes <- match_text(column, levels)
  unseen <- unique(column[is.na(codes) & !is.na(column)])
  if (length(unseen) > 0) {
    found <- sprintf(
      "Column `%s` has the new level(s) %s, not seen in training", name,
      enumerate(as_utf8(unseen), "\"")
    )
    known <- enumerate(levels, "\"")
    if (!isTRUE(is_open)) abort("%s; use %s, or predict with `impute = TRUE`.", found, known)
    warn("%s, so those samples get the average effect of %s.", found, known)
  }
  structure(codes, levels = levels, class = "factor")
}

# The rows that stand for each level of a factor.
contrast_matrix <- function(kind) {
  contrasts <- kind$contrasts
  if (length(kind$levels) == 1 || identical(contrasts, "indicators")) {
    contrasts <- diag(length(kind$levels))
    colnames(contrasts) <- kind$levels
  } else if (is.character(contrasts)) {
    contrasts <- get(contrasts, asNamespace("stats"), mode = "function")(kind$levels)
  }
  colnames(contrasts) <- colnames(contrasts) %||% seq_len(ncol(contrasts))
  contrasts
}

# The names of the columns that one column of a table becomes.
kind_labels <- function(name, kind) {
  paste0(name, if (is.null(kind$levels)) kind$suffixes else colnames(contrast_matrix(kind)))
}

# Bind conforming columns into a matrix of `n` rows as `model.matrix()` would, at a cost linear in
# their count. Its attribute `assign` gives the place in `columns` of each of its columns.
bind_columns <- function(columns, kinds, n) {
  places <- match(names(kinds), names(columns))
  labels <- replace(as.list(names(columns)), places, Map(kind_labels, names(kinds), kinds))
  columns[places] <- Map(function(column, kind) {
    if (is.null(kind$levels)) column else contrast_matrix(kind)[as.integer(column), ]
  }, columns[places], kinds)
  x <- as.double(unlist(columns, use.names = FALSE))
  attributes(x) <- list(
    dim = c(n, sum(lengths(labels))), dimnames = list(NULL, unlist(labels)),
    assign = rep(seq_along(labels), lengths(labels))
  )
  x
}
