# Text in any encoding. Labels keep the user's bytes, so that the user's own comparisons hold, and
# are compared with each other in UTF-8.

# Text in UTF-8. Unmarked text that is not UTF-8 is taken for Windows' Western code page.
as_utf8 <- function(text) {
  text <- as.character(text)
  foreign <- which(grepl("[^\\x01-\\x7f]", text, perl = TRUE, useBytes = TRUE))
  if (length(foreign) == 0) return(text)
  part <- text[foreign]
  legacy <- Encoding(part) == "latin1" | !validUTF8(part)
  Encoding(part) <- "UTF-8"
  windows <- iconv(part[legacy], "CP1252", "UTF-8")
  part[legacy] <- ifelse(is.na(windows), iconv(part[legacy], "latin1", "UTF-8"), windows)
  replace(text, foreign, part)
}

# Find labels among others, whatever their encodings.
match_text <- function(labels, table) {
  match(as_utf8(labels), as_utf8(table))
}

# Text without the spaces around it, which may be non-breaking, or a byte-order mark.
trim_text <- function(text) {
  trimws(as_utf8(text), whitespace = "[\\s\u00a0\u202f\u3000\u200b\ufeff]")
}

# Lower the case of the letters A to Z, which every locale agrees on.
lower_ascii <- function(text) {
  chartr(paste(LETTERS, collapse = ""), paste(letters, collapse = ""), text)
}

# The distinct values in an order that does not depend on the locale. `by_case` puts capitals first.
sorted_values <- function(values, by_case = TRUE) {
  values <- unique(values)
  if (!is.character(values)) return(sort(values))
  key <- as_utf8(values)
  values[order(if (by_case) key else lower_ascii(key), key, method = "radix")]
}

# Make blank labels missing, and spell alike those that differ only in their encoding.
clean_labels <- function(labels) {
  values <- if (is.factor(labels)) levels(labels) else unique(as.vector(labels))
  cleaned <- replace(values[match_text(values, values)], trim_text(values) %in% "", NA)
  if (identical(cleaned, values)) return(labels)
  if (is.factor(labels)) return(`levels<-`(`attr<-`(labels, "contrasts", NULL), cleaned))
  labels[] <- cleaned[match(labels, values)]
  labels
}

# Whether a column is text or a factor.
is_text <- function(column) {
  is.character(column) || is.factor(column)
}
