# Text as the user reads it: tables with notes, lists of names, and the order of labels.

# A data frame that prints some notes after at `most` so many of its rows.
noted_table <- function(table, notes, most = Inf) {
  structure(table, notes = notes, most = most, class = c("noted_table", "data.frame"))
}

# The notes are about the whole table, so a part of it is a plain data frame.
#' @export
`[.noted_table` <- function(x, ...) {
  as.data.frame(x)[...]
}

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

# Names followed by their values.
signed <- function(names, values) {
  paste(names, replace(sprintf("%+.3g", values), values == 0, "0"))
}

# Write a label and at `most` so many items, breaking lines only between them.
write_items <- function(label, items, most = Inf) {
  if (length(items) > most) items <- c(items[seq_len(most)], paste(length(items) - most, "more"))
  if (length(items) == 0) items <- "none"
  items <- paste0(items, rep(c(",", ""), c(length(items) - 1, 1)))
  cat(items, fill = TRUE, labels = c(label, rep(strrep(" ", nchar(label)), length(items))))
}

# The numbers that some labels spell, such as doses; `NULL` unless they all do.
label_numbers <- function(labels) {
  numbers <- suppressWarnings(as.double(labels))
  if (length(numbers) > 0 && !anyNA(numbers)) numbers
}
