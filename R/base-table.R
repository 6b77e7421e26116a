# Tables that explain themselves.

# A data frame that prints some notes after itself.
# `most`: the most rows to print.
noted_table <- function(table, notes, most = Inf) {
  structure(table, notes = notes, most = most, class = c("noted_table", "data.frame"))
}

# The notes are about the whole table, so a part of it is a plain data frame.
#' @method [ noted_table
#' @export
`[.noted_table` <- function(x, ...) {
  as.data.frame(x)[...]
}

#' @method as.data.frame noted_table
#' @export
as.data.frame.noted_table <- function(x, ...) {
  structure(x, notes = NULL, most = NULL, class = "data.frame")
}

#' @method print noted_table
#' @export
print.noted_table <- function(x, ..., digits = 3) {
  rows <- seq_len(min(nrow(x), attr(x, "most")))
  shown <- x[rows, , drop = FALSE]
  if (is.numeric(shown$probability)) shown$probability <- round(shown$probability, digits)
  if (nrow(x) > 0) print(shown, ..., digits = digits)
  if (length(rows) < nrow(x)) cat(sprintf("... and %d more rows\n", nrow(x) - length(rows)))
  writeLines(strwrap(attr(x, "notes")))
  invisible(x)
}
